"""Wave spectra, as the variance in cells of frequency and direction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import checks
from ..checks import Array
from ..threads import cached_property

FREQUENCIES, DIRECTIONS = 3000, 360
RANGE = 0.4, 30.0  # of the peak frequency; 2e-6 of the variance lies outside
BANDS = 16  # of equal ratios of frequency, each of which may hold a system of waves of its own
FAINTEST = 1e-4  # of the variance: a system of a hundredth of the height, which a response may still prefer so much
APART = np.radians(46.0)  # two systems' directions, at the least; coarse spectra have steps of up to 45 degrees


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`variance` is over (`omega`, `direction`), in m2."""

    omega: Array
    direction: Array
    variance: Array

    @property
    def significant_height(self) -> float:
        return 4 * float(np.sqrt(self.variance.sum()))

    @property
    def peak_period(self) -> float:
        return 2 * np.pi / float(self.omega[(self.variance.sum(axis=1) / np.gradient(self.omega)).argmax()])

    @property
    def zero_crossing_period(self) -> float:
        return 2 * np.pi * float(np.sqrt(self.variance.sum() / (self.omega**2 @ self.variance).sum()))

    @property
    def energy_period(self) -> float:
        return 2 * np.pi * float((1 / self.omega @ self.variance).sum() / self.variance.sum())

    @property
    def mean_direction(self) -> float:
        return float(np.angle(self.resultant))

    @property
    def resultant(self) -> complex:
        """The mean of exp(i direction). Its size is 1 for long crests, and 0 for waves from all sides alike."""
        return complex(self.variance.sum(axis=0) @ np.exp(1j * self.direction) / self.variance.sum())

    @cached_property
    def by_band(self) -> Array:
        """The shares of the variance as (band, direction), in those bands that have any to speak of."""
        low, high = (self.frequency_leaving(share) for share in (1 - FAINTEST / 10, FAINTEST / 10))
        band = np.searchsorted(np.geomspace(low, high, BANDS + 1)[1:-1], self.omega)
        shares = (band == np.arange(BANDS)[:, None]) @ self.variance / self.variance.sum()
        return shares[shares.sum(axis=1) > FAINTEST]

    @cached_property
    def headings(self) -> Array:
        """The direction in which each system of waves peaks, such as a swell that crosses a wind sea."""
        is_near = np.cos(self.direction[:, None] - self.direction) > np.cos(APART)
        peaks = [(x >= (is_near * x).max(axis=1)) & (is_near @ x > FAINTEST) for x in self.by_band]
        return self.direction[np.any(peaks, axis=0)]

    def share_above(self, omega: float) -> float:
        """Of the variance."""
        return float(self.variance[self.omega > omega].sum() / self.variance.sum())

    def frequency_leaving(self, share: float) -> float:
        """The lowest with no more than that share of the variance above it."""
        below = self.variance.sum(axis=1).cumsum()
        return float(self.omega[np.searchsorted(below, (1 - share) * below[-1])])

    def density(self, omega: Array) -> Array:
        """In m2 s/rad at any frequencies, as (omega, direction). Its sum over `direction` is S(omega)."""
        at_cells = self.variance / np.gradient(self.omega)[:, None]
        return np.transpose([np.interp(omega, self.omega, each, left=0, right=0) for each in at_cells.T])


@dataclass(frozen=True, eq=False)
class Records:
    """Spectra on the same cells, in little memory: the variance of each is by_frequency @ amounts[i] @ by_direction."""

    omega: Array
    direction: Array
    by_frequency: Array
    amounts: Array
    by_direction: Array

    @property
    def significant_heights(self) -> Array:
        return 4 * np.sqrt(self.by_frequency.sum(axis=0) @ self.amounts @ self.by_direction.sum(axis=1))

    def spectrum(self, weights: Array) -> Spectrum:
        """The records' weighted sum."""
        amounts = np.tensordot(weights, self.amounts, 1)
        return Spectrum(self.omega, self.direction, self.by_frequency @ amounts @ self.by_direction)

    def scaled(self, heights: Array, period: float) -> "Records":
        """The first record with its height times each of `heights`, and its periods times `period`."""
        return replace(self, omega=self.omega / period, amounts=heights[:, None, None] ** 2 * self.amounts[0])


