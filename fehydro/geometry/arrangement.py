"""Add curves to an outline: find where they meet it and each other, and cut all of them there."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from ..checks import Array
from ..triangles.curves import Curve, Line
from ..triangles.plane import cross, dot, length

SAMPLES = 257  # along a curve, to find roughly where it meets another
ON_A_LINE, ON_A_CURVE = 1e-6, 1e-4  # of the plate's size: how far a point that is meant to be on one may miss it


@dataclass(frozen=True, eq=False)
class Stroke:
    """The part of a curve between the parameters `span`."""

    curve: Curve
    span: tuple[float, float]

    def at(self, t: float, derivative: int = 0) -> Array:
        return self.curve(np.array([t]), derivative)[0]

    @property
    def samples(self) -> Array:
        return np.linspace(*self.span, 2 if isinstance(self.curve, Line) else SAMPLES)

    def nearest(self, point: Array) -> float:
        """The parameter of its point that is nearest."""
        t = float(self.samples[length(self.curve(self.samples) - point).argmin()])
        for _ in range(8):
            tangent = self.at(t, 1)
            t = float(np.clip(t + dot(point - self.at(t), tangent) / dot(tangent, tangent), *self.span))
        return t


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of stroke number `stroke`, between two of the arrangement's `nodes`."""

    stroke: int
    span: tuple[float, float]
    nodes: tuple[int, int]


def arranged(strokes: Sequence[Stroke], known: int, points: Array, size: float) -> tuple[Array, list[Piece]]:
    """The nodes, which start with `points`, and the strokes' pieces between them.

    The first `known` strokes run between those points already, meet nowhere else, and do not move.
    """
    lines = np.array([shapely.LineString(each.curve(each.samples)) for each in strokes])
    slack = size * np.array([ON_A_LINE if isinstance(each.curve, Line) else ON_A_CURVE for each in strokes])
    tree, nodes = shapely.STRtree(lines), list(points)

    def add(point: Array) -> None:
        """A point close to an earlier stroke moves onto it, and one close to a node is that node."""
        near = [
            i for i in sorted(tree.query(shapely.Point(point), "dwithin", 3 * slack.max())) if i < known or i < current
        ]
        moved = ((strokes[i].at(strokes[i].nearest(point)), slack[i]) for i in near)
        point, reach = next(((x, reach) for x, reach in moved if length(x - point) <= reach), (point, slack.min()))
        if length(np.array(nodes) - point).min() > reach:
            nodes.append(point)

    for current in range(known, len(strokes)):
        for t in strokes[current].span:
            add(strokes[current].at(t))
        for other in (i for i in tree.query(lines[current], "intersects") if i < current):
            for point in shapely.get_coordinates(shapely.intersection(lines[current], lines[other])):
                add(_crossing(strokes[other], strokes[current], point))

    places, pieces = np.array(nodes), []
    found = tree.query(shapely.points(places), "dwithin", 3 * slack.max())
    for index, stroke in enumerate(strokes):
        near = found[0, found[1] == index]
        reach = slack[index] if index < known else slack.max()
        ends = [(t, int(near[length(places[near] - stroke.at(t)).argmin()])) for t in stroke.span]
        inner = [(stroke.nearest(places[node]), int(node)) for node in near if node not in (ends[0][1], ends[1][1])]
        stops = [
            ends[0],
            *sorted((t, node) for t, node in inner if length(stroke.at(t) - places[node]) <= reach),
            ends[1],
        ]
        pieces += [Piece(index, (a, b), (first, last)) for (a, first), (b, last) in pairwise(stops) if b > a]
    return places, pieces


def _crossing(first: Stroke, second: Stroke, near: Array) -> Array:
    """By Newton's method. Strokes that run together have no one crossing, and keep the point that is given."""
    s, t = first.nearest(near), second.nearest(near)
    for _ in range(6):
        a, b, gap = first.at(s, 1), second.at(t, 1), second.at(t) - first.at(s)
        if abs(cross(a, b)) < 1e-3 * length(a) * length(b):
            return near
        s, t = (
            float(np.clip(x + cross(gap, y) / cross(a, b), *own.span)) for x, y, own in ((s, b, first), (t, a, second))
        )
    return first.at(s)
