"""Integrals of the Green function over panels too close for their own quadrature rule."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..checks import Array
from ..geometry.plane import cross, length
from ..geometry.polynomials import exponents, line_rule
from ..resources import chunks, parallel_map
from .green import GreenTable
from .panels import PanelSet

# By order: a point is near within this many of a panel's radii from its centroid. Weak rules need a longer reach.
NEAR_RADII = np.array([0, 7.0, 3.5, 2.5, 2.0, 1.8, 1.7, 1.6, 1.6])
# Gauss points along an edge, by the range of the sinh map that clusters them at its point nearest to the target.
EDGE_RULES = ((1.0, 4), (2.5, 7), (5.0, 11), (9.0, 18), (np.inf, 36))
RADIAL_TABLE = 384  # cubic interpolation in sqrt(R)
PAIRS_AT_ONCE = 3000  # keeps a batch's arrays in cache
KEPT_PAIRS = 60_000  # geometry for up to this many pairs, about 10 kB each, is kept for the next frequency


class NearField:
    """The sparse difference between exact panel integrals of Re G and the panels' quadrature rule, at `targets`.

    For a polynomial p on a panel, written as a sum of terms p_n homogeneous of degree n about the target x,

        int G(|y - x|) p(y) dS = sum_n oint p_n(y) H_n(|y - x|) (y - x) . n ds,   H_n(R) = int_0^1 G(t R) t^(n+1) dt.

    This is integration in polar coordinates about x. It holds for curved edges, and the radial integrals H_n take
    in whatever G does inside a panel, as when the panel is wider than the water is deep.
    """

    def __init__(self, panels: PanelSet, targets: Array, *, reuse: bool = False) -> None:
        self.panels, self.targets = panels, targets
        cells, tree = panels.cells, KDTree(targets)
        radii = length(cells.corners - cells.centroids[:, None]).max(axis=1)
        self._reach = float((radii * (NEAR_RADII[panels.orders] + 1.5)).max())
        self._batches = []
        for degree, group, _ in panels.groups():
            # The odd factor keeps the limit away from the distances of a regular grid, where rounding would decide.
            found = tree.query_ball_point(cells.centroids[group], radii[group] * NEAR_RADII[degree + 1] * 1.00137)
            target = np.concatenate([np.zeros(0, int), *found]).astype(np.int32)
            panel = np.repeat(group, [len(each) for each in found])
            self._batches += [(degree, target[part], panel[part]) for part in chunks(len(target), PAIRS_AT_ONCE)]
        self._kept: list[_Fans] | None = None
        if reuse and sum(len(batch[1]) for batch in self._batches) <= KEPT_PAIRS:
            self._kept = parallel_map(self._fans, self._batches)

    def correction(self, table: GreenTable) -> sparse.coo_array:
        """The matrix that acts on node values, of shape (targets, nodes)."""
        tau, weights = line_rule(48)
        radii = self._reach * (np.arange(RADIAL_TABLE) / (RADIAL_TABLE - 3)) ** 2
        powers = np.vander(tau**3, int(self.panels.orders.max()), increasing=True)
        radial = table.smooth(np.outer(radii, tau**3)) @ (powers * (3 * tau**2 * weights)[:, None])  # R H_n(R)

        def entries(index: int) -> tuple[Array, Array, Array]:
            fans = self._kept[index] if self._kept else self._fans(self._batches[index])
            values = fans.integrals(radial) - table(fans.distances) * self.panels.weights[fans.columns]
            return values.ravel(), np.repeat(self._batches[index][1], values.shape[1]), fans.columns.ravel()

        empty = np.zeros(0), np.zeros(0, np.int32), np.zeros(0, np.int32)
        values, rows, columns = map(np.concatenate, zip(empty, *parallel_map(entries, range(len(self._batches)))))
        return sparse.coo_array((values, (rows, columns)), shape=(len(self.targets), len(self.panels)))

    def _fans(self, batch: tuple[int, Array, Array]) -> "_Fans":
        degree, target, panel = batch
        cells, x = self.panels.cells, self.targets[target]
        pair, edge = np.divmod(np.arange(3 * len(panel)), 3)
        foot, position, tangent = cells.nearest_on_edge(panel[pair], edge, x[pair])
        gap = np.maximum(length(position - x[pair]) / length(tangent), 1e-7)
        low, high = np.arcsinh(-foot / gap), np.arcsinh((1 - foot) / gap)
        tier = np.searchsorted([limit for limit, _ in EDGE_RULES], high - low)
        parts = []
        for index in np.unique(tier):
            fan = np.flatnonzero(tier == index)
            nodes, weights = line_rule(EDGE_RULES[index][1] + (degree + 1) // 2)
            width, own = (high - low)[fan, None], panel[pair[fan]]
            v = low[fan, None] + width * nodes
            y, tangent = cells.edge(own, edge[fan], foot[fan, None] + gap[fan, None] * np.sinh(v))
            ray = y - x[pair[fan], None]
            distance = np.maximum(length(ray), 1e-100)
            weight = cross(ray, tangent) / distance * (gap[fan, None] * width * np.cosh(v) * weights)
            local = np.ascontiguousarray((ray @ cells.inverse[own].swapaxes(1, 2)).T)
            terms = [np.ascontiguousarray(weight.T)[None]]
            for _ in range(degree):
                terms.append(np.concatenate([terms[-1] * local[0], terms[-1][-1:] * local[1]]))
            lookup = _cubic_lookup(np.sqrt(distance.T.ravel() / self._reach) * (RADIAL_TABLE - 3))
            parts.append((fan, lookup, terms))
        members, slot = np.unique(panel, return_inverse=True)
        columns = (self.panels.starts[panel, None] + np.arange(np.diff(self.panels.starts)[panel[0]])).astype(np.int32)
        distances = length(self.panels.nodes[columns] - x[:, None])
        centre = cells.local(x[:, None], panel)[:, 0].T
        return _Fans(degree, parts, centre, self.panels.fit(members, degree), slot, columns, distances)


@dataclass(frozen=True, eq=False)
class _Fans:
    """What a batch of (target, panel) pairs needs that no frequency changes. A fan joins a target to one edge."""

    degree: int
    parts: list[tuple[Array, sparse.csr_array, list[Array]]]  # fans, the lookup of R, weighted monomials by degree
    centre: Array  # targets in their panels' local coordinates
    fit: Array
    slot: Array  # each pair's matrix in `fit`
    columns: Array
    distances: Array

    def integrals(self, radial: Array) -> Array:
        """Weights on each pair's nodes, from the table of R H_n(R)."""
        size, count = self.degree + 1, len(self.slot)
        by_fan = np.empty((len(exponents(self.degree)), 3 * count))
        table = np.ascontiguousarray(radial[:, :size])
        for fan, lookup, terms in self.parts:
            kernel = np.ascontiguousarray((lookup @ table).T).reshape(size, -1, len(fan))
            by_fan[:, fan] = np.concatenate([np.einsum("aqf,qf->af", t, h) for t, h in zip(terms, kernel)])
        a, b = exponents(self.degree).T
        moments = np.zeros((size, size, count))
        moments[a, b] = by_fan[:, 0::3] + by_fan[:, 1::3] + by_fan[:, 2::3]
        for axis, shift in enumerate(self.centre):  # from powers about the target to powers about the centroid
            view, powers = np.moveaxis(moments, axis, 0), np.vander(shift, size, increasing=True).T
            for high in reversed(range(1, size)):
                for low in range(high):
                    view[high, : size - high] += comb(high, low) * powers[high - low] * view[low, : size - high]
        rows = moments[a, b].T
        if len(self.fit) == 1:
            return rows @ self.fit[0]
        bounds = np.searchsorted(self.slot, np.arange(len(self.fit) + 1))
        return np.concatenate([rows[start:stop] @ fit for start, stop, fit in zip(bounds, bounds[1:], self.fit)])


def _cubic_lookup(position: Array) -> sparse.csr_array:
    """The matrix of four-point Lagrange interpolation at fractional rows of the radial table."""
    first = np.clip(position.astype(np.int32) - 1, 0, RADIAL_TABLE - 4)
    a = position - first
    b, c, d = a - 1, a - 2, a - 3
    weights = np.stack([b * c * d / -6, a * c * d / 2, a * b * d / -2, a * b * c / 6], axis=1)
    columns = first[:, None] + np.arange(4, dtype=np.int32)
    rows = np.arange(0, weights.size + 1, 4, dtype=np.int32)
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), shape=(len(a), RADIAL_TABLE))
