"""Number the finite-element unknowns, and impose the edge conditions on them.

At a node of a held edge, w and its first two derivatives along the true curve vanish; on a clamped edge, so do the
normal slope and its derivative along the curve. Polygons that stand for curves therefore play no part.

Argyris elements share the value, the slope and the second derivatives at a node. That is too smooth along an inner
line, where the rigidity may step, and where a held edge changes. There the sides keep their own second derivatives,
tied only as far as a continuous slope needs. The sides of a hinge keep their own slopes too, tied only as far as a
continuous deflection needs. The sides of a crack share nothing.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..checks import Array
from ..plates.conditions import CLAMPED, CRACKED, HINGED, is_held, is_joint
from ..triangles.plane import dot, right_normal
from ..triangles.topology import components, following, half_edges, number_edges
from ..triangles.triangulation import Triangulation
from .space import Space

SAME_DIRECTION = 1e-4  # radians: edges that meet at less than this are one smooth edge
DERIVATIVE_ORDERS = np.array([0, 1, 1, 2, 2, 2])  # of an Argyris node's w, w_x, w_y, w_xx, w_xy and w_yy


@dataclass(frozen=True, eq=False)
class _Block:
    """For each of some nodes, its unknowns `dofs` and the `vectors` of them that are allowed, (node, unknown,
    vector).
    """

    dofs: Array
    vectors: Array


def constrained_space(mesh: Triangulation, condition: Array, element: str) -> tuple[Space, sparse.csr_array, Array]:
    """The space, a matrix whose columns span what the `condition` of each half-edge allows, and each unknown's scale.

    The unknowns of the space are scale * (matrix @ free unknowns).
    """
    ends, held = half_edges(mesh.triangles), is_held(condition)
    values = _shared(mesh, condition != CRACKED)
    corner_dofs, fixed, blocks = (
        values[:, None],
        values[np.r_[np.flatnonzero(held), following(np.flatnonzero(held))]],
        [],
    )
    corner_scale = np.ones(1)
    if element == "argyris":
        inner_lines = (mesh.curve.ravel() >= 0) & (mesh.twin >= 0)
        junctions = np.intersect1d(mesh.junctions(), ends[held | inner_lines])
        slopes = _shared(mesh, ~is_joint(condition))
        curvatures = _shared(mesh, ~inner_lines & ~np.isin(ends[:, 0], junctions))
        corner_dofs = _numbered([values, slopes, slopes, curvatures, curvatures, curvatures], ends[:, 0])
        sizes = np.full(len(mesh.points), np.inf)
        np.minimum.at(sizes, mesh.triangles, mesh.cells.sizes[:, None])
        corner_scale, fixed = sizes[ends[:, :1]] ** -DERIVATIVE_ORDERS.astype(float), np.zeros(0, int)
        special = np.isin(ends[:, 0], np.union1d(ends[inner_lines], junctions))
        blocks = _regular_nodes(mesh, condition, corner_dofs, sizes, np.flatnonzero(held & ~special))
        blocks += _special_nodes(mesh, condition, corner_dofs, sizes, np.flatnonzero(special))

    own_slope = np.where(is_joint(condition), np.arange(len(ends)), -1)
    edge_dofs = corner_dofs.max() + 1 + _ranks(number_edges(mesh.triangles).ravel(), own_slope)
    scale = np.ones(edge_dofs.max() + 1)
    scale[corner_dofs] = corner_scale
    dofs = np.c_[corner_dofs.reshape(len(mesh), -1), edge_dofs.reshape(-1, 3)]
    space = Space(mesh.cells, element, dofs, np.where(ends[:, 0] < ends[:, 1], 1, -1).reshape(-1, 3))
    return space, _spanning(len(scale), np.r_[fixed, edge_dofs[condition == CLAMPED]], blocks), scale


def _shared(mesh: Triangulation, joins: Array) -> Array:
    """Number the triangles' corners, alike where they meet across the half-edges that `joins` marks at their start."""
    edges = np.flatnonzero(joins & (mesh.twin >= 0))
    return components(len(mesh.twin), edges, following(mesh.twin[edges])).astype(np.int64)


def _ranks(major: Array, minor: Array) -> Array:
    """The place of each pair of integers among the distinct ones, in sorted order."""
    keys = major * (minor.max() + 2) + minor + 1
    return np.unique(keys, return_inverse=True)[1].reshape(keys.shape)


def _numbered(groups: list[Array], nodes: Array) -> Array:
    """One unknown for each group of corners and each derivative, with those of a node next to each other."""
    return _ranks(nodes[:, None].astype(np.int64), np.stack(groups, axis=1) * len(groups) + np.arange(len(groups)))


