"""Integrals of the Green function over panels too close for their own quadrature rule."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..checks import Array
from ..geometry.plane import length
from ..linear import distinct_rows
from ..threads import chunks, parallel_map
from .green import GreenFunction
from .panel_integrals import Fans, PlainRule, by_panel, radial_integrals, separations
from .panels import NODE_COUNTS, PanelSet
from .water import Water

# By order: a point is near within this many of a panel's radii from its centroid. Weak rules need a longer reach,
# but for the centroid rule, whose error is of second order either way.
NEAR_RADII = np.array([0, 2.2, 3.5, 2.5, 2.0, 1.8, 1.7, 1.6, 1.6])
FARTHEST_LOCAL = 2.5  # in a panel's own coordinates; polar integration loses this to the power of the degree
NEAREST_ASIDE = 0.25  # of a panel's size; the fine rule then gives 1e-7
# The distances to an edge's ends over its length. Outside this ellipse about all edges, the middle rule gives 1e-7.
CLEAR = 1.29
POLAR, MIDDLE, FINE = 0, 18, 28
PAIRS_AT_ONCE = {POLAR: 1500, MIDDLE: 800, FINE: 300}  # keeps a batch's arrays in cache
CONGRUENT = 2.0**-30  # of a panel's size: pairs that differ by less share their integrals
KERNELS_BY_WIDTH = (0.99, 0.85, 0.6, 0.33, 0.0)  # from these ratios of alpha up, 2, 3, 4, 5 and 6 kernels serve a band


def kernels_for(water: Water, omega: Array) -> list[GreenFunction]:
    """The Green functions between which a near field is interpolated, to serve the sorted frequencies `omega`.

    What quadrature misses of G is its singular terms 1/r, alpha log r, alpha^2 r, alpha^3 r^2 log r and so on. That is
    nearly a polynomial in alpha. Panels of lower order miss more, so the estimate of the panels' error takes in the
    rest.
    """
    low, high = omega[[0, -1]] ** 2
    count = 2 + int(np.argmax(low / high >= np.array(KERNELS_BY_WIDTH)))
    if len(omega) > count:
        omega = np.sqrt(low + (high - low) * np.cos(np.linspace(0, np.pi / 2, count)) ** 2)
    return [GreenFunction(water, float(each)) for each in omega]


class NearField:
    """The sparse difference between exact panel integrals of Re G and the panels' quadrature rule, at `targets`."""

    def __init__(self, panels: PanelSet, targets: Array, kernels: Sequence[GreenFunction]) -> None:
        self.panels, self.targets, self._alphas = panels, targets, np.array([each.alpha for each in kernels])
        cells = panels.cells
        self._radii = length(cells.corners - cells.centroids[:, None]).max(axis=1)
        # The odd factor keeps the limit away from the distances of a regular grid, where rounding would decide.
        found = KDTree(targets).query_ball_point(cells.centroids, self._radii * NEAR_RADII[panels.orders] * 1.00137)
        panel = np.repeat(np.arange(len(cells)), [len(each) for each in found])
        target = np.concatenate([np.zeros(0, int), *found]).astype(int)
        target, panel = (each[np.argsort(target, kind="stable")] for each in (target, panel))

        widths = NODE_COUNTS[panels.orders[panel]]
        starts = np.r_[0, np.cumsum(widths)]
        kind = np.int32 if starts[-1] < 2**31 else np.int64
        self._rows = starts[np.searchsorted(target, np.arange(len(targets) + 1))].astype(kind)
        self._columns = np.arange(starts[-1], dtype=kind) + np.repeat(
            (panels.starts[panel] - starts[:-1]).astype(kind), widths
        )
        self._values = np.empty((len(kernels), starts[-1]))

        self._reach = float((self._radii * (NEAR_RADII[panels.orders] + 1.5)).max())
        self._tables = [panels.table(each) for each in kernels]
        self._radials = [radial_integrals(each, self._reach, int(panels.orders.max())) for each in self._tables]
        for order in np.unique(panels.orders[panel]):
            pairs = np.flatnonzero(panels.orders[panel] == order)
            distinct, same = self._distinct(target[pairs], panel[pairs])
            integrals = self._integrals(target[pairs[distinct]], panel[pairs[distinct]], int(order) - 1)
            for values, own in zip(self._values, integrals):
                np.lib.stride_tricks.sliding_window_view(values, own.shape[1], writeable=True)[starts[pairs]] = own[
                    same
                ]
        del self._tables, self._radials

    def correction(self, green: GreenFunction) -> sparse.csr_array:
        """The matrix that acts on node values, of shape (targets, nodes), by Lagrange's interpolation in alpha."""
        others = ~np.eye(len(self._alphas), dtype=bool)
        shares = [
            np.prod((green.alpha - self._alphas[row]) / (own - self._alphas[row]))
            for own, row in zip(self._alphas, others)
        ]
        return sparse.csr_array(
            (shares @ self._values, self._columns, self._rows), (len(self.targets), len(self.panels))
        )

    @property
    def pattern(self) -> tuple[Array, Array]:
        """The target and the node of each entry of a correction."""
        return np.repeat(np.arange(len(self.targets)), np.diff(self._rows)), self._columns

    def _distinct(self, target: Array, panel: Array) -> tuple[Array, Array]:
        """One of each set of congruent pairs, and which of those stands for each pair."""
        cells = self.panels.cells
        shapes = np.c_[np.round(np.log(length(cells.chords)) / CONGRUENT), cells.curved * np.arange(1, len(cells) + 1)]
        places = np.round(cells.local(self.targets[target, None], panel)[:, 0] / CONGRUENT + 0.137)
        return distinct_rows(np.c_[places, distinct_rows(shapes)[1][panel]])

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

    def _integrals(self, target: Array, panel: Array, degree: int) -> Array:
        """For pairs whose panels have one degree, the corrections as (kernel, pair, node)."""
        rules, curved = self._rules(target, panel, degree), self.panels.cells.curved[panel]
        result = np.empty((len(self._tables), len(target), NODE_COUNTS[degree + 1]))

        def fill(job: tuple[int, Array]) -> None:
            rule, pairs = job
            result[:, pairs] = self._batch(rule, degree, self.targets[target[pairs]], panel[pairs])

        jobs, order = [], np.argsort(panel, kind="stable")
        for rule, size in PAIRS_AT_ONCE.items():
            for alike in (order[((rules == rule) & (curved == bent))[order]] for bent in (False, True)):
                jobs += [(rule, alike[part]) for part in chunks(len(alike), size)]
        parallel_map(fill, jobs)
        return result

    def _batch(self, kind: int, degree: int, x: Array, panel: Array) -> list[Array]:
        panels, (members, slot) = self.panels, np.unique(panel, return_inverse=True)
        cells, nodes = panels.cells, panels.starts[panel, None] + np.arange(NODE_COUNTS[degree + 1])
        rule = Fans(cells, panel, x, degree, self._reach) if kind == POLAR else PlainRule(cells, panel, x, degree, kind)
        fit, distances, weights = (
            panels.fit(members, degree),
            separations(panels.nodes[nodes], x),
            panels.weights[nodes],
        )
        # Beyond the near field, the centroid rule misses this much of -1 / (2 pi r) in all. It is of first order in the
        # panel's size, so each centroid's own term takes it up.
        tail = -(cells.chords[panel] ** 2).sum(axis=(1, 2)) / 36 / (4 * NEAR_RADII[1] * self._radii[panel])
        own = (distances == 0) * tail[:, None] if degree == 0 else 0
        return [
            by_panel(rule.moments(table, radial), fit, slot) - table(distances) * weights + own
            for table, radial in zip(self._tables, self._radials)
        ]
