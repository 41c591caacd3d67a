"""A plate's shapes as values at the panels' nodes."""

import numpy as np
from scipy import sparse

from ..algebra.blocks import BlockSum
from ..algebra.rows import alike_batches
from ..algebra.strips import Strips
from ..checks import Array
from ..elements.space import Space
from ..hydrodynamics.panels import NODE_COUNTS, PanelSet
from ..triangles.cells import Cells
from ..triangles.polynomials import fitting_matrices, monomials, triangle_rule

CURVED_RULE = 4  # degrees added to a quadrature rule for the map of a curved cell
PIECES_AT_ONCE = 400  # whose arrays stay in cache
LOOSE_RULE = 6  # degrees beyond the panel's own rule, where cells and panels do not nest


def projection(space: Space, panels: PanelSet, expand: sparse.csr_array | None = None) -> Strips:
    """The matrix from a space's unknowns to sqrt(weight) times the node values of their projection on the panels.

    With `expand` it is from the coefficients that give those unknowns.

    Its transpose integrates the panels' pressure against the shapes. Mere sampling would put point loads on cells
    that are smaller than the panels. The integrals are exact wherever cells and panels nest in one another.
    Centroid panels do sample, as the classical method does.
    """
    expand = sparse.eye_array(space.size, format="csr") if expand is None else expand
    if (panels.orders == 1).all():
        sampled = sparse.diags_array(panels.root_weights[:, 0]) @ sampling(space, panels.nodes)
        return Strips.of(sampled @ expand, panels.starts)
    pieces, cell, panel = _nested_pieces(space.cells, panels.cells)
    points, weights, loose = _loose_points(panels, np.setdiff1d(np.arange(len(panels.cells)), panel))
    cell, panel = np.r_[cell, space.cells.nearest(points)], np.r_[panel, loose]

    def blocks(index: Array) -> Array:
        """The indices run over the pieces, and then over the points."""
        degree = int(panels.orders[panel[index[0]]]) - 1
        if index[0] < len(pieces):
            at, own, local = _rule_on(pieces[index], space, cell[index], degree)
        else:
            at, own = points[index - len(pieces), None], weights[index - len(pieces), None]
            local = space.cells.local(at, cell[index])
        tests = monomials(panels.cells.local(at, panel[index]), degree) * own[..., None]
        products = tests.swapaxes(1, 2) @ (monomials(local, space.degree) @ space.polynomials(cell[index]))
        members, slot = np.unique(panel[index], return_inverse=True)
        return (_projectors(panels, members, degree)[slot] @ products)[:, None]

    is_curved, is_point = np.r_[pieces.curved, 0 * loose], np.arange(len(cell)) >= len(pieces)
    kinds = np.c_[panels.orders[panel], panels.cells.curved[panel], is_curved, is_point]
    return BlockSum(panels.starts, panel[:, None], space.dofs[cell], expand)(
        blocks, alike_batches(kinds, panel, PIECES_AT_ONCE)
    )


def _rule_on(pieces: Cells, space: Space, cell: Array, degree: int) -> tuple[Array, Array, Array]:
    """For the shapes times polynomials of a degree: its points, its weights, and the points in each piece's `cell`."""
    rule = degree + space.degree + CURVED_RULE * int(pieces.curved[0])
    points, weights = pieces.quadrature(rule)
    is_whole = not pieces.curved[0] and (pieces.areas > 0.99 * space.cells.areas[cell]).all()
    return points, weights, triangle_rule(rule)[0][None] if is_whole else space.cells.local(points, cell)


def _loose_points(panels: PanelSet, loose: Array) -> tuple[Array, Array, Array]:
    """The points of a rule on each of those panels, their weights and their panels."""
    parts = [(np.zeros((0, 2)), np.zeros(0), loose[:0])]
    for order in np.unique(panels.orders[loose]).tolist():
        own = loose[panels.orders[loose] == order]
        points, weights = panels.cells[own].quadrature(min(2 * (order - 1) + LOOSE_RULE, 16))
        parts.append((points.reshape(-1, 2), weights.ravel(), own.repeat(weights.shape[1])))
    points, weights, panel = map(np.concatenate, zip(*parts))
    return points, weights, panel


def sampling(space: Space, points: Array) -> sparse.csr_array:
    """The matrix from unknowns to values at points of the plate, found on another mesh of it."""
    return space.sample(points[:, None], space.cells.nearest(points))


def _projectors(panels: PanelSet, group: Array, degree: int) -> Array:
    """Matrices from a function's integrals against a panel's monomials to its projection's scaled node values."""
    cells = panels.cells[group if panels.cells.curved[group[0]] else group[:1]]
    rule, nodes = 2 * degree + CURVED_RULE, panels.starts[group, None] + np.arange(NODE_COUNTS[degree + 1])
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
