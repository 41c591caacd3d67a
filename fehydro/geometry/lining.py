"""Points just inside an outline, which give a mesh a row of thin cells along the water."""

import numpy as np

from ..checks import Array
from .plane import dot, length, right_normal, turn, unit
from .sides import WATER, Outline, Row, Side

FLATTEST_RIM = 0.1  # height over base of a cell along the water; flatter ones spoil the plate's elements
REENTRANT = np.radians(10.0)  # a corner that turns inward by less is hardly singular


def lining(outline: Outline, rows: list[Row], rim: float) -> Array:
    """Rows (x, y, depth), about `rim` deep. Where two are too close together, the earlier is the better."""
    in_corners, reentrant = _in_corners(outline, rows, rim)
    return np.concatenate([in_corners, *(_along(outline, side, t, rim, reentrant) for side, _, t in rows)])


def _along(outline: Outline, side: Side, t: Array, rim: float, reentrant: set[int]) -> Array:
    """A point just inside each node of a side that meets the water, where its edges are long.

    Re-entrant corners get no thin cells: the plate's mesh is graded there, and they would amplify rounding.
    """
    ends, middles = outline.along(side, t), outline.along(side, (t[:-1] + t[1:]) / 2)
    chords = np.diff(ends, axis=0)
    hollow = dot((ends[:-1] + ends[1:]) / 2 - middles, right_normal(unit(chords)))  # how far an edge bends inward
    longest, hollow = (np.maximum(np.r_[x[0], x], np.r_[x, x[-1]]) for x in (length(chords), np.maximum(hollow, 0)))
    depth = np.maximum(np.maximum(rim, FLATTEST_RIM * longest), 7 * hollow)
    wanted = (longest > 2.2 * depth) & (side.right == WATER)
    wanted[:2] &= side.nodes[0] not in reentrant
    wanted[-2:] &= side.nodes[1] not in reentrant
    inward = -right_normal(unit(outline.curves[side.curve](t[wanted], 1)))
    return np.c_[ends[wanted] + depth[wanted, None] * inward, depth[wanted]]


def _in_corners(outline: Outline, rows: list[Row], rim: float) -> tuple[Array, set[int]]:
    """The same on the bisector of each convex corner; and the nodes that are re-entrant corners."""
    leaving = {side.nodes[0]: (side, t) for side, _, t in rows if side.right == WATER}
    found, reentrant = np.zeros((0, 3)), set()
    for side, _, t in rows:
        if side.right == WATER and side.nodes[1] in leaving:
            (following, later), corner = leaving[side.nodes[1]], outline.points[side.nodes[1]]
            back, ahead = outline.along(side, t[-2:-1])[0] - corner, outline.along(following, later[1:2])[0] - corner
            half, depth = turn(ahead, back) / 2, max(rim, FLATTEST_RIM * float(np.maximum(length(back), length(ahead))))
            tangents = outline.curves[side.curve](t[-1:], 1), outline.curves[following.curve](later[:1], 1)
            if turn(*tangents)[0] < -REENTRANT:
                reentrant.add(side.nodes[1])
            elif half > 0 and np.minimum(length(back), length(ahead)) > 2.2 * depth / np.sin(half):
                bisector = np.cos(half) * unit(ahead) - np.sin(half) * right_normal(unit(ahead))
                found = np.r_[found, [[*(corner + depth / np.sin(half) * bisector), depth]]]
    return found, reentrant
