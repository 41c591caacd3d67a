"""The Green function, tabulated."""

from collections.abc import Callable
from functools import cached_property
from math import factorial

import numpy as np
from scipy import sparse, special
from scipy.interpolate import PPoly, make_interp_spline

from ..checks import Array
from .green import GreenFunction


class Radii:
    """The distances up to `reach` at which G is tabulated, for a wavenumber and all lower ones.

    They are even in sqrt(r), and so many that linear interpolation is good to about 1e-7. Below `floor`, Re G is made
    to fade to zero; the near field's correction takes that into account.
    """

    def __init__(self, green: GreenFunction, reach: float, floor: float) -> None:
        count = int(min(max(8192, 1500 * green.k * reach, 1500 * np.sqrt(reach / green.depth)), 2**23))
        self._floor, self._scale = floor, (count - 2) ** 2 / reach
        self.values = np.arange(count) ** 2 / self._scale

    def place(self, r: Array) -> tuple[Array, Array]:
        """The row below each r, and how far r is towards the next."""
        position = r * self._scale
        np.sqrt(position, out=position)
        index = position.astype(np.intp)
        position -= index
        return index, position

    def inverse(self, r: Array) -> Array:
        """1 / r, but for the floor."""
        result = r * r
        result += self._floor**2
        return np.divide(r, result, out=result)

    def lookup(self, r: Array) -> sparse.csr_array:
        """The matrix from any table's `values` to Re G at a list of distances."""
        (index, fraction), inverse = self.place(r), self.inverse(r)
        weights, columns = np.empty((len(r), 2)), np.empty((len(r), 2), np.int32)
        weights[:, 1], columns[:, 0], columns[:, 1] = fraction * inverse, index, index + 1
        weights[:, 0] = inverse - weights[:, 1]
        starts = np.arange(0, weights.size + 1, 2, dtype=np.int32)
        return sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(r), len(self.values)))


class GreenTable:
    """`values` holds r Re G at the radii. `smooth` gives that at any r more slowly, but free of the table's kinks."""

    def __init__(self, green: GreenFunction, radii: Radii) -> None:
        self.green, self._radii = green, radii
        self.smooth = _spline(green, radii.values[1], radii.values[-1])
        self.values = self.smooth(radii.values)
        self._slopes = np.diff(self.values)

    @cached_property
    def _imaginary(self) -> tuple[Array, Array]:
        values = -self.green.radiating * special.j0(self.green.k * self._radii.values)
        return values, np.diff(values)

    def _real(self, r: Array, index: Array, fraction: Array) -> Array:
        result = self._slopes.take(index)
        result *= fraction
        result += self.values.take(index)
        result *= self._radii.inverse(r)
        return result

    def __call__(self, r: Array) -> Array:
        """Re G(r)."""
        return self._real(r, *self._radii.place(r))

    def smoothly(self, r: Array) -> Array:
        """G(r), for a kernel that is finite at 0."""
        r = np.maximum(r, self._radii.values[1])
        return self.smooth(r) / r - 1j * self.green.radiating * special.j0(self.green.k * r)

    def whole(self, r: Array) -> Array:
        """G(r)."""
        (index, fraction), (values, slopes), result = self._radii.place(r), self._imaginary, np.empty(r.shape, complex)
        result.real, result.imag = self._real(r, index, fraction), values.take(index) + fraction * slopes.take(index)
        return result


def _spline(green: GreenFunction, least: float, most: float) -> Callable[[Array], Array]:
    """r Re G, as a quintic spline in log r that is good to 1e-8."""
    wave = min(2 / green.k, most)  # knots are geometric up to here, and even beyond
    start = min(least, 1e-10 * wave)
    knots = np.geomspace(start, wave, int(10 * np.log(wave / start)))
    if wave < most:
        knots = np.r_[knots, np.arange(1.1 * wave, most + 0.1 * wave, 0.1 * wave)]
    logs = np.log(knots)
    spline = make_interp_spline(logs, knots * green.real(knots), k=5)
    pieces = PPoly(np.array([spline(logs[:-1], n) / factorial(n) for n in range(5, -1, -1)]), logs)  # much faster
    return lambda r: pieces(np.log(np.maximum(r, start)))
