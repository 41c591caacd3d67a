"""The one warning of a solve for a sea, which says what its statistics lack."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import AccuracyWarning, ModelWarning, warn
from ..plates.plate import Plate
from ..solver.assumptions import warn_of_limits
from ..solver.at_rest import warn_of_draft
from ..solver.hull_limits import gap_resonances, words_for_gaps
from ..solver.problem import Problem
from ..solver.stress_estimate import PROMISE
from ..triangles.plane import length
from .coverage import MARGIN, Coverage
from .probes import DRIFT
from .sea_job import SolvedSea
from .sea_quadrature import MOST_MISSED, SeaQuadrature

MATTERS = 2 * MOST_MISSED  # of a variance, and so half as much of a significant value


def warn_of_sea(plates: Sequence[Plate], solved: SolvedSea) -> None:
    """It speaks for all statistics, so a run that shows its warnings together needs none of theirs on its causes."""
    problem, of_waves = solved.problem, dict(_of_waves(solved.problem, solved.coverage))
    of_model = [*_of_assumptions(plates, problem, solved.coverage), *_of_gaps(problem, solved)]
    of_accuracy = [*of_waves.values(), *_of_errors(solved), *_of_drift(problem, solved)]
    if of_model or of_accuracy:
        category = ModelWarning if of_model else AccuracyWarning
        warn(" ".join(of_model + of_accuracy), category, dict.fromkeys(of_waves, np.inf))


def _of_assumptions(plates: Sequence[Plate], problem: Problem, coverage: Coverage) -> Iterator[str]:
    """Those of any solve, in the shortest wave that matters."""
    omega = coverage.probes.omega
    count = int(np.searchsorted(-coverage.carried_from, -MATTERS))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn_of_draft(plates, problem.water, omega[:count])
        warn_of_limits(problem.models, problem.water, omega[:count])
    if caught:
        yield f"Statistics in this sea need waves up to {omega[count - 1]:.3g} rad/s, and the model ends sooner."
        yield from (str(each.message) for each in caught)


def _of_gaps(problem: Problem, solved: SolvedSea) -> Iterator[str]:
    found, coverage = gap_resonances(problem, solved.bands), solved.coverage
    if found and (share := coverage.carried_by(np.isin(coverage.probes.omega, [x.omega for x in found]))) > MATTERS:
        yield f"{words_for_gaps(problem, found)} Those waves carry up to {share:.0%} of a variance or mean in this sea."


def _of_waves(problem: Problem, coverage: Coverage) -> Iterator[tuple[str, str]]:
    """Each with its cause, as `SeaQuadrature` names it."""
    if lacks := [each for each in coverage.all_of_short_waves if each.excess > 1 / MARGIN]:
        last, shares = coverage.probes.omega[-1], ", ".join(f"{each.name} ({each.share:.0%})" for each in lacks)
        yield (
            "upper",
            f"Waves above {last:.3g} rad/s, shorter than {problem.water.wavelength(last):.3g} m, would make the job "
            f"too large, and are left out. They may carry part of the variance or mean of {shares}, and more where a "
            "quantity is small. Give omega to solve for them all the same.",
        )
    for kind, keyword in ("frequencies", "omega"), ("directions", "wave_direction"):
        if (lack := coverage.of_spacing(kind)).excess > 1:
            yield (
                kind,
                f"The {kind} are still too far apart for {lack.name}, whose statistics may be off by {lack.share:.0%}. "
                f"Solve without sea, for closer values of {keyword}.",
            )


def _of_errors(solved: SolvedSea) -> Iterator[str]:
    """Of the band whose waves that miss their tolerance do most harm."""
    coverage, found = solved.coverage, []
    for band in solved.bands:
        errors = band.errors.max(axis=1)
        if band.tol is not None and (misses := errors > band.tol).any():
            share = coverage.carried_by(np.isin(coverage.probes.omega, band.omega[misses]))
            found += [(share * errors.max(), band)] if share * errors.max() > MATTERS * band.tol else []
    if found:
        _, band = max(found, key=lambda each: each[0])
        yield (
            f"The error may be {band.errors.max():.1e}, more than the {band.tol:.2g} that the sea allows at omega = "
            f"{band.omega[band.errors.max(axis=1).argmax()]:.6g} rad/s. The limit is {band.obstacle}."
        )


def _of_drift(problem: Problem, solved: SolvedSea) -> Iterator[str]:
    """With a draft, the mean drift force has the promise that each wave's has in another solve."""
    errors, coverage = [band.drift_errors for band in solved.bands if band.drift_errors is not None], solved.coverage
    if errors:
        variances = SeaQuadrature(coverage.spectra[0], coverage.probes.omega, coverage.directions).variances(1)
        sizes = variances * length(coverage.probes.values[DRIFT])
        if (error := (sizes * np.concatenate(errors)).sum() / (sizes.sum() + 1e-300)) > PROMISE * problem.tol:
            yield f"The mean drift force may be off by {error:.1e} of itself. Tighten tol if that matters."
