"""Read a chain of mesh nodes as lines, arcs and splines that meet at corners. docs/meshes.md states the rules."""

from itertools import pairwise

import numpy as np

from ..checks import Array
from ..triangles.curves import Curve, Line, arc_through, spline_through
from ..triangles.plane import cross, dot, length, turn, unit

CORNER_ANGLE = np.radians(29.0)  # a regular 12-gon stays a polygon, and a 13-gon is read as a circle
KINK_RATIO = 3.0  # a node that turns this much more than its neighbours is a corner in a curve
SMALLEST_KINK = np.radians(3.0)  # below this, uneven turns are put down to uneven sampling
LONG_EDGE_RATIO = 3.5  # meshers do not vary edge length this abruptly along one curve
FEWEST_CURVE_EDGES = 3  # two edges between corners are more likely a polygon's than a curve's

Stretch = tuple[Curve, Array, Array]  # a curve, the chain's nodes along it, and their parameters


def stretches(
    points: Array, middles: Array | None, closed: bool, corner_angle: float | None, tolerance: float
) -> list[Stretch]:
    """Split a chain into curves. A closed chain repeats its first point; `middles` are its edges' midside nodes."""
    if middles is not None:
        chords = np.diff(points, axis=0)
        if (np.abs(cross(unit(chords), middles - points[:-1])) <= tolerance).all():
            middles = None
    flat = _flat_nodes(points, middles, closed, tolerance)
    kept = np.flatnonzero(~flat)
    count = len(points) - 1
    if closed:
        kept = kept[kept < count]
        kept = np.r_[kept, kept[0] + count]
    mids = None
    if middles is not None:
        mids = np.where((np.diff(kept) > 1)[:, None], _chord_middles(points, kept, closed), middles[kept[:-1] % count])
    vertices = points[kept % count if closed else kept]
    straight, corner = _classify(vertices, mids, np.diff(kept), closed, corner_angle, tolerance)

    edges = len(straight)
    breaks = np.flatnonzero(corner | straight | np.roll(straight, 1))
    periodic = len(breaks) == 0
    breaks = np.array([0, edges]) if periodic else np.r_[breaks, breaks[0] + edges]
    tangents = unit(np.diff(vertices, axis=0))
    result = []
    for start, stop in pairwise(breaks):
        run = np.arange(start, stop + 1)
        fixed = kept[run % edges] + count * (run // edges)
        nodes = np.arange(fixed[0], fixed[-1] + 1)
        wrapped = nodes % count if closed else nodes
        anchors = points[wrapped[fixed - fixed[0]]]
        curve: Curve
        if straight[start]:
            curve, t = Line(anchors[0], anchors[-1]), np.array([0.0, 1.0])
        else:
            if mids is not None:
                anchors = np.insert(anchors, np.arange(1, len(anchors)), mids[run[:-1] % edges], axis=0)
            before = None if periodic or corner[start] else tangents[start - 1]
            after = None if periodic or corner[stop % edges] else tangents[stop % edges]
            found = arc_through(anchors, tolerance) if len(anchors) > 3 else None
            curve, t = found or spline_through(anchors, periodic, (before, after))
            t = t if mids is None else t[::2]
        along = np.r_[0, np.cumsum(length(np.diff(points[wrapped], axis=0)))]
        result.append((curve, nodes, np.interp(along, along[fixed - fixed[0]], t)))
    return result


def _chord_middles(points: Array, kept: Array, closed: bool) -> Array:
    ends = points[kept % (len(points) - 1) if closed else kept]
    return (ends[:-1] + ends[1:]) / 2


def _flat_nodes(points: Array, middles: Array | None, closed: bool, tolerance: float) -> Array:
    """The nodes that lie inside a straight run, to within the rounding of a file."""
    after = np.diff(points, axis=0)
    before = np.roll(after, 1, axis=0)
    flat = (dot(before, after) > 0) & (np.abs(cross(before, after)) <= tolerance * length(before + after))
    if middles is not None:
        level = np.abs(cross(unit(after), middles - points[:-1])) <= tolerance
        flat &= level & np.roll(level, 1)
    flat[0] &= closed
    count, kept = len(flat), np.flatnonzero(~flat)
    if len(kept) < (2 if closed else 1):
        return np.zeros(len(points), bool)
    for start, stop in zip(kept, np.r_[kept[1:], kept[0] + count]):
        run = np.arange(start, stop + 1) % (count if closed else count + 1)
        if len(run) > 3:
            offsets = points[run] - points[start]
            if np.abs(cross(unit(offsets[-1]), offsets)).max() > 3 * tolerance:  # a finely sampled curve
                flat[run[1:-1]] = False
    return np.r_[flat, closed and flat[0]]


def _classify(
    vertices: Array, middles: Array | None, merged: Array, closed: bool, corner_angle: float | None, tolerance: float
) -> tuple[Array, Array]:
    """Which edges are straight, and which of their first nodes are corners."""
    chords = np.diff(vertices, axis=0)
    lengths = length(chords)
    angle = turn(np.roll(chords, 1, axis=0), chords)
    limit = CORNER_ANGLE if corner_angle is None else corner_angle
    if middles is not None:
        bend = turn(middles - vertices[:-1], vertices[1:] - middles)  # half the turn of the arc through three nodes
        straight = np.abs(cross(chords, middles - vertices[:-1])) <= tolerance * lengths
        corner = np.abs(angle - bend - np.roll(bend, 1)) >= (SMALLEST_KINK if corner_angle is None else limit)
        corner[0] |= not closed
        return straight, corner | (straight & np.roll(straight, 1))

    angle = np.abs(angle)
    corner = angle >= limit
    corner[0] |= not closed
    shortest = np.minimum(
        np.where(corner, np.inf, np.roll(lengths, 1)), np.where(np.roll(corner, -1), np.inf, np.roll(lengths, -1))
    )
    straight = lengths > LONG_EDGE_RATIO * shortest
    if corner_angle is None:
        straight |= merged >= 3
        gentle = np.where(corner, 0, angle)
        before = np.where(np.roll(straight, 1), 0, np.roll(gentle, 1))
        after = np.where(straight, 0, np.roll(gentle, -1))
        ratio = np.where(straight | np.roll(straight, 1), 1.0, KINK_RATIO)  # a tangent join turns half as much
        corner |= (angle > SMALLEST_KINK) & (angle > ratio * np.maximum(before, after))
    breaks = np.flatnonzero(corner | straight | np.roll(straight, 1))
    for start, stop in zip(breaks, np.r_[breaks[1:], breaks[:1] + len(chords)]):
        if stop - start < FEWEST_CURVE_EDGES:
            straight[np.arange(start, stop) % len(chords)] = True
    return straight, corner | (straight & np.roll(straight, 1))
