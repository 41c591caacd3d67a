"""Points just inside an outline, which give a mesh a row of thin cells along the water."""

from collections.abc import Iterator

import numpy as np

from ..checks import Array
from ..triangles.plane import dot, length, right_normal, turn, unit
from .sides import WATER, Outline, Row, Side

FLATTEST_ROW = 0.1  # height over base of a cell along the water; flatter ones spoil the plate's elements
LEAST_LENGTH = 2.2  # of an edge, over the depth of its thin cell; a shorter one gives a well-shaped cell anyway
REENTRANT = np.radians(10.0)  # a corner that turns inward by less is hardly singular

SHARP = np.radians(45.0)  # an outward turn beyond which thin cells must also be short
LONGEST_AT_CORNER, CORNER_CUT = 4.0, 0.3  # in rims; and the share of a longer edge that stays at the corner


def cut_at_corners(outline: Outline, cuts: list[Array], edge_row: float) -> list[Array]:
    """Each side's parameters, with the edges at sharp corners shortened where they are long against the row."""
    result = list(cuts)
    if np.isinf(edge_row):
        return result
    for before, after, turning in _corners(outline):
        if turning <= SHARP * (1 + 1e-6):
            continue
        for index, t in (before, cuts[before][[-1, -2]]), (after, cuts[after][:2]):
            start, end = outline.along(outline.sides[index], t)
            if length(end - start) > LONGEST_AT_CORNER * edge_row * (1 + 1e-6):
                result[index] = np.union1d(result[index], [t[0] + CORNER_CUT * (t[1] - t[0])])
    return result


def _corners(outline: Outline) -> Iterator[tuple[int, int, float]]:
    """The indices of two sides that follow one another along the water, and the outward turn between them."""
    shore = {index: side for index, side in enumerate(outline.sides) if side.right == WATER}
    leaving = {side.nodes[0]: index for index, side in shore.items()}
    for before, side in shore.items():
        if (after := leaving.get(side.nodes[1])) is not None:
            ends = (side, side.span[1:]), (shore[after], shore[after].span[:1])
            yield before, after, float(turn(*(outline.curves[each.curve](np.array(t), 1) for each, t in ends))[0])


def lining(outline: Outline, rows: list[Row], edge_row: float) -> Array:
    """Rows (x, y, depth), about `edge_row` deep. Where two are too close together, the earlier is the better."""
    long = [(side, t) for side, _, t in rows if _longest_edge(outline, side, t) > LEAST_LENGTH * edge_row]
    if not long:
        return np.zeros((0, 3))
    in_corners, reentrant = _in_corners(outline, rows, edge_row)
    return np.concatenate([in_corners, *(_along(outline, side, t, edge_row, reentrant) for side, t in long)])


def _longest_edge(outline: Outline, side: Side, t: Array) -> float:
    return float(length(np.diff(outline.along(side, t), axis=0)).max())


def _along(outline: Outline, side: Side, t: Array, edge_row: float, reentrant: set[int]) -> Array:
    """A point just inside each node of a side that meets the water, where its edges are long.

    Re-entrant corners get no thin cells: the plate's mesh is graded there, and they would amplify rounding.
    """
    ends, middles = outline.along(side, t), outline.along(side, (t[:-1] + t[1:]) / 2)
    chords = np.diff(ends, axis=0)
    hollow = dot((ends[:-1] + ends[1:]) / 2 - middles, right_normal(unit(chords)))  # how far an edge bends inward
    longest, hollow = (np.maximum(np.r_[x[0], x], np.r_[x, x[-1]]) for x in (length(chords), np.maximum(hollow, 0)))
    depth = np.maximum(np.maximum(edge_row, FLATTEST_ROW * longest), 7 * hollow)
    wanted = (longest > LEAST_LENGTH * depth) & (side.right == WATER)
    wanted[:2] &= side.nodes[0] not in reentrant
    wanted[-2:] &= side.nodes[1] not in reentrant
    inward = -right_normal(unit(outline.curves[side.curve](t[wanted], 1)))
    return np.c_[ends[wanted] + depth[wanted, None] * inward, depth[wanted]]


def _in_corners(outline: Outline, rows: list[Row], edge_row: float) -> tuple[Array, set[int]]:
    """The same on the bisector of each convex corner; and the nodes that are re-entrant corners."""
    found, reentrant = np.zeros((0, 3)), set()
    for before, after, turning in _corners(outline):
        (side, _, t), (following, _, later) = rows[before], rows[after]
        corner = outline.points[side.nodes[1]]
        back, ahead = outline.along(side, t[-2:-1])[0] - corner, outline.along(following, later[1:2])[0] - corner
        half, depth = (
            turn(ahead, back) / 2,
            max(edge_row, FLATTEST_ROW * float(np.maximum(length(back), length(ahead)))),
        )
        if turning < -REENTRANT:
            reentrant.add(side.nodes[1])
        elif half > 0 and np.minimum(length(back), length(ahead)) > LEAST_LENGTH * depth / np.sin(half):
            bisector = np.cos(half) * unit(ahead) - np.sin(half) * right_normal(unit(ahead))
            found = np.r_[found, [[*(corner + depth / np.sin(half) * bisector), depth]]]
    return found, reentrant
