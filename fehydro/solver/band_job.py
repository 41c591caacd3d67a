"""All the work of one band, from meshing to plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..elements.assembly import wet_elements
from ..elements.basis import Basis
from ..hydrodynamics.panels import Panels
from ..sweeps.band_solution import BandSolution
from ..sweeps.bands import cheapest_bands
from ..sweeps.progress import Advance
from ..triangles.triangulation import Triangulation
from . import fixed, job_size, sizes
from .budget import FLOOR
from .drift_estimate import drift_errors
from .keeping import as_arrays, coarser_bands
from .loop import adapted_to_band
from .marking import along_lines
from .meshes import PlateMeshes, finer_meshes
from .problem import Problem
from .responses import CheckedSweep, Responses

REFERENCE_SHARE = 0.4  # of tol, for the solution against which fixed modes or panels are measured


@dataclass(frozen=True, eq=False)
class BandJob:
    """`given` holds each plate's modes, or None. Unless it `estimates` the error, the plates' own meshes are used.

    Its first meshes are halved `halvings_at_lines` times along hinges and held lines, and at attachments.
    """

    problem: Problem
    given: tuple[Basis | None, ...]
    panels: Panels | None = None
    estimates: bool = True
    cost: float = 1.0
    halvings_at_lines: int = 0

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
            result = _to_tolerance(problem, advance, self.halvings_at_lines)
            return self._kept(result, self._bases(result.meshes), [each.pair.fine_mesh for each in result.meshes])
        if self.estimates:
            reference = _to_tolerance(replace(problem, tol=REFERENCE_SHARE * problem.tol), lambda x: advance(x / 2))
            bases = self._bases(reference.meshes)
            sweep = fixed.swept_as_given(problem, reference.meshes, bases, self.panels, lambda x: advance(x / 2))
            result = fixed.measured(
                problem, sweep, reference, self.panels, any(each is not None for each in self.given)
            )
            band = self._kept(result, bases, [each.pair.fine_mesh for each in result.meshes])
            return replace(band, power_errors=fixed.power_errors(problem, band.power, reference))
        meshes = sizes.for_response(problem)
        bases = [own or wet_elements(model, model.domain) for own, model in zip(self.given, problem.models)]
        sweep = fixed.swept_as_given(problem, meshes, bases, self.panels, advance)
        return self._kept(fixed.unmeasured(problem, meshes, sweep), bases, [model.domain for model in problem.models])

    def _bases(self, meshes: Sequence[PlateMeshes]) -> list[Basis]:
        return [own or each.pair.fine for own, each in zip(self.given, meshes)]

    def _kept(self, result: CheckedSweep, bases: Sequence[Basis], cells: Sequence[Triangulation]) -> BandSolution:
        """`cells` holds the mesh of each plate's finite elements."""
        problem, panels = self.problem, fixed.panels_of(result.meshes, self.panels)
        meshes = [own if modes is None else None for own, modes in zip(cells, self.given)]
        return replace(
            as_arrays(problem, result.sweep, bases, meshes, panels),
            errors=result.budget.total,
            obstacle=result.budget.obstacle,
            drift_errors=result.drift_errors,
            coarser=coarser_bands(problem, result),
        )


def _to_tolerance(problem: Problem, advance: Advance, halvings_at_lines: int = 0) -> CheckedSweep:
    problem = replace(problem, tol=max(problem.tol, 2 * FLOOR))
    meshes = sizes.for_response(problem)
    for _ in range(halvings_at_lines):
        meshes = finer_meshes(meshes, [along_lines(each.pair) for each in meshes]) or meshes
    attempt = adapted_to_band(Responses(problem, advance), meshes)
    solved, checks, of_drift = attempt.solution, attempt.estimate.checks, None
    if any(model.hull for model in problem.models):
        of_drift = drift_errors(solved, checks, len(problem.asked_directions))
    return CheckedSweep(attempt.meshes, solved.sweep, attempt.estimate.of_sweep, of_drift, checks)
