"""Integrals of the Green function over panels too close for their own quadrature rule."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..checks import Array
from ..geometry.plane import length
from ..resources import chunks, parallel_map
from .green import GreenTable
from .panel_integrals import Fans, FineRule, by_panel, radial_integrals
from .panels import NODE_COUNTS, PanelSet

# By order: a point is near within this many of a panel's radii from its centroid. Weak rules need a longer reach,
# but for the centroid rule, whose error is of second order either way.
NEAR_RADII = np.array([0, 2.2, 3.5, 2.5, 2.0, 1.8, 1.7, 1.6, 1.6])
FARTHEST_LOCAL = 2.5  # in a panel's own coordinates; polar integration loses this to the power of the degree
NEAREST_ASIDE = 0.25  # of a panel's size; the fine rule then gives 1e-7
PAIRS_AT_ONCE = 3000  # keeps a batch's arrays in cache
KEPT_PAIRS = 60_000  # geometry for up to this many pairs, about 10 kB each, is kept for the next frequency


class NearField:
    """The sparse difference between exact panel integrals of Re G and the panels' quadrature rule, at `targets`."""

    def __init__(self, panels: PanelSet, targets: Array, *, reuse: bool = False) -> None:
        self.panels, self.targets = panels, targets
        cells, tree = panels.cells, KDTree(targets)
        radii = length(cells.corners - cells.centroids[:, None]).max(axis=1)
        self._reach = float((radii * (NEAR_RADII[panels.orders] + 1.5)).max())
        # Beyond the near field, the centroid rule misses this much of -1 / (2 pi r) in all. It is of first order in the
        # panel's size, so each centroid's own term takes it up.
        self._tails = -(cells.chords**2).sum(axis=(1, 2)) / 36 / (4 * NEAR_RADII[1] * radii)
        self._batches: list[tuple[type[Fans | FineRule], int, Array, Array]] = []
        for degree, group, _ in panels.groups():
            # The odd factor keeps the limit away from the distances of a regular grid, where rounding would decide.
            found = tree.query_ball_point(cells.centroids[group], radii[group] * NEAR_RADII[degree + 1] * 1.00137)
            target = np.concatenate([np.zeros(0, int), *found]).astype(np.int32)
            panel = np.repeat(group, [len(each) for each in found])
            aside = self._aside(target, panel) if degree >= 3 else np.zeros(len(target), bool)
            for kind, chosen, size in ((Fans, ~aside, PAIRS_AT_ONCE), (FineRule, aside, PAIRS_AT_ONCE // 8)):
                pairs = target[chosen], panel[chosen]
                self._batches += [
                    (kind, degree, pairs[0][part], pairs[1][part]) for part in chunks(len(pairs[0]), size)
                ]
        self._kept = None
        if reuse and sum(len(batch[2]) for batch in self._batches) <= KEPT_PAIRS:
            self._kept = parallel_map(self._geometry, self._batches)

    def _aside(self, target: Array, panel: Array) -> Array:
        """The pairs whose target is many thicknesses from a thin panel, where polar integration would extrapolate."""
        cells, x = self.panels.cells, self.targets[target]
        aside = length(cells.local(x[:, None], panel)[:, 0]) > FARTHEST_LOCAL
        index = np.flatnonzero(aside)
        for edge in range(3):
            nearest = cells.nearest_on_edge(panel[index], np.full(len(index), edge), x[index])[1]
            aside[index] &= length(nearest - x[index]) > NEAREST_ASIDE * cells.sizes[panel[index]]
        return aside

    def correction(self, table: GreenTable) -> sparse.coo_array:
        """The matrix that acts on node values, of shape (targets, nodes)."""
        radial = radial_integrals(table, self._reach, int(self.panels.orders.max()))

        def entries(index: int) -> tuple[Array, Array, Array]:
            pairs = self._kept[index] if self._kept else self._geometry(self._batches[index])
            values = by_panel(pairs.rule.moments(table, radial), pairs.fit, pairs.slot)
            values -= table(pairs.distances) * self.panels.weights[pairs.columns]
            if self._batches[index][1] == 0:
                values += (pairs.distances == 0) * self._tails[self._batches[index][3], None]
            return values.ravel(), np.repeat(self._batches[index][2], values.shape[1]), pairs.columns.ravel()

        empty = np.zeros(0), np.zeros(0, np.int32), np.zeros(0, np.int32)
        values, rows, columns = map(np.concatenate, zip(empty, *parallel_map(entries, range(len(self._batches)))))
        return sparse.coo_array((values, (rows, columns)), shape=(len(self.targets), len(self.panels)))

    def _geometry(self, batch: tuple[type[Fans | FineRule], int, Array, Array]) -> "_Pairs":
        kind, degree, target, panel = batch
        x, (members, slot) = self.targets[target], np.unique(panel, return_inverse=True)
        columns = (self.panels.starts[panel, None] + np.arange(NODE_COUNTS[degree + 1])).astype(np.int32)
        rule = kind(self.panels.cells, panel, x, degree, self._reach)
        return _Pairs(
            rule, self.panels.fit(members, degree), slot, columns, length(self.panels.nodes[columns] - x[:, None])
        )


@dataclass(frozen=True, eq=False)
class _Pairs:
    """What a batch of (target, panel) pairs needs that no frequency changes."""

    rule: Fans | FineRule
    fit: Array
    slot: Array  # each pair's matrix in `fit`
    columns: Array
    distances: Array
