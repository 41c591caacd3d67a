"""Polynomials that are continuous from cell to cell."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..algebra.rows import distinct_rows
from ..checks import Array
from ..triangles.cells import Cells
from ..triangles.polynomials import exponents, monomials
from ..triangles.topology import half_edges, number_edges, twins


def triangles_of(cells: Cells) -> Array:
    """The numbers of their corners, for cells that meet corner to corner."""
    return distinct_rows(cells.corners.reshape(-1, 2))[1].reshape(-1, 3)


def jets(cells: Cells, cell: Array, points: Array, degree: int) -> Array:
    """Each `cell`'s monomials at its row of points, and their slopes in x and y, as (3, cell, point, monomial)."""
    local = cells.local(points, cell)
    values, *along = (monomials(local, degree, each) for each in ((0, 0), (1, 0), (0, 1)))
    return np.array([values, *np.einsum("cia,icqm->acqm", cells.inverse[cell], along)])


@dataclass(frozen=True, eq=False)
class Lagrange:
    """`polynomials` is (cell, monomial, function). `numbers` gives the unknown of each cell's each function."""

    cells: Cells
    degree: int
    polynomials: Array
    numbers: Array
    on_outline: Array

    @staticmethod
    def on(cells: Cells, degree: int) -> "Lagrange":
        """The unknowns are the values at the corners, along the edges and inside.

        A polynomial that vanishes at points of a curve does not between them. At Lobatto's points that has no effect.
        """
        triangles, steps = triangles_of(cells), np.arange(1, degree)
        ends, is_outer = half_edges(triangles), twins(triangles) < 0
        shares = np.array([(a + 1, b + 1, degree - a - b - 2) for a, b in exponents(max(degree - 3, 0))]) / degree
        inside = shares[: (degree - 1) * (degree - 2) // 2] @ cells.corners
        lobatto = (1 + legendre.legroots(legendre.legder(np.eye(degree + 1)[-1]))) / 2
        points = [cells.corners, cells.along_edges(lobatto).reshape(len(cells), -1, 2), inside]

        on_edges = triangles.size + degree * number_edges(triangles).reshape(-1, 1)
        on_edges = on_edges + np.where(ends[:, :1] < ends[:, 1:], steps, steps[::-1])
        within = (degree + 1) * triangles.size + np.arange(inside[..., 0].size).reshape(inside.shape[:2])
        keys = np.concatenate([triangles, on_edges.reshape(len(cells), -1), within], axis=1)
        used, numbers = np.unique(keys, return_inverse=True)
        polynomials = np.linalg.inv(monomials(cells.local(np.concatenate(points, axis=1)), degree))
        on_outline = np.isin(used, np.r_[ends[is_outer].ravel(), on_edges[is_outer].ravel()])
        return Lagrange(cells, degree, polynomials, numbers.reshape(keys.shape), on_outline)

    def matrix(self, of_monomials: Array, cell: Array) -> sparse.csr_array:
        """From the unknowns to what is given for each `cell`'s monomials, as (cell, row, monomial)."""
        blocks = of_monomials @ self.polynomials[cell]
        columns = np.broadcast_to(self.numbers[cell, None], blocks.shape).ravel()
        starts = np.arange(0, blocks.size + 1, blocks.shape[2])
        return sparse.csr_array((blocks.ravel(), columns, starts), (len(starts) - 1, len(self.on_outline)))

    def torsion(self) -> Array:
        """The function whose Laplacian is -1 and that vanishes on the outline, as (cell, monomial)."""
        every, inside = np.arange(len(self.cells)), np.flatnonzero(~self.on_outline)
        points, weights = self.cells.quadrature(2 * self.degree + 2)
        values, *slopes = (self.matrix(x, every)[:, inside] for x in jets(self.cells, every, points, self.degree))
        along_x, along_y = (each.T @ (weights.reshape(-1, 1) * each) for each in slopes)
        unknowns = np.zeros(len(self.on_outline))
        unknowns[inside] = spsolve(sparse.csc_array(along_x + along_y), values.T @ weights.ravel())
        return (self.polynomials @ unknowns[self.numbers, None])[..., 0]
