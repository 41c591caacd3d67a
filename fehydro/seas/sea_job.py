"""Solve for a sea: its main waves first, and then ever shorter ones until the statistics have converged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..results.body import Body
from ..results.solution import Solution
from ..solver import job_size
from ..solver.band_job import BandJob
from ..solver.problem import Problem
from ..sweeps.band_solution import OPTIONAL_ERRORS, BandPlate, BandSolution
from ..sweeps.sweep import MOST_FIRST_ANCHORS, first_anchor_count
from ..threads import cached_property
from . import frequencies, probes
from .coverage import Coverage
from .directions import choices_of_directions
from .frequencies import COARSE_STEP, FINE_STEP, spaced
from .probes import Probes
from .seas import Occurrences

BELOW_THE_BAND = 1e-7  # of the variance, which even a sharp resonance cannot make count
ABOVE_THE_MAIN_WAVES = 0.1  # of the variance
LONGEST_OVER_MAIN = 30.0  # ratio of frequencies; what a record holds below that is tide or noise
# The ratio of frequencies that a further band spans. In the sea's tail a trend tells little, and each step costs much.
LEAST_FURTHER, MOST_FURTHER, MOST_FURTHER_IN_TAIL = 1.15, 1.65, 1.25
TAIL = 0.02  # of the variance
FULL_SHARE = 0.3  # of a statistic: a band that carries less may have errors as much larger
LOOSEST = 0.1  # tol, beyond which an error cannot be estimated
MOST_REVISIONS, UNRESOLVED = 3, 5e-3  # solves of a band again; the share of a statistic for which that is worth it
LITTLE_WORK = 7e3  # of a solve, for which it is worth serving even the places where little happens
MOST_WORK, WORK_OVER_MAIN = 1.1e5, 3.0  # of a solve: that of some 30,000 panel nodes, or so many times the main waves'


@dataclass(frozen=True, eq=False)
class Part:
    band: BandSolution
    probes: Probes


@dataclass(frozen=True, eq=False)
class SolvedSea:
    problem: Problem
    bands: list[BandSolution]
    coverage: Coverage

    @property
    def kept_bands(self) -> list[BandSolution]:
        """The drift force is promised as a mean, which is judged once, and not wave by wave."""
        return [replace(band, drift_errors=None) for band in self.bands]


def main_waves(occurrences: Occurrences) -> Array:
    """The frequencies that every statistic needs."""
    spectrum = occurrences.spectrum
    low, high = (spectrum.frequency_leaving(share) for share in (1 - BELOW_THE_BAND, ABOVE_THE_MAIN_WAVES))
    return spaced(max(low / (1 + COARSE_STEP), high / LONGEST_OVER_MAIN), high * (1 + COARSE_STEP), FINE_STEP)


@dataclass(frozen=True, eq=False)
class SeaJob:
    """`job` is that of the main waves, and `run` solves bands."""

    occurrences: Occurrences
    bodies: tuple[Body, ...]
    job: BandJob
    run: Callable[[Sequence[BandJob]], list[BandSolution]]

    def solved(self) -> SolvedSea:
        problem = self.job.problem
        choices = choices_of_directions(self.occurrences, problem.water, problem.span)
        job_size.require_room(replace(problem, asked_directions=choices[0]))
        return self._towards(choices)

    def _towards(self, choices: Sequence[Array]) -> SolvedSea:
        """With the first of some ever finer `choices` of directions that is fine enough."""
        problem, finer = self.job.problem, choices[1:]
        own = replace(self, job=replace(self.job, problem=replace(problem, asked_directions=choices[0])))
        parts: list[Part] = []
        waves: tuple[Array, float] | None = problem.omega, problem.tol
        while waves is not None:
            for band in own._bands(*waves):
                parts.append(own._thinned(parts, own._revised(parts, band)))
            coverage = own._coverage(parts)
            if finer and coverage.of_spacing("directions").excess > 1 and own._has_room(finer[0], parts[-1].band):
                return self._towards(finer)
            waves = own._further(coverage)
        return SolvedSea(own.job.problem, [each.band for each in parts], coverage)

    def _for_waves(self, omega: Array, tol: float) -> BandJob:
        problem = replace(self.job.problem, omega=omega, tol=tol)
        return replace(self.job, problem=replace(problem, omega=frequencies.around_tuned_circuits(problem)))

    def _bands(self, omega: Array, tol: float) -> list[BandSolution]:
        job = self._for_waves(omega, tol)
        # A few samples do not repay a second band's checks.
        jobs = job.in_bands() if job.problem.interpolates else [job]
        return [replace(band, tol=tol) for band in self.run(jobs)]

    def _again(self, omega: Array, tol: float) -> BandSolution:
        (band,) = self.run([self._for_waves(omega, tol)])
        return replace(band, tol=tol)

    def _further(self, coverage: Coverage) -> tuple[Array, float] | None:
        """The next frequencies and their tolerance, or None if no more are needed or can be afforded.

        They are taken to carry as much as the last few did. In the sea's tail, or if the plates are many of their
        wavelengths wide, they are only sampled, which takes far fewer solves than to interpolate them.
        """
        last, problem = float(coverage.probes.omega[-1]), self.job.problem
        lack, most_work = coverage.of_short_waves, self._most_work
        if lack.excess <= 1:
            lack, most_work = coverage.at_minor_places, LITTLE_WORK
        if lack.excess <= 1:
            return None
        enough = lack.spectrum.frequency_leaving(lack.spectrum.share_above(last) / lack.excess)
        is_in_tail = lack.spectrum.share_above(last) < TAIL
        furthest = MOST_FURTHER_IN_TAIL if is_in_tail else MOST_FURTHER
        top = float(np.clip(enough * (1 + COARSE_STEP), LEAST_FURTHER * last, furthest * last))
        while not self._affords(top, most_work):
            if (top := top / (1 + COARSE_STEP)) < LEAST_FURTHER * last:
                return None
        is_wide = first_anchor_count(problem.phase(np.array([last, top]))) > MOST_FIRST_ANCHORS
        omega = spaced(last, top, COARSE_STEP if is_wide or is_in_tail else FINE_STEP)[1:]
        share = coverage.carried_by(coverage.probes.omega * LEAST_FURTHER > last)
        return omega, self._tolerance(share, self._left_out(coverage, top))

    @cached_property
    def _most_work(self) -> float:
        return max(MOST_WORK, WORK_OVER_MAIN * job_size.work(self.job.problem, self.job.problem.omega[-1]))

    def _affords(self, omega: float, most_work: float) -> bool:
        return job_size.fits(self.job.problem, omega) and job_size.work(self.job.problem, omega) <= most_work

    def _left_out(self, coverage: Coverage, top: float) -> float:
        """The share of a variance above the frequency `top`, if no further band can be afforded. A warning gives it."""
        if self._affords(LEAST_FURTHER * top, self._most_work):
            return 0.0
        lack, last = coverage.of_short_waves, float(coverage.probes.omega[-1])
        return lack.share * lack.spectrum.share_above(top) / (lack.spectrum.share_above(last) + 1e-300)

    def _tolerance(self, share: float, left_out: float) -> float:
        """For a band that carries a `share` of a variance. It need be no closer than what is `left_out` allows."""
        tol = self.job.problem.tol
        return float(np.clip(max(tol * FULL_SHARE / (share + 1e-300), left_out / 2), tol, max(tol, LOOSEST)))

    def _has_room(self, directions: Array, band: BandSolution) -> bool:
        return job_size.fits(replace(self.job.problem, asked_directions=directions), float(band.omega[-1]))

    def _revised(self, before: Sequence[Part], band: BandSolution) -> Part:
        """Solved again if it has a resonance between its frequencies, or carries more than its errors allow."""
        part = Part(band, probes.of_band(self._solution(band)))
        for _ in range(MOST_REVISIONS):
            coverage, band = self._coverage([*before, part]), part.band
            omega = self._resolving(before, part)
            share = coverage.carried_by(coverage.probes.omega >= band.omega[0])
            tol = self._tolerance(share, self._left_out(coverage, float(band.omega[-1])))
            assert band.tol is not None
            is_too_coarse = tol < band.tol and band.errors.max() > tol
            if len(omega) == len(band.omega) and not is_too_coarse:
                break
            band = self._again(omega, min(tol, band.tol))
            part = Part(band, probes.of_band(self._solution(band)))
        return part

    def _resolving(self, before: Sequence[Part], part: Part) -> Array:
        """The band's frequencies, with more if they miss a resonance that matters.

        What chords miss at its peak and on its flanks cancels only by chance, so those are added without their signs.
        """
        band = part.band
        if np.diff(np.log(band.omega)).max(initial=0) > 2 * FINE_STEP:
            coverage = self._coverage([*before, part])
            is_spike = np.any(
                [frequencies.spikes(x.sum(axis=1).max(axis=1)) for x in part.probes.values.values()], axis=0
            )
            matters = coverage.carried_by(np.isin(coverage.probes.omega, band.omega[is_spike])) > UNRESOLVED
            return spaced(band.omega[0], band.omega[-1], FINE_STEP) if matters else band.omega
        if len(omega := frequencies.around_narrow_peaks(band)) == len(band.omega):
            return band.omega
        shares = self._coverage([*before, Part(band, probes.of_fields(self._solution(band), omega))]).shares
        missed = frequencies.off_chords(omega, shares[-len(omega) :], np.searchsorted(omega, band.omega))
        return omega if np.abs(missed).sum(axis=0).max() > UNRESOLVED else band.omega

    def _thinned(self, before: Sequence[Part], part: Part) -> Part:
        """With only the frequencies that the statistics need, and those at which the loads were checked."""
        omega = part.band.omega
        needed = frequencies.rows_to_keep(omega, self._coverage([*before, part]).shares[-len(omega) :])
        rows = np.unique(np.concatenate([needed, *(part.band.rows_of(x.band.omega) for x in part.band.coarser)]))
        band = _at(part.band, rows)
        return Part(band, probes.with_drift(part.probes.at(rows), self._solution(band)))

    def _solution(self, band: BandSolution) -> Solution:
        """It has no tolerance and no checks, so that probing it solves nothing more and estimates no error."""
        band = replace(band, coarser=())
        return Solution(self.job.problem.water, self.bodies, self.job.problem.asked_directions, None, False, (band,))

    def _coverage(self, parts: Sequence[Part]) -> Coverage:
        joined = Probes.joined([each.probes for each in parts])
        return Coverage(self.occurrences, self.job.problem.asked_directions, joined)


def _at(band: BandSolution, rows: Array) -> BandSolution:
    """For some of its frequencies."""

    def plate(own: BandPlate) -> BandPlate:
        circuits = own.circuits and type(own.circuits)(**{name: x[rows] for name, x in vars(own.circuits).items()})
        return replace(own, circuits=circuits, tie_forces=None if own.tie_forces is None else own.tie_forces[rows])

    arrays = {
        name: x[rows]
        for name in ("omega", "power", "errors", *OPTIONAL_ERRORS)
        if (x := getattr(band, name)) is not None
    }
    return replace(band, plates=tuple(map(plate, band.plates)), **arrays)
