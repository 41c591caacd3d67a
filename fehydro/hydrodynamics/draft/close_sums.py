"""What a sheet gives at the stations close to it, beyond the smooth kernel that the grid convolves."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...algebra.rows import consecutive
from ...algebra.strips import Layout, Strips
from ...checks import Array
from ...compiled import compiled, unsigned
from ...threads import parallel_map
from ..near_field import Corrections, polynomial_shares
from ..profiles import Profiles, row_and_place
from .kernels import FreeSurface, LocalPart
from .sheets import Sheet, Stations


class CloseSum:
    """A strip for each part of the `sheet`. It has a row for each kernel of each of its nodes, and its columns run
    over the levels, and within those over the stations that are near it or within the `cutoff`.

    The near field is interpolated between the free surfaces of a `band`.
    """

    def __init__(self, sheet: Sheet, stations: Stations, cutoff: float, band: Sequence[FreeSurface]) -> None:
        self.sheet, self.stations, self._cutoff = sheet, stations, cutoff
        self._alphas, self._closest = np.array([each.alpha for each in band]), float(np.sqrt(sheet.clamps.min()))
        least, most = sheet.finest(stations.levels), max(sheet.reach, cutoff)
        self._local = LocalPart(band[0].depth, [sheet.depths], stations.levels, least, most, min(x.k for x in band))

        of_band = [self._local.profiles(each, least, sheet.reach) for each in band]
        profiles = Profiles(np.concatenate([each.series for each in of_band], axis=-1), *of_band[0][1:])
        self._is_dipole = sheet.is_dipole.repeat(len(stations.levels))
        near = sheet.corrections(stations, profiles, np.tile(self._is_dipole, len(band)))
        self._near = Corrections(*near[:-1], np.ascontiguousarray(near.values, np.float32).reshape(len(band), -1))
        self._lay_out(sheet.within(cutoff, stations.points))

    def _lay_out(self, within: tuple[Array, Array]) -> None:
        near, starts = self._near, self.sheet.parts.starts
        count, levels = self.stations.rows.shape
        self._near_parts = np.searchsorted(starts, near.nodes)
        ends = np.r_[within[0], self._near_parts], np.r_[within[1], near.targets]
        pattern = sparse.csr_array((np.ones(len(ends[0]), bool), ends), (len(starts) - 1, count))
        keys = np.repeat(np.arange(len(starts) - 1), np.diff(pattern.indptr)) * count + pattern.indices
        self._near_places = (
            np.searchsorted(keys, self._near_parts * count + near.targets) - pattern.indptr[self._near_parts]
        )
        widths = np.diff(pattern.indptr).repeat(levels)
        runs = consecutive(pattern.indptr[:-1].repeat(levels), np.r_[0, np.cumsum(widths)])
        columns = pattern.indices[runs] * levels + np.tile(np.arange(levels), len(starts) - 1).repeat(widths)
        self._layout = Layout.of(starts * len(self.sheet.is_dipole), columns, pattern.indptr.astype(int) * levels)

    def at(self, surface: FreeSurface, smooth: Array, precision: type) -> Strips:
        """Its transpose takes the sheet's strengths to the stations' heads.

        `smooth` holds the grid's kernels within the cutoff, as (power of (R / cutoff)^2 - 1, depth function, level).
        """
        sheet, layout = self.sheet, self._layout
        profiles = self._local.profiles(surface, self._closest, self._cutoff)
        if sheet.is_dipole.any():
            slopes = np.roll(smooth * np.arange(len(smooth))[:, None, None], -1, axis=0)
            smooth = np.concatenate([smooth, -2 * slopes / self._cutoff**2], axis=1)
        tables = np.ascontiguousarray(np.moveaxis(profiles.series, -1, 0)), profiles.least, profiles.most
        inner = np.ascontiguousarray(smooth.reshape(len(smooth), -1).T), self._cutoff**2, self._is_dipole
        nodes = np.c_[sheet.parts.nodes, sheet.normals, sheet.parts.weights, sheet.clamps]
        entries: Array = np.empty(layout.entry_starts[-1], precision)
        points, levels = np.ascontiguousarray(self.stations.points), len(self.stations.levels)

        def fill(half: tuple[int, int]) -> None:
            widest = int(np.diff(layout.column_starts).max()) // levels
            _fill(
                entries,
                layout,
                nodes,
                points,
                levels,
                *tables,
                *inner,
                *half,
                np.empty((7, widest)),
                np.empty(widest, np.uint32),
            )

        parallel_map(fill, layout.halves)
        values = polynomial_shares(self._alphas, surface.alpha).astype(np.float32) @ self._near.values
        near = Corrections(*self._near[:-1], values.reshape(len(self._is_dipole), -1))
        _add_near_field(entries, layout, near, self._near_parts, self._near_places, levels)
        return Strips(layout, entries, self.stations.rows.size)


@compiled
def _fill(
    entries: Array,
    layout: Layout,
    nodes: Array,
    points: Array,
    levels: int,
    series: Array,
    least: float,
    most: float,
    smooth: Array,
    cutoff_squared: float,
    is_dipole: Array,
    first: int,
    last: int,
    scratch: Array,
    rows: Array,
) -> None:
    """Each node's weight times G less the smooth kernel, and zero beyond the cutoff."""
    x, y, places, beyond, plain, dipole = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5]
    kernels = len(series) // levels
    for strip in range(first, last):
        offset, start = layout.column_starts[strip], unsigned(layout.entry_starts[strip])
        width = unsigned((layout.column_starts[strip + 1] - offset) // levels)
        for j in range(width):
            station = layout.columns[unsigned(offset) + j] // levels
            x[j], y[j] = points[station, 0], points[station, 1]
        for node in range(layout.rows[strip] // kernels, layout.rows[strip + 1] // kernels):
            here, there, normal_x, normal_y = nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3]
            weight, clamp = nodes[node, 4], nodes[node, 5]
            for j in range(width):
                dx, dy = here - x[j], there - y[j]
                square = dx * dx + dy * dy
                rows[j], places[j] = row_and_place(least, most, max(square, clamp))
                beyond[j], plain[j] = square / cutoff_squared - 1, weight if square < cutoff_squared else 0.0
                dipole[j] = plain[j] * (dx * normal_x + dy * normal_y)
            for k in range(len(series)):
                own, factors = series[k], dipole if is_dipole[k] else plain
                a, b, c, d, e, f = smooth[k, 0], smooth[k, 1], smooth[k, 2], smooth[k, 3], smooth[k, 4], smooth[k, 5]
                for j in range(width):
                    row, t, q = rows[j], places[j], beyond[j]
                    whole = own[row, 0] + t * (own[row, 1] + t * (own[row, 2] + t * (own[row, 3] + t * own[row, 4])))
                    entries[start + j] = factors[j] * (whole - (a + q * (b + q * (c + q * (d + q * (e + q * f))))))
                start += width


@compiled
def _add_near_field(
    entries: Array, layout: Layout, near: Corrections, parts: Array, places: Array, levels: int
) -> None:
    count = len(near.values)
    for pair in range(len(parts)):
        strip = parts[pair]
        width = (layout.column_starts[strip + 1] - layout.column_starts[strip]) // levels
        start = layout.entry_starts[strip] + places[pair]
        for k in range(count):
            for j in range(near.widths[pair]):
                entries[unsigned(start + (j * count + k) * width)] += near.values[k, unsigned(near.firsts[pair] + j)]
