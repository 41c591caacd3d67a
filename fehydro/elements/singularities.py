"""Where a plate's curvature is unbounded, and how strongly."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..plates.conditions import CLAMPED, FREE, HINGED, SIMPLY_SUPPORTED, is_held
from ..plates.model import PlateModel
from ..triangles.plane import turn
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .constraints import SAME_DIRECTION
from .junctions import angles_between, held_by, junctions_of, rigidities_at
from .wedges import SMOOTH, Wedge, exponents_of

ANGLE_STEP = np.radians(1.0)  # corners whose exponent varies slowly are rounded to it, and so share their work
REGULAR = 0.98  # an exponent from which grading is of no use
SLOW = 1.5  # below this exponent, bounded moments near their limit too slowly for any mesh
OBTUSE = np.radians(70.0)  # a corner that turns by less is slow even if it is isotropic
INNER_JUNCTION = 0.4  # a safe exponent for the end of an inner support or a crack, or a corner between materials
OSCILLATING = 0.7  # where clamped meets free, s is complex, and errors can fall as slowly as with this one
POINT_LOAD = 0.8  # w ~ r^2 log r, a little worse than 1
# The smallest cells, relative to the plate. Where the plate can move, their stiffness 1/h^2 amplifies rounding.
SMALLEST_HELD, SMALLEST_FREE = 1e-12, 5e-5


@dataclass(frozen=True, eq=False)
class Singularities:
    """Near each of the mesh's `nodes`, w ~ r^(1 + exponent); cells of size h leave an energy error ~ h^(2 exponent).

    At some, that holds only until the cells resolve a spring along the edge. `of_moments` holds the nodes at which no
    mesh gives the moments, as they have no limit or near it too slowly.
    """

    nodes: Array
    exponents: Array
    smallest: Array
    of_moments: Array

    @staticmethod
    def of(model: PlateModel, mesh: Triangulation) -> "Singularities":
        ends, nodes, turns = half_edges(mesh.triangles), mesh.junctions(), sharpness(mesh)
        as_given, as_if_stiff = (_exponents(model, mesh, nodes, x) for x in (model.conditions, _as_if_stiff(model)))
        exponents = np.minimum(as_given, as_if_stiff)
        singular, held = exponents < REGULAR, np.isin(nodes, ends[is_held(model.conditions_on(mesh))])
        smallest = mesh.extent * np.where(held, SMALLEST_HELD, SMALLEST_FREE)
        is_slow = (turns > 0) & ((turns < OBTUSE) | bears_edge_moment(model, mesh))
        of_moments = np.union1d(nodes[as_given < SLOW], np.flatnonzero(is_slow))
        return Singularities(nodes[singular], exponents[singular], smallest[singular], of_moments)

    def by_cell(self, model: PlateModel, mesh: Triangulation) -> tuple[Array, Array]:
        """The exponent that governs each cell, infinite if none does, and the smallest size that it may take."""
        exponent, smallest = np.full(len(mesh.points), np.inf), np.zeros(len(mesh.points))
        exponent[self.nodes], smallest[self.nodes] = self.exponents, self.smallest
        exponent, smallest = exponent[mesh.triangles].min(axis=1), smallest[mesh.triangles].max(axis=1)
        cells = mesh.cells.touching(model.attached)[1]
        exponent[cells] = np.minimum(exponent[cells], POINT_LOAD)
        smallest[cells] = SMALLEST_FREE * mesh.extent
        slenderness = mesh.cells.sizes**2 / (4 * mesh.cells.areas)  # thin cells are stiffer, by its cube
        return exponent, smallest * np.maximum(slenderness, 1) ** 1.5


def _exponents(model: PlateModel, mesh: Triangulation, nodes: Array, conditions: Array) -> Array:
    """At the mesh's junctions. The elements meet a curved hinge only at their nodes, which shows at its ends.

    A hinge or a simple support that turns by an angle t locks the slope there, with s = t / pi.
    """
    ends, turns, is_inner = half_edges(mesh.triangles), sharpness(mesh)[nodes], mesh.twin >= 0
    is_on_line = np.isin(nodes, ends[(mesh.curve.ravel() >= 0) & is_inner]) & (turns > 0)
    found = np.minimum(np.where(is_on_line, INNER_JUNCTION, SMOOTH), outer_exponents(model, mesh, nodes, conditions))
    for junction in junctions_of(model, mesh, conditions):
        index, least = np.searchsorted(nodes, junction.node), min(map(least_exponent, junction.choices))
        found[index] = min(least, found[index]) if junction.is_curved or junction.is_unbalanced else least
    may_lock = np.isin(nodes, ends[is_inner & np.isin(model.conditions_on(mesh), (HINGED, SIMPLY_SUPPORTED))])
    return np.where(may_lock & (turns > 0) & (turns < OBTUSE), np.minimum(found, turns / np.pi), found)


def sharpness(mesh: Triangulation) -> Array:
    """By node, the angle through which an edge or a line turns. It is pi where lines end, meet or change in kind."""
    lines = np.flatnonzero((mesh.curve.ravel() >= 0) & (mesh.twin < np.arange(len(mesh.twin))))
    nodes, rays = mesh.rays(lines)
    order = np.argsort(nodes, kind="stable")
    counts, result = np.bincount(nodes, minlength=len(mesh.points)), np.zeros(len(mesh.points))
    first, second = order[counts[nodes[order]] == 2].reshape(-1, 2).T
    labels = np.tile(mesh.label.ravel()[lines], 2)
    result[counts > 0] = np.pi
    result[nodes[first]] = np.where(labels[first] == labels[second], np.abs(turn(rays[first], -rays[second])), np.pi)
    return np.where(result < SAME_DIRECTION, 0, result)


def bears_edge_moment(model: PlateModel, mesh: Triangulation) -> Array:
    """By node: a simple support under a whole electrode, whose voltage bends the plate right up to the edge. The two
    edges of a corner then ask for different curvatures, and w ~ r^2 log r.
    """
    regions = [region for each in model.electrodes if not each.is_segmented for region in each.regions]
    is_loaded = (model.conditions_on(mesh) == SIMPLY_SUPPORTED) & np.isin(np.repeat(mesh.region, 3), regions)
    return np.isin(np.arange(len(mesh.points)), half_edges(mesh.triangles)[is_loaded])


def _as_if_stiff(model: PlateModel) -> Array:
    """By label, the conditions to which the springs along edges tend."""
    of_deflection, of_slope, _ = model.line_stiffness(1.0).T > 0
    clamped = (model.conditions == CLAMPED) | of_slope
    unheld = np.where((model.conditions == HINGED) & ~of_slope, HINGED, FREE)
    return np.where(is_held(model.conditions) | of_deflection, np.where(clamped, CLAMPED, SIMPLY_SUPPORTED), unheld)


def outer_exponents(model: PlateModel, mesh: Triangulation, nodes: Array, conditions: Array) -> Array:
    """The exponent at each node, between the outer edges that meet there, if any do."""
    ends, boundary = half_edges(mesh.triangles), np.flatnonzero(mesh.twin < 0)
    leaving, reaching = np.full((2, len(mesh.points)), -1)
    leaving[ends[boundary, 0]], reaching[ends[boundary, 1]] = boundary, boundary
    outer = np.flatnonzero(leaving[nodes] >= 0)
    first, last = leaving[nodes[outer]], reaching[nodes[outer]]
    starts, wedges = angles_between(mesh, first, last)
    sides = [held_by(conditions)[mesh.label.ravel()[each]].tolist() for each in (first, last)]
    exponents = np.full(len(nodes), SMOOTH)
    for rigidity in rigidities_at(model, mesh, first):
        corners = zip(rigidity, starts, wedges, *sides)
        exponents[outer] = np.minimum(exponents[outer], [_of_corner(*each) for each in corners])
    return exponents


def _of_corner(rigidity: Array, start: float, wedge: float, first: int, last: int) -> float:
    if first == last and abs(wedge - np.pi) < SAME_DIRECTION:
        return SMOOTH
    if not rigidity.any():  # a membrane has w ~ r^s, and its energy lies in the slope
        exponent = np.pi / wedge / (1 if (first == FREE) == (last == FREE) else 2)
        return exponent if exponent < REGULAR else SMOOTH
    if first == last != SIMPLY_SUPPORTED:
        if np.pi - OBTUSE < wedge < np.pi:  # not singular for the deflection, and always slow for the moments
            return SMOOTH
        start, wedge = ANGLE_STEP * round(start % np.pi / ANGLE_STEP), ANGLE_STEP * np.ceil(wedge / ANGLE_STEP - 1e-6)
    (d11, d12, d16), (_, d22, d26), (*_, d66) = rigidity = np.round(rigidity / rigidity.max(), 9)
    is_isotropic = max(abs(d11 - d22), abs(d11 - d12 - 2 * d66), abs(d16), abs(d26)) < 1e-8
    return least_exponent((Wedge(tuple(rigidity.ravel()), 0.0 if is_isotropic else start, wedge, (first, last)),))


def least_exponent(wedges: tuple[Wedge, ...]) -> float:
    """The smallest Re s, or that with which errors fall if it oscillates."""
    most = OSCILLATING if any(set(each.held) == {CLAMPED, FREE} for each in wedges) else SMOOTH
    return float(np.maximum(exponents_of(wedges).real.min(initial=most), SAME_DIRECTION))
