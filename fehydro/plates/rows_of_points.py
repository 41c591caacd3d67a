"""Attachments with a `count`: rows of moorings along a named edge, and of connectors across to another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..checks import Array
from ..errors import InputError, ModelWarning, unknown, warn
from ..geometry.mesh import Mesh, geometry_of
from ..triangles.cells import LINE_SLACK
from ..triangles.plane import SAME_PLACE, SQUARELY, dot, length, right_normal, unit
from ..triangles.topology import chains, half_edges
from ..triangles.triangulation import Triangulation
from .attachment import Attachment
from .hull import bodies_of
from .joints import ASIDE

WIDEST_PIN = 0.01  # of a piece's size


def one_by_one(mesh: Mesh, attachments: Sequence[Attachment]) -> tuple[Attachment, ...]:
    """Each row gives way to its members, in the order of their x and then y."""
    return tuple(member for each in attachments for member in ([each] if each.count is None else _members(mesh, each)))


def _members(mesh: Mesh, row: Attachment) -> Iterator[Attachment]:
    assert row.count is not None
    cells, origin = geometry_of(mesh).triangulation, geometry_of(mesh).origin
    edges = _outer_edges(mesh, row.at)
    edge, points, normals = _spaced(cells, edges, _ends_of_sides(mesh) - _seams(cells, edges), row.count)
    order = np.lexsort(np.round(points / cells.extent, SAME_PLACE).T[::-1])
    edge, points, normals = edge[order], points[order], normals[order]
    if row.to is None:
        yield from (replace(row, at=each + origin, count=None) for each in points)
        return
    facing, others, tangents = _across(cells, points, normals)
    is_wanted = np.isin(facing, _outer_edges(mesh, row.to))
    is_aslant = (np.abs(dot(tangents, normals))[is_wanted] > SQUARELY).any()
    if row.to == row.at:
        is_wanted &= facing > edge  # each gap once
    if not is_wanted.any():
        raise InputError(f"No edge named {row.to!r} lies straight across from {row.at!r}. Name edges that face.")
    _warn_of_layout(row, np.stack([points, others], axis=1)[is_wanted], is_aslant=bool(is_aslant))
    is_touching = length(others - points) < LINE_SLACK * cells.extent
    _warn_of_long_pins(row, float(length(others - points)[is_wanted].max()), cells)
    apart = ASIDE * cells.extent * normals * is_touching[:, None]
    for at, to in zip((points - apart)[is_wanted], (others + apart)[is_wanted]):
        yield replace(row, at=at + origin, to=to + origin, count=None)


def _warn_of_layout(row: Attachment, ends: Array, *, is_aslant: bool) -> None:
    """A connector that is aslant is not the one that the other edge would send back, so the order of the tiles would
    count. Two that cross join tiles that are diagonal to each other.
    """
    lines = shapely.linestrings(ends)
    if is_aslant:
        warn(
            f"Some connectors from {row.at!r} meet {row.to!r} aslant, as those edges are not parallel. The array may "
            "then be lopsided, or have pieces that are not joined. Look at plate.attachments, or give each its points.",
            ModelWarning,
        )
    elif shapely.STRtree(lines).query(lines, "crosses").size:
        warn(
            f"Some connectors from {row.at!r} cross each other, and join pieces that are no neighbours. Look at "
            "plate.attachments, and name only the edges that should have connectors.",
            ModelWarning,
        )


def _warn_of_long_pins(row: Attachment, gap: float, mesh: Triangulation) -> None:
    """Pieces that tilt together then need a steeper slope each, by about the gap over their own length."""
    size = np.sqrt(mesh.cells.areas.sum() / (bodies_of(mesh).max() + 1))
    if np.isinf(np.ravel(row.stiffness)[-1]) and gap > WIDEST_PIN * size:
        warn(
            f"The pins from {row.at!r} keep points level that are {gap:.3g} m apart. That is no hinge: it resists any "
            "tilt of the array, and adds to its loads. For hinges, let the tiles touch, or draw arms that meet.",
            ModelWarning,
        )


def _outer_edges(mesh: Mesh, name: str) -> Array:
    if name not in mesh.boundaries:
        raise unknown("edge name", name, mesh.boundaries)
    edges = np.flatnonzero(geometry_of(mesh).half_edges_among(mesh.boundaries[name]))
    if (geometry_of(mesh).triangulation.twin[edges] >= 0).any():
        raise InputError(
            f"An attachment with a count goes on edges, and {name!r} is a line inside the plate. Hinge it with "
            f'edges={{{name!r}: "hinged"}}, or leave a gap between the tiles for connectors.'
        )
    return edges


def _ends_of_sides(mesh: Mesh) -> set[int]:
    """Corners, and the nodes of lines inside the plate, whether those were drawn, tiled or read from a file."""
    geometry = geometry_of(mesh)
    cells, is_named = geometry.triangulation, geometry.half_edges_among(np.concatenate(list(mesh.boundaries.values())))
    return {*cells.junctions().tolist(), *half_edges(cells.triangles)[is_named & (cells.twin >= 0)].ravel().tolist()}


def _seams(mesh: Triangulation, edges: Array) -> set[int]:
    """Where a smooth, closed curve starts, if the edges cover only a part of it. The seam is then no end of a side."""
    curve, rest = mesh.curve.ravel(), np.setdiff1d(np.flatnonzero(mesh.twin < 0), edges)
    own = edges[np.isin(curve[edges], curve[rest])]
    nodes, rays = mesh.rays(own)
    _, first, second = np.intersect1d(nodes[: len(own)], nodes[len(own) :], return_indices=True)
    is_smooth = (curve[own[first]] == curve[own[second]]) & (length(rays[first] + rays[len(own) + second]) < SQUARELY)
    starts = np.isin(mesh.span.reshape(-1, 2)[own[first], 0], (0, 1))
    return set(nodes[first[is_smooth & starts]].tolist())


def _spaced(mesh: Triangulation, edges: Array, ends_of_sides: set[int], count: int) -> tuple[Array, Array, Array]:
    """The middles of `count` equal parts of each side: their half-edges, their places and the outward normals."""
    lengths, found, shares = length(mesh.cells.chords).ravel(), [], []
    for chain in chains(half_edges(mesh.triangles)[edges], ends_of_sides):
        side = edges[[link for link, _ in chain]][:: 1 if chain[0][1] else -1]
        ends = np.cumsum(lengths[side])
        wanted = (np.arange(count) + 0.5) / count * ends[-1]
        link = np.searchsorted(ends, wanted)
        found.append(side[link])
        shares.append(1 - (ends[link] - wanted) / lengths[side[link]])
    edge = np.concatenate(found)
    points, tangents = mesh.cells.edge(*np.divmod(edge, 3), np.concatenate(shares)[:, None])
    return edge, points[:, 0], right_normal(unit(tangents[:, 0]))


def _across(mesh: Triangulation, points: Array, normals: Array) -> tuple[Array, Array, Array]:
    """The half-edge that each normal first meets across the water, or -1; where; and its unit tangent there."""
    outer, slack = np.flatnonzero(mesh.twin < 0), LINE_SLACK * mesh.extent
    chords = shapely.linestrings(mesh.points[half_edges(mesh.triangles)[outer]])
    rays = shapely.linestrings(np.stack([points, points + mesh.extent * normals], axis=1))
    ray, met = shapely.STRtree(chords).query(rays, "dwithin", slack)
    is_facing = dot(right_normal(mesh.cells.chords.reshape(-1, 2)[outer[met]]), normals[ray]) < -slack
    ray, met = ray[is_facing], met[is_facing]
    hits = shapely.get_coordinates(shapely.shortest_line(chords[met], rays[ray]))[::2]
    order = np.argsort(length(hits - points[ray]))
    first = order[np.unique(ray[order], return_index=True)[1]]
    facing, others, tangents = np.full(len(points), -1), points.copy(), np.zeros_like(points)
    if len(first):
        facing[ray[first]] = edges = outer[met[first]]
        _, others[ray[first]], along = mesh.cells.nearest_on_edge(edges // 3, edges % 3, hits[first])
        tangents[ray[first]] = unit(along)
    return facing, others, tangents
