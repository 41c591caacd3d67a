"""Sheets of sources, and the stations at which their head is wanted. Each gathers the parts that have one draft."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...checks import Array
from ...compiled import compiled, unsigned
from ..near_field import CLAMP, Corrections, near_reach, panel_corrections
from ..neighbours import cells_within, pairs_within
from ..panels import PanelSet
from ..profiles import Profiles, look_up
from ..rim_integrals import NEAR_RADII, rim_corrections
from ..rims import Rims
from .depths import Flat, Upright
from .hulls import HullPanels
from .wall_integrals import NEAR_LENGTHS, shortest_parts, wall_corrections
from .walls import Walls

FINEST_OF_PEAK, FINEST_OF_CLAMP = 2e-2, 1e-4  # a kernel that is constant within these loses less than 1e-6


@dataclass(frozen=True, eq=False)
class Stations:
    """The head at each of some `points` and `levels` goes to that entry of `rows`."""

    points: Array
    levels: Array
    rows: Array


@dataclass(frozen=True, eq=False)
class Bottoms:
    """Its kernels are G and dG/dzeta. `rows` is a column of its nodes' rows."""

    parts: PanelSet | Rims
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
        if isinstance(self.parts, Rims):
            return float((NEAR_RADII + 1.5) * self.parts.cells.radii.max())
        return near_reach(self.parts)

    def finest(self, levels: Array) -> float:
        """The least distance in its near field at which a kernel still matters."""
        return min(FINEST_OF_PEAK * self._narrowest_peak(levels), FINEST_OF_CLAMP * float(np.sqrt(self.clamps.min())))

    def _narrowest_peak(self, levels: Array) -> float:
        """A kernel peaks over the height of its level above the bottom, or below the bottom's image."""
        heights = np.abs(np.r_[levels + self.depths.draft, levels - self.depths.draft])
        return float(heights[heights > 0].min(initial=np.inf))

    def within(self, distance: float, targets: Array) -> tuple[Array, Array]:
        """Pairs of a part and a target."""
        return cells_within(self.parts.cells, distance, targets)

    def corrections(self, stations: Stations, profiles: Profiles, is_dipole: Array) -> Corrections:
        if isinstance(self.parts, Rims):
            return rim_corrections(
                self.parts, self._narrowest_peak(stations.levels), stations.points, profiles, self.clamps
            )
        return panel_corrections(self.parts, stations.points, _ClampedKernels(profiles))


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

    def finest(self, levels: Array) -> float:
        return FINEST_OF_PEAK * float(
            min(shortest_parts(self.parts, self.depths.draft).min(), np.sqrt(self.clamps.min()))
        )

    def within(self, distance: float, targets: Array) -> tuple[Array, Array]:
        return pairs_within(self.parts.middles, self.parts.lengths / 2 + distance, targets)

    def corrections(self, stations: Stations, profiles: Profiles, is_dipole: Array) -> Corrections:
        return wall_corrections(self.parts, self.depths.draft, stations.points, profiles, is_dipole, self.clamps)


Sheet = Bottoms | Sides


def stations_of(sheets: Sequence[Sheet]) -> list[Stations]:
    """All their nodes."""
    groups = ([each for each in sheets if each.depths == depths] for depths in dict.fromkeys(x.depths for x in sheets))
    return [
        Stations(
            np.concatenate([x.parts.nodes for x in own]), own[0].depths.levels, np.concatenate([x.rows for x in own])
        )
        for own in groups
    ]


def strengths(sheet: Sheet, sources: Array) -> Array:
    """From d(psi)/dn and psi as (row, 2, wave), the multiplier of each kernel as (node, kernel, wave)."""
    return sources.reshape(-1, sources.shape[-1]).take(np.c_[2 * sheet.rows, 2 * sheet.rows + 1], axis=0)


def sheets_of(hulls: Sequence[HullPanels]) -> list[Sheet]:
    """A lid is a bottom of zero draft."""
    alike: dict[tuple[Any, Any], list[tuple[Any, Array]]] = {}
    first = 0
    for hull in hulls:
        flat = Flat(hull.draft)
        for parts, depths in (hull.inner, flat), (hull.rims, flat), (hull.walls, hull.upright), (hull.lid, Flat(0.0)):
            if parts is not None and parts.node_count:
                rows = first + np.arange(parts.node_count * len(depths.levels)).reshape(parts.node_count, -1)
                alike.setdefault((type(parts), depths), []).append((parts, rows))
                first += rows.size
    sheets: list[Sheet] = []
    for (kind, depths), members in alike.items():
        each, rows = zip(*members)
        sheets.append((Sides if kind is Walls else Bottoms)(kind.joined(each), depths, np.concatenate(rows)))
    return sheets


@dataclass(frozen=True, eq=False)
class _ClampedKernels:
    """See `PanelKernels`."""

    profiles: Profiles
    precision: ClassVar[type] = np.float32

    def weighted(self, targets: Array, points: Array, weights: Array, slot: Array) -> Array:
        result = np.empty((len(targets), self.profiles.series.shape[-1], weights.shape[1]))
        rule = np.ascontiguousarray(points), np.ascontiguousarray(weights)
        _weigh(result, self.profiles, targets, *rule, slot, np.empty(result.shape[1]))
        return result


@compiled
def _weigh(
    result: Array, profiles: Profiles, targets: Array, points: Array, weights: Array, slot: Array, values: Array
) -> None:
    for pair in range(len(targets)):
        own = unsigned(slot[pair])
        for q in range(weights.shape[1]):
            dx, dy = points[own, q, 0] - targets[pair, 0], points[own, q, 1] - targets[pair, 1]
            look_up(values, profiles, max(dx * dx + dy * dy, CLAMP**2 * weights[own, q]))
            for k in range(len(values)):
                result[pair, k, q] = values[k] * weights[own, q]
