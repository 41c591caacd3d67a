"""Where outer edges lie along one another, as those of tiles that touch do."""

import numpy as np
import shapely

from ..checks import Array
from .cells import LINE_SLACK
from .plane import cross, dot, length
from .triangulation import Triangulation

SLIVER = 1e-5  # of an edge: a shorter part of it is rounding


def contacts(mesh: Triangulation) -> tuple[Array, Array, Array]:
    """Pairs of straight outer half-edges that lie back to back, both ways round, and the span of the first."""
    edges, slack = np.flatnonzero((mesh.twin < 0) & ~mesh.cells.bent.ravel()), LINE_SLACK * mesh.extent
    starts, chords = (each.reshape(-1, 2)[edges] for each in (mesh.cells.corners, mesh.cells.chords))
    ends = np.stack([starts, starts + chords], axis=1)
    first, second = shapely.STRtree(lines := shapely.linestrings(ends)).query(lines, "dwithin", slack)
    offsets, along = ends[second, ::-1] - starts[first, None], chords[first, None]
    span = np.clip(dot(offsets, along) / dot(along, along), 0, 1)
    touch = (np.abs(cross(offsets, along)) <= slack * length(along)).all(axis=1) & (np.diff(span)[:, 0] > SLIVER)
    return edges[first[touch]], edges[second[touch]], span[touch]


def uncovered_spans(mesh: Triangulation) -> tuple[Array, Array]:
    """The outer half-edges, and the span of each that touches no other. One may come twice, or not at all."""
    (touching, _, covered), outer = contacts(mesh), np.flatnonzero(mesh.twin < 0)
    edges, starts, ends = np.r_[outer, touching], np.r_[0 * outer, covered[:, 1]], np.r_[0 * outer + 1, covered[:, 0]]
    first, last = np.lexsort([starts, edges]), np.lexsort([ends, edges])
    span = np.c_[starts[first], ends[last]].astype(float)
    is_left = np.diff(span)[:, 0] > SLIVER
    return edges[first][is_left], span[is_left]
