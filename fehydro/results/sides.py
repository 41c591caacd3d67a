"""Points on a line across which a field may jump take the side where it is larger."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..geometry.mesh import geometry_of
from ..plates.conditions import CRACKED
from ..plates.joints import ROUNDING, edges_near
from ..plates.modelling import named_conditions
from ..triangles.plane import direction, length, right_normal, unit
from ..triangles.topology import half_edges
from .body import Body
from .solution import Selection, Solution

ON_LINE, ON_CURVED = 1e-9, 1e-6  # of the plate's size; each mesh has its own fit of a curve
STEP = 10  # times that, which takes a point clear of the line on every mesh
SKEW = 1.0  # radians from the waves, so that no line that is drawn square to them has two sides alike

Jumps = Callable[[Body], Array]  # the inner half-edges of the user's mesh across which a field may jump


@dataclass(frozen=True, eq=False)
class Sides:
    """`points` a hair to each side of a line, the `index` of the user's point for each, and the way `inward` from the
    line.
    """

    index: Array
    points: Array
    inward: Array


def reach_of(body: Body, share: float = ON_LINE) -> float:
    """How near a line a point is on it. Far from the origin, the user's coordinates are coarser."""
    return share * geometry_of(body.mesh).triangulation.extent + ROUNDING * float(length(body.origin))


def cracks(body: Body) -> Array:
    return named_conditions(body.mesh, body.inputs["edges"]) == CRACKED


def lines_and_steps(body: Body) -> Array:
    """All named lines, and the borders of all regions."""
    geometry = geometry_of(body.mesh)
    twin = geometry.triangulation.twin
    marked = geometry.half_edges_among(np.concatenate([np.zeros((0, 2), int), *body.mesh.boundaries.values()]))
    for cells in body.mesh.regions.values():
        is_inside = np.isin(np.arange(len(twin)) // 3, cells)
        marked |= is_inside != is_inside[twin]
    return marked


def sides_of(solution: Solution, points: Array, jumps: Jumps) -> Sides:
    """Of those points that lie on a jump, or where plates or tiles touch."""
    found, count = [], np.zeros(len(points), int)
    for body in solution.bodies:
        mesh, near = geometry_of(body.mesh).triangulation, body.near(points)
        if not len(near):
            continue
        reach = np.where(mesh.cells.bent.ravel(), reach_of(body, ON_CURVED), reach_of(body))
        point, edge, _ = edges_near(mesh, (mesh.twin < 0) | jumps(body), points[near] - body.origin, reach)
        index, (cell, side), step = near[point], np.divmod(edge, 3), STEP * reach[edge]
        # One stretch of an outer edge has one node more than it has edges.
        nodes = np.unique(np.c_[index.repeat(2), half_edges(mesh.triangles)[edge].ravel()], axis=0)
        np.add.at(count, nodes[:, 0], 1)
        np.add.at(count, index, np.where(mesh.twin[edge] < 0, -1, 1))
        s, _, tangent = mesh.cells.nearest_on_edge(cell, side, points[index] - body.origin)
        margin = np.minimum(3 * step / length(tangent), 0.5)  # from a node, at which other lines may meet this one
        inward = -right_normal(unit(tangent))
        foot = mesh.cells.edge(cell, side, np.clip(s, margin, 1 - margin)[:, None])[0][:, 0]
        found.append((index, foot + step[:, None] * inward + body.origin, inward))
    index, aside, inward = map(np.concatenate, zip((np.zeros(0, int), points[:0], points[:0]), *found))
    has_sides = count[index] > 1
    return Sides(index[has_sides], aside[has_sides], inward[has_sides])


def on_larger_side(chosen: Selection, points: Array, jumps: Jumps, size: Callable[[Array], Array]) -> Array:
    """The points, with those on a line moved to the side whose `size` (omega, direction, point) is the largest.

    Sides that symmetry makes equal differ by the solver's error. So within the tolerance, the first wave's direction
    decides between them.
    """
    sides = sides_of(chosen.solution, points, jumps)
    if not len(sides.index):
        return points
    bias = (chosen.solution.tol or 1e-2) / 2 * sides.inward @ direction(chosen.directions[0] + SKEW)
    largest = np.nan_to_num(size(sides.points).max(axis=(0, 1)) * (1 + bias), nan=-1)
    order, moved = np.argsort(largest), points.copy()
    moved[sides.index[order]] = sides.points[order]  # the last write wins
    return moved
