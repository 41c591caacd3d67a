"""Triangles with straight or curved edges, as pure geometry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ..algebra.rows import distinct_rows
from ..checks import Array
from ..memory import without_caches
from ..threads import cached_property, chunks
from .plane import cross, dot, extent, length, right_normal, unit
from .polynomials import triangle_rule

BULGE_TERMS = 5  # edges of degree six follow a 30 degree arc to 1e-10 of its radius
CURVE_SLACK = 1e-4  # of the plate's size: how far a point meant to be on a curved edge may miss our fit of it
LINE_SLACK = 1e-7  # likewise for a straight edge, where only rounding matters
MOST_SLACKS = 2  # within which any mesh of a plate holds the points that another holds within one
SAME_SHAPE = 2.0**-43  # of a cell's size; the moments in a thin cell would feel any more


@dataclass(frozen=True, eq=False)
class Cells:
    """Anticlockwise triangles. Edge e runs from corner e to the next and, for s from 0 to 1, leaves its chord by

    s (1 - s) sum_j bulge[cell, e, j] (2 s - 1)^j.
    """

    corners: Array
    bulge: Array

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, index: Array | slice) -> "Cells":
        return Cells(self.corners[index], self.bulge[index])

    __reduce__ = without_caches

    @staticmethod
    def joined(parts: Sequence["Cells"]) -> "Cells":
        return Cells(np.concatenate([p.corners for p in parts]), np.concatenate([p.bulge for p in parts]))

    def moved(self, shift: Array) -> "Cells":
        return Cells(self.corners + shift, self.bulge)

    @cached_property
    def centroids(self) -> Array:
        return self.corners.mean(axis=1)

    @cached_property
    def chords(self) -> Array:
        return np.roll(self.corners, -1, axis=1) - self.corners

    @cached_property
    def sizes(self) -> Array:
        """The longest edge of each cell."""
        return length(self.chords).max(axis=1)

    @cached_property
    def radii(self) -> Array:
        """From the centroid to the farthest corner."""
        return length(self.corners - self.centroids[:, None]).max(axis=1)

    @cached_property
    def curved(self) -> Array:
        return np.asarray(self.bent.any(axis=1))

    @cached_property
    def bent(self) -> Array:
        """Which edges are curved."""
        return np.asarray(self.bulge.any(axis=(2, 3)))

    @cached_property
    def areas(self) -> Array:
        areas = cross(self.chords[:, 0], self.chords[:, 1]) / 2
        areas[self.curved] = self[self.curved].quadrature(10)[1].sum(axis=1)
        return areas

    @cached_property
    def thicknesses(self) -> Array:
        """Across the longest edge."""
        return 2 * self.areas / self.sizes

    @cached_property
    def inverse(self) -> Array:
        """d(local)/d(x, y), where local coordinates are affine: the reference triangle's, less its centroid."""
        a, b = self.chords[:, 0], -self.chords[:, 2]
        return np.stack([b[:, 1], -b[:, 0], -a[:, 1], a[:, 0]], axis=1).reshape(-1, 2, 2) / cross(a, b)[:, None, None]

    @cached_property
    def kinds(self) -> tuple[Array, Array]:
        """One cell of each kind, and the kind of each. Straight cells are of a kind if one is the other moved."""
        chords = np.round(self.chords[:, :2].reshape(-1, 4) / self.sizes[:, None] / SAME_SHAPE)
        keys = np.c_[chords, np.round(np.log(self.sizes) / SAME_SHAPE), self.curved * np.arange(1, len(self) + 1)]
        return distinct_rows(keys)

    def local(self, points: Array, index: Array | slice = slice(None)) -> Array:
        """Local coordinates of points (m, q, 2), each row in its own cell."""
        return (points - self.corners[index, :1]) @ self.inverse[index].swapaxes(1, 2) - 1 / 3

    @cached_property
    def sagittas(self) -> Array:
        """At most how far each cell's edges leave their chords."""
        return length(self.bulge).sum(axis=2).max(axis=1) / 4

    def gaps(self, index: Array, points: Array) -> Array:
        """At most the distance from each straight cell to its row of points (m, q, 2), and to all between those."""
        normals = right_normal(unit(self.chords))
        beyond = normals[index] @ points.swapaxes(1, 2) - dot(normals, self.corners)[index, :, None]
        return beyond.min(axis=2).max(axis=1)

    def edge(self, index: Array, edge: Array, s: Array) -> tuple[Array, Array]:
        """Positions and derivatives d/ds at parameters (m, q) along one edge of each of m cells."""
        position, tangent = self.traced(index, edge, s.T)
        return np.ascontiguousarray(position.T), np.ascontiguousarray(tangent.T)

    def traced(self, index: Array, edge: Array, s: Array) -> tuple[Array, Array]:
        """The same with all axes reversed, which is faster: parameters (q, m) give arrays (2, q, m)."""
        chord = np.ascontiguousarray(self.chords[index, edge].T)[:, None]
        position = np.ascontiguousarray(self.corners[index, edge].T)[:, None] + s * chord
        tangent = np.broadcast_to(chord, position.shape).copy()
        if len(bent := np.flatnonzero(self.bent[index, edge])):
            t = np.broadcast_to(s, position.shape[1:]).take(bent, axis=1)
            terms = np.ascontiguousarray(self.bulge[index[bent], edge[bent]].transpose(1, 2, 0))
            value, slope = _series(terms[:, :, None], 2 * t - 1)
            position[..., bent] += t * (1 - t) * value
            tangent[..., bent] += (1 - 2 * t) * value + 2 * t * (1 - t) * slope
        return position, tangent

    def along_edges(self, s: ArrayLike) -> Array:
        """Positions at the parameters `s` along every half-edge, as (half-edge, s, 2)."""
        return self.edge(*np.divmod(np.arange(3 * len(self)), 3), np.reshape(s, (1, -1)))[0]

    def nearest_on_edge(self, index: Array, edge: Array, points: Array) -> tuple[Array, Array, Array]:
        """The parameter, position and tangent of the point of each edge that is nearest to the given one."""
        s = np.full((len(index), 1), 0.5)
        for _ in range(5 if self.curved[index].any() else 1):
            position, tangent = self.edge(index, edge, s)
            s = np.clip(s + dot(points[:, None] - position, tangent) / dot(tangent, tangent), 0, 1)
        position, tangent = self.edge(index, edge, s)
        return s[:, 0], position[:, 0], tangent[:, 0]

    def quadrature(self, degree: int) -> tuple[Array, Array]:
        """Nodes (n, q, 2) and weights (n, q). Curved edges are blended into the cell's interior."""
        nodes, weights = triangle_rule(degree)
        shares = np.c_[1 / 3 - nodes.sum(axis=1), nodes + 1 / 3]
        points = self.corners[:, :1] + shares[:, 1:] @ (self.corners[:, 1:] - self.corners[:, :1])
        jacobian = np.repeat(cross(self.chords[:, 0], self.chords[:, 1])[:, None], len(weights), axis=1)
        if self.curved.any():
            bent = self.curved
            partial = np.repeat((self.corners[bent] - self.corners[bent, :1])[:, None], len(weights), axis=1)
            for a, b in ((0, 1), (1, 2), (2, 0)):
                first, second = shares[:, a, None], shares[:, b, None]
                value, slope = _series(self.bulge[bent, a].swapaxes(0, 1)[:, :, None], second - first)
                points[bent] += first * second * value
                partial[:, :, a] += second * (value - first * slope)
                partial[:, :, b] += first * (value + second * slope)
            jacobian[bent] = cross(partial[:, :, 1] - partial[:, :, 0], partial[:, :, 2] - partial[:, :, 0])
        return points, jacobian * weights

    def local_nodes(self, degree: int) -> Array:
        """Local coordinates of the quadrature nodes; a single row serves for all if no cell is curved."""
        return self.local(self.quadrature(degree)[0]) if self.curved.any() else triangle_rule(degree)[0][None]

    def batches(self, size: int) -> list[Array]:
        """Indices of the cells in groups, straight and curved ones apart."""
        kinds = np.flatnonzero(~self.curved), np.flatnonzero(self.curved)
        return [index[part] for index in kinds for part in chunks(len(index), size)]

    @cached_property
    def _slack(self) -> Array:
        return extent(self.corners.reshape(-1, 2)) * np.where(self.curved, CURVE_SLACK, LINE_SLACK)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        pad = (self.sagittas + MOST_SLACKS * self._slack)[:, None]
        return shapely.STRtree(shapely.box(*(self.corners.min(axis=1) - pad).T, *(self.corners.max(axis=1) + pad).T))

    @cached_property
    def _unit_chords(self) -> Array:
        return self.chords / length(self.chords)[..., None]

    def _depths(self, points: Array) -> tuple[Array, Array, Array]:
        """Pairs of a point and a cell near it, and how far inside that cell the point lies."""
        which, cell = self._tree.query(shapely.points(points))
        x = points[which]
        depth = cross(self._unit_chords[cell], x[:, None] - self.corners[cell])
        pair, edge = np.nonzero(self.bent[cell])
        _, position, tangent = self.nearest_on_edge(cell[pair], edge, x[pair])
        depth[pair, edge] = cross(tangent, x[pair] - position) / length(tangent)
        return which, cell, depth.min(axis=1)

    def locate(self, points: Array, *, slack: float = 1) -> Array:
        """The cell that holds each point, or -1. A point counts up to that many slacks off an edge."""
        found = np.full(len(points), -1)
        for part in chunks(len(points), 100_000):
            which, cell, depth = self._depths(points[part])
            order = np.argsort(depth, kind="stable")
            order = order[depth[order] >= -np.maximum(slack * self._slack, 1e-12 * self.sizes)[cell[order]]]
            found[part][which[order]] = cell[order]  # the last write wins, and it is the deepest
        return found

    def touching(self, points: Array) -> tuple[Array, Array]:
        """Pairs of a point and a cell that holds it. One on an edge or at a node has several."""
        if not len(points):
            return np.zeros(0, int), np.zeros(0, int)
        which, cell, depth = self._depths(points)
        deepest = np.full(len(points), -np.inf)
        np.maximum.at(deepest, which, depth)
        touches = depth >= np.minimum(deepest[which], 0) - 1e-6 * self.sizes[cell]
        return which[touches], cell[touches]

    def nearest(self, points: Array) -> Array:
        """The cell that holds each point or, failing that, the one whose centroid is nearest."""
        found = self.locate(points)
        if (lost := found < 0).any():
            found[lost] = KDTree(self.centroids).query(points[lost])[1]
        return found


def _series(coefficients: Array, x: Array) -> tuple[Array, Array]:
    """A power series with coefficients along the first axis, and its derivative."""
    value = slope = np.zeros(())
    for term in coefficients[::-1]:
        slope = slope * x + value
        value = value * x + term
    return value, slope
