"""The pieces of a plate, numbered alike on every mesh of it."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from . import topology
from .plane import SAME_PLACE
from .triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class Pieces:
    """They are numbered by the x and then the y of their `centres`.

    A piece's entry in `sizes` is half the longer side of the rectangle that has its spread along x and along y.
    """

    of_cell: Array
    centres: Array
    sizes: Array

    @staticmethod
    def of(mesh: Triangulation, is_joint: Array) -> "Pieces":
        """`is_joint` marks the half-edges that divide them."""
        piece, (points, weights) = topology.pieces(mesh.twin, is_joint), mesh.cells.quadrature(8)

        def means(values: Array) -> Array:
            sums = [np.bincount(piece, each) for each in (weights[:, None] @ values)[:, 0].T]
            return np.stack(sums, axis=1) / np.bincount(piece, weights.sum(axis=1))[:, None]

        centres = means(points)
        sizes = np.sqrt(3 * means((points - centres[piece, None]) ** 2).max(axis=1))
        order = np.lexsort(np.round(centres / mesh.extent, SAME_PLACE).T[::-1])
        return Pieces(np.argsort(order)[piece], centres[order], sizes[order])
