"""An outline as the mesher takes it: stretches of curve, and what lies to either side of them."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..triangles.curves import ENDS, Curve, Line
from ..triangles.plane import cross, dot, length, turn
from ..triangles.polynomials import line_rule
from ..triangles.topology import half_edges, pieces
from ..triangles.triangulation import Triangulation, bulge_error

WATER = -1  # in place of the number of a region
LARGEST_TURN = np.radians(32.0)  # of one curved edge; beyond it, cells bulge too far for their quadrature


@dataclass(frozen=True, eq=False)
class Side:
    """The part of curve number `curve` between parameters `span`, which joins two of the outline's `nodes`."""

    curve: int
    span: tuple[float, float]
    nodes: tuple[int, int]
    label: int
    left: int
    right: int = WATER


Row = tuple[Side, Array, Array]  # a side, its nodes and their parameters


@dataclass(frozen=True, eq=False)
class Outline:
    points: Array
    curves: tuple[Curve, ...]
    sides: tuple[Side, ...]

    @staticmethod
    def of(mesh: Triangulation) -> "Outline":
        """The boundary and inner curves of a mesh, free of its ordinary nodes."""
        curve, span = mesh.curve.ravel(), mesh.span.reshape(-1, 2)
        edges = np.flatnonzero((curve >= 0) & (span[:, 1] > span[:, 0]))
        edges = edges[np.lexsort((span[edges, 0], curve[edges]))]
        ends = half_edges(mesh.triangles)
        junctions = mesh.junctions()
        starts = np.flatnonzero(np.isin(ends[edges, 0], junctions))
        sides = []
        for first, last in zip(edges[starts], edges[np.r_[starts[1:], len(edges)] - 1]):
            start, end = np.searchsorted(junctions, [ends[first, 0], ends[last, 1]])
            right = WATER if mesh.twin[first] < 0 else mesh.region[mesh.twin[first] // 3]
            tags = mesh.label.ravel()[first], mesh.region[first // 3], right
            sides.append(Side(curve[first], (span[first, 0], span[last, 1]), (start, end), *tags))
        return Outline(mesh.points[junctions], mesh.curves, tuple(sides))

    def pieces(self, mesh: Triangulation) -> list["Outline"]:
        """One outline for each piece of the mesh that this is the outline of."""
        piece = np.zeros(len(mesh.points), int)
        piece[mesh.triangles] = pieces(mesh.twin)[:, None]
        owner = piece[mesh.junctions()]
        sides: list[list[Side]] = [[] for _ in range(owner.max() + 1)]
        own_nodes = [np.flatnonzero(owner == index) for index in range(len(sides))]
        for side in self.sides:
            start, end = np.searchsorted(own_nodes[owner[side.nodes[0]]], side.nodes).tolist()
            sides[owner[side.nodes[0]]].append(replace(side, nodes=(start, end)))
        return [Outline(self.points[nodes], self.curves, tuple(own)) for nodes, own in zip(own_nodes, sides)]

    def along(self, side: Side, t: Array) -> Array:
        """Points of a side. Any rounding between its curve and its end nodes is spread along it."""
        curve, span = self.curves[side.curve], np.array(side.span)
        gaps = self.points[list(side.nodes)] - curve(span)
        return curve(t) + gaps[0] + ((t - span[0]) / (span[1] - span[0]))[:, None] * (gaps[1] - gaps[0])

    def divisions(self, side: Side, size: float, precision: float) -> Array:
        """Parameters that cut a side into edges no longer than `size` which follow it to within `precision`."""
        curve = self.curves[side.curve]
        if isinstance(curve, Line):
            return np.linspace(*side.span, count_of(length(np.diff(curve(np.array(side.span)), axis=0))[0] / size) + 1)
        t = np.linspace(*side.span, 257)
        tangents = curve(t, 1)
        steps = length(np.diff(curve(t), axis=0))
        effort = np.r_[0, np.cumsum(np.maximum(steps / size, np.abs(turn(tangents[:-1], tangents[1:])) / LARGEST_TURN))]
        t = np.interp(np.linspace(0, effort[-1], count_of(effort[-1]) + 1), effort, t)
        for _ in range(12):
            span = np.c_[t[:-1], t[1:]]
            tangents = curve(span[:, :1] + np.diff(span) * np.r_[0, line_rule(6)[0], 1], 1)
            turning = np.abs(turn(tangents[:, :-1], tangents[:, 1:])).sum(axis=1)
            rough = (bulge_error(curve, span) > precision) | (turning > 1.3 * LARGEST_TURN)
            if not rough.any():
                break
            t = np.sort(np.r_[t, span[rough].mean(axis=1)])
        return t

    def rectangle_sides(self) -> list[Side] | None:
        """The four sides in anticlockwise order, if that is all the outline is."""
        if len(self.sides) != 4 or any(not isinstance(self.curves[s.curve], Line) for s in self.sides):
            return None
        if any(side.right != WATER for side in self.sides):
            return None
        leaving = {side.nodes[0]: side for side in self.sides}
        ring = [self.sides[0]]
        for _ in range(3):
            ring.append(leaving[ring[-1].nodes[1]])
        steps = np.array([self.curves[side.curve](ENDS, 1)[0] for side in ring])
        later = np.roll(steps, -1, axis=0)
        return ring if (np.abs(dot(steps, later)) < 1e-6 * cross(steps, later)).all() else None


def count_of(ratio: float) -> int:
    """Round up, but not on account of rounding error: a moved plate must get the same mesh."""
    return max(1, int(np.ceil(ratio * (1 - 1e-6))))


def tag_edges(mesh: Triangulation, rows: list[Row]) -> Array:
    """Mark the edges along sides, given by nodes and parameters. Gives each half-edge's side, or -1."""
    ends = half_edges(mesh.triangles)
    keys = ends[:, 0] * len(mesh.points) + ends[:, 1]
    order = np.argsort(keys)
    keys, owner = keys[order], np.full(len(ends), -1)
    for index, (side, nodes, t) in enumerate(rows):
        for step in (1, -1):
            wanted = nodes[::step][:-1] * len(mesh.points) + nodes[::step][1:]
            at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            present = keys[at] == wanted
            edges = order[at[present]]
            where = edges // 3, edges % 3
            mesh.curve[where], mesh.label[where], owner[edges] = side.curve, side.label, index
            mesh.span[where] = np.c_[t[::step][:-1], t[::step][1:]][present]
    return owner
