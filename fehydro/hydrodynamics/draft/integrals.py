"""Green's integral over the hulls, int (G d(psi)/dn - psi dG/dn) dS, at any stations.

On the hulls themselves it is a principal value. *Sources* hold plain values of d(psi)/dn and psi, as (row, 2, wave).
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...algebra.products import real_times
from ...checks import Array
from ...compiled import compiled
from ...threads import chunks, parallel_map
from ...triangles.plane import direction, dot, length
from ..grid import Grid
from ..grid_steps import CUTOFF, cheapest_step, coarsest_step
from ..panels import plane_waves
from .close_sums import CloseSum
from .far_sums import FarKernels, MixedKernels, convolved
from .kernels import FreeSurface
from .sheets import Sheet, Sides, Stations, strengths

LEAST_ERROR = 1e-7  # of the mixes over the depth; the grid is no better
MIXES_OVER_RESIDUAL = 3.0  # what the grid's few depths may leave out
PAIRS_AT_ONCE = 100_000


class GridIntegral:
    """For a `band` of free surfaces and those between. It leaves out about as much as a `residual` does."""

    def __init__(
        self, sheets: Sequence[Sheet], stations: Sequence[Stations], band: Sequence[FreeSurface], residual: float
    ) -> None:
        self.sheets, self.stations = sheets, stations
        nodes, targets = np.concatenate([x.parts.nodes for x in sheets]), np.concatenate([x.points for x in stations])
        rows = np.concatenate([x.points.repeat(len(x.levels), axis=0) for x in stations])
        step = _step(sheets, rows, max(each.k for each in band))
        self.grid = Grid(nodes, step, targets, dipoles=_dipoles(sheets))
        cutoff, error = CUTOFF * step, max(MIXES_OVER_RESIDUAL * residual, LEAST_ERROR)
        levels = np.concatenate([each.levels for each in stations])
        self.far = FarKernels([x.depths for x in sheets], levels, cutoff, self.grid.reach, band, error)
        self.pairs = [
            (i, j)
            for (i, sheet), (j, own) in product(enumerate(sheets), enumerate(stations))
            if _gap(sheet.parts.nodes, own.points) < cutoff + sheet.reach
        ]
        self.close = parallel_map(lambda pair: CloseSum(sheets[pair[0]], stations[pair[1]], cutoff, band), self.pairs)

    def at(self, surface: FreeSurface, precision: type = float) -> "GridOperator":
        return GridOperator(self, surface, precision)


def _step(sheets: Sequence[Sheet], targets: Array, k: float) -> float:
    """A cutoff of less than the draft would take many mixes over the depth. It must also hold each node's clamp."""
    deepest, clamp = max(each.depths.draft for each in sheets), np.sqrt(max(each.clamps.max() for each in sheets))
    rows = np.concatenate([x.parts.nodes.repeat(len(x.depths.levels), axis=0) for x in sheets])
    deep_enough = min(deepest / CUTOFF, coarsest_step(np.r_[rows, targets], k))
    return float(max(cheapest_step(KDTree(rows), targets, k), deep_enough, 1.01 * clamp / CUTOFF))


def _gap(first: Array, second: Array) -> float:
    """Between their bounding boxes."""
    apart = np.maximum(first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0))
    return float(length(np.maximum(apart, 0)))


def _dipoles(sheets: Sequence[Sheet]) -> tuple[Array, Array]:
    """The nodes of the walls, and their normals."""
    walls = [each.parts for each in sheets if isinstance(each, Sides)]
    return np.concatenate([each.nodes for each in walls]), np.concatenate([each.normals for each in walls])


def _split(mixes: Array, counts: Sequence[int]) -> list[Array]:
    return np.split(mixes, np.cumsum(counts)[:-1])


def _by_sheet(sheets: Sequence[Sheet], mixes: Array) -> list[Array]:
    return _split(mixes, [int((~each.is_dipole).sum()) for each in sheets])


def _mixed(matrix: Array, values: Array, weights: Array) -> Array:
    """The real matrix acts on the first entries of the values' middle axis, and the `weights` on their first axis."""
    result, real = np.empty((len(values), len(matrix), values.shape[2]), values.dtype), values.real.dtype
    _mix(result.view(real), np.array(matrix, real, order="C"), values.view(real), weights.astype(real))
    return result


@compiled
def _mix(result: Array, matrix: Array, values: Array, weights: Array) -> None:
    for node in range(len(values)):
        for a in range(matrix.shape[0]):
            for j in range(values.shape[2]):
                result[node, a, j] = 0
            for b in range(matrix.shape[1]):
                share = weights[node] * matrix[a, b]
                for j in range(values.shape[2]):
                    result[node, a, j] += share * values[node, b, j]


