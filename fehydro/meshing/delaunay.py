"""Constrained Delaunay refinement of an outline, by the CDT library."""

from dataclasses import replace

import numpy as np
import pythoncdt as cdt
import shapely
from scipy.spatial import KDTree

from ..checks import Array
from ..triangles import topology
from ..triangles.plane import cross, dot, extent, length, right_normal, unit
from ..triangles.triangulation import Triangulation
from .lining import lining
from .sides import WATER, Outline, Row, tag_edges

SMALLEST_ANGLE = np.radians(26.0)  # Delaunay refinement ends reliably up to about 30 degrees
SNAP = 2.0**-22  # of the outline's size: the mesher sees coordinates on this grid, so rounding decides no ties
LEAST_JACOBIAN = 0.3  # of a curved cell's map, relative to the straight cell's

Crowded = list[tuple[int, Array]]  # a side, and the parameters of an edge of it that needs halving


def delaunay(outline: Outline, cuts: list[Array], size: float, edge_row: float) -> tuple[Triangulation | None, Crowded]:
    """One attempt, with each side cut at the given parameters. Edges that cross others or fold a cell are listed."""
    points, rows = outline.points, []
    for side, t in zip(outline.sides, cuts):
        rows.append((side, np.r_[side.nodes[0], len(points) + np.arange(len(t) - 2), side.nodes[1]], t))
        points = np.r_[points, outline.along(side, t[1:-1])]
    segments = np.concatenate([np.c_[nodes[:-1], nodes[1:]] for _, nodes, _ in rows])
    origins = [(index, span) for index, t in enumerate(cuts) for span in np.c_[t[:-1], t[1:]]]

    # The mesher works in a frame fixed to the outline, so that a moved or turned plate gets the same mesh.
    anchor, scale = points[segments[0, 0]], extent(points)
    axis = unit(points[segments[0, 1]] - anchor)
    frame = np.array([axis, -right_normal(axis)])
    snap = min(SNAP, 2.0 ** np.floor(np.log2(1e-4 * length(np.diff(points[segments], axis=1)).min() / scale)))

    def seen(positions: Array) -> Array:
        return np.round((positions - anchor) @ frame.T / scale / snap) * snap

    plane = seen(points)
    if len(np.unique(plane, axis=0)) < len(plane):
        return None, []
    lines = shapely.STRtree(shapely.linestrings(plane[segments]))
    first, second = lines.query(lines.geometries, predicate="dwithin", distance=4 * snap)
    shared = (segments[first, :, None] == segments[second, None, :]).sum(axis=(1, 2))
    if (touching := (shared != 1) & (first != second)).any():
        return None, [origins[segment] for segment in np.unique(first[touching])]

    shore = [outline.sides[index].right == WATER for index, _ in origins]
    area = shapely.build_area(shapely.multilinestrings(lines.geometries[shore]))
    mesher = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    clearance = 0.55 * size + (edge_row if edge_row < size / 2 else 0)
    seeds = _lattice(area, lines, size / scale, clearance / scale)
    mesher.insert_vertices(np.r_[plane, seeds])
    mesher.insert_edges(segments.astype(np.uint32))  # type: ignore[call-overload]
    outside = _outside(mesher, area)
    mesher.refine_triangles(2**31, cdt.RefinementCriterion.LARGEST_AREA, 0.75 * (size / scale) ** 2, outside)
    mesher.refine_triangles(200 * len(plane), cdt.RefinementCriterion.SMALLEST_ANGLE, SMALLEST_ANGLE, outside)
    rows = _with_added_nodes(mesher, rows)
    inner_count = mesher.vertices_count() - 3
    inner = lining(outline, rows, edge_row)
    _insert_lining(mesher, area, lines, seen(inner[:, :2]), inner[:, 2] / scale)
    mesher.finalize_triangulation(_outside(mesher, area))
    vertices, triangles = _arrays(mesher)

    placed = anchor + scale * vertices @ frame
    for side, nodes, t in rows:
        placed[nodes] = outline.along(side, t)
    placed[: len(outline.points)] = outline.points
    used = np.unique(triangles)
    mesh = replace(Triangulation.bare(placed[used], np.searchsorted(used, triangles)), curves=outline.curves)
    owner = tag_edges(mesh, [(side, np.searchsorted(used, nodes), t) for side, nodes, t in rows])
    is_seed = (used >= len(plane)) & (used < len(plane) + len(seeds))
    amid_seeds = ~np.isin(np.arange(len(used)), mesh.triangles[~is_seed[mesh.triangles].all(axis=1)])
    smoothed = _smoothed(mesh, (used < inner_count) & ~amid_seeds)
    mesh = replace(mesh, region=_regions(mesh, outline, owner), points=smoothed)

    straight = replace(mesh.cells, bulge=0 * mesh.cells.bulge).quadrature(8)[1]
    folded = ((mesh.cells.quadrature(8)[1] < LEAST_JACOBIAN * straight) | (straight <= 0)).any(axis=1)
    return mesh, [(owner[e], mesh.span.reshape(-1, 2)[e]) for e in np.flatnonzero(folded.repeat(3) & (owner >= 0))]


