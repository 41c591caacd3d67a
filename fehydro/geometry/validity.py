"""Refuse triangles that do not tile a flat region, and say where."""

import numpy as np
import shapely

from ..checks import Array, place
from ..errors import InputError
from ..triangles.plane import cross, dot, length
from ..triangles.topology import half_edges, twins

FLATTEST_CELL = 1e-9  # height over length, below which a cell has no area worth the name
SHRINK = 1e-4  # cells shrink by this share before the overlap test, so that rounding makes no overlaps


def oriented(points: Array, triangles: Array) -> Array:
    """Three- or six-node triangles, all anticlockwise."""
    corners = points[triangles[:, :3]]
    chords = np.roll(corners, -1, axis=1) - corners
    doubled = cross(chords[:, 0], chords[:, 1])
    flat = np.abs(doubled) <= FLATTEST_CELL * dot(chords, chords).max(axis=1)
    if flat.any():
        cell = flat.argmax()
        raise InputError(
            f"Triangle {cell} at {place(corners[cell].mean(axis=0))} is degenerate: it has no area. "
            "Remove it or mesh again."
        )
    return np.where(doubled[:, None] > 0, triangles, triangles[:, [0, 2, 1, 5, 4, 3][: triangles.shape[1]]])


def require_tiling(points: Array, triangles: Array) -> None:
    """Refuse overlapping cells and hanging nodes."""
    ends = half_edges(triangles)
    keys = ends[:, 0] * len(points) + ends[:, 1]
    order = np.argsort(keys, kind="stable")
    repeated = np.flatnonzero(np.diff(keys[order]) == 0)
    corners = points[triangles]
    if len(repeated):
        raise _overlap(corners, order[repeated[0]] // 3, order[repeated[0] + 1] // 3)

    boundary = np.flatnonzero(twins(triangles) < 0)
    rim = np.unique(boundary // 3)  # any overlap reaches a boundary edge
    centroids = corners.mean(axis=1, keepdims=True)
    shapes = shapely.polygons((centroids - centroids[0]) + (1 - SHRINK) * (corners - centroids))
    first, second = shapely.STRtree(shapes).query(shapes[rim], predicate="intersects")
    clash = np.flatnonzero(rim[first] != second)
    if len(clash):
        raise _overlap(corners, rim[first[clash[0]]], second[clash[0]])

    start, end = ends[boundary].T
    arriving = np.zeros(len(points), int)
    arriving[end] = start
    out, back = points[end] - points[start], points[arriving[start]] - points[start]
    folded = (dot(out, back) > 0) & (np.abs(cross(out, back)) < 1e-7 * length(out) * length(back))
    hanging = folded & (length(out - back) > 1e-3 * length(out))  # a crack's faces have matching nodes
    if hanging.any():
        edge = hanging.argmax()
        node = points[start[edge]] + min(out[edge], back[edge], key=lambda step: float(length(step)))
        raise InputError(
            f"The mesh has a hanging node at {place(node)}: it lies inside another cell's edge. "
            "Make the mesh conforming; a crack needs matching nodes on its two faces."
        )


def _overlap(corners: Array, first: int, second: int) -> InputError:
    return InputError(
        f"Triangles {first} and {second} overlap near {place(corners[first].mean(axis=0))}. "
        "Remove repeated or folded cells, or mesh again."
    )
