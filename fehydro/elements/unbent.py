"""The motions that bend nothing: each piece of the plate stays plane, as far as supports, hinges and pins allow."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..checks import Array
from ..plates.conditions import CLAMPED, HINGED, is_held, is_joint
from ..triangles.pieces import Pieces
from ..triangles.triangulation import Triangulation
from .space import Space

STRAIGHT = 1e-6  # of a piece's size: points that are this close to a line lie on it


def unbent_motions(mesh: Triangulation, condition: Array, space: Space, pins: sparse.csr_array) -> sparse.csc_array:
    """Columns of the space's unknowns, each with a deflection of about 1. The rows of `pins` must vanish."""
    pieces = Pieces.of(mesh, is_joint(condition))
    piece, centres, sizes = pieces.of_cell, pieces.centres, pieces.sizes

    def planes(cell: Array, points: Array | None = None, directions: ArrayLike = 0.0) -> sparse.csr_array:
        """Rows from each piece's (a, b, c) to a + b x + c y at the points, or to its slope in the directions."""
        own = piece[cell]
        tilt = (np.asarray(directions) if points is None else points - centres[own]) / sizes[own, None]
        data = np.c_[np.full(len(cell), float(points is not None)), tilt]
        index = (3 * own[:, None] + np.arange(3)).ravel(), np.arange(0, data.size + 1, 3)
        return sparse.csr_array((data.ravel(), *index), (len(cell), 3 * len(sizes)))

    middles, normals = (each.reshape(-1, 2) for each in space.normals)
    corners, cell = mesh.cells.corners.reshape(-1, 2), np.arange(len(condition)) // 3
    held, clamped, hinged = is_held(condition), condition == CLAMPED, condition == HINGED
    rules = [planes(cell[clamped], directions=normals[clamped] * sizes[piece[cell[clamped]], None])]
    for points in (corners, middles):
        rules.append(planes(cell[held], points[held]))
        rules.append(planes(cell[hinged], points[hinged]) - planes(mesh.twin[hinged] // 3, points[hinged]))

    at_corners = space.dofs[:, :-3].reshape(len(corners), -1)
    parts = [(at_corners[:, 0], planes(cell, corners)), (space.dofs[:, -3:].ravel(), planes(cell, directions=normals))]
    if at_corners.shape[1] > 1:
        parts += [(at_corners[:, 1 + i], planes(cell, directions=np.eye(2)[[i]])) for i in (0, 1)]
    dofs, first = np.unique(np.concatenate([each for each, _ in parts]), return_index=True)
    placing = sparse.csr_array((np.ones(len(dofs)), (dofs, np.arange(len(dofs)))), (space.size, len(dofs)))
    motions = placing @ sparse.vstack([rows for _, rows in parts], format="csr")[first]
    return (motions @ null_space(sparse.vstack([*rules, pins @ motions], format="csr"))).tocsc()


def null_space(rows: sparse.csr_array) -> sparse.csc_array:
    """Orthonormal columns for rows whose entries are about 1. Columns that no row links are kept apart.

    They follow from the space alone, and so are the same for any mesh, order of the rows or linear-algebra library:
    they are its principal directions under weights that rise from one unknown to the next, in that order.
    """
    rows = rows.tocsc()
    rows.data[np.abs(rows.data) < 1e-12] = 0
    rows.eliminate_zeros()
    count, group = connected_components(abs(rows).T @ abs(rows), directed=False)
    order, blocks, ranks = np.argsort(group, kind="stable"), [], []
    for columns in np.split(order, np.cumsum(np.bincount(group, minlength=count))[:-1]):
        own = rows[:, columns].tocsr()
        dense = np.r_[own[np.diff(own.indptr) > 0].toarray(), np.zeros((len(columns), len(columns)))]
        _, singular, directions = np.linalg.svd(np.linalg.qr(dense, mode="r"))
        found, weights = directions[singular <= STRAIGHT * max(singular[0], 1)].T, np.sqrt(columns + np.pi)
        mean_weights, turn = np.linalg.eigh(found.T * weights @ found)
        blocks.append(sparse.csr_array(found @ (turn * np.where(weights @ found @ turn < 0, -1, 1))))
        ranks.append(mean_weights)
    return sparse.block_diag(blocks, format="csr")[np.argsort(order)].tocsc()[:, np.argsort(np.concatenate(ranks))]
