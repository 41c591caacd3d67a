"""Sheets of sources, and the stations at which their head is wanted. Each gathers the parts that have one draft."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...algebra.strips import Layout
from ...checks import Array
from ...compiled import compiled, unsigned
from ..near_field import Corrections, near_reach, panel_corrections
from ..neighbours import pairs_within, targets_within
from ..panels import PanelSet
from ..profiles import Profiles, look_up
from .depths import Flat, Upright
from .hulls import HullPanels
from .kernels import RealKernels
from .wall_integrals import NEAR_LENGTHS, wall_corrections
from .walls import Walls

# A node's kernel is constant within this share of the spacing of nodes. The near field takes that into account, and
# need not cancel a huge term where a target comes upon a node.
CLAMP = 0.1


@dataclass(frozen=True, eq=False)
class Stations:
    """The head at each of some `points` and `levels` goes to that entry of `rows`."""

    points: Array
    levels: Array
    rows: Array


@dataclass(frozen=True, eq=False)
class Bottoms:
    """Its kernels are G and dG/dzeta. `rows` is a column of its nodes' rows."""

    parts: PanelSet
    depths: Flat
    rows: Array

    @property
    def normals(self) -> Array:
        """In the horizontal."""
        return np.zeros(self.parts.nodes.shape)

    @property
    def is_dipole(self) -> Array:
        return np.zeros(2, bool)

    @property
    def clamps(self) -> Array:
        """Squares."""
        return CLAMP**2 * self.parts.weights

    @property
    def reach(self) -> float:
        """The greatest distance in its near field."""
        return near_reach(self.parts)

    def kernels(self, kernels: RealKernels, r: Array) -> Array:
        return kernels(r)

    def within(self, distance: float, targets: Array) -> tuple[Array, Array]:
        """Pairs of a part and a target."""
        layout: Layout = targets_within(self.parts, distance, targets)
        return np.repeat(np.arange(len(self.parts.orders)), np.diff(layout.column_starts)), layout.columns

    def corrections(self, targets: Array, profiles: Profiles, is_dipole: Array) -> Corrections:
        return panel_corrections(self.parts, targets, _ClampedKernels(profiles))


@dataclass(frozen=True, eq=False)
class Sides:
    """Walls. Its kernels are G for each depth function, and then -dG/dn for each. `rows` is (node, level)."""

    parts: Walls
    depths: Upright
    rows: Array

    @property
    def normals(self) -> Array:
        return self.parts.normals

    @property
    def is_dipole(self) -> Array:
        return np.repeat([False, True], self.depths.order)

    @property
    def clamps(self) -> Array:
        return (CLAMP * self.parts.weights) ** 2

    @property
    def reach(self) -> float:
        return float((NEAR_LENGTHS + 1) * self.parts.lengths.max())

    def kernels(self, kernels: RealKernels, r: Array) -> Array:
        return kernels.with_dipoles(r)

    def within(self, distance: float, targets: Array) -> tuple[Array, Array]:
        return pairs_within(self.parts.middles, self.parts.lengths / 2 + distance, targets)

    def corrections(self, targets: Array, profiles: Profiles, is_dipole: Array) -> Corrections:
        return wall_corrections(self.parts, self.depths.draft, targets, profiles, is_dipole, self.clamps)


Sheet = Bottoms | Sides


def stations_of(sheet: Sheet) -> Stations:
    return Stations(sheet.parts.nodes, sheet.depths.levels, sheet.rows)


def strengths(sheet: Sheet, sources: Array) -> Array:
    """From d(psi)/dn and psi as (row, 2, wave), the multiplier of each kernel as (node, kernel, wave)."""
    return sources[sheet.rows].swapaxes(1, 2).reshape(len(sheet.rows), -1, sources.shape[-1])


def sheets_of(hulls: Sequence[HullPanels]) -> list[Sheet]:
    """A lid is a bottom of zero draft."""
    flat: list[tuple[float, PanelSet, Array]] = []
    upright: list[tuple[tuple[float, int], Walls, Array]] = []
    first = 0
    for hull in hulls:
        rows = first + np.arange(len(hull.row_roots))
        flat.append((hull.draft, hull, rows[: len(hull), None]))
        if hull.walls:
            upright.append(
                ((hull.draft, hull.depth_order), hull.walls, rows[hull.wall_rows].reshape(len(hull.walls), -1))
            )
        if hull.lid:
            flat.append((0.0, hull.lid, rows[hull.wall_rows.stop :, None]))
        first += len(rows)
    sheets: list[Sheet] = []
    for draft, alike in groupby(sorted(flat, key=lambda each: each[0]), lambda each: each[0]):
        _, parts, own = zip(*alike)
        sheets.append(Bottoms(PanelSet.joined(parts), Flat(draft), np.concatenate(own)))
    for depths, others in groupby(sorted(upright, key=lambda each: each[0]), lambda each: each[0]):
        _, parts, own = zip(*others)
        sheets.append(Sides(Walls.joined(parts), Upright(*depths), np.concatenate(own)))
    return sheets


@dataclass(frozen=True, eq=False)
class _ClampedKernels:
    """See `PanelKernels`."""

    profiles: Profiles

    def weighted(self, targets: Array, points: Array, weights: Array, slot: Array) -> Array:
        result = np.empty((len(targets), weights.shape[1], self.profiles.series.shape[-1]))
        _weigh(result, self.profiles, targets, np.ascontiguousarray(points), np.ascontiguousarray(weights), slot)
        return result.swapaxes(1, 2)


@compiled
def _weigh(result: Array, profiles: Profiles, targets: Array, points: Array, weights: Array, slot: Array) -> None:
    for pair in range(len(targets)):
        own = unsigned(slot[pair])
        for q in range(weights.shape[1]):
            dx, dy, values = points[own, q, 0] - targets[pair, 0], points[own, q, 1] - targets[pair, 1], result[pair, q]
            look_up(values, profiles, max(dx * dx + dy * dy, CLAMP**2 * weights[own, q]))
            for k in range(len(values)):
                values[k] *= weights[own, q]
