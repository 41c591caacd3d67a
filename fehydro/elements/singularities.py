"""Where a plate's curvature is unbounded, and how strongly."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from ..checks import Array
from ..plates.conditions import CLAMPED, FREE, SIMPLY_SUPPORTED, is_held
from ..plates.model import PlateModel
from ..triangles.plane import turn
from ..triangles.polynomials import line_rule
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .constraints import SAME_DIRECTION

ANGULAR_TERMS = 14
ANGLE_STEP = np.radians(1.0)  # corners whose exponent varies slowly are rounded to it, and so share their work
REGULAR = 0.98  # an exponent from which grading is of no use
# Below the first exponent, bounded moments near their limit too slowly for any mesh. None above the second is sought.
SLOW, SMOOTH = 1.5, 2.0
OBTUSE = np.radians(70.0)  # a corner that turns by less is slow even if it is isotropic
INNER_JUNCTION = 0.4  # a safe exponent for the end of an inner support or a corner between materials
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
    return np.where(is_held(model.conditions) | of_deflection, np.where(clamped, CLAMPED, SIMPLY_SUPPORTED), FREE)


def outer_exponents(model: PlateModel, mesh: Triangulation, nodes: Array, conditions: Array) -> Array:
    """The exponent at each node, between the outer edges that meet there, if any do."""
    ends, boundary = half_edges(mesh.triangles), np.flatnonzero(mesh.twin < 0)
    leaving, reaching = np.full((2, len(mesh.points)), -1)
    leaving[ends[boundary, 0]], reaching[ends[boundary, 1]] = boundary, boundary
    outer = np.flatnonzero(leaving[nodes] >= 0)
    first, last = leaving[nodes[outer]], reaching[nodes[outer]]
    out = mesh.derivatives(first, np.zeros(len(first), bool))[0]
    back = -mesh.derivatives(last, np.ones(len(last), bool))[0]
    wedges = 2 * np.pi - (turn(back, out) + 1e-6) % (2 * np.pi) + 1e-6  # a crack's tip has 2 pi, not 0
    sides = [conditions[mesh.label.ravel()[each]].tolist() for each in (first, last)]
    exponents = np.full(len(nodes), SMOOTH)
    for rigidity in _rigidities(model, mesh, first // 3):
        corners = zip(rigidity, np.arctan2(out[:, 1], out[:, 0]), wedges, *sides)
        exponents[outer] = np.minimum(exponents[outer], [_of_corner(*each) for each in corners])
    return exponents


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
    return corner_exponent(tuple(rigidity.ravel()), 0.0 if is_isotropic else float(start), float(wedge), first, last)


@lru_cache(maxsize=4096)
def corner_exponent(rigidity: tuple[float, ...], start: float, wedge: float, first: int, last: int) -> float:
    """The smallest Re s > 0, at most `SMOOTH`, for which w = r^(1+s) f(theta) bends a wedge without load.

    The wedge opens from the angle `start`, between edges with the conditions `first` and `last`. In polar axes the
    curvature is r^(s-1) [s (1+s) f, (1+s) f + f'', 2 s f']. Testing it against the same with -s, by Galerkin's
    method in theta, gives an eigenproblem of degree four in s.
    """
    terms = ANGULAR_TERMS + int(wedge)
    t, weights = line_rule(3 * terms)
    derivatives = [np.polynomial.legendre.legder(np.eye(terms), order, 2 / wedge) for order in range(3)]

    def values(x: Array, order: int) -> Array:
        return np.polynomial.legendre.legval(2 * x - 1, derivatives[order]).T

    held = [values(np.array(end), order) for end, count in ((0.0, first), (1.0, last)) for order in range(count)]
    allowed = linalg.null_space(np.array(held)) if held else np.eye(terms)
    f, slope, bend = (values(t, order) @ allowed for order in range(3))
    c, s = np.cos(start + wedge * t), np.sin(start + wedge * t)
    cartesian = np.array([[c * c, s * s, -c * s], [s * s, c * c, c * s], [2 * c * s, -2 * c * s, c * c - s * s]])
    powers = np.array([[0 * f, f + bend, 0 * f], [f, f, 2 * slope], [f, 0 * f, 0 * f]])  # of s, then polar component
    curvature = np.einsum("ijq,pjqa->piqa", cartesian, powers)
    moment = np.einsum("ij,pjqa->piqa", np.reshape(rigidity, (3, 3)), curvature) * weights[:, None]
    size = f.shape[1]
    pencil = np.zeros((5, size, size))
    for p, q in np.ndindex(3, 3):
        pencil[p + q] += (-1) ** p * curvature[p].reshape(-1, size).T @ moment[q].reshape(-1, size)
    companion = np.eye(4 * size, k=size)
    companion[-size:] = -np.linalg.solve(pencil[4], np.concatenate(pencil[:4], axis=1))
    roots = np.linalg.eigvals(companion).real
    if {first, last} == {CLAMPED, FREE}:
        roots = np.r_[roots, OSCILLATING]
    may_tilt = CLAMPED not in (first, last) and FREE in (first, last)  # then s = 0 is a rigid motion
    roots = roots[(roots > (0.05 if may_tilt else 0)) & (np.abs(roots - 1) > 1e-4)]  # s = 1 is a plain quadratic
    return float(np.maximum(roots.min(initial=SMOOTH), SAME_DIRECTION))
