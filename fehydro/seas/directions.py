"""The directions at which a sea is solved."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..hydrodynamics.water import Water
from .sea_quadrature import SAME_DIRECTION, WIDEST_GAP
from .seas import Occurrences
from .spectra import Spectrum, pooled

LEFT_OUT = 0.005  # of a sea's variance, which the nearest solved direction stands for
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
    spectrum = _all_alike(occurrences)
    shares, mean = spectrum.variance.sum(axis=0), occurrences.spectrum.mean_direction
    angles = mean + (spectrum.direction - mean + np.pi) % (2 * np.pi) - np.pi
    angles, which = np.unique(angles[shares > 0].round(12), return_inverse=True)
    shares = np.bincount(which, shares[shares > 0]) / shares.sum()
    phase = float(water.wavenumber(2 * np.pi / occurrences.spectrum.peak_period)) * span / 2
    fan = _fan(angles, shares, min(WIDEST_STEP, PHASE_STEP / phase))
    if len(angles) <= 2 * fan.steps:  # solving for each costs little more than a fan, and is exact
        return [_in_usual_turn(angles)]
    fans = [fan]
    while 2 * fans[-1].steps <= MOST_DIRECTIONS:
        fans.append(replace(fan, steps=2 * fans[-1].steps))
    return [_in_usual_turn(each.angles) for each in fans]


def _in_usual_turn(angles: Array) -> Array:
    """170 and 350 degrees, and not -190 and -10."""
    return angles + 2 * np.pi if angles[0] < -np.pi - SAME_DIRECTION else angles


def _all_alike(occurrences: Occurrences) -> Spectrum:
    """The mean sea and the highest with the same variance, as a rare storm may come from a side of its own."""
    heights = occurrences.significant_heights
    weights = occurrences.weights / (occurrences.weights @ heights**2)
    weights[heights.argmax()] += 1 / heights.max() ** 2
    return pooled(occurrences.records, weights)


def _fan(angles: Array, shares: Array, step: float) -> Fan:
    """Over the shortest arc that leaves out little. Equal ones are joined, so a symmetric sea gets a symmetric fan."""
    ring, below = np.r_[angles, angles + 2 * np.pi], np.r_[0, np.cumsum(np.r_[shares, shares])]
    first = np.arange(len(angles))
    last = np.searchsorted(below, below[first] + 1 - LEFT_OUT) - 1
    widths = ring[last] - ring[first]
    shortest = np.flatnonzero(widths < widths.min() + SAME_DIRECTION)
    start, width = angles[shortest[0]], ring[last[shortest[-1]]] - angles[shortest[0]]
    if 2 * np.pi - width <= WIDEST_GAP:
        start, width = np.angle(shares @ np.exp(1j * angles)) - np.pi, 2 * np.pi
    return Fan(float(start), float(width), int(np.clip(2 * np.ceil(width / step / 2), FEWEST_STEPS, MOST_DIRECTIONS)))
