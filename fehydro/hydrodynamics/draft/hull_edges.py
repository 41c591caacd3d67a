"""What the panels miss of the pressure beside the foot of a wall, around which the head goes as r^(2/3)."""

import numpy as np

from ...algebra.products import real_times
from ...checks import Array
from ...triangles.plane import length
from ...triangles.polynomials import cardinal, line_rule
from .hulls import HullPanels


def edge_errors(hull: HullPanels, loads: Array, points: Array) -> Array:
    """Relative to the largest pressure, for `loads` (anchor, row, direction).

    The head is continuous, so the step between the bottom's and the wall's polynomials there is their error. It dies
    away within the first spacing of the bottom's nodes, which is its panel's thickness over the square of its order.
    """
    errors, walls = np.zeros(len(points)), hull.walls
    if not walls:
        return errors
    spacing = walls.cells.thicknesses / hull.orders[hull.cells.nearest(walls.cells.centroids)] ** 2
    point, segment, t = walls.nearest(points, 3 * spacing)
    foot = walls.at(segment, t)[0]
    of_bottom, of_wall = hull.on_bottom(foot), walls.sampling(segment, t)
    for load in loads:
        heads, pressures = load[1::2], (load[1::2] - load[::2])[: hull.wall_rows.start]
        down = heads[hull.wall_rows].reshape(len(walls), hull.depth_order, -1)
        steps = real_times(of_bottom, heads) - real_times(
            of_wall, cardinal(line_rule(hull.depth_order)[0], np.zeros(1))[0] @ down
        )
        relative = (np.abs(steps) / np.abs(pressures).max(axis=0)).max(axis=1)
        np.maximum.at(errors, point, relative * np.exp(-length(points[point] - foot) / spacing[segment]))
    return errors
