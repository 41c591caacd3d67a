"""How the walls of a plate with a draft move into it, as sqrt(weight) times the values at their nodes.

A point of a wall moves by U + yaw x (x - centre) - (z - z0) grad w.
"""

import numpy as np
from scipy import sparse

from ..checks import Array
from ..elements.basis import InPlane, Matrix, Shapes
from ..elements.in_plane import steps_at
from ..elements.space import Space
from ..hydrodynamics.draft.hulls import HullPanels
from ..hydrodynamics.draft.walls import Walls
from ..hydrodynamics.panels import PanelSet
from ..triangles.cells import CURVE_SLACK
from ..triangles.polynomials import line_rule

INWARD = 1e-6  # of the way to its panel's middle: a point of a wall is looked for there, lest a neighbour claim it


def wall_motions(shapes: Shapes, hull: PanelSet) -> Matrix:
    """From coefficients."""
    assert isinstance(hull, HullPanels) and shapes.in_plane is not None
    tilted = by_tilting(hull, shapes.in_plane, shapes.space) @ shapes.expand
    return tilted + by_sliding(hull, shapes.in_plane, shapes.space) @ shapes.in_plane.motions


def on_rows(panels: PanelSet, on_panels: Matrix, on_walls: Matrix) -> Matrix:
    """From the same columns on the panels and on the walls. A lid stays still."""
    rows = panels.wall_rows
    placing = sparse.eye_array(len(panels.row_roots), rows.stop - rows.start, k=-rows.start, format="csr")
    return panels.from_panels @ on_panels + placing @ on_walls


def by_sliding(hull: HullPanels, in_plane: InPlane, space: Space) -> sparse.csr_array:
    """From the body motions."""
    assert hull.walls is not None
    walls = hull.walls
    body = in_plane.body[space.cells.nearest(walls.cells.centroids)][walls.segment_of_node]
    inward = _along(-walls.normals) @ steps_at(walls.nodes, body, in_plane.centres)
    return _down_the_wall(hull, inward, np.ones(hull.depth_order))


def by_tilting(hull: PanelSet, in_plane: InPlane, space: Space) -> sparse.csr_array:
    """From a space's unknowns. Its slope is projected on the walls, as its deflection is on the panels."""
    assert isinstance(hull, HullPanels) and hull.walls is not None
    walls = hull.walls
    segment, t, weights = _rule(walls, space)
    points, speed, normals = walls.at(segment, t)
    cell = space.cells.nearest(points + INWARD * (walls.cells.centroids[segment] - points))
    slopes = _along(normals * (weights * speed * in_plane.tilts[cell])[:, None]) @ space.sample(
        points[:, None], cell, 1
    )
    projected = sparse.diags_array(1 / walls.weights) @ (walls.sampling(segment, t).T @ slopes)
    return _down_the_wall(hull, projected, hull.upright.levels - in_plane.height)


def _rule(walls: Walls, space: Space) -> tuple[Array, Array, Array]:
    """The segments, parameters and weights of Gauss points between the corners that the space's cells have on them."""
    every, corners = np.arange(len(walls.orders)), np.unique(space.cells.corners.reshape(-1, 2), axis=0)
    _, segment, t = walls.nearest(corners, CURVE_SLACK * walls.lengths)
    segment, t = np.unique(np.c_[np.r_[segment, every, every], np.r_[t.round(6), 0 * every, 0 * every + 1]], axis=0).T
    starts, (x, weights) = np.flatnonzero(np.diff(segment) == 0), line_rule(int(walls.orders.max()) // 2 + space.degree)
    widths = np.diff(t)[starts, None]
    return (
        segment[starts].astype(int).repeat(len(x)),
        (t[starts, None] + widths * x).ravel(),
        (widths * weights).ravel(),
    )


def _along(vectors: Array) -> sparse.csr_array:
    """From the x and y of each point in turn, to the product with its vector."""
    return sparse.csr_array((vectors.ravel(), np.arange(vectors.size), np.arange(0, vectors.size + 1, 2)))


def _down_the_wall(hull: HullPanels, at_foot: sparse.csr_array, profile: Array) -> sparse.csr_array:
    roots = sparse.diags_array(hull.row_roots[hull.wall_rows, 0])
    return sparse.csr_array(roots @ sparse.kron(at_foot, profile[:, None], format="csr"))
