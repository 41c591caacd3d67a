"""Sums of the Green function over many points, by FFT on a grid and directly between neighbours."""

from collections.abc import Callable
from math import comb, factorial

import numpy as np
import shapely
from scipy import fft
from scipy.spatial import KDTree

from ..checks import Array
from ..compiled import compiled, unsigned
from ..threads import chunks, cores
from ..triangles.plane import length, right_normal, unit
from .green_table import GreenTable, Table

SPLINE = 6  # grid points a side in each point's stencil
CUTOFF = 7.0  # grid steps within which the kernel is summed directly; with SPLINE this gives about 1e-6
STEPS_PER_WAVELENGTH = 12
MARGIN = 16  # grid steps over which the spline's ripples from the periodic wrap die away
POINTS_AT_ONCE = 200_000  # of the padded grid, over the columns that are transformed together; these stay in cache
GRID_COST = 12.0  # of one padded grid point, in units of one neighbour pair


def tightest_frame(points: Array) -> Array:
    """Axes along the smallest rectangle around the points."""
    sample = points[:: max(1, len(points) // 5000)]
    box = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(sample)))
    axis = unit(box[1] - box[0]) if len(box) > 1 else np.array([1.0, 0.0])
    return np.array([axis, -right_normal(axis)])


def grid_points(points: Array, k: float) -> float:
    """The size of the coarsest padded grid that resolves wavenumber k over the points."""
    steps = np.ptp(points @ tightest_frame(points).T, axis=0) * k * STEPS_PER_WAVELENGTH / (2 * np.pi)
    return float(np.prod(2 * (steps + SPLINE + MARGIN)))


def coarsest_step(points: Array, k: float) -> float:
    return min(2 * np.pi / (k * STEPS_PER_WAVELENGTH), float(length(np.ptp(points, axis=0))) / 16)


