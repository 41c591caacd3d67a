"""A plate's shapes as values at the panels' nodes."""

import numpy as np
from scipy import sparse

from ..checks import Array
from ..elements.space import Space
from ..hydrodynamics.panels import PanelSet
from ..triangles.cells import Cells
from ..triangles.polynomials import fitting_matrices, monomials, triangle_rule

CURVED_RULE = 4  # degrees added to a quadrature rule for the map of a curved cell
LOOSE_RULE = 6  # degrees beyond the panel's own rule, where cells and panels do not nest


def projection(space: Space, panels: PanelSet) -> sparse.csr_array:
    """The matrix from a space's unknowns to sqrt(weight) times the node values of their projection on the panels.

    Its transpose integrates the panels' pressure against the shapes. Mere sampling would put point loads on cells
    that are smaller than the panels. The integrals are exact wherever cells and panels nest in one another.
    Centroid panels do sample, as the classical method does.
    """
    if (panels.orders == 1).all():
        return sparse.diags_array(panels.root_weights[:, 0]) @ sampling(space, panels.nodes)
    pieces, cell, panel = _nested_pieces(space.cells, panels.cells)
    loose = np.setdiff1d(np.arange(len(panels.cells)), panel)
    parts, sampled = [], [sparse.csr_array((len(panels), space.size))]
    for degree, group, nodes in panels.groups(2048):
        basis = _projectors(panels, group, nodes, degree)
        own = np.flatnonzero(np.isin(panel, group))
        for index in (own[batch] for batch in pieces[own].batches(1024)):
            rule = degree + space.degree + CURVED_RULE * int(pieces.curved[index[0]])
            points, weights = pieces[index].quadrature(rule)
            is_whole = (
                not pieces.curved[index[0]] and (pieces.areas[index] > 0.99 * space.cells.areas[cell[index]]).all()
            )
            local = triangle_rule(rule)[0][None] if is_whole else space.cells.local(points, cell[index])
            tests = monomials(panels.cells.local(points, panel[index]), degree).swapaxes(1, 2)
            products = tests @ (monomials(local, space.degree) * weights[..., None]) @ space.polynomials(cell[index])
            slot = np.searchsorted(group, panel[index])
            parts.append((basis[slot] @ products, nodes[slot], space.dofs[cell[index]]))
        if len(slot := np.flatnonzero(np.isin(group, loose))):
            points, weights = panels.cells[group[slot]].quadrature(min(2 * degree + LOOSE_RULE, 16))
            tests = monomials(panels.cells.local(points, group[slot]), degree) * weights[..., None]
            flat, columns = points.reshape(-1, 2), np.arange(weights.size).reshape(weights.shape)
            mix = _scattered([(basis[slot] @ tests.swapaxes(1, 2), nodes[slot], columns)], (len(panels), weights.size))
            sampled.append(mix @ sampling(space, flat))
    return _scattered(parts, (len(panels), space.size)) + sum(sampled[1:], sampled[0])


def sampling(space: Space, points: Array) -> sparse.csr_array:
    """The matrix from unknowns to values at points of the plate, found on another mesh of it."""
    return space.sample(points[:, None], space.cells.nearest(points))


def _scattered(parts: list[tuple[Array, Array, Array]], shape: tuple[int, int]) -> sparse.csr_array:
    """The sum of blocks (n, r, c), each given with its rows and columns. A product adds them up in linear time."""
    if not parts:
        return sparse.csr_array(shape)
    data, rows = (np.concatenate([each[i].ravel() for each in parts]) for i in (0, 1))
    columns = np.concatenate(
        [np.broadcast_to(own.astype(np.int32)[:, None], blocks.shape).ravel() for blocks, _, own in parts]
    )
    stacked = sparse.csr_array(
        (data, columns, np.arange(0, len(data) + 1, len(data) // len(rows))), (len(rows), shape[1])
    )
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (shape[0], len(rows))) @ stacked


def _projectors(panels: PanelSet, group: Array, nodes: Array, degree: int) -> Array:
    """Matrices from a function's integrals against a panel's monomials to its projection's scaled node values."""
    cells = panels.cells[group if panels.cells.curved[group[0]] else group[:1]]
    rule = 2 * degree + CURVED_RULE
    weights = cells.quadrature(rule)[1]
    fit = fitting_matrices(cells.local_nodes(rule), weights, degree)
    values = (monomials(cells.local_nodes(2 * degree), degree) @ fit / weights[:, None]) @ fit.swapaxes(1, 2)
    return values * panels.root_weights[nodes] * (cells.areas / panels.cells.areas[group])[:, None, None]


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
