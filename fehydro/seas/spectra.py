"""Wave spectra, as the variance in cells of frequency and direction."""

from dataclasses import dataclass

import numpy as np

from .. import checks
from ..checks import Array

FREQUENCIES, DIRECTIONS = 3000, 360
RANGE = 0.4, 30.0  # of the peak frequency; 2e-6 of the variance lies outside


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
    def mean_direction(self) -> float:
        return float(np.angle(self.variance.sum(axis=0) @ np.exp(1j * self.direction)))


def jonswap(height: float, period: float, gamma: float, direction: float, spreading: float | None) -> Spectrum:
    """S ~ x^-5 exp(-5/4 x^-4) gamma^exp(-(x - 1)^2 / (2 sigma^2)), with x = omega / omega_p and 4 sqrt(m0) = height."""
    height, period = checks.positive("significant_height", height), checks.positive("peak_period", period)
    x = np.geomspace(*RANGE, FREQUENCIES)
    x /= x[np.abs(x - 1).argmin()]  # so that one cell lies at the peak
    peak = checks.positive("gamma", gamma) ** np.exp(-((x - 1) ** 2) / (2 * np.where(x < 1, 0.07, 0.09) ** 2))
    variance = x**-4 * np.exp(-1.25 * x**-4) * peak  # cells are as wide as x
    angles, shares = spread(direction, spreading)
    return Spectrum(2 * np.pi / period * x, angles, np.outer(variance * height**2 / 16 / variance.sum(), shares))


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
