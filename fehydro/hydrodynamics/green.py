"""The free-surface Green function between two points of the surface."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from ..checks import Array
from ..threads import cached_property, chunks
from .water import Water

EVANESCENT_MODES = 24  # at r = H/2 the last is exp(-37)
BED_TERMS = 14  # of the bed's power series, which gains a factor 16 a term at r = H/2
STRUVE_SERIES = 2 / np.pi * np.cumprod(np.r_[1, -1 / np.arange(3, 25, 2) ** 2])  # of H0(x) / x in x^2, exact below 2


class GreenFunction:
    """G(r) = -1/(2 pi) int_0^inf mu J0(mu r) / (mu tanh(mu H) - alpha) d mu, passing below the pole at k.

    With alpha = omega^2 / g. The imaginary part is exactly -`radiating` J0(k r).
    """

    def __init__(self, water: Water, omega: float) -> None:
        self.depth = water.depth
        self.alpha = omega**2 / water.gravity
        self.k = float(water.wavenumber(omega))
        self.radiating = self.k * water.gravity / (4 * omega * float(water.group_velocity(omega)))

    def __call__(self, r: Array) -> Array:
        return self.real(r) - 1j * self.radiating * special.j0(self.k * r)

    def real(self, r: Array) -> Array:
        """The deep-water form plus the bed's smooth term within half a depth, and the eigenfunction series beyond."""
        r = np.asarray(r, float)
        result, close = np.empty(r.shape), r < self.depth / 2
        x = self.alpha * r[close]
        result[close] = -1 / (2 * np.pi * r[close]) + self.alpha / 4 * (_struve_less_y0(x) + 2 * special.y0(x))
        if np.isfinite(self.depth):
            result[close] += polyval((r[close] / self.depth) ** 2, self._bed_series)
        if not close.all():
            far = r[~close]
            total = self.radiating * special.y0(self.k * far)
            for kappa in self._evanescent_wavenumbers:
                felt = kappa * far < 40
                size = kappa**2 / (np.pi * (self.depth * (kappa**2 + self.alpha**2) - self.alpha))
                total[felt] -= size * special.k0(kappa * far[felt])
            result[~close] = total
        return result

    @cached_property
    def _evanescent_wavenumbers(self) -> Array:
        """The roots of kappa tan(kappa H) = -alpha."""
        y, multiples = self.alpha * self.depth, np.pi * np.arange(1, EVANESCENT_MODES + 1)
        x = multiples.copy()
        for _ in range(6):
            x -= (x - multiples + np.arctan(y / x)) / (1 - y / (x**2 + y**2))
        return x / self.depth

    @cached_property
    def _bed_series(self) -> Array:
        """G less its deep-water form, as a series in (r/H)^2.

        The difference of the two integrands decays as exp(-2 mu H). On the ray mu H = exp(t - i pi/4) it has no
        poles, and the trapezoidal rule in t converges geometrically.
        """
        y, step = self.alpha * self.depth, 0.15
        z = np.exp(np.arange(np.log(min(y, 1.0)) - 12, 4.7, step) - 0.25j * np.pi)
        decay = np.exp(-2 * z)
        weights = step * z**3 * (2 * decay / (1 + decay)) / ((z * np.tanh(z) - y) * (z - y))
        n = np.arange(BED_TERMS)
        moments = (weights @ np.vander(-(z**2) / 4, BED_TERMS, increasing=True)).real / special.factorial(n) ** 2
        return -moments / (2 * np.pi * self.depth)


def _struve_less_y0(x: Array) -> Array:
    """H0(x) - Y0(x) = (2/pi) int_0^inf exp(-x t) / sqrt(1 + t^2) dt, by the trapezoidal rule in log t."""
    result, small = np.empty(x.shape), x < 2
    result[small] = x[small] * polyval(x[small] ** 2, STRUVE_SERIES) - special.y0(x[small])
    step, large = 0.3, np.flatnonzero(~small)
    u = np.exp(np.arange(-28, 3.8, step))
    for part in chunks(len(large), 512):
        own = x[large[part], None]
        result[large[part]] = 2 / np.pi * step / np.sqrt(own * own + u * u) @ (u * np.exp(-u))
    return result
