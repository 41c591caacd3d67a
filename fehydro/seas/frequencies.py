"""The frequencies of one band of a sea: those that it is solved for, and those that are kept."""

from collections.abc import Iterable

import numpy as np

from ..checks import Array
from ..solver.problem import Problem
from ..sweeps.band_solution import BandSolution

FINE_STEP, COARSE_STEP = 0.002, 0.045  # relative: between interpolated frequencies, and at most between kept ones
ACROSS_A_PEAK = 0.25  # the step in u, for frequencies sinh(u) half-widths from a resonance
NARROWEST = 1e-8  # half-width over frequency, which rounding leaves of a resonance
OFF_THE_CHORD = 5e-4  # of a statistic, in one interval; the cubic that integrates it is far closer than the chord
ON_A_FLANK = 0.02  # of that, beside a narrow peak, whose height a cubic carries on to the next intervals
MOST_GROWTH = 2.5  # from one interval to the next; halving gives 2, and with more a cubic swings beside a peak
SPIKE = 10.0  # a square over those two coarse steps away: the flanks of a resonance give at least 15


def spaced(low: float, high: float, step: float) -> Array:
    return np.geomspace(low, high, max(int(np.ceil(np.log(high / low) / step)), 2) + 1)


def around_narrow_peaks(band: BandSolution) -> Array:
    """The band's frequencies, and more about each pole of its interpolant that they do not resolve."""
    every = _around(band.interpolant.poles, band.omega)
    return every[band.interpolant.reaches(every)]


def around_tuned_circuits(problem: Problem) -> Array:
    """The same for a circuit's own resonances. Its power peaks there, though the plate may hardly feel it."""
    every = _around(problem.circuit_poles, problem.omega)
    return every[(every >= problem.omega[0]) & (every <= problem.omega[-1])]


def _around(poles: Iterable[complex], omega: Array) -> Array:
    found = [omega]
    for pole in poles:
        above, width = np.searchsorted(omega, pole.real), max(abs(pole.imag), NARROWEST * pole.real)
        if 0 < above < len(omega) and (gap := omega[above] - omega[above - 1]) > 2 * ACROSS_A_PEAK * width:
            steps = np.ceil(np.arcsinh(max(FINE_STEP * pole.real, gap) / ACROSS_A_PEAK / width) / ACROSS_A_PEAK)
            found.append(pole.real + width * np.sinh(ACROSS_A_PEAK * np.arange(-steps, steps + 1)))
    return np.unique(np.concatenate(found))


def off_chords(omega: Array, shares: Array, rows: Array) -> Array:
    """What straight lines between some `rows` miss of the `shares` (omega, probe), as (interval, probe).

    The shares are densities over omega, and each probe's make up its statistic.
    """
    interval = (np.searchsorted(rows, np.arange(len(omega)), "right") - 1).clip(0, len(rows) - 2)
    low, high = rows[interval], rows[interval + 1]
    along = ((omega - omega[low]) / (omega[high] - omega[low]))[:, None]
    gaps = shares - (1 - along) * shares[low] - along * shares[high]
    return np.add.reduceat(gaps * np.gradient(omega)[:, None], rows[:-1])


def rows_to_keep(omega: Array, shares: Array) -> Array:
    """Intervals are halved until they are short, and the `shares` are nearly straight in each."""
    rows = np.array([0, len(omega) - 1])
    while len(rows) < len(omega):
        steps = np.diff(np.log(omega[rows]))
        allowed = np.where(steps > FINE_STEP, OFF_THE_CHORD, ON_A_FLANK * OFF_THE_CHORD)
        is_bent = np.abs(off_chords(omega, shares, rows)).max(axis=1) > allowed
        longest = np.minimum(MOST_GROWTH * np.minimum(np.r_[np.inf, steps[:-1]], np.r_[steps[1:], np.inf]), COARSE_STEP)
        is_split = (is_bent | (steps > longest)) & (np.diff(rows) > 1)
        if not is_split.any():
            break
        middles = np.searchsorted(omega, (omega[rows[:-1]] + omega[rows[1:]]) / 2).clip(rows[:-1] + 1, rows[1:] - 1)
        rows = np.union1d(rows, middles[is_split])
    return rows


def spikes(squares: Array) -> Array:
    """Where a quantity at coarse steps shows the flanks of a resonance between them."""
    padded = np.pad(squares, 2, "reflect")
    return squares > SPIKE * np.maximum(padded[:-4], padded[4:])