class Grid:
    """Convolves point charges with a smooth kernel by FFT, spreading them with B-splines.

    Without `targets`, they are the sources. A point is spread over `spline` grid points a side.
    """

    def __init__(self, sources: Array, step: float, targets: Array | None = None, spline: int = SPLINE) -> None:
        points = sources if targets is None else np.r_[sources, targets]
        turned = points @ tightest_frame(points).T
        turned -= turned.min(axis=0)
        self.step, self._spline = step, spline
        self.shape = tuple(int(n) for n in turned.max(axis=0) / step + SPLINE + 1)
        self.padded = tuple(fft.next_fast_len(2 * (n + MARGIN)) for n in self.shape)
        self.reach = step * float(np.hypot(*self.padded)) / 2
        self._sources = self._stencils(turned[: len(sources)])
        self._targets = self._sources if targets is None else self._stencils(turned[len(sources) :])

    def _stencils(self, points: Array) -> tuple[Array, Array]:
        """For each point and axis, its first grid point, and the weights of that one and the next."""
        first, fraction = np.divmod(points / self.step, 1)
        return np.ascontiguousarray(first, int), _b_spline(fraction, self._spline)

    def wavenumbers(self) -> Array:
        """The length of the wave vector at each point of a spectrum."""
        return 2 * np.pi * np.hypot(*np.ix_(*(fft.fftfreq(n, self.step) for n in self.padded)))

    def deconvolved(self, spectrum: Array) -> Array:
        """A kernel's spectrum, with the smoothing that spreading and gathering add taken out."""
        taps = _b_spline(np.zeros(1), self._spline)[0]
        gains = [np.abs(fft.fft(taps, n)) ** 2 for n in self.padded]
        return spectrum / np.outer(*gains)

    def convolve(self, spectrum: Array, charges: Array) -> Array:
        """Convolve columns of point charges with a kernel, in its precision. Pure padding is never transformed."""
        result, real = np.empty((len(self._targets[0]), charges.shape[1]), spectrum.dtype), spectrum.real.dtype
        options = {"overwrite_x": True, "workers": cores()}
        for part in chunks(charges.shape[1], POINTS_AT_ONCE // spectrum.size):
            own = np.ascontiguousarray(charges[:, part], spectrum.dtype).view(real)
            field = np.zeros((*self.shape, part.stop - part.start), spectrum.dtype)
            row = np.empty(self._spline * own.shape[1], real)
            _spread(field.view(real).reshape(len(field), -1), own, *self._sources, row)
            field = fft.fft(fft.fft(field, self.padded[0], axis=0, **options), self.padded[1], axis=1, **options)
            field *= spectrum[..., None]
            field = fft.ifft(fft.ifft(field, axis=1, **options)[:, : self.shape[1]], axis=0, **options)
            field, found = np.ascontiguousarray(field[: self.shape[0]]), np.zeros((len(result), own.shape[1]), real)
            _gather(found, field.view(real).reshape(len(field), -1), *self._targets, row)
            result[:, part] = found.view(spectrum.dtype)
        return result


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
        self.grid = Grid(sources, _cheapest_step(KDTree(sources), sources if targets is None else targets, k), targets)
        self.cutoff = CUTOFF * self.grid.step

    def parts(self, table: GreenTable) -> tuple[Array, Table]:
        """The smooth kernel's spectrum, and the real remainder, which vanishes beyond the `cutoff`."""
        grid, inner = self.grid, _even_continuation(table.green.real, self.cutoff)
        x, y = (np.arange(n // 2 + 1) * grid.step for n in grid.padded)
        along, across, r = np.c_[x, 0 * x], np.c_[0 * y, y], np.hypot(x[:, None], y)
        quadrant = table.real.between(along, across) + 1j * table.imaginary.between(along, across)
        quadrant.real[r < self.cutoff] = inner(r[r < self.cutoff])
        kernel = quadrant[np.ix_(*(np.minimum(np.arange(n), n - np.arange(n)) for n in grid.padded))]
        return grid.deconvolved(fft.fft2(kernel, overwrite_x=True, workers=cores())), table.less(inner, self.cutoff)


def _cheapest_step(sources: KDTree, targets: Array, k: float) -> float:
    """The grid step that balances the FFT against the sum over neighbours."""
    sample, points = targets[np.random.default_rng(0).integers(len(targets), size=400)], np.r_[sources.data, targets]
    sides, step, best = np.ptp(points @ tightest_frame(points).T, axis=0), coarsest_step(points, k), np.inf
    while True:
        pairs = sources.query_ball_point(sample, CUTOFF * step, return_length=True).mean() * len(targets)
        cost = pairs + GRID_COST * np.prod(2 * (sides / step + SPLINE + MARGIN))
        if cost >= best:
            return step / 0.85
        step, best = 0.85 * step, cost


def _b_spline(fraction: Array, count: int) -> Array:
    """The weights of the uniform B-spline at `count` successive grid points, in a new last axis."""
    pieces = np.zeros((count, count))
    for piece in range(count):
        for knot in range(count - piece):
            shifted = np.polynomial.polynomial.polypow([count - 1 - piece - knot, 1], count - 1)
            pieces[:, piece] += (-1) ** knot * comb(count, knot) * shifted / factorial(count - 1)
    return np.vander(fraction.ravel(), count, increasing=True).reshape(*fraction.shape, count) @ pieces


def _even_continuation(function: Callable[[Array], Array], cutoff: float) -> Callable[[Array], Array]:
    """The polynomial in r^2 that meets a function at the cutoff with SPLINE - 1 continuous derivatives."""
    series = np.polynomial.Chebyshev.interpolate(lambda q: function(cutoff * np.sqrt(1 + q)), 14, domain=(-0.4, 0.4))
    taylor = [series.deriv(order)(0.0) / factorial(order) for order in range(SPLINE)]
    return lambda r: np.polynomial.polynomial.polyval((r / cutoff) ** 2 - 1, taylor)
