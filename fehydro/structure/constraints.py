"""Number the finite-element unknowns, and impose the edge conditions on them.

At a node of a held edge, w and its first two derivatives along the true curve vanish; on a clamped edge, so do the
normal slope and its derivative along the curve. Polygons that stand for curves therefore play no part.

Argyris elements share second derivatives at a node, which is too smooth where the rigidity steps, along an inner
support, and where a held edge changes. There each triangle keeps its own, tied to its neighbours' only as far as
a continuous slope needs.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from ..checks import Array
from ..geometry.plane import dot, right_normal
from ..geometry.topology import following, half_edges, number_edges
from ..geometry.triangulation import Triangulation
from .elements import Space
from .plate import CLAMPED, FREE

SAME_DIRECTION = 1e-4  # radians: edges that meet at less than this are one smooth edge


def constrained_space(mesh: Triangulation, condition: Array, element: str) -> tuple[Space, sparse.csr_array, Array]:
    """The space, a matrix whose columns span what the `condition` of each half-edge allows, and each unknown's scale.

    The unknowns of the space are scale * (matrix @ free unknowns).
    """
    ends, edges = half_edges(mesh.triangles), number_edges(mesh.triangles)
    flips = np.where(ends[:, 0] < ends[:, 1], 1, -1).reshape(-1, 3)
    nodes, per_node = len(mesh.points), 6 if element == "argyris" else 1
    slopes = per_node * nodes + edges
    corner_dofs = per_node * mesh.triangles.reshape(-1, 1) + np.arange(per_node)
    fixed = [slopes.ravel()[condition == CLAMPED]]
    scale = np.ones(slopes.max() + 1)
    blocks: list[tuple[Array, Array]] = []
    if element == "argyris":
        sizes = np.full(nodes, np.inf)
        np.minimum.at(sizes, mesh.triangles, mesh.cells.sizes[:, None])
        inner_curves = (mesh.curve.ravel() >= 0) & (mesh.twin >= 0)
        special = np.union1d(ends[inner_curves], np.intersect1d(mesh.junctions(), ends[condition != FREE]))
        split = np.flatnonzero(np.isin(ends[:, 0], special))
        extra = np.delete(split, np.unique(ends[split, 0], return_index=True)[1])
        corner_dofs[extra, 3:] = len(scale) + np.arange(3 * len(extra)).reshape(-1, 3)
        scale = np.r_[scale, np.ones(3 * len(extra))]
        scale[corner_dofs] = sizes[ends[:, :1]] ** -np.array([0, 1, 1, 2, 2, 2.0])
        blocks = _regular_nodes(mesh, condition, corner_dofs, sizes, special)
        blocks += _special_nodes(mesh, condition, corner_dofs, sizes, split)
    else:
        fixed.append(ends[condition != FREE].ravel())

    loose = np.setdiff1d(np.arange(len(scale)), np.concatenate(fixed + [rows.ravel() for rows, _ in blocks]))
    rows, columns, data, count = [loose], [np.arange(len(loose))], [np.ones(len(loose))], len(loose)
    for dofs, vectors in blocks:  # (nodes, unknowns) and (nodes, unknowns, vectors)
        numbers = count + np.arange(len(vectors) * vectors.shape[2]).reshape(len(vectors), 1, vectors.shape[2])
        rows.append(np.broadcast_to(dofs[:, :, None], vectors.shape).ravel())
        columns.append(np.broadcast_to(numbers, vectors.shape).ravel())
        data.append(vectors.ravel())
        count += numbers.size
    matrix = sparse.csr_array(
        (np.concatenate(data), (np.concatenate(rows), np.concatenate(columns))), (len(scale), count)
    )
    return Space(mesh.cells, element, np.c_[corner_dofs.reshape(len(mesh), -1), slopes], flips), matrix, scale


def _outer(a: Array, b: Array) -> Array:
    """(xx, xy, yy) of the symmetric part of a b^T."""
    return np.stack(
        [a[..., 0] * b[..., 0], (a[..., 0] * b[..., 1] + a[..., 1] * b[..., 0]) / 2, a[..., 1] * b[..., 1]], -1
    )


def _form(a: Array, b: Array) -> Array:
    """The weights on (w_xx, w_xy, w_yy) of a . H b."""
    return _outer(a, b) * [1, 2, 1]


def _regular_nodes(
    mesh: Triangulation, condition: Array, corner_dofs: Array, sizes: Array, special: Array
) -> list[tuple[Array, Array]]:
    """Inside a held edge, w_nn is free; if it is simply supported, so are w_nt and w_n, with w_tt = -kappa w_n."""
    starts = mesh.triangles.ravel()
    edges = np.flatnonzero((condition != FREE) & ~np.isin(starts, special))
    tangent, curvature = mesh.derivatives(edges, np.zeros(len(edges), bool))
    normal, vectors = right_normal(tangent), np.zeros((len(edges), 6, 3))
    vectors[:, 3:, 0], vectors[:, 3:, 1] = _outer(normal, normal), _outer(normal, tangent)
    vectors[:, 1:3, 2] = normal
    vectors[:, 3:, 2] = -(sizes[starts[edges]] * dot(curvature, normal))[:, None] * _outer(tangent, tangent)
    clamped = condition[edges] == CLAMPED
    return [(corner_dofs[edges[clamped]], vectors[clamped, :, :1]), (corner_dofs[edges[~clamped]], vectors[~clamped])]


def _special_nodes(
    mesh: Triangulation, condition: Array, corner_dofs: Array, sizes: Array, split: Array
) -> list[tuple[Array, Array]]:
    """The null space of all conditions at each node whose triangles keep their own second derivatives."""
    starts = mesh.triangles.ravel()
    split = split[np.argsort(starts[split], kind="stable")]
    edges = np.stack([split, following(following(split))], axis=1)  # leaving and reaching the node
    tangent, curvature = (
        each.reshape(-1, 2, 2) for each in mesh.derivatives(edges.ravel(), np.tile([False, True], len(split)))
    )
    normal = right_normal(tangent)
    held = np.zeros((len(split), 2, 5, 6))
    held[:, :, 0, 0], held[:, :, 1, 1:3], held[:, :, 3, 1:3] = 1, tangent, normal
    held[:, :, 2, 1:3] = sizes[starts[split], None, None] * curvature
    held[:, :, 2, 3:], held[:, :, 4, 3:] = _form(tangent, tangent), _form(tangent, normal)
    held[:, :, :3] *= (condition[edges] != FREE)[..., None, None]
    held[:, :, 3:] *= (condition[edges] == CLAMPED)[..., None, None]
    ties = np.stack([_form(tangent[:, 0], tangent[:, 0]), _form(tangent[:, 0], normal[:, 0])], axis=1)

    blocks = []
    bounds = np.r_[np.unique(starts[split], return_index=True)[1], len(split)]
    for first, last in pairwise(bounds):
        fan = split[first:last].tolist()
        rows = np.zeros((len(fan), 12, 1 + len(fan), 3))
        for i, corner in enumerate(fan):
            rows[i, :10, 0], rows[i, :10, 1 + i] = np.split(held[first + i].reshape(10, 6), 2, axis=1)
            if mesh.twin[corner] >= 0:
                rows[i, 10:, 1 + i] = ties[first + i]
                rows[i, 10:, 1 + fan.index(following(mesh.twin[corner]))] = -ties[first + i]
        _, singular, directions = np.linalg.svd(rows.reshape(12 * len(fan), -1), full_matrices=False)
        dofs = np.r_[corner_dofs[fan[0], :3], corner_dofs[fan, 3:].ravel()]
        vectors = directions[singular < SAME_DIRECTION].T
        blocks.append((dofs[None], np.where(np.abs(vectors) < 1e-13, 0, vectors)[None]))
    return blocks
