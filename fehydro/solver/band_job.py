"""All the work of one band, from meshing to plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..coupling.discretisation import runs
from ..elements.assembly import wet_elements
from ..elements.basis import Basis
from ..elements.sections import Sections
from ..hydrodynamics.draft.hulls import HullPanels
from ..hydrodynamics.panels import Panels
from ..hydrodynamics.water import weight_of
from ..sweeps.band_solution import BandPlate, BandSolution, CircuitResults, absorbed_power, inertia_of
from ..sweeps.bands import cheapest_bands
from ..sweeps.progress import Advance
from ..sweeps.tie_forces import TieForces
from ..triangles.triangulation import Triangulation
from . import fixed, job_size, sizes
from .budget import FLOOR
from .fixed import CheckedSweep
from .loop import adapted_to_band
from .meshes import PlateMeshes
from .problem import Problem
from .responses import Responses

SINGLE_LOADS = 1e-7  # loads that are solved to no better a residual lose nothing in single precision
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
    def is_adaptive(self) -> bool:
        """Whether the solver chooses everything."""
        return self.estimates and self.panels is None and all(each is None for each in self.given)

    @property
    def memory(self) -> float:
        return job_size.memory(self.problem, float(self.problem.omega[-1]))

    def __call__(self, advance: Advance) -> BandSolution:
        problem = self.problem
        if self.is_adaptive:
            result = _to_tolerance(problem, advance)
            return self._kept(result, self._bases(result.meshes), [each.pair.fine_mesh for each in result.meshes])
        if self.estimates:
            reference = _to_tolerance(replace(problem, tol=REFERENCE_SHARE * problem.tol), lambda x: advance(x / 2))
            bases = self._bases(reference.meshes)
            sweep = fixed.swept_as_given(problem, reference.meshes, bases, self.panels, lambda x: advance(x / 2))
            result = fixed.measured(
                problem, sweep, reference, self.panels, any(each is not None for each in self.given)
            )
            return self._kept(result, bases, [each.pair.fine_mesh for each in result.meshes])
        meshes = sizes.for_response(problem)
        bases = [own or wet_elements(model, model.domain) for own, model in zip(self.given, problem.models)]
        sweep = fixed.swept_as_given(problem, meshes, bases, self.panels, advance)
        return self._kept(fixed.unmeasured(problem, meshes, sweep), bases, [model.domain for model in problem.models])

    def _bases(self, meshes: Sequence[PlateMeshes]) -> list[Basis]:
        return [own or each.pair.fine for own, each in zip(self.given, meshes)]

    def _kept(self, result: CheckedSweep, bases: Sequence[Basis], cells: Sequence[Triangulation]) -> BandSolution:
        """`cells` holds the mesh of each plate's finite elements."""
        problem, sweep, count = self.problem, result.sweep, len(self.problem.asked_directions)
        panels = fixed.panels_of(result.meshes, self.panels)
        root = np.concatenate([each.load_roots for each in panels])
        precision = np.complex64 if problem.residual(sum(map(len, panels))) > SINGLE_LOADS else complex
        coefficients = sweep.stacked(lambda sample: sample.motion.coefficients[:, :count])
        mixing, rows = sweep.interpolant.mixing(problem.omega), runs([len(basis) for basis in bases])

        load_rows = runs([len(each.load_roots) for each in panels])
        loads = sweep.stacked(lambda sample: sample.motion.load[:, :count] / root)

        def plate(index: int) -> BandPlate:
            model, basis, own = problem.models[index], bases[index], coefficients[:, rows[index]]
            circuits = CircuitResults.of(model, basis, problem.omega, mixing, own) if model.electrodes else None
            mesh = cells[index] if self.given[index] is None else None
            hull, forces = panels[index], None
            if model.hull and model.has_attachments and isinstance(hull, HullPanels):
                surface, anchors = problem.surface_of(index, hull), sweep.interpolant.anchors.tolist()
                undisturbed = np.array([surface.undisturbed(each, problem.asked_directions) for each in anchors])
                pressures = weight_of(problem.water) * (loads[:, load_rows[index]][:, 1::2] + undisturbed)
                forces = TieForces(model, mesh, basis.shapes, hull)(problem.omega, mixing, own, pressures)
            return BandPlate(basis.shapes, Sections.of(model.material, basis.shapes), hull, mesh, circuits, forces)

        return BandSolution(
            omega=problem.omega,
            interpolant=sweep.interpolant,
            plates=tuple(map(plate, range(len(bases)))),
            coefficients=coefficients,
            loads=loads.astype(precision),
            near_loads=sweep.stacked(lambda sample: sample.near_load[:, :count] / root).astype(precision),
            inertia=inertia_of(bases, coefficients),
            power=absorbed_power(bases, sweep.interpolant, coefficients, problem.omega),
            errors=result.budget.total,
            obstacle=result.budget.obstacle,
            drift_errors=result.drift_errors if any(model.hull for model in problem.models) else None,
        )


def _to_tolerance(problem: Problem, advance: Advance) -> CheckedSweep:
    problem = replace(problem, tol=max(problem.tol, 2 * FLOOR))
    attempt = adapted_to_band(Responses(problem, advance), sizes.for_response(problem))
    return CheckedSweep(
        attempt.meshes, attempt.solution.sweep, attempt.estimate.of_sweep, attempt.estimate.drift_errors
    )
