"""Sums of the Green function over many points, by FFT on a grid and directly between neighbours."""

from collections.abc import Callable
from functools import cache
from math import comb, factorial
from typing import Any

import numpy as np
from scipy import fft
from scipy.spatial import KDTree

from ..checks import Array
from ..compiled import compiled, unsigned
from ..threads import chunks, cores
from .green_table import GreenTable, Table
from .grid_steps import CUTOFF, MARGIN, SPLINE, cheapest_step, tightest_frame

POINTS_AT_ONCE = 400_000  # of the padded grid, over the columns that are transformed together; these stay in cache


class Grid:
    """Convolves point charges with a smooth kernel by FFT, spreading them with B-splines.

    Without `targets`, they are the sources. A point is spread over `spline` grid points a side. `dipoles` holds some
    of the sources again, and a direction for each. Their charges follow the others', twice: once for each axis.
    """

    def __init__(
        self,
        sources: Array,
        step: float,
        targets: Array | None = None,
        spline: int = SPLINE,
        dipoles: tuple[Array, Array] | None = None,
    ) -> None:
        points = sources if targets is None else np.r_[sources, targets]
        frame = tightest_frame(points).T
        corner = (points @ frame).min(axis=0)
        turned = points @ frame - corner
        self.step, self._spline = step, spline
        self.shape = tuple(int(n) for n in turned.max(axis=0) / step + SPLINE + 1)
        self.padded = tuple(fft.next_fast_len(2 * (n + MARGIN)) for n in self.shape)
        self.reach = step * float(np.hypot(*self.padded)) / 2
        self._sources = self._stencils(turned[: len(sources)])
        self._targets = self._sources if targets is None else self._stencils(turned[len(sources) :])
        if dipoles is not None:
            at = np.clip(dipoles[0] @ frame - corner, 0, turned.max(axis=0))
            first, weights = zip(self._sources, *self._dipole_stencils(at, dipoles[1] @ frame))
            self._sources = np.concatenate(first), np.concatenate(weights)

    def _stencils(self, points: Array) -> tuple[Array, Array]:
        """For each point and axis, its first grid point, and the weights of that one and the next."""
        first, fraction = np.divmod(points / self.step, 1)
        return np.ascontiguousarray(first, int), _b_spline(fraction, self._spline)

    def _dipole_stencils(self, points: Array, directions: Array) -> list[tuple[Array, Array]]:
        first, weights = self._stencils(points)
        slopes = _b_spline(points / self.step % 1, self._spline, derivative=1) * directions[..., None] / self.step
        return [(first, np.where(np.arange(2)[:, None] == axis, slopes, weights)) for axis in range(2)]

    @property
    def target_count(self) -> int:
        return len(self._targets[0])

    @property
    def half_axes(self) -> list[Array]:
        """The distances along each axis at which a kernel is needed."""
        return [np.arange(n // 2 + 1) * self.step for n in self.padded]

    def spectrum(self, quadrant: Array) -> Array:
        """That which `convolve` needs, of a kernel on the `half_axes`. Further axes hold further kernels."""
        kernel = quadrant[np.ix_(*(np.minimum(np.arange(n), n - np.arange(n)) for n in self.padded))]
        return self.deconvolved(fft.fft2(kernel, axes=(0, 1), overwrite_x=True, workers=cores()))

    def wavenumbers(self) -> Array:
        """The length of the wave vector at each point of a spectrum."""
        return 2 * np.pi * np.hypot(*np.ix_(*(fft.fftfreq(n, self.step) for n in self.padded)))

    def deconvolved(self, spectrum: Array) -> Array:
        """A kernel's spectrum, with the smoothing that spreading and gathering add taken out."""
        taps = _b_spline(np.zeros(1), self._spline)[0]
        gains = [np.abs(fft.fft(taps, n)) ** 2 for n in self.padded]
        return spectrum / np.outer(*gains).reshape(self.padded + (1,) * (spectrum.ndim - 2))

    def convolve(self, spectrum: Array, charges: Array) -> Array:
        """Convolve columns of point charges with a kernel, in its precision."""
        result = np.empty((self.target_count, charges.shape[1]), spectrum.dtype)
        for part in self.batches(charges.shape[1]):
            field = self.transformed(charges[:, part], spectrum.dtype)
            field *= spectrum[..., None]
            result[:, part] = self.gathered(field)
        return result

    def batches(self, count: int) -> list[slice]:
        return chunks(count, POINTS_AT_ONCE // (self.padded[0] * self.padded[1]))

    def transformed(self, charges: Array, kind: np.dtype) -> Array:
        """The spectrum of each column. Pure padding is never transformed."""
        own, options = np.ascontiguousarray(charges, kind), {"overwrite_x": True, "workers": cores()}
        field, real = np.zeros((*self.padded, own.shape[1]), kind), own.real.dtype
        row = np.empty(2 * self._spline * own.shape[1], real)
        _spread(field.view(real).reshape(len(field), -1), own.view(real), *self._sources, row)
        field[:, : self.shape[1]] = fft.fft(field[:, : self.shape[1]], axis=0, **options)
        return fft.fft(field, axis=1, **options)

    def gathered(self, field: Array) -> Array:
        """From spectra, which it overwrites, to the values at the targets."""
        options, real = {"overwrite_x": True, "workers": cores()}, field.real.dtype
        field = fft.ifft(field, axis=1, **options)
        field[:, : self.shape[1]] = fft.ifft(field[:, : self.shape[1]], axis=0, **options)
        found = np.zeros((self.target_count, 2 * field.shape[2]), real)
        _gather(
            found,
            field.view(real).reshape(len(field), -1),
            *self._targets,
            np.empty(self._spline * found.shape[1], real),
        )
        return found.view(field.dtype)


@compiled
def _spread(field: Array, charges: Array, first: Array, weights: Array, row: Array) -> None:
    """A row of the `field` runs over the second axis and then the columns, so a stencil's row is one run of it."""
    count = charges.shape[1]
    for point in range(len(charges)):
        for b in range(weights.shape[2]):
            for column in range(count):
                row[unsigned(b * count + column)] = weights[point, 1, b] * charges[point, column]
        for a in range(weights.shape[2]):
            line, start = unsigned(first[point, 0] + a), unsigned(first[point, 1] * count)
            weight = row.dtype.type(weights[point, 0, a])
            for j in range(unsigned(len(row))):
                field[line, start + j] += weight * row[j]


@compiled
def _gather(values: Array, field: Array, first: Array, weights: Array, row: Array) -> None:
    count = values.shape[1]
    for point in range(len(values)):
        for j in range(len(row)):
            row[j] = 0
        for a in range(weights.shape[2]):
            line, start = unsigned(first[point, 0] + a), unsigned(first[point, 1] * count)
            weight = row.dtype.type(weights[point, 0, a])
            for j in range(unsigned(len(row))):
                row[j] += weight * field[line, start + j]
        for b in range(weights.shape[2]):
            for column in range(count):
                values[point, column] += weights[point, 1, b] * row[unsigned(b * count + column)]


class SplitSum:
    """Splits G into a smooth kernel, which its `grid` convolves, and a remainder between neighbours.

    Nothing here depends on the frequency, up to the wavenumber `k`. Without `targets`, they are the sources.
    """

    def __init__(self, sources: Array, k: float, targets: Array | None = None) -> None:
        self.grid = Grid(sources, cheapest_step(KDTree(sources), sources if targets is None else targets, k), targets)
        self.cutoff = CUTOFF * self.grid.step

    def parts(self, table: GreenTable) -> tuple[Array, Table]:
        """The smooth kernel's spectrum, and the real remainder, which vanishes beyond the `cutoff`."""
        grid, series = self.grid, even_series(table.green.real, self.cutoff)

        def inner(r: Array) -> Array:
            return np.polynomial.polynomial.polyval((r / self.cutoff) ** 2 - 1, series)

        r = np.hypot(*np.ix_(*grid.half_axes))
        quadrant = table.smoothly(r)
        quadrant.real[r < self.cutoff] = inner(r[r < self.cutoff])
        return grid.spectrum(quadrant), table.less(inner, self.cutoff)


def _b_spline(fraction: Array, count: int, derivative: int = 0) -> Array:
    """The weights of the uniform B-spline at `count` successive grid points, in a new last axis."""
    pieces: Array = np.zeros((count, count))
    for piece in range(count):
        for knot in range(count - piece):
            shifted = np.polynomial.polynomial.polypow([count - 1 - piece - knot, 1], count - 1)
            pieces[:, piece] += (-1) ** knot * comb(count, knot) * shifted / factorial(count - 1)
    pieces = np.polynomial.polynomial.polyder(pieces, derivative)
    return np.vander(fraction.ravel(), len(pieces), increasing=True).reshape(*fraction.shape, len(pieces)) @ pieces


def even_series(function: Callable[[Array], Array], cutoff: float) -> Array:
    """The polynomial in (r / cutoff)^2 - 1 that meets a function at the cutoff with SPLINE - 1 continuous derivatives.

    The function may have several columns.
    """
    places, fit = _even_fit()
    return np.tensordot(fit, function(cutoff * places), 1)


@cache
def _even_fit() -> tuple[Array, Array]:
    """Chebyshev's points about r / cutoff = 1, and the matrix from the values there to that series."""
    chebyshev: Any = np.polynomial.chebyshev
    width, points = 0.4, chebyshev.chebpts1(15)
    series = np.linalg.inv(chebyshev.chebvander(points, len(points) - 1))
    slopes = [chebyshev.chebval(0.0, chebyshev.chebder(series, n, 1 / width)) / factorial(n) for n in range(SPLINE)]
    return np.sqrt(1 + width * points), np.array(slopes)
