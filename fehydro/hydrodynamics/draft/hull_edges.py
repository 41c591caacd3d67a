"""What the panels miss of the pressure beside the foot of a wall, around which the head goes as r^(2/3)."""

import numpy as np
from scipy import special

from ...algebra.products import real_times
from ...checks import Array
from ...triangles.plane import length
from ...triangles.polynomials import cardinal, line_rule
from .hulls import HullPanels, heads_of, pressures_of


def edge_errors(hull: HullPanels, loads: Array, points: Array) -> Array:
    """Relative to the largest pressure, for `loads` (anchor, row, direction).

    It is what the walls' highest polynomial adds at their foot or, if that is more, half the step in the head from them
    to the bottom, as at an upright corner. It dies away by their second node's height.
    """
    errors, walls = np.zeros(len(points)), hull.walls
    if not walls:
        return errors
    (nodes, weights), lowest = line_rule(hull.depth_order), hull.upright.levels[1] + hull.draft
    highest = weights * (2 * len(nodes) - 1) * special.eval_sh_legendre(len(nodes) - 1, nodes)
    point, segment, t = walls.nearest(points, np.full(len(walls.orders), lowest))
    if not len(point):
        return errors
    foot = walls.at(segment, t)[0]
    along, decay = walls.sampling(segment, t), 1 - length(points[point] - foot) / lowest
    on_bottom, at_foot = hull.row_sampling(foot, hull.cells.nearest(foot)), cardinal(nodes, np.zeros(1))[0]
    for load in loads:
        heads, largest = heads_of(load), np.abs(pressures_of(load)[: hull.wall_rows.start]).max(axis=0)
        on_walls = heads[hull.wall_rows].reshape(walls.node_count, len(nodes), -1)
        step = real_times(along, at_foot @ on_walls) - real_times(on_bottom, heads)
        missed = np.maximum(np.abs(real_times(along, highest @ on_walls)), np.abs(step) / 2)
        np.maximum.at(errors, point, (missed / largest).max(axis=1) * decay)
    return errors
