"""Integrals of the Green function over panels too close for their own quadrature rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..checks import Array
from ..geometry.plane import length
from ..resources import chunks, parallel_map
from .green import GreenTable
from .panel_integrals import Fans, PlainRule, by_panel, radial_integrals, separations
from .panels import NODE_COUNTS, PanelSet

# By order: a point is near within this many of a panel's radii from its centroid. Weak rules need a longer reach,
# but for the centroid rule, whose error is of second order either way.
NEAR_RADII = np.array([0, 2.2, 3.5, 2.5, 2.0, 1.8, 1.7, 1.6, 1.6])
FARTHEST_LOCAL = 2.5  # in a panel's own coordinates; polar integration loses this to the power of the degree
NEAREST_ASIDE = 0.25  # of a panel's size; the fine rule then gives 1e-7
# The distances to an edge's ends over its length. Outside this ellipse about all edges, the middle rule gives 1e-7.
CLEAR = 1.29
POLAR, MIDDLE, FINE = 0, 18, 28
PAIRS_AT_ONCE = {POLAR: 2000, MIDDLE: 800, FINE: 300}  # keeps a batch's arrays in cache
KEPT_PAIRS = 60_000  # geometry for up to this many pairs, about 10 kB each, is kept for the next frequency

Batch = tuple[int, int, Array, Array]  # the rule, the panels' degree, and the pairs' targets and panels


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
        self._batches: list[Batch] = []
        for degree, group, _ in panels.groups():
            # The odd factor keeps the limit away from the distances of a regular grid, where rounding would decide.
            found = tree.query_ball_point(cells.centroids[group], radii[group] * NEAR_RADII[degree + 1] * 1.00137)
            target = np.concatenate([np.zeros(0, int), *found]).astype(np.int32)
            panel = np.repeat(group, [len(each) for each in found])
            rules = self._rules(target, panel, degree)
            for rule in np.unique(rules):
                pairs, size = (target[rules == rule], panel[rules == rule]), PAIRS_AT_ONCE[rule]
                self._batches += [
                    (rule, degree, pairs[0][part], pairs[1][part]) for part in chunks(len(pairs[0]), size)
                ]
        self._kept = None
        if reuse and sum(len(batch[2]) for batch in self._batches) <= KEPT_PAIRS:
            self._kept = parallel_map(self._geometry, self._batches)

    def _rules(self, target: Array, panel: Array, degree: int) -> Array:
        """For each pair, the degree of the plain quadrature rule that serves it, or POLAR."""
        cells, x, rules = self.panels.cells, self.targets[target], np.full(len(target), POLAR)
        if degree < 3:
            return rules
        corners = length(cells.corners[panel] - x[:, None])
        around = corners + np.roll(corners, -1, axis=1) - length(cells.bulge).sum(axis=2)[panel] / 2
        rules[(around > CLEAR * length(cells.chords)[panel]).all(axis=1)] = MIDDLE
        # Many thicknesses from a thin panel, polar integration would extrapolate.
        index = np.flatnonzero((rules == POLAR) & (length(cells.local(x[:, None], panel)[:, 0]) > FARTHEST_LOCAL))
        for edge in range(3):
            nearest = cells.nearest_on_edge(panel[index], np.full(len(index), edge), x[index])[1]
            index = index[length(nearest - x[index]) > NEAREST_ASIDE * cells.sizes[panel[index]]]
        rules[index] = FINE
        return rules

    def correction(self, table: GreenTable) -> sparse.coo_array:
        """The matrix that acts on node values, of shape (targets, nodes)."""
        rows, columns, values = self.integrals([table], less_quadrature=True)
        return sparse.coo_array((values[:, 0], (rows, columns)), shape=(len(self.targets), len(self.panels)))

    def integrals(self, tables: Sequence[GreenTable], *, less_quadrature: bool = False) -> tuple[Array, Array, Array]:
        """Targets, nodes, and for each table a column of the weights that integrate Re G over near panels."""
        radials = [radial_integrals(table, self._reach, int(self.panels.orders.max())) for table in tables]

        def entries(index: int) -> tuple[Array, Array, Array]:
            _, degree, target, panel = batch = self._batches[index]
            pairs = self._kept[index] if self._kept else self._geometry(batch)
            values = np.empty((*pairs.columns.shape, len(tables)))
            for column, (table, radial) in enumerate(zip(tables, radials)):
                values[..., column] = by_panel(pairs.rule.moments(table, radial), pairs.fit, pairs.slot)
                if less_quadrature:
                    values[..., column] -= table(pairs.distances) * self.panels.weights[pairs.columns]
            if degree == 0:
                values += ((pairs.distances == 0) * self._tails[panel, None])[..., None]
            return np.repeat(target, values.shape[1]), pairs.columns.ravel(), values.reshape(-1, len(tables))

        empty = np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros((0, len(tables)))
        rows, columns, values = map(np.concatenate, zip(empty, *parallel_map(entries, range(len(self._batches)))))
        return rows, columns, values

    def _geometry(self, batch: Batch) -> "_Pairs":
        kind, degree, target, panel = batch
        cells, x, (members, slot) = self.panels.cells, self.targets[target], np.unique(panel, return_inverse=True)
        columns = (self.panels.starts[panel, None] + np.arange(NODE_COUNTS[degree + 1])).astype(np.int32)
        rule = Fans(cells, panel, x, degree, self._reach) if kind == POLAR else PlainRule(cells, panel, x, degree, kind)
        return _Pairs(rule, self.panels.fit(members, degree), slot, columns, separations(self.panels.nodes[columns], x))


@dataclass(frozen=True, eq=False)
class _Pairs:
    """What a batch of (target, panel) pairs needs that no frequency changes."""

    rule: Fans | PlainRule
    fit: Array
    slot: Array  # each pair's matrix in `fit`
    columns: Array
    distances: Array
