"""Rows of thin cells along a mesh's edges and inner lines. They are cut from its cells, and so nest in them."""

from dataclasses import replace

import numpy as np
import shapely

from ..checks import Array
from .cells import Cells
from .plane import cross, dot, length, right_normal, unit
from .topology import following, half_edges, number_edges
from .triangulation import Triangulation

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


def sliced(mesh: Triangulation, depth: Array, deepest: float, shallowest: float = 0.0) -> tuple[Triangulation, Array]:
    """Cut the cells beside the lines, each at its own `depth` from them. Also gives each new cell's parent.

    An edge is cut if it starts within `shallowest` times that depth, and ends beyond that depth over `deepest`.
    """
    ends, on_line, edges = half_edges(mesh.triangles), line_nodes(mesh), number_edges(mesh.triangles)
    leaving = np.flatnonzero((mesh.curve.ravel() < 0) & ~on_line[ends[:, 1]] & (on_line[ends[:, 0]] | (shallowest > 0)))
    depth = np.maximum(depth[leaving // 3], depth[mesh.twin[leaving] // 3])
    start, step = ends[leaving, 0], np.diff(mesh.points[ends[leaving]], axis=1)[:, 0]
    is_spoke, (near, far) = on_line[start], np.zeros((2, len(leaving)))
    far[is_spoke] = _distance_from_tangents(mesh, start[is_spoke], step[is_spoke])
    is_long = ~is_spoke & (length(step) > (1 / deepest - shallowest) * depth)
    near[is_long], far[is_long] = _distance_from_lines(mesh, ends[leaving[is_long]]).T

    is_cut = (near <= shallowest * depth) & (depth < deepest * far)
    crowded = edges[np.isin(edges, edges.ravel()[leaving[is_cut]]).all(axis=1)]  # as where the depth steps
    is_cut &= is_spoke | ~np.isin(edges.ravel()[leaving], crowded)
    fraction = (depth - near)[is_cut] / (far - near)[is_cut]
    node_on_edge = np.full(edges.max() + 1, -1)
    node_on_edge[edges.ravel()[leaving[is_cut]]] = len(mesh.points) + np.arange(len(fraction))
    new_points = mesh.points[start[is_cut]] + fraction[:, None] * step[is_cut]
    return _divided(mesh, np.r_[mesh.points, new_points], node_on_edge[edges])


def _distance_from_lines(mesh: Triangulation, nodes: Array) -> Array:
    if not nodes.size:
        return np.zeros(nodes.shape)
    lines = np.divmod(np.flatnonzero(mesh.curve.ravel() >= 0), 3)
    tree = shapely.STRtree(shapely.linestrings(mesh.cells.edge(*lines, np.linspace(0, 1, 7)[None])[0]))
    distinct, same = np.unique(nodes, return_inverse=True)
    distances = tree.query_nearest(shapely.points(mesh.points[distinct]), return_distance=True, all_matches=False)[1]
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


def _divided(mesh: Triangulation, points: Array, middle: Array) -> tuple[Triangulation, Array]:
    """Split cells at the nodes `middle` on their edges, -1 for none. No line is cut, and no cell on all three edges."""
    count, is_cut = (middle >= 0).sum(axis=1), middle >= 0
    first = np.where(count == 2, (is_cut.argmin(axis=1) + 1) % 3, is_cut.argmax(axis=1))
    ab = 3 * np.arange(len(mesh)) + first  # half-edges, turned so that the first is cut
    bc = following(ab)
    ca, none = following(bc), np.full(len(mesh), -1)
    a, b, c = (mesh.triangles.ravel()[each] for each in (ab, bc, ca))
    m, n = middle.ravel()[ab], middle.ravel()[bc]
    from_a = length(points[n] - points[a]) < (1 + 1e-6) * length(points[m] - points[c])  # the shorter diagonal
    children = [  # which cells have the child, its corners, and the parent's half-edges that it keeps whole
        (count == 0, (a, b, c), (ab, bc, ca)),
        (count == 1, (a, m, c), (none, none, ca)),
        (count == 1, (m, b, c), (none, bc, none)),
        (count == 2, (m, b, n), (none, none, none)),
        ((count == 2) & from_a, (a, m, n), (none, none, none)),
        ((count == 2) & from_a, (a, n, c), (none, none, ca)),
        ((count == 2) & ~from_a, (m, n, c), (none, none, none)),
        ((count == 2) & ~from_a, (a, m, c), (none, none, ca)),
    ]
    parent = np.concatenate([np.flatnonzero(has) for has, _, _ in children])
    triangles = np.concatenate([np.stack(corners, axis=1)[has] for has, corners, _ in children])
    kept = np.concatenate([np.stack(whole, axis=1)[has] for has, _, whole in children])
    result = replace(
        mesh,
        points=points,
        triangles=triangles,
        curve=np.where(kept < 0, -1, mesh.curve.ravel()[kept]),
        span=np.where(kept[..., None] < 0, 0.0, mesh.span.reshape(-1, 2)[kept]),
        label=np.where(kept < 0, 0, mesh.label.ravel()[kept]),
        region=mesh.region[parent],
    )
    return result.longest_edge_first(count[parent] > 0), parent
