"""What the panels miss of the pressure beside the foot of a wall, around which the head goes as r^(2/3)."""

import numpy as np
from scipy import special

from ...algebra.products import real_times
from ...checks import Array
from ...triangles.plane import length
from ...triangles.polynomials import line_rule
from .hulls import HullPanels


def edge_errors(hull: HullPanels, loads: Array, points: Array) -> Array:
    """Relative to the largest pressure, for `loads` (anchor, row, direction).

    It is what the walls' highest polynomial adds at their foot, and dies away by their second node's height.
    """
    errors, walls = np.zeros(len(points)), hull.walls
    if not walls:
        return errors
    (nodes, weights), lowest = line_rule(hull.depth_order), hull.upright.levels[1] + hull.draft
    highest = weights * (2 * len(nodes) - 1) * special.eval_sh_legendre(len(nodes) - 1, nodes)
    point, segment, t = walls.nearest(points, np.full(len(walls.orders), lowest))
    along, decay = walls.sampling(segment, t), 1 - length(points[point] - walls.at(segment, t)[0]) / lowest
    for load in loads:
        pressures = (load[1::2] - load[::2])[: hull.wall_rows.start]
        at_foot = real_times(along, highest @ load[1::2][hull.wall_rows].reshape(len(walls), len(nodes), -1))
        np.maximum.at(errors, point, (np.abs(at_foot) / np.abs(pressures).max(axis=0)).max(axis=1) * decay)
    return errors
