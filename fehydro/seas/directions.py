"""The directions at which a sea is solved."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..hydrodynamics.water import Water
from .sea_quadrature import SAME_DIRECTION, WIDEST_GAP
from .seas import Occurrences

LEFT_OUT = 0.005  # of the variance of each sea and each band, which the nearest solved direction stands for
WIDEST_STEP = np.radians(22.5)  # eight in the half turn in which a moment's square repeats itself
PHASE_STEP = 1.3  # by which one step may shift the peak wave at the plates' rim; more has wide arrays solved twice
FEWEST_STEPS, MOST_DIRECTIONS = 6, 72  # every other one of the fewest still fixes a cubic


@dataclass(frozen=True)
class Fan:
    """An even number of equal `steps` over an arc, which may be the whole turn."""

    start: float
    width: float
    steps: int

    @property
    def angles(self) -> Array:
        count = self.steps if self.width == 2 * np.pi else self.steps + 1
        return self.start + self.width / self.steps * np.arange(count)


def choices_of_directions(occurrences: Occurrences, water: Water, span: float) -> list[Array]:
    """Ever finer sets, each rising within one turn. Seas with long crests have only their own directions."""
    spectrum = occurrences.spectrum
    shares, mean = spectrum.variance.sum(axis=0), spectrum.mean_direction
    angles = mean + (spectrum.direction - mean + np.pi) % (2 * np.pi) - np.pi
    angles = np.unique(angles[shares > 0].round(12))
    phase = float(water.wavenumber(2 * np.pi / spectrum.peak_period)) * span / 2
    fan = _fan(_needed(occurrences), mean, min(WIDEST_STEP, PHASE_STEP / phase))
    if len(angles) <= 2 * fan.steps:  # solving for each costs little more than a fan, and is exact
        return [_in_usual_turn(angles)]
    fans = [fan]
    while 2 * fans[-1].steps <= MOST_DIRECTIONS:
        fans.append(replace(fan, steps=2 * fans[-1].steps))
    return [_in_usual_turn(each.angles) for each in fans]


def _in_usual_turn(angles: Array) -> Array:
    """170 and 350 degrees, and not -190 and -10."""
    return angles + 2 * np.pi if angles[0] < -np.pi - SAME_DIRECTION else angles


def _needed(occurrences: Occurrences) -> Array:
    """The directions of every sea, band and system. However little of the variance one has, the plates may feel it
    most: a long floe hardly bends in beam seas, and a mooring may resonate with a faint swell.
    """
    spectrum, counts = occurrences.spectrum, np.cumsum([len(each.amounts) for each in occurrences.records])
    found = [spectrum.headings, spectrum.direction[_holds_most(spectrum.by_band)]]
    for records, weights in zip(occurrences.records, np.split(occurrences.weights, counts)):
        by_sea = records.by_frequency.sum(axis=0) @ records.amounts[weights > 0] @ records.by_direction
        found.append(records.direction[_holds_most(by_sea)])
    return np.concatenate(found)


def _holds_most(variances: Array) -> Array:
    """Which columns any row needs, to leave out little. Equal ones go together, so that a symmetric sea stays so."""
    rising = np.sort(variances, axis=1)
    is_kept = rising.cumsum(axis=1) > LEFT_OUT * rising.sum(axis=1, keepdims=True)
    least = np.where(is_kept, rising, np.inf).min(axis=1, keepdims=True)
    return (variances >= least * (1 - 1e-9)).any(axis=0)


def _fan(needed: Array, mean: float, step: float) -> Fan:
    """Over the shortest arc that holds them."""
    angles = np.unique((needed - mean + np.pi) % (2 * np.pi)) + mean - np.pi
    gaps = np.diff(angles, prepend=angles[-1] - 2 * np.pi)
    widest = np.flatnonzero(gaps > gaps.max() - SAME_DIRECTION)[0]
    start, width = angles[widest], 2 * np.pi - gaps[widest]
    if gaps[widest] <= WIDEST_GAP:
        start, width = mean - np.pi, 2 * np.pi
    return Fan(float(start), float(width), int(np.clip(2 * np.ceil(width / step / 2), FEWEST_STEPS, MOST_DIRECTIONS)))
