"""All the work of one band, from meshing to plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..coupling.discretisation import runs
from ..geometry.triangulation import Triangulation
from ..hydrodynamics.panels import Panels
from ..structure.assembly import finite_elements
from ..structure.basis import Basis
from ..structure.sections import Sections
from ..sweeps.band_solution import BandPlate, BandSolution, absorbed_power, inertia_of
from ..sweeps.bands import cheapest_bands
from ..sweeps.circuit_results import CircuitResults
from ..sweeps.progress import Advance
from . import fixed, job_size
from .control import CheckedSweep, solved_to_tolerance
from .fingerprint import fingerprint
from .meshes import PlateMeshes
from .problem import Problem

REFERENCE_SHARE = 0.4  # of tol, for the solution against which fixed modes or panels are measured


@dataclass(frozen=True, eq=False)
class BandJob:
    """`given` holds each plate's modes, or None. Unless it `estimates` the error, the plates' own meshes are used."""

    problem: Problem
    given: tuple[Basis | None, ...]
    panels: Panels | None = None
    estimates: bool = True
    cost: float = 1.0

    def in_bands(self) -> list["BandJob"]:
        """The same job, split where smaller meshes pay. The lowest band comes first."""
        problem = self.problem
        bands = cheapest_bands(
            problem.omega,
            problem.phase(problem.omega),
            len(problem.asked_directions),
            lambda top: job_size.work(problem, top),
        )
        return [replace(self, problem=replace(problem, omega=omega), cost=cost) for omega, cost in bands[::-1]]

    @property
    def is_free(self) -> bool:
        """Whether the solver chooses everything."""
        return self.estimates and self.panels is None and all(each is None for each in self.given)

    @property
    def memory(self) -> float:
        return job_size.memory(self.problem, float(self.problem.omega[-1]))

    def fingerprint(self) -> bytes:
        return fingerprint(self.problem, self.given) + repr((self.panels, self.estimates)).encode()

    def __call__(self, advance: Advance) -> BandSolution:
        problem = self.problem
        if self.is_free:
            result = solved_to_tolerance(problem, advance)
            return self._kept(result, self._bases(result.meshes), [each.pair.fine_mesh for each in result.meshes])
        if self.estimates:
            reference = solved_to_tolerance(
                replace(problem, tol=REFERENCE_SHARE * problem.tol), lambda x: advance(x / 2)
            )
            bases = self._bases(reference.meshes)
            sweep = fixed.swept_as_given(problem, reference.meshes, bases, self.panels, lambda x: advance(x / 2))
            result = fixed.measured(
                problem, sweep, reference, self.panels, any(each is not None for each in self.given)
            )
            return self._kept(result, bases, [each.pair.fine_mesh for each in result.meshes])
        meshes = problem.first_meshes()
        bases = [own or finite_elements(model, model.domain) for own, model in zip(self.given, problem.models)]
        sweep = fixed.swept_as_given(problem, meshes, bases, self.panels, advance)
        return self._kept(fixed.unmeasured(problem, meshes, sweep), bases, [model.domain for model in problem.models])

    def _bases(self, meshes: Sequence[PlateMeshes]) -> list[Basis]:
        return [own or each.pair.fine for own, each in zip(self.given, meshes)]

    def _kept(self, result: CheckedSweep, bases: Sequence[Basis], cells: Sequence[Triangulation]) -> BandSolution:
        """`cells` holds the mesh of each plate's finite elements."""
        problem, sweep, count = self.problem, result.sweep, len(self.problem.asked_directions)
        panels = [each.panels if self.panels is None else each.fixed_panels(self.panels) for each in result.meshes]
        root = np.concatenate([each.root_weights for each in panels])
        coefficients = sweep.stacked(lambda sample: sample.motion.coefficients[:, :count])
        mixing, rows = sweep.interpolant.mixing(problem.omega), runs([len(basis) for basis in bases])

        def plate(index: int) -> BandPlate:
            model, basis, own = problem.models[index], bases[index], coefficients[:, rows[index]]
            circuits = CircuitResults.of(model, basis, problem.omega, mixing, own) if model.electrodes else None
            mesh = cells[index] if self.given[index] is None else None
            return BandPlate(basis.shapes, Sections.of(model.material, basis.shapes), panels[index], mesh, circuits)

        return BandSolution(
            omega=problem.omega,
            interpolant=sweep.interpolant,
            plates=tuple(map(plate, range(len(bases)))),
            coefficients=coefficients,
            loads=sweep.stacked(lambda sample: sample.motion.load[:, :count] / root),
            near_loads=sweep.stacked(lambda sample: sample.near_load[:, :count] / root),
            inertia=inertia_of(bases, coefficients),
            power=absorbed_power(bases, sweep.interpolant, coefficients, problem.omega),
            errors=result.budget.total,
            obstacle=result.budget.obstacle,
        )