def _charges(sheets: Sequence[Sheet], mixes: Sequence[Array], own: Sequence[Array]) -> tuple[Array, Array]:
    """From each sheet's strengths, as (node, mix, wave): those of all nodes, and those of the walls' dipoles."""
    poles, dipoles = [], []
    for sheet, mix, values in zip(sheets, mixes, own):
        poles.append(_mixed(mix.T, values, sheet.parts.weights))
        if isinstance(sheet, Sides):
            dipoles.append(_mixed(np.c_[0 * mix.T, mix.T], values, -sheet.parts.weights))
    return np.concatenate(poles), np.concatenate(dipoles)


class GridOperator:
    """At one frequency."""

    def __init__(self, integral: GridIntegral, surface: FreeSurface, precision: type) -> None:
        self._integral, self._kind, far = integral, np.result_type(precision, np.complex64), integral.far.at(surface)
        series = far.series()
        self._spectrum = np.ascontiguousarray(far.spectrum(integral.grid, series), self._kind)
        of_sheets = _by_sheet(integral.sheets, far.of_sources)
        to_stations = _split(far.to_levels, [len(each.levels) for each in integral.stations])
        self._close = [
            close.at(surface, of_sheets[i] @ series @ to_stations[j].T, precision)
            for (i, j), close in zip(integral.pairs, integral.close)
        ]
        self._of_sheets: list[Array] = [each.astype(precision) for each in of_sheets]
        self._to_stations: list[Array] = [each.astype(precision) for each in to_stations]

    def __call__(self, sources: Array) -> Array:
        """As (the stations' row, wave)."""
        integral, count = self._integral, sources.shape[-1]
        sources = sources.astype(self._kind, copy=False)
        own = [strengths(each, sources) for each in integral.sheets]
        poles, dipoles = _charges(integral.sheets, self._of_sheets, own)
        smooth = convolved(integral.grid, self._spectrum, np.concatenate([poles, dipoles, dipoles]))
        heads = [
            _mixed(mix, part, np.ones(len(part))).reshape(-1, count)
            for part, mix in zip(_split(smooth, [len(x.points) for x in integral.stations]), self._to_stations)
        ]
        for (i, j), strips in zip(integral.pairs, self._close):
            heads[j] += real_times(strips.T, own[i].reshape(-1, count))
        result = np.empty((sum(map(len, heads)), count), self._kind)
        for stations, values in zip(integral.stations, heads):
            result[stations.rows.ravel()] = values
        return result


class RemoteIntegral:
    """At points of the surface that are outside the near field, and too few or too far apart for a grid."""

    def __init__(self, sheets: Sequence[Sheet], points: Array, band: Sequence[FreeSurface]) -> None:
        self._sheets, self._points, self._nodes = sheets, points, np.concatenate([x.parts.nodes for x in sheets])
        distances = KDTree(self._nodes).query(points)[0]
        reach = float(distances.max() + length(np.ptp(self._nodes, axis=0)))
        self._far = FarKernels([x.depths for x in sheets], np.zeros(1), distances.min(), reach, band, LEAST_ERROR)

    def __call__(self, surface: FreeSurface, sources: Array) -> Array:
        far: MixedKernels = self._far.at(surface)
        own = [strengths(each, sources) for each in self._sheets]
        poles, dipoles = _charges(self._sheets, _by_sheet(self._sheets, far.of_sources), own)
        walls, normals = _dipoles(self._sheets)

        def at(points: Array) -> Array:
            r = cdist(points, walls)
            slopes = far(r, slope=True)[..., 0] * (dot(walls - points[:, None], normals) / r)[..., None]
            pairs = (far(cdist(points, self._nodes))[..., 0], poles), (slopes, dipoles)
            return sum(np.tensordot(kernel, charges, ((1, 2), (0, 1))) for kernel, charges in pairs) * far.to_levels

        parts = chunks(len(self._points), PAIRS_AT_ONCE // len(self._nodes))
        return np.concatenate([at(self._points[part]) for part in parts])


def far_field(sheets: Sequence[Sheet], surface: FreeSurface, sources: Array, angles: Array) -> Array:
    """Far away G is -i c Z(z) Z(zeta) exp(-i k y . e) times the wave that spreads from the origin."""
    mixes, own = [surface.wave_on(each.depths)[:, None] for each in sheets], [strengths(x, sources) for x in sheets]
    (poles, dipoles), (walls, normals) = _charges(sheets, mixes, own), _dipoles(sheets)
    nodes, result = np.concatenate([x.parts.nodes for x in sheets]), np.empty((len(angles), sources.shape[-1]), complex)
    for part in chunks(len(angles), 1_000_000 // len(nodes)):
        slopes = -1j * surface.k * (normals @ direction(angles[part]).T) * plane_waves(-surface.k, walls, angles[part])
        result[part] = plane_waves(-surface.k, nodes, angles[part]).T @ poles[:, 0] + slopes.T @ dipoles[:, 0]
    return -1j * surface.radiating * result
