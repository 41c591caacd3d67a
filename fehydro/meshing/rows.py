"""Rows of thin cells along a mesh's edges and inner lines. They are cut from its cells, and so nest in them."""

import numpy as np
import shapely

from ..checks import Array
from ..triangles.cells import Cells
from ..triangles.plane import cross, dot, length, right_normal, unit
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .ears import in_strips

# Of the first row's depth: how far an edge may bend into its cell, which would else fold, and how far out of it, as
# polynomials in x and y must follow it.
INWARD_SAGITTA, OUTWARD_SAGITTA = 0.15, 0.4


def least_depths(cells: Cells) -> Array:
    """By cell and edge, the thinnest row that the edge's bend allows."""
    outward = dot(cells.bulge, right_normal(unit(cells.chords))[:, :, None]) / 4
    uneven = np.abs(outward[..., 1:]).sum(axis=2)
    return np.maximum((outward[..., 0] + uneven) / OUTWARD_SAGITTA, (uneven - outward[..., 0]) / INWARD_SAGITTA)


def line_nodes(mesh: Triangulation) -> Array:
    """Which nodes lie on an edge of the plate or on an inner line."""
    on_line = np.zeros(len(mesh.points), bool)
    on_line[half_edges(mesh.triangles)[mesh.curve.ravel() >= 0]] = True
    return on_line


def bridges(mesh: Triangulation) -> Array:
    """Which half-edges cross the plate from one line to another. They cannot be cut at both ends."""
    return line_nodes(mesh)[half_edges(mesh.triangles)].all(axis=1) & (mesh.curve.ravel() < 0)


def sliced(mesh: Triangulation, depths: Array, rests: Array | float) -> tuple[Triangulation, Array]:
    """Cut rows from the cells beside the lines. Also gives each new cell's parent.

    `depths` holds the rows' rising distances from the lines, as (cell, row); an infinite one is left out. An edge is
    cut only where `rests` times that depth remains to either side.
    """
    ends, count = half_edges(mesh.triangles), depths.shape[1]
    on_line, lines = line_nodes(mesh), _tree_of_lines(mesh)
    leaving = np.flatnonzero((mesh.curve.ravel() < 0) & ~on_line[ends[:, 1]])
    own = np.maximum(depths[leaving // 3], depths[mesh.twin[leaving] // 3])
    near, far = _depths_of_ends(mesh, lines, on_line, ends[leaving], (rests * own).min(axis=1, initial=np.inf))
    edge, row = np.nonzero((near[:, None] <= (1 - rests) * own) & ((1 + rests) * own < far[:, None]))
    fraction, (start, end) = (own[edge, row] - near[edge]) / (far - near)[edge], mesh.points[ends[leaving[edge]].T]

    nodes, rows = np.full((2, len(ends), count), -1)  # along each half-edge, in its own direction
    for half_edge, place in (leaving[edge], row), (mesh.twin[leaving[edge]], count - 1 - row):
        nodes[half_edge, place], rows[half_edge, place] = len(mesh.points) + np.arange(len(edge)), row + 1
    nodes, rows = (each.reshape(len(mesh), 3, count) for each in (nodes, rows))
    is_cut, corner_rows = (nodes >= 0).any(axis=(1, 2)), np.zeros((len(mesh), 3, 1))
    distances = _distance_from_lines(mesh, lines, mesh.triangles[is_cut])
    between = 0.5 + (depths[is_cut, None] < distances[..., None]).sum(axis=2)
    corner_rows[is_cut, :, 0] = np.where(on_line[mesh.triangles[is_cut]], 0, between)
    points = np.r_[mesh.points, start + fraction[:, None] * (end - start)]
    return in_strips(mesh, points, np.dstack([mesh.triangles, nodes]), np.dstack([corner_rows, rows]))


def _depths_of_ends(
    mesh: Triangulation, lines: shapely.STRtree, on_line: Array, ends: Array, least_lengths: Array
) -> tuple[Array, Array]:
    """How far from the lines some half-edges start and end. Both are zero for one that is too short to matter."""
    step, is_spoke = np.diff(mesh.points[ends], axis=1)[:, 0], on_line[ends[:, 0]]
    (near, far), is_long = np.zeros((2, len(ends))), ~is_spoke & (length(step) > 2 * least_lengths)
    far[is_spoke] = _distance_from_tangents(mesh, ends[is_spoke, 0], step[is_spoke])
    near[is_long], far[is_long] = _distance_from_lines(mesh, lines, ends[is_long]).T
    return near, far


def _tree_of_lines(mesh: Triangulation) -> shapely.STRtree:
    edges = np.divmod(np.flatnonzero(mesh.curve.ravel() >= 0), 3)
    return shapely.STRtree(shapely.linestrings(mesh.cells.edge(*edges, np.linspace(0, 1, 7)[None])[0]))


def _distance_from_lines(mesh: Triangulation, lines: shapely.STRtree, nodes: Array) -> Array:
    distinct, same = np.unique(nodes, return_inverse=True)
    distances = lines.query_nearest(shapely.points(mesh.points[distinct]), return_distance=True, all_matches=False)[1]
    return distances[same].reshape(nodes.shape)


def _distance_from_tangents(mesh: Triangulation, foot: Array, step: Array) -> Array:
    """How far each step from a node leads away from the tangents of the lines that meet there."""
    nodes, rays = mesh.rays(np.flatnonzero(mesh.curve.ravel() >= 0))
    order = np.argsort(nodes, kind="stable")
    first, last = (np.searchsorted(nodes[order], foot, side) for side in ("left", "right"))
    distance = length(step)
    for offset in range((last - first).max(initial=0)):
        ray = rays[order[np.minimum(first + offset, last - 1)]]
        distance = np.where(dot(ray, step) > 0, np.minimum(distance, np.abs(cross(ray, step))), distance)
    return distance + 1e-300