def _arrays(mesher: cdt.Triangulation) -> tuple[Array, Array]:
    vertices = mesher.vertices_array()
    return np.c_[vertices["x"], vertices["y"]], mesher.triangles_array()["vertices"].astype(np.int64)


def _outside(mesher: cdt.Triangulation, area: shapely.Geometry) -> set[int]:
    vertices, triangles = _arrays(mesher)
    return set(np.flatnonzero(~shapely.contains_xy(area, *vertices[triangles].mean(axis=1).T)).tolist())


def _with_added_nodes(mesher: cdt.Triangulation, rows: list[Row]) -> list[Row]:
    """Put the nodes with which refinement has split edges into their rows."""
    added: dict[frozenset[int], set[int]] = {}
    for piece, originals in mesher.piece_to_originals_iter():  # until finalised, three outer nodes come first
        for edge in originals:
            added.setdefault(frozenset((edge.v1 - 3, edge.v2 - 3)), set()).update((piece.v1 - 3, piece.v2 - 3))
    vertices, result = _arrays(mesher)[0][3:], []
    for side, nodes, t in rows:
        for a, b, start, end in zip(nodes[:-1], nodes[1:], t[:-1], t[1:]):
            if extra := sorted(added.get(frozenset((a, b)), set()) - {a, b}):
                chord = vertices[b] - vertices[a]
                nodes = np.r_[nodes, extra]
                t = np.r_[t, start + (end - start) * dot(vertices[extra] - vertices[a], chord) / dot(chord, chord)]
        result.append((side, nodes[np.argsort(t)], np.sort(t)))
    return result


def _lattice(area: shapely.Geometry, lines: shapely.STRtree, size: float, clearance: float) -> Array:
    """Seeds of equilateral triangles, clear of the outline. Each piece has its own, so gaps cost nothing.

    The triangles are exactly congruent, so that as panels they share their integrals.
    """
    seeds = []
    for piece in shapely.get_parts(area):
        left, bottom, right, top = piece.bounds
        steps = np.round(size * np.array([1, np.sqrt(0.75)]) / (2 * SNAP)) * 2 * SNAP
        nx, ny = (int(span / step / 2) + 1 for span, step in zip((right - left, top - bottom), steps))
        i, j = np.meshgrid(np.arange(-nx, nx + 1), np.arange(-ny, ny + 1))
        middle = np.round(np.array([left + right, bottom + top]) / (2 * SNAP)) * SNAP
        points = np.c_[(i + j % 2 / 2).ravel(), j.ravel()] * steps + middle
        seeds.append(points[shapely.contains_xy(piece, *points.T)])
    points = np.concatenate(seeds)
    return np.delete(points, lines.query(shapely.points(points), predicate="dwithin", distance=clearance)[0], axis=0)


def _insert_lining(
    mesher: cdt.Triangulation, area: shapely.Geometry, lines: shapely.STRtree, points: Array, depth: Array
) -> None:
    """Insert those lining points that are clear of other edges, of the mesh's nodes and of each other."""
    clear = shapely.contains_xy(area, *points.T) & (KDTree(_arrays(mesher)[0]).query(points)[0] > 0.97 * depth)
    clear[lines.query(shapely.points(points), predicate="dwithin", distance=0.8 * depth)[0]] = False
    for index, close in enumerate(KDTree(points).query_ball_point(points, 0.97 * depth)):
        clear[index] &= not any(clear[other] for other in close if other < index)
    if clear.any():
        mesher.insert_vertices(np.ascontiguousarray(points[clear]))  # type: ignore[call-overload]


def _regions(mesh: Triangulation, outline: Outline, owner: Array) -> Array:
    """Each triangle's region, spread from the sides that enclose it."""
    patch = topology.pieces(mesh.twin, owner >= 0)
    edges = np.flatnonzero(owner >= 0)
    left, right = np.array([(side.left, side.right) for side in outline.sides])[owner[edges]].T
    regions = np.zeros(patch.max() + 1, int)
    regions[patch[edges // 3]] = np.where(np.diff(mesh.span.reshape(-1, 2)[edges])[:, 0] > 0, left, right)
    return regions[patch]


def _smoothed(mesh: Triangulation, movable: Array) -> Array:
    """Move inner nodes towards the mean of their neighbours, wherever that leaves no poor triangle worse."""
    start, end = topology.half_edges(mesh.triangles).T
    points = mesh.points
    movable[start[mesh.curve.ravel() >= 0]] = False

    def quality(trial: Array) -> Array:
        chords = (trial[end] - trial[start]).reshape(-1, 3, 2)
        return cross(chords[:, 0], chords[:, 1]) / dot(chords, chords).sum(axis=1)

    for _ in range(3):
        mean = np.stack([np.bincount(start, points[end, i]) for i in (0, 1)], axis=1) / np.bincount(start)[:, None]
        moving, floor = movable.copy(), np.minimum(quality(points), 0.2) - 1e-5
        while (spoilt := quality(trial := np.where(moving[:, None], mean, points)) < floor).any():
            moving[mesh.triangles[spoilt]] = False
        points = trial
    return points
