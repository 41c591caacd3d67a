"""Integrals of Re G times a panel's monomials, for batches of (target, panel) pairs that are close together."""

from itertools import pairwise
from math import comb

import numpy as np
from scipy import sparse

from ..checks import Array
from ..geometry.cells import Cells
from ..geometry.plane import length
from ..geometry.polynomials import exponents, line_rule, monomials
from .green_table import GreenTable

# Gauss points along an edge, by the range of the sinh map that clusters them at its point nearest to the target.
EDGE_RULES = ((1.0, 4), (2.5, 7), (5.0, 11), (9.0, 18), (np.inf, 36))
RADIAL_TABLE = 384  # cubic interpolation in sqrt(R)


def radial_integrals(table: GreenTable, reach: float, count: int) -> Array:
    """The table of R H_n(R) that `Fans` needs, for n below `count`."""
    tau, weights = line_rule(48)
    radii = reach * (np.arange(RADIAL_TABLE) / (RADIAL_TABLE - 3)) ** 2
    powers = np.vander(tau**3, count, increasing=True)
    return table.smooth(np.outer(radii, tau**3)) @ (powers * (3 * tau**2 * weights)[:, None])


class Fans:
    """A fan joins a target to one edge of a panel.

    For a polynomial p on a panel, written as a sum of terms p_n homogeneous of degree n about the target x,

        int G(|y - x|) p(y) dS = sum_n oint p_n(y) H_n(|y - x|) (y - x) . n ds,   H_n(R) = int_0^1 G(t R) t^(n+1) dt.

    This is integration in polar coordinates about x. It holds for curved edges, and the radial integrals H_n take
    in whatever G does inside a panel, as when the panel is wider than the water is deep.
    """

    def __init__(self, cells: Cells, panel: Array, x: Array, degree: int, reach: float) -> None:
        pair, edge = np.divmod(np.arange(3 * len(panel)), 3)
        foot, position, tangent = cells.nearest_on_edge(panel[pair], edge, x[pair])
        gap = np.maximum(length(position - x[pair]) / length(tangent), 1e-7)
        low, high = np.arcsinh(-foot / gap), np.arcsinh((1 - foot) / gap)
        tier = np.searchsorted([limit for limit, _ in EDGE_RULES], high - low)
        parts = []
        for index in np.unique(tier):
            fan = np.flatnonzero(tier == index)
            nodes, weights = line_rule(EDGE_RULES[index][1] + (degree + 1) // 2)
            own, clustered = panel[pair[fan]], np.exp(low[fan] + (high - low)[fan] * nodes[:, None])
            ray, tangent = cells.traced(own, edge[fan], foot[fan] + gap[fan] / 2 * (clustered - 1 / clustered))
            ray -= x[pair[fan]].T[:, None]
            distance = np.maximum(np.sqrt(ray[0] ** 2 + ray[1] ** 2), 1e-100)
            weight = (clustered + 1 / clustered) * (gap * (high - low) / 2)[fan] * weights[:, None]
            local = np.einsum("abf,bqf->aqf", np.ascontiguousarray(cells.inverse[own].transpose(1, 2, 0)), ray)
            terms = [np.empty((n + 1, *distance.shape)) for n in range(degree + 1)]
            terms[0][0] = weight * (ray[0] * tangent[1] - ray[1] * tangent[0]) / distance
            for lower, higher in pairwise(terms):
                np.multiply(lower, local[0], out=higher[:-1])
                np.multiply(lower[-1], local[1], out=higher[-1])
            lookup = _cubic_lookup(np.sqrt(distance.ravel() / reach) * (RADIAL_TABLE - 3))
            parts.append((fan, lookup, terms))
        self.degree, self.parts, self.centre = degree, parts, cells.local(x[:, None], panel)[:, 0].T

    def moments(self, table: GreenTable, radial: Array) -> Array:
        size, count = self.degree + 1, self.centre.shape[1]
        by_fan = np.empty((len(exponents(self.degree)), 3 * count))
        columns = np.ascontiguousarray(radial[:, :size])
        for fan, lookup, terms in self.parts:
            kernel = np.ascontiguousarray((lookup @ columns).T).reshape(size, -1, len(fan))
            by_fan[:, fan] = np.concatenate([np.einsum("aqf,qf->af", t, h) for t, h in zip(terms, kernel)])
        a, b = exponents(self.degree).T
        moments = np.zeros((size, size, count))
        moments[a, b] = by_fan[:, 0::3] + by_fan[:, 1::3] + by_fan[:, 2::3]
        for axis, shift in enumerate(self.centre):  # from powers about the target to powers about the centroid
            view, powers = np.moveaxis(moments, axis, 0), np.vander(shift, size, increasing=True).T
            for high in reversed(range(1, size)):
                for low in range(high):
                    view[high, : size - high] += comb(high, low) * powers[high - low] * view[low, : size - high]
        return moments[a, b].T


class PlainRule:
    """Quadrature of the high degree `rule`, for targets well clear of the panel."""

    def __init__(self, cells: Cells, panel: Array, x: Array, degree: int, rule: int) -> None:
        members, self.slot = np.unique(panel, return_inverse=True)
        points, weights = cells[members].quadrature(rule)
        self.distances = separations(points[self.slot], x)
        self.weights, self.terms = weights[self.slot], monomials(cells[members].local_nodes(rule), degree)

    def moments(self, table: GreenTable, radial: Array) -> Array:
        return by_panel(table(self.distances) * self.weights, self.terms, self.slot)


def separations(points: Array, x: Array) -> Array:
    """From each row of points (m, q, 2) to its own x."""
    return np.sqrt((points[..., 0] - x[:, :1]) ** 2 + (points[..., 1] - x[:, 1:]) ** 2)


def by_panel(rows: Array, matrices: Array, slot: Array) -> Array:
    """Each row times the matrix that its sorted `slot` names; a single matrix serves all."""
    if len(matrices) == 1:
        return rows @ matrices[0]
    bounds = np.searchsorted(slot, np.arange(len(matrices) + 1))
    return np.concatenate([rows[start:stop] @ matrix for start, stop, matrix in zip(bounds, bounds[1:], matrices)])


def _cubic_lookup(position: Array) -> sparse.csr_array:
    """The matrix of four-point Lagrange interpolation at fractional rows of the radial table."""
    first = np.clip(position.astype(np.int32) - 1, 0, RADIAL_TABLE - 4)
    a = position - first
    b, c, d = a - 1, a - 2, a - 3
    ab, cd = a * b / 6, c * d / 6
    weights = np.stack([-b * cd, 3 * a * cd, -3 * ab * d, ab * c], axis=1)
    columns = np.stack([first, first + 1, first + 2, first + 3], axis=1)
    rows = np.arange(0, weights.size + 1, 4, dtype=np.int32)
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), shape=(len(a), RADIAL_TABLE))
