"""The foot of the walls: segments of the outline, with Gauss points along each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse

from ...checks import Array
from ...memory import without_caches
from ...threads import cached_property
from ...triangles.cells import CURVE_SLACK, Cells
from ...triangles.contacts import uncovered_spans
from ...triangles.plane import dot, extent, length, right_normal, turn, unit
from ...triangles.polynomials import cardinal, line_rule
from ...triangles.topology import half_edges
from ...triangles.triangulation import Triangulation

SHARPEST = 1e-3  # the square of the sine of half a corner's angle, from which a point moves no farther
SKIN = 3e-4  # of the least length at a segment


@dataclass(frozen=True, eq=False)
class Walls:
    """Each segment follows an `edge` of one of the `cells`, whose parameter runs over its `span` as t^power.

    A power of 2 gathers the segment's nodes towards a sharp corner. Nodes are numbered segment by segment.
    """

    cells: Cells
    edge: Array
    span: Array
    powers: Array
    orders: Array

    @property
    def node_count(self) -> int:
        return int(self.starts[-1])

    __reduce__ = without_caches

    @staticmethod
    def around(mesh: Triangulation, least_corner: float) -> "Walls":
        """Where a mesh meets the water, with one node on each segment.

        The head goes as r^(pi / (pi + turn)) around an upright corner. A segment is graded towards one if the turn
        times its own length exceeds `least_corner`.
        """
        edges, span = uncovered_spans(mesh)
        corners = (
            np.abs(turns_of(mesh, edges))[half_edges(mesh.triangles)[edges]]
            * length(mesh.cells.chords).ravel()[edges, None]
        )
        is_sharp = (corners > least_corner) & (span == [0, 1])
        both, middles = is_sharp.all(axis=1), span.mean(axis=1)
        first = np.where(is_sharp[:, 1:], span[:, ::-1], span)
        first[both, 1] = middles[both]
        edges, span = np.r_[edges, edges[both]], np.r_[first, np.c_[span[both, 0], middles[both]]]
        powers = 1 + np.r_[is_sharp.any(axis=1), both[both]]
        return Walls(mesh.cells[edges // 3], edges % 3, span, powers, np.ones(len(edges), int))

    @staticmethod
    def joined(parts: Sequence["Walls"]) -> "Walls":
        arrays = (np.concatenate([getattr(x, name) for x in parts]) for name in ("edge", "span", "powers", "orders"))
        return Walls(Cells.joined([each.cells for each in parts]), *arrays)

    def moved(self, shift: Array) -> "Walls":
        return replace(self, cells=self.cells.moved(shift))

    @cached_property
    def starts(self) -> Array:
        return np.r_[0, np.cumsum(self.orders)]

    def groups(self, segment: Array) -> Iterator[tuple[int, Array]]:
        """Each order, and which of the given segments have it."""
        return ((order, np.flatnonzero(self.orders[segment] == order)) for order in np.unique(self.orders).tolist())

    def at(self, segment: Array, t: Array) -> tuple[Array, Array, Array]:
        """The positions, the length for a unit of t, and the normals into the water."""
        (start, end), power = self.span[segment].T, self.powers[segment]
        position, tangent = self.cells.edge(segment, self.edge[segment], (start + (end - start) * t**power)[:, None])
        speed = length(tangent[:, 0]) * np.abs(end - start) * power * t ** (power - 1)
        return position[:, 0], speed, right_normal(unit(tangent[:, 0]))

    @cached_property
    def segment_of_node(self) -> Array:
        return np.repeat(np.arange(len(self.orders)), self.orders)

    @cached_property
    def parameters(self) -> Array:
        return np.concatenate([line_rule(each)[0] for each in self.orders.tolist()])

    @cached_property
    def _quadrature(self) -> tuple[Array, Array, Array]:
        nodes, speed, normals = self.at(self.segment_of_node, self.parameters)
        return nodes, speed * np.concatenate([line_rule(each)[1] for each in self.orders.tolist()]), normals

    @property
    def nodes(self) -> Array:
        return self._quadrature[0]

    @property
    def weights(self) -> Array:
        return self._quadrature[1]

    @property
    def normals(self) -> Array:
        return self._quadrature[2]

    @cached_property
    def lengths(self) -> Array:
        return np.add.reduceat(self.weights, self.starts[:-1])

    @cached_property
    def middles(self) -> Array:
        return self.at(np.arange(len(self.orders)), 0.5 ** (1 / self.powers))[0]

    def sampling(self, segment: Array, t: Array) -> sparse.csr_array:
        """The matrix from node values to those at other places."""
        starts = np.r_[0, np.cumsum(self.orders[segment])]
        entries, columns = np.empty(starts[-1]), np.empty(starts[-1], int)
        for order, own in self.groups(segment):
            places = starts[own, None] + np.arange(order)
            entries[places], columns[places] = (
                cardinal(line_rule(order)[0], t[own]),
                self.starts[segment[own], None] + np.arange(order),
            )
        return sparse.csr_array((entries, columns, starts), (len(segment), self.node_count))

    def nearest(self, points: Array, reach: Array) -> tuple[Array, Array, Array]:
        """Pairs of a point and a segment within that segment's `reach`, and the parameter t of the nearest place."""
        every = np.arange(len(self.orders))
        chords = shapely.linestrings(np.stack([self.at(every, every * 0.0 + end)[0] for end in (0, 1)], axis=1))
        segment, point = shapely.STRtree(shapely.points(points)).query(chords, "dwithin", reach + self.cells.sagittas)
        s, (start, end) = (
            self.cells.nearest_on_edge(segment, self.edge[segment], points[point])[0],
            self.span[segment].T,
        )
        t = np.clip((s - start) / (end - start), 0, 1) ** (1 / self.powers[segment])
        is_near = length(self.at(segment, t)[0] - points[point]) <= reach[segment]
        return point[is_near], segment[is_near], t[is_near]

    def skin(self, draft: float) -> Array:
        """By segment. Within it, rounding and quadrature would decide the side of the wall that a point is on."""
        return SKIN * np.minimum(np.minimum(draft, self.lengths), self.cells.thicknesses)

    def cleared(self, points: Array, draft: float, side: int) -> Array:
        """Those within the skin, or just on its wrong side, are moved into the water (1) or under the plate (-1).

        In a corner a point must clear both walls, so it moves between their normals, the farther the sharper it is.
        """
        skin = self.skin(draft)
        point, segment, t = self.nearest(points, skin + CURVE_SLACK * self.cells.curved * extent(self.nodes))
        position, _, normal = self.at(segment, t)
        depth = side * dot(points[point] - position, normal)
        is_moved = np.isin(point, point[depth < skin[segment] / 2])
        steps, normals = np.zeros((2, *points.shape))
        np.add.at(steps, point[is_moved], (side * np.maximum(skin[segment] - depth, 0)[:, None] * normal)[is_moved])
        np.add.at(normals, point, normal)
        counts = np.maximum(np.bincount(point, minlength=len(points)), 1)
        return points + steps / (counts * np.maximum(dot(normals, normals) / counts**2, SHARPEST))[:, None]


def turns_of(mesh: Triangulation, edges: Array) -> Array:
    """By node, the angle by which the outline turns. It is negative at the corner of a bay or a hole."""
    nodes, rays = mesh.rays(edges)
    leaving, arriving = np.zeros((2, len(mesh.points), 2))
    leaving[nodes[: len(edges)]], arriving[nodes[len(edges) :]] = rays[: len(edges)], -rays[len(edges) :]
    return turn(arriving, leaving)
