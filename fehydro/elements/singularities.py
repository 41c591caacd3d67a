"""Where a plate's curvature is unbounded, and how strongly."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..plates.conditions import CLAMPED, CRACKED, FREE, HINGED, SIMPLY_SUPPORTED, is_held
from ..plates.model import PlateModel
from ..triangles.plane import turn
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .constraints import SAME_DIRECTION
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
        inner = np.isin(nodes, ends[(mesh.curve.ravel() >= 0) & (mesh.twin >= 0)]) & (turns[nodes] > 0)
        exponents = np.where(inner, INNER_JUNCTION, SMOOTH)
        as_given, as_if_stiff = (
            np.minimum(exponents, outer_exponents(model, mesh, nodes, conditions))
            for conditions in (model.conditions, _as_if_stiff(model))
        )
        for own, conditions in (as_given, model.conditions), (as_if_stiff, _as_if_stiff(model)):
            for node, choices in at_hinges(model, mesh, conditions):
                own[np.searchsorted(nodes, node)] = min(map(least_exponent, choices))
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
    starts, wedges = _angles(mesh, first, last)
    sides = [_held(conditions)[mesh.label.ravel()[each]].tolist() for each in (first, last)]
    exponents = np.full(len(nodes), SMOOTH)
    for rigidity in _rigidities(model, mesh, first // 3):
        corners = zip(rigidity, starts, wedges, *sides)
        exponents[outer] = np.minimum(exponents[outer], [_of_corner(*each) for each in corners])
    return exponents


def hinge_junctions(model: PlateModel, mesh: Triangulation) -> Array:
    """The nodes at which a hinge ends, turns or meets another line."""
    return np.intersect1d(mesh.junctions(), half_edges(mesh.triangles)[model.conditions_on(mesh) == HINGED])


def at_hinges(
    model: PlateModel, mesh: Triangulation, conditions: Array
) -> Iterator[tuple[int, list[tuple[Wedge, ...]]]]:
    """Each junction on a hinge, with the wedges around it for each of its `_rigidities`. None has a membrane."""
    ends, lines = half_edges(mesh.triangles), np.flatnonzero(mesh.curve.ravel() >= 0)
    for node in hinge_junctions(model, mesh).tolist():
        leaving, reaching = (lines[ends[lines, end] == node] for end in range(2))
        starts, angles = _angles(mesh, leaving.repeat(len(reaching)), np.tile(reaching, len(leaving)))
        starts, angles = starts[:: len(reaching)], angles.reshape(len(leaving), -1)
        order = np.argsort(starts)  # so that like junctions share their work
        first, last = leaving[order], reaching[angles.argmin(axis=1)][order]
        places = np.round([starts[order], angles.min(axis=1)[order]], 7).tolist()
        held = zip(*(_held(conditions)[mesh.label.ravel()[each]].tolist() for each in (first, last)))
        tied = [_tied(model.conditions[x], conditions[x]) for x in mesh.label.ravel()[last]]
        tied = [own if twin >= 0 else () for own, twin in zip(tied, mesh.twin[last])]
        sides = list(zip(*places, held, tied, (mesh.twin[last, None] == first).argmax(axis=1).tolist()))
        choices = [np.round(x / (x.max() + 1e-300), 9).reshape(-1, 9) for x in _rigidities(model, mesh, first // 3)]
        if choices[0].any(axis=1).all():
            yield node, [tuple(Wedge(tuple(own), *each) for own, each in zip(x.tolist(), sides)) for x in choices]


def _angles(mesh: Triangulation, first: Array, last: Array) -> tuple[Array, Array]:
    """Of half-edges that leave a node, and from those anticlockwise to others that reach it."""
    out = mesh.derivatives(first, np.zeros(len(first), bool))[0]
    back = -mesh.derivatives(last, np.ones(len(last), bool))[0]
    between = 2 * np.pi - (turn(back, out) + 1e-6) % (2 * np.pi) + 1e-6  # a crack's tip has 2 pi, not 0
    return np.arctan2(out[:, 1], out[:, 0]), between


def _held(conditions: Array) -> Array:
    """How many derivatives each holds at zero."""
    return np.where(is_held(conditions), conditions, FREE)


def _tied(given: int, taken: int) -> tuple[int, ...]:
    """The derivatives that run on across an inner line, if its `given` condition is `taken` as another."""
    if given == CRACKED:
        return ()
    return (0,) if given == HINGED and taken != FREE else (0, 1)


def _rigidities(model: PlateModel, mesh: Triangulation, cell: Array) -> list[Array]:
    """Of those cells. A segmented circuit adds up to eta eta^T / C, which may be anisotropic where the plate is not."""
    material, place = model.material, (mesh.cells.centroids[cell, None], mesh.region[cell])
    own = np.broadcast_to(material.bending(*place).real[:, 0], (len(cell), 3, 3))
    segmented = [region for each in model.electrodes if each.is_segmented for region in each.regions]
    if not (is_covered := np.isin(mesh.region[cell], segmented)).any():
        return [own]
    eta = (material.coupling(*place) / np.sqrt(material.capacitance(*place))[..., None])[:, 0].real
    return [own, own + np.where(is_covered[:, None, None], eta[:, :, None] * eta[:, None], 0)]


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
