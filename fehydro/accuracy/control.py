"""Refine a band's plate meshes and panels until the estimated error is within the tolerance.

The meshes are adapted at a *pilot*, the highest frequency, and the band is then swept on them. If a frequency misses
the tolerance, it becomes a pilot too, and both steps are done again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..memory import memory_limit
from ..sweeps.bands import CHECKED_SOLVE, planned_solves, set_up
from ..sweeps.progress import Advance
from ..sweeps.samples import ELEVATION, Sample
from ..sweeps.sweep import BATCH, Sweep, swept
from ..threads import parallel_map
from .budget import FLOOR, Budget, Cause
from .comparison import Check, Comparison
from .estimate import Estimate
from .marking import AIM, PANELS_MAY_TAKE, refined
from .meshes import PlateMeshes
from .problem import BYTES_A_NODE, Problem

PILOT_SHARE = 0.9  # of tol, at a pilot; the rest is for the band's other frequencies
MOST_PASSES, MOST_SWEEPS = 10, 5
WORSE = 3.0  # times the best error: rounding has taken over
MOST_NODES, MOST_GROWTH = 60_000, 6  # panels stop at whichever allows more


@dataclass(frozen=True, eq=False)
class CheckedSweep:
    """A band solved on the given meshes, with its error at every frequency."""

    meshes: Sequence[PlateMeshes]
    sweep: Sweep
    budget: Budget


def solved_to_tolerance(problem: Problem, advance: Advance) -> CheckedSweep:
    control = _Control(problem, advance)
    pilots = [float(problem.omega[-1])]
    comparison, estimate = control.adapted(control.first_meshes(), pilots, may_remesh=True)
    for attempts_left in reversed(range(MOST_SWEEPS)):
        pilots_pass = estimate.budget.worst <= control.tol
        sweep, estimate = control.swept(comparison, estimate)
        result = CheckedSweep(comparison.meshes, sweep, estimate.over(sweep))
        if estimate.budget.worst <= control.tol or not pilots_pass or not attempts_left:
            break
        pilots = sorted({*pilots, float(estimate.omega[estimate.budget.total.max(axis=1).argmax()])})
        meshes = control.refined(comparison, estimate) or comparison.meshes
        comparison, estimate = control.adapted(meshes, pilots, may_remesh=False)
    return result


class _Control:
    """The steps of `solved_to_tolerance`."""

    def __init__(self, problem: Problem, advance: Advance) -> None:
        self.problem, self.tol = problem, max(problem.tol, 2 * FLOOR)
        self._advance, self._planned = advance, planned_solves(problem.phase(problem.omega), len(problem.directions))
        self._most_nodes = 0.0

    def _count(self, work: float) -> None:
        self._advance(work / self._planned)

    def first_meshes(self, shrink: float = 1.0) -> list[PlateMeshes]:
        problem = self.problem
        meshes = replace(problem, tol=self.tol).first_meshes(shrink)
        allowed = max(MOST_NODES, MOST_GROWTH * sum(len(each.panels) for each in meshes))
        self._most_nodes = self._most_nodes or min(allowed, meshes[0].most_nodes, memory_limit() / (2 * BYTES_A_NODE))
        return meshes

    def refined(self, comparison: Comparison, estimate: Estimate) -> list[PlateMeshes] | None:
        return refined(comparison, estimate, PILOT_SHARE * self.tol, self._most_nodes)

    def adapted(
        self, meshes: Sequence[PlateMeshes], pilots: list[float], *, may_remesh: bool
    ) -> tuple[Comparison, Estimate]:
        """Refine until the pilots meet the tolerance or nothing helps. The best attempt stands."""
        goal = self.tol * (1 if len(pilots) == len(self.problem.omega) else PILOT_SHARE)
        comparison, estimate = best = self._tried(meshes, pilots, None)
        errors = [estimate.budget.worst]
        while errors[-1] > goal and not _is_stalled(errors):
            finer = (self._remeshed(estimate) if may_remesh and len(errors) == 1 else None) or self.refined(
                comparison, estimate
            )
            if finer is None:
                break
            comparison, estimate = self._tried(
                finer, pilots, (comparison, estimate) if comparison.has_panels_of(finer) else None
            )
            errors.append(estimate.budget.worst)
            best = (comparison, estimate) if errors[-1] == min(errors) else best
        return best

    def _tried(
        self, meshes: Sequence[PlateMeshes], pilots: list[float], earlier: tuple[Comparison, Estimate] | None
    ) -> tuple[Comparison, Estimate]:
        """An `earlier` attempt on the same panels lends its water and its solutions."""
        comparison = Comparison.of(self.problem, meshes, earlier and earlier[0])
        self._count(set_up(len(self.problem.directions)))
        guesses = [check.sample.motion.scattered for check in earlier[1].checks] if earlier else [None] * len(pilots)
        estimate = self._estimate(comparison, self._checks(comparison, pilots, guesses))
        return comparison, estimate

    def _remeshed(self, estimate: Estimate) -> list[PlateMeshes] | None:
        """If the panels are too large everywhere, smaller ones cost fewer nodes than bisected ones."""
        bulk = np.delete(estimate.budget.parts[Cause.PANELS], ELEVATION, axis=-1).max()
        if bulk <= PANELS_MAY_TAKE * self.tol:
            return None
        return self.first_meshes(shrink=float(np.clip((AIM * self.tol / bulk) ** (1 / 7), 0.6, 0.82)))

    def _checks(self, comparison: Comparison, omega: Sequence[float], guesses: Sequence[Array | None]) -> list[Check]:
        def check(job: tuple[float, Array | None]) -> Check:
            result = comparison.check(*job)
            self._count(CHECKED_SOLVE)
            return result

        return parallel_map(check, zip(omega, guesses))

    def _estimate(self, comparison: Comparison, checks: Sequence[Check]) -> Estimate:
        return Estimate.of(comparison, checks, len(self.problem.asked_directions))

    def swept(self, comparison: Comparison, pilots: Estimate) -> tuple[Sweep, Estimate]:
        """Solve the whole band, and check enough of it to know the error everywhere."""
        problem = self.problem
        if not problem.interpolates:
            others = np.setdiff1d(problem.omega, pilots.omega).tolist()[::-1]
            checks = [*pilots.checks, *self._checks(comparison, others, [None] * len(others))]
            sweep = Sweep.of_all({check.sample.omega: check.sample for check in checks})
            return sweep, self._estimate(comparison, checks) if others else pilots

        def solve(omega: float, guess: Array | None) -> Sample:
            sample = comparison.answer(omega, guess)
            self._count(1)
            return sample

        known = {check.sample.omega: check.sample for check in pilots.checks}
        sweep, estimate = swept(solve, problem.omega, problem.phase, known, problem.interpolation_tolerance), pilots
        suspects = np.setdiff1d(problem.omega[[0, int(sweep.sensitivity.argmax())]], estimate.omega).tolist()
        while suspects or (suspects := self._suspects(sweep, estimate)):
            checks = self._checks(comparison, suspects, [sweep.guess(omega) for omega in suspects])
            estimate, suspects = self._estimate(comparison, [*estimate.checks, *checks]), []
        return sweep, estimate

    def _suspects(self, sweep: Sweep, estimate: Estimate) -> list[float]:
        """The worst frequencies that are not checked, if they might be worse than `tol` and than all that are."""
        errors = np.where(np.isin(sweep.omega, estimate.omega), 0, estimate.over(sweep).total.max(axis=1))
        limit = max(self.tol, 2 * estimate.budget.worst * (estimate.budget.worst > self.tol))
        peaks = np.flatnonzero((errors > limit) & (errors >= np.r_[errors[1:], 0]) & (errors >= np.r_[0, errors[:-1]]))
        return sweep.omega[peaks[np.argsort(-errors[peaks])[:BATCH]]].tolist()


def _is_stalled(errors: list[float]) -> bool:
    is_flat = len(errors) > 3 and errors[-1] > 0.7 * errors[-4]
    return is_flat or errors[-1] > WORSE * min(errors) or len(errors) == MOST_PASSES
