"""The loop's task for a band's response: deflection, elevation and far field to `tol`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..coupling.discretisation import WettedPlate
from ..coupling.equations import CoupledEquations
from ..sweeps.bands import planned_solves, set_up
from ..sweeps.progress import Advance
from ..sweeps.samples import Sample, Sampler
from ..sweeps.sweep import Sweep, swept
from ..threads import parallel_map, side_by_side
from .budget import PILOT_SHARE, Budget
from .loop import ends_of
from .marking import response_marks
from .meshes import Marks, PlateMeshes
from .problem import CheckedWater, Problem
from .response_estimate import Check, Checker, ResponseEstimate


@dataclass(frozen=True, eq=False)
class Solved:
    """Some or all of a band's frequencies on one set of meshes. The `checker` remembers the checks that it has made."""

    meshes: Sequence[PlateMeshes]
    sampler: Sampler
    sweep: Sweep
    checker: Checker


@dataclass(frozen=True, eq=False)
class CheckedSweep:
    """A band solved on the given meshes, with its error at every frequency, and the `checks` that told it."""

    meshes: Sequence[PlateMeshes]
    sweep: Sweep
    budget: Budget
    drift_errors: Array | None = None
    checks: Sequence[Check] = ()


def _beside_tuned_circuits(problem: Problem) -> set[float]:
    """The frequencies nearest to the half-power points of their resonances. An interpolant would miss a narrow one."""
    omega, poles = problem.omega, problem.circuit_poles
    return {float(omega[np.abs(omega - x.real - side * x.imag).argmin()]) for x in poles for side in (-1, 1)}


class Responses:
    """See `BandTask`."""

    def __init__(self, problem: Problem, advance: Advance) -> None:
        self.problem, self.pilots = problem, ends_of(problem.omega) | _beside_tuned_circuits(problem)
        self._advance, self._planned = advance, planned_solves(problem.phase(problem.omega), len(problem.directions))
        self._last: Solved | None = None

    def solve(self, meshes: Sequence[PlateMeshes]) -> Solved:
        """A pass that left the panels as they were lends its water, and its solutions as first guesses."""
        last, self._last = self._last, None
        if last and any(old.wetted is not new.wetted for old, new in zip(last.meshes, meshes)):
            last = None
        sampler = self._sampler(meshes, last)

        def solved(omega: float) -> tuple[Sample, CoupledEquations]:
            equations, known = sampler.equations(omega), last and last.sweep.samples.get(omega)
            return sampler.sample(equations, known.motion.scattered if known else None), equations

        pilots, checker = (
            sorted(self.pilots, reverse=True),
            Checker(self.problem, meshes, sampler, last.checker if last else None),
        )
        found, _ = side_by_side(lambda: parallel_map(solved, pilots), checker.prepare)
        samples, checker.equations = (dict(zip(pilots, each)) for each in zip(*found))
        self._advance((set_up(len(self.problem.directions)) + len(pilots)) / self._planned)
        self._last = Solved(meshes, sampler, Sweep.of_all(samples), checker)
        return self._last

    def completed(self, solution: Solved) -> Solved:
        def solve(omega: float, guess: Array | None) -> Sample:
            sample = solution.sampler(omega, guess)
            self._advance(1 / self._planned)
            return sample

        problem = self.problem
        if len(solution.sweep.omega) == len(problem.omega):
            return solution
        sweep = swept(solve, problem.omega, problem.phase, solution.sweep.samples, problem.interpolation_tolerance)
        return replace(solution, sweep=sweep)

    def estimate(self, solution: Solved) -> ResponseEstimate:
        is_whole = len(solution.sweep.omega) == len(self.problem.omega)
        return solution.checker.estimate(solution.sweep, self.problem.tol * (1 if is_whole else PILOT_SHARE))

    def mark(self, solution: Solved, estimate: ResponseEstimate) -> list[Marks]:
        return response_marks(solution.meshes, solution.sampler, estimate, PILOT_SHARE * self.problem.tol)

    def _sampler(self, meshes: Sequence[PlateMeshes], last: Solved | None) -> Sampler:
        def water() -> CheckedWater:
            if last:
                return CheckedWater(last.sampler.discretisation.surface, last.sampler.waterline, last.sampler.waves)
            wetted = [each.panel_mesh for each in meshes]
            return self.problem.checked_water([each.panels for each in wetted], [each.waterline for each in wetted])

        def plate(each: PlateMeshes) -> tuple[WettedPlate, Array]:
            basis, every = each.pair.fine, np.arange(len(each.pair.fine_mesh))
            wetted, on_plate, _ = side_by_side(
                lambda: WettedPlate.of(basis, each.panel_mesh.panels),
                lambda: each.at_check_points(basis.shapes, every),
                basis.prepared,
            )
            return wetted, on_plate

        plates, checked = side_by_side(lambda: parallel_map(plate, meshes), water)
        return self.problem.sampler([each for each, _ in plates], [each for _, each in plates], checked)