def pooled(every: Sequence[Records], weights: Array) -> Spectrum:
    """The weighted sum of all records. Where their cells differ, the variance is shared out among common ones.

    A common cell of direction lies at the mean of what it holds, so that long crests keep their exact direction.
    """
    if len(every) == 1:
        return every[0].spectrum(weights)
    edges = np.geomspace(min(x.omega[0] for x in every), max(x.omega[-1] for x in every), FREQUENCIES + 1)
    by_frequency, by_direction, headings = [], [], np.zeros(DIRECTIONS, complex)
    for records, own in zip(every, np.split(weights, np.cumsum([len(each.amounts) for each in every]))):
        upper_ends = records.omega + np.gradient(records.omega) / 2
        below = [np.interp(edges[1:], upper_ends, each, left=0) for each in records.by_frequency.cumsum(axis=0).T]
        by_frequency.append(np.diff(below, prepend=0).clip(0))
        variance = np.tensordot(own, records.amounts, 1) @ records.by_direction
        cell = np.round((records.direction - every[0].direction[0]) * DIRECTIONS / (2 * np.pi)).astype(int) % DIRECTIONS
        by_direction.append(np.array([np.bincount(cell, each, DIRECTIONS) for each in variance]))
        np.add.at(headings, cell, records.by_frequency.sum(axis=0) @ variance * np.exp(1j * records.direction))
    variance = np.concatenate(by_frequency).T @ np.concatenate(by_direction)[:, headings != 0]
    return Spectrum(np.sqrt(edges[:-1] * edges[1:]), np.angle(headings[headings != 0]), variance)


def jonswap(height: float, period: float, gamma: float, direction: float, spreading: float | None) -> Records:
    """S ~ x^-5 exp(-5/4 x^-4) gamma^exp(-(x - 1)^2 / (2 sigma^2)), with x = omega / omega_p and 4 sqrt(m0) = height."""
    height, period = checks.positive("significant_height", height), checks.positive("peak_period", period)
    x = np.geomspace(*RANGE, FREQUENCIES)
    x /= x[np.abs(x - 1).argmin()]  # so that one cell lies at the peak
    peak = checks.positive("gamma", gamma) ** np.exp(-((x - 1) ** 2) / (2 * np.where(x < 1, 0.07, 0.09) ** 2))
    variance = x**-4 * np.exp(-1.25 * x**-4) * peak  # cells are as wide as x
    angles, shares = spread(direction, spreading)
    amount = np.full((1, 1, 1), height**2 / 16)
    return Records(2 * np.pi / period * x, angles, variance[:, None] / variance.sum(), amount, shares[None])


def spread(direction: float, spreading: float | None) -> tuple[Array, Array]:
    """D ~ cos^(2 s) of half the angle from the mean direction."""
    direction = checks.radians("The sea's direction", checks.number("direction", direction))
    if spreading is None:
        return np.array([direction]), np.ones(1)
    offsets = 2 * np.pi * (np.arange(DIRECTIONS) / DIRECTIONS - 0.5)
    shares = np.cos(offsets / 2) ** (2 * checks.positive("spreading", spreading, allow_zero=True))
    return direction + offsets, shares / shares.sum()


def cosine_shares(angles: Array, moment: Array) -> Array:
    """Shares along a new last axis, as cos^(2 s), whose mean of exp(i angle) is `moment`: its size is s / (s + 1)."""
    size = np.minimum(np.abs(moment), 1 - 1e-6)[..., None]
    cosines = np.abs(np.cos((angles - np.angle(moment)[..., None]) / 2))
    shares = (cosines / cosines.max(axis=-1, keepdims=True)) ** (2 * size / (1 - size))
    return shares / shares.sum(axis=-1, keepdims=True)
