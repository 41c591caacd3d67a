"""The free-surface Green function between two points of the surface."""

from collections.abc import Callable
from functools import cached_property
from math import factorial

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special
from scipy.interpolate import PPoly, make_interp_spline

from ..checks import Array
from ..resources import chunks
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


class RadialGrid:
    """Distances up to `reach` that resolve r G(r), for this frequency and all lower ones.

    A quintic spline in log r through the `knots` is good to 1e-8. The `radii` are even in sqrt(r), and so many that
    linear interpolation is good to about 1e-7, times the square of `coarseness`.
    """

    def __init__(self, green: GreenFunction, reach: float, coarseness: float = 1.0) -> None:
        count = int(min(max(16384, 1500 * green.k * reach, 1500 * np.sqrt(reach / green.depth)), 2**23) / coarseness)
        self._scale = (count - 2) ** 2 / reach
        self.radii = np.arange(count) ** 2 / self._scale
        wave = min(2 / green.k, self.radii[-1])  # knots are geometric up to here, and even beyond
        start = min(self.radii[1], 1e-10 * wave)
        self.knots = np.geomspace(start, wave, int(10 * np.log(wave / start)))
        if wave < self.radii[-1]:
            self.knots = np.r_[self.knots, np.arange(1.1 * wave, self.radii[-1] + 0.1 * wave, 0.1 * wave)]

    def spline(self, values: Array) -> Callable[[Array], Array]:
        """The function of r through rows of values at the knots."""
        logs = np.log(self.knots)
        spline = make_interp_spline(logs, values, k=5)
        pieces = PPoly(np.array([spline(logs[:-1], n) / factorial(n) for n in range(5, -1, -1)]), logs)  # much faster
        return lambda r: pieces(np.log(np.maximum(r, self.knots[0])))

    def place(self, r: Array) -> tuple[Array, Array]:
        """The index of the radius below each r, and how far r is towards the next."""
        position = np.sqrt(r * self._scale)
        index = position.astype(np.intp)
        position -= index
        return index, position


class GreenTable:
    """r G(r) up to `reach`, tabulated. `smooth` gives its real part more slowly, but free of the table's kinks.

    Below `floor` the table stands in for G with a finite value, which the near field's correction takes out again.
    """

    def __init__(self, green: GreenFunction, reach: float, floor: float) -> None:
        self.green, self.floor, self._grid = green, floor, RadialGrid(green, reach)
        self.smooth = self._grid.spline(self._grid.knots * green.real(self._grid.knots))
        self._values = self.smooth(self._grid.radii)
        self._slopes = np.diff(self._values)

    @cached_property
    def _complex(self) -> tuple[Array, Array]:
        r = self._grid.radii
        values = self._values - 1j * self.green.radiating * r * special.j0(self.green.k * r)
        return values, np.diff(values)

    def __call__(self, r: Array, *, whole: bool = False) -> Array:
        """G(r): its real part, or the `whole` of it."""
        r = np.maximum(r, self.floor)
        values, slopes = self._complex if whole else (self._values, self._slopes)
        index, fraction = self._grid.place(r)
        result = slopes.take(index)
        result *= fraction
        result += values.take(index)
        result /= r
        return result
