"""Loads that are continuous from panel to panel and vanish on the edges, as that across a submerged plate does."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..algebra.rows import distinct_rows
from ..checks import Array
from ..triangles.polynomials import exponents, monomials
from ..triangles.topology import half_edges, number_edges, twins
from .panels import PanelSet


@dataclass(frozen=True, eq=False)
class ContinuousLoads:
    """Matrices from the unknowns of Lagrange elements to `values` and to both `slopes` at the panels' nodes.

    `rim_thickness` is that of each node's panel if it touches an edge, and else zero.
    """

    values: sparse.csr_array
    slopes: tuple[sparse.csr_array, sparse.csr_array]
    rim_thickness: Array

    @staticmethod
    def on(panels: PanelSet) -> "ContinuousLoads":
        """All panels have one order, and meet corner to corner."""
        cells, degree = panels.cells, int(panels.orders[0]) - 1
        points, numbers = _lagrange_nodes(panels, degree)
        polynomials = np.linalg.inv(monomials(cells.local(points), degree))
        local = cells.local(panels.nodes.reshape(len(cells), -1, 2))
        values, *along = (monomials(local, degree, each) @ polynomials for each in ((0, 0), (1, 0), (0, 1)))
        slopes = np.einsum("cia,icqf->acqf", cells.inverse, along)

        def matrix(blocks: Array) -> sparse.csr_array:
            columns = np.broadcast_to(numbers[:, None], blocks.shape)
            rows = np.broadcast_to(np.arange(len(panels)).reshape(len(cells), -1, 1), blocks.shape)
            return sparse.csr_array(
                (blocks[columns >= 0], (rows[columns >= 0], columns[columns >= 0])), (len(panels), numbers.max() + 1)
            )

        thickness = (numbers < 0).any(axis=1) * cells.thicknesses
        return ContinuousLoads(matrix(values), (matrix(slopes[0]), matrix(slopes[1])), thickness.repeat(local.shape[1]))


def _lagrange_nodes(panels: PanelSet, degree: int) -> tuple[Array, Array]:
    """By panel: its corners, the points along its edges and those inside, with their numbers. On the outline that is
    -1.
    """
    cells, steps = panels.cells, np.arange(1, degree)
    triangles = distinct_rows(cells.corners.reshape(-1, 2))[1].reshape(-1, 3)
    ends, is_outer = half_edges(triangles), twins(triangles) < 0
    shares = np.array([(a + 1, b + 1, degree - a - b - 2) for a, b in exponents(max(degree - 3, 0))]) / degree
    inside = shares[: (degree - 1) * (degree - 2) // 2] @ cells.corners
    points = [cells.corners, cells.along_edges(steps / degree).reshape(len(cells), -1, 2), inside]

    at_corners = np.where(np.isin(triangles, ends[is_outer]), -1, triangles)
    on_edges = degree * number_edges(triangles).reshape(-1, 1) + np.where(ends[:, :1] < ends[:, 1:], steps, steps[::-1])
    on_edges = np.where(is_outer[:, None], -1, triangles.size + on_edges).reshape(len(cells), -1)
    within = (degree + 1) * triangles.size + np.arange(inside[..., 0].size).reshape(inside.shape[:2])
    keys = np.concatenate([at_corners, on_edges, within], axis=1)
    return np.concatenate(points, axis=1), np.unique(keys, return_inverse=True)[1].reshape(keys.shape) - 1