def _spanning(size: int, fixed: Array, blocks: list[_Block]) -> sparse.csr_array:
    loose = np.setdiff1d(np.arange(size), np.concatenate([fixed, *(block.dofs.ravel() for block in blocks)]))
    rows, columns, data, count = [loose], [np.arange(len(loose))], [np.ones(len(loose))], len(loose)
    for block in blocks:
        nodes, _, vectors = shape = block.vectors.shape
        rows.append(np.broadcast_to(block.dofs[:, :, None], shape).ravel())
        columns.append(np.broadcast_to(count + np.arange(nodes * vectors).reshape(nodes, 1, vectors), shape).ravel())
        data.append(block.vectors.ravel())
        count += nodes * vectors
    matrix = sparse.csr_array((np.concatenate(data), (np.concatenate(rows), np.concatenate(columns))), (size, count))
    matrix.eliminate_zeros()
    return matrix


def _outer(a: Array, b: Array) -> Array:
    """(xx, xy, yy) of the symmetric part of a b^T."""
    return np.stack(
        [a[..., 0] * b[..., 0], (a[..., 0] * b[..., 1] + a[..., 1] * b[..., 0]) / 2, a[..., 1] * b[..., 1]], -1
    )


def _regular_nodes(
    mesh: Triangulation, condition: Array, corner_dofs: Array, sizes: Array, edges: Array
) -> list[_Block]:
    """Inside a held edge, w_nn is free; if it is simply supported, so are w_nt and w_n, with w_tt = -kappa w_n."""
    tangent, curvature = mesh.derivatives(edges, np.zeros(len(edges), bool))
    normal, vectors = right_normal(tangent), np.zeros((len(edges), 6, 3))
    vectors[:, 3:, 0], vectors[:, 3:, 1] = _outer(normal, normal), _outer(normal, tangent)
    vectors[:, 1:3, 2] = normal
    bend = sizes[mesh.triangles.ravel()[edges]] * dot(curvature, normal)
    vectors[:, 3:, 2] = -bend[:, None] * _outer(tangent, tangent)
    clamped = condition[edges] == CLAMPED
    return [
        _Block(corner_dofs[edges[clamped]], vectors[clamped, :, :1]),
        _Block(corner_dofs[edges[~clamped]], vectors[~clamped]),
    ]


def _traces(mesh: Triangulation, edges: Array, at_end: bool, size: Array) -> Array:
    """Rows that take a corner's unknowns to w, w_s, w_ss, w_n and w_ns along each half-edge."""
    tangent, curvature = mesh.derivatives(edges, np.full(len(edges), at_end))
    normal, rows = right_normal(tangent), np.zeros((len(edges), 5, 6))
    rows[:, 0, 0], rows[:, 1, 1:3], rows[:, 3, 1:3] = 1, tangent, normal
    rows[:, 2, 1:3] = size[:, None] * curvature
    rows[:, 2, 3:], rows[:, 4, 3:] = _outer(tangent, tangent) * [1, 2, 1], _outer(tangent, normal) * [1, 2, 1]
    return rows


def _special_nodes(
    mesh: Triangulation, condition: Array, corner_dofs: Array, sizes: Array, corners: Array
) -> list[_Block]:
    """The null space of all conditions at each node whose triangles do not share all their unknowns."""
    node = mesh.triangles.ravel()
    corners = corners[np.argsort(node[corners], kind="stable")]
    reaching = following(following(corners))
    leaves, reaches = (_traces(mesh, *each, sizes[node[corners]]) for each in ((corners, False), (reaching, True)))

    def first(count: Array) -> Array:
        return (np.arange(5) < count[:, None])[..., None]

    def held(edges: Array) -> Array:
        return first(np.select([condition[edges] == CLAMPED, is_held(condition[edges])], [5, 3], 0))

    unjoined = (mesh.twin[corners] < 0) | (condition[corners] == CRACKED)
    ties = leaves * first(np.select([unjoined, condition[corners] == HINGED], [0, 3], 5))
    own = np.concatenate([leaves * held(corners), reaches * held(reaching), ties], axis=1)
    beyond = corner_dofs[np.where(unjoined, corners, following(mesh.twin[corners]))]

    blocks = []
    for start, stop in pairwise(np.r_[np.unique(node[corners], return_index=True)[1], len(corners)]):
        dofs = np.unique(corner_dofs[corners[start:stop]])
        here, there = (each[..., None] == dofs for each in (corner_dofs[corners[start:stop]], beyond[start:stop]))
        rows = own[start:stop] @ here
        rows[:, 10:] -= ties[start:stop] @ there
        blocks.append(_Block(dofs[None], _null_space(rows.reshape(-1, len(dofs)))[None]))
    return blocks


def _null_space(rows: Array) -> Array:
    """Orthonormal columns, which leave alone every unknown that no row involves."""
    involved = np.abs(rows).max(axis=0) > 1e-13
    _, singular, directions = np.linalg.svd(rows[:, involved], full_matrices=False)
    vectors = np.eye(len(involved))[:, involved] @ directions[singular < SAME_DIRECTION].T
    return np.c_[np.eye(len(involved))[:, ~involved], np.where(np.abs(vectors) < 1e-13, 0, vectors)]
