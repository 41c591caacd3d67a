"""The one seam between plate and water: shapes as values at the panels' nodes."""

import numpy as np
from scipy import sparse

from ..checks import Array
from ..geometry.cells import Cells
from ..geometry.polynomials import fitting_matrices, monomials
from ..hydrodynamics.panels import PanelSet
from ..resources import chunks
from ..structure.elements import Space

CURVED_RULE = 4  # degrees added to a quadrature rule for the map of a curved cell
LOOSE_RULE = 6  # degrees beyond the panel's own rule, where cells and panels do not nest


def wetting(space: Space, panels: PanelSet) -> sparse.csr_array:
    """The matrix from a space's unknowns to sqrt(weight) times the node values of their projection on the panels.

    Its transpose integrates the panels' pressure against the shapes. Mere sampling would put point loads on cells
    that are smaller than the panels. The integrals are exact wherever cells and panels nest in one another.
    Centroid panels do sample, as the classical method does.
    """
    if (panels.orders == 1).all():
        return sparse.diags_array(np.sqrt(panels.weights)) @ sampling(space, panels.nodes)
    pieces, cell, panel = _nested_pieces(space.cells, panels.cells)
    loose = np.setdiff1d(np.arange(len(panels.cells)), panel)
    matrix = sparse.csr_array((len(panels), space.size))
    for degree, group, nodes in panels.groups(2048):
        basis = _projectors(panels, group, nodes, degree)
        for part in chunks(len(own := np.flatnonzero(np.isin(panel, group))), 8192):
            index = own[part]
            points, weights = pieces[index].quadrature(degree + space.degree + CURVED_RULE * int(pieces.curved.any()))
            shapes = space.tabulate(space.cells.local(points, cell[index]), cell[index])[:, :, 0]
            tests = monomials(panels.cells.local(points, panel[index]), degree) * weights[..., None]
            slot = np.searchsorted(group, panel[index])
            blocks = basis[slot] @ (tests.swapaxes(1, 2) @ shapes)
            matrix += _scattered(blocks, nodes[slot], space.dofs[cell[index]], matrix.shape)
        if len(slot := np.flatnonzero(np.isin(group, loose))):
            points, weights = panels.cells[group[slot]].quadrature(min(2 * degree + LOOSE_RULE, 16))
            tests = monomials(panels.cells.local(points, group[slot]), degree) * weights[..., None]
            flat, columns = points.reshape(-1, 2), np.arange(weights.size).reshape(weights.shape)
            mix = _scattered(basis[slot] @ tests.swapaxes(1, 2), nodes[slot], columns, (len(panels), weights.size))
            matrix += mix @ sampling(space, flat)
    return matrix


def sampling(space: Space, points: Array) -> sparse.csr_array:
    """The matrix from unknowns to values at points of the plate, found on another mesh of it."""
    return space.sample(points[:, None], space.cells.nearest(points))


def _scattered(blocks: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> sparse.csr_array:
    index = (
        np.broadcast_to(each.astype(np.int32), blocks.shape).ravel() for each in (rows[..., None], columns[:, None])
    )
    return sparse.csr_array((blocks.ravel(), tuple(index)), shape)


def _projectors(panels: PanelSet, group: Array, nodes: Array, degree: int) -> Array:
    """Matrices from a function's integrals against a panel's monomials to its projection's scaled node values."""
    cells = panels.cells[group if panels.cells.curved[group[0]] else group[:1]]
    rule = 2 * degree + CURVED_RULE
    weights = cells.quadrature(rule)[1]
    fit = fitting_matrices(cells.local_nodes(rule), weights, degree)
    values = (monomials(cells.local_nodes(2 * degree), degree) @ fit / weights[:, None]) @ fit.swapaxes(1, 2)
    return values * (np.sqrt(panels.weights[nodes]) * (cells.areas / panels.cells.areas[group])[:, None])[..., None]


def _nested_pieces(cells: Cells, panels: Cells) -> tuple[Cells, Array, Array]:
    """Cells inside panels and panels inside cells, with the cell and the panel of each, where they tile a panel."""
    around_cell = panels.nearest(cells.quadrature(1)[0][:, 0])
    around_panel = cells.nearest(panels.quadrature(1)[0][:, 0])
    small_cells = np.flatnonzero(cells.areas < 1.01 * panels.areas[around_cell])
    small_panels = np.flatnonzero(1.01 * panels.areas <= cells.areas[around_panel])
    pieces = Cells.joined([cells[small_cells], panels[small_panels]])
    cell, panel = np.r_[small_cells, around_panel[small_panels]], np.r_[around_cell[small_cells], small_panels]

    def moments(shapes: Cells, owner: Array) -> Array:
        points, weights = shapes.quadrature(8)
        total = np.zeros((len(panels), 6))
        np.add.at(total, owner, (weights[:, None] @ monomials(panels.local(points, owner), 2))[:, 0])
        return total / panels.areas[:, None]

    tiled = np.abs(moments(pieces, panel) - moments(panels, np.arange(len(panels)))).max(axis=1) < 1e-5
    corners = cells.local(panels.corners[small_panels], around_panel[small_panels]) + 1 / 3
    outside = np.minimum(corners.min(axis=(1, 2)), 1 - corners.sum(axis=2).max(axis=1))
    tiled[small_panels[outside < np.where(cells.curved[around_panel[small_panels]], -0.3, -1e-6)]] = False
    kept = tiled[panel]
    return pieces[kept], cell[kept], panel[kept]
