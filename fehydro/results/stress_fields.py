"""Moments, strains, stresses and pressure at points, with a warning wherever they may miss their promise."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array, place
from ..coupling.discretisation import runs
from ..elements.sections import RIGIDITY, STRAIN_ON_TOP
from ..errors import AccuracyWarning, warn
from ..hydrodynamics.water import weight_of
from ..solver.stress_estimate import PROMISE
from ..solver.stress_job import RecoveredBand, RecoveredPlate
from ..sweeps.band_solution import BandPlate, BandSolution
from ..sweeps.interpolation import either_side, mixed
from . import cycle
from .bending import Bending, bending_at
from .fields import Located, at_anchors, at_points, empty_field, located, put, used
from .sides import cracks, lines_and_steps, on_larger_side
from .solution import Selection, Solution

AT_THE_POINT = 0.3  # of the radius within which no promise holds; nearer, no estimate is believed
GOVERNED = 80.0  # of that radius, or eight flexural lengths: a point force's moments have died away
AT_AN_EDGE = "the panels at an edge, where the load goes as a square root or a like power. Ask farther in"
GIVEN_MODES = "the given modes, whose moments converge slowly. Give more, or pass the plate itself"
NOT_ESTIMATED = (
    "a saved plate that cannot be made again, so that they come from the mesh for the deflection and their error is "
    "not known. Solve it again"
)


@dataclass(frozen=True, eq=False)
class Field:
    """Values over (omega, direction, point, ...). By point: the worst relative error, 0 if none was estimated, and the
    distance to a singular point, over that within which no promise holds. `obstacle` limits the worst of the others.
    """

    values: Array
    errors: Array
    distances: Array
    obstacle: str

    @staticmethod
    def empty(chosen: Selection, count: int, *components: int) -> "Field":
        return Field(empty_field(chosen, count, *components), np.zeros(count), np.full(count, np.inf), NOT_ESTIMATED)

    @property
    def is_singular(self) -> Array:
        return self.distances < 1.5

    @property
    def worst_regular_error(self) -> float:
        return float(self.errors[~self.is_singular].max(initial=0))

    def away_from_singular_points(self) -> "Field":
        """For a map, which shows those for what they are."""
        return replace(self, errors=np.where(self.is_singular, 0, self.errors))

    def checked(self, solution: Solution, name: str, points: Array) -> Array:
        """The values, after any warning."""
        promise = PROMISE * (solution.tol or np.inf)
        if (singular := self.is_singular & (self.errors > promise)).any():
            warn(
                f"The moments at {_which(points, singular)}, and all that follows from them, cannot be trusted: that "
                "is at or beside a singular point, such as a point attachment or a sharp corner, where a thin plate's "
                "moments have no limit. Ask a little farther away, and size that detail by a local model.",
                AccuracyWarning,
            )
        if (poor := ~self.is_singular & (self.errors > promise)).any():
            size = self.errors[poor].max()
            warn(
                f"The {name} at {_which(points, poor & (self.errors == size), poor)} may be off by "
                + (f"{size:.1e} of the largest value, " if np.isfinite(size) else "")
                + f"more than ten times tol={solution.tol:g}. The limit is {self.obstacle}.",
                AccuracyWarning,
            )
        return self.values


def typical_largest(values: Array, field: Field) -> float:
    """For a map's colours: the largest of the values that no singular point governs. Nine tenths of them count
    at least.
    """
    is_on_plate = np.isfinite(values.ravel())
    distances = np.minimum(field.distances[is_on_plate], GOVERNED)
    return float(values.ravel()[is_on_plate][distances >= np.percentile(distances, 10)].max())


def _which(points: Array, first: Array, among: Array | None = None) -> str:
    others = int((first if among is None else among).sum()) - 1
    return place(points[first.argmax()]) + (f" and {others} more of the points" if others else "")


def section_field(chosen: Selection, points: Array, matrix: int) -> Field:
    """One of the matrices of `Sections` times the curvature, with what a voltage adds. NaN off the plates."""
    at = partial(_from_bending, chosen, read=partial(Bending.times, matrix=matrix), components=3)
    size = cycle.principal if matrix in (STRAIN_ON_TOP, STRAIN_ON_TOP + 1) else cycle.von_mises
    return at(on_larger_side(chosen, points, lines_and_steps, lambda aside: size(at(aside).values)))


def voltage(chosen: Selection, points: Array) -> Field:
    """Under a segmented circuit it follows the curvature, and so shares the moments' promise."""
    at = partial(_from_bending, chosen, read=lambda bending: bending.voltage[..., None], components=1)
    return at(on_larger_side(chosen, points, lines_and_steps, lambda aside: abs(at(aside).values[..., 0])))


def _from_bending(chosen: Selection, points: Array, read: Callable[[Bending], Array], components: int) -> Field:
    solution = chosen.solution
    field, obstacle = Field.empty(chosen, len(points), components), NOT_ESTIMATED
    recovered = chosen.stresses()
    has_given_modes = any(body.given is not None for body in solution.bodies)
    for index, band, rows in chosen.by_band():
        stresses, own = recovered.get(index), Selection(solution, chosen.omega[rows], chosen.columns)
        source = band if stresses is None or has_given_modes else stresses
        found: Iterable[tuple[Located, Bending]] = bending_at(own, band, source, points)
        found = list(found) if has_given_modes else found
        for where, bending in found:
            put(field.values, rows, where, read(bending))
        if stresses is None:
            field.errors[~np.isnan(field.values[rows[0], 0, :, 0])] = np.inf if solution.tol else 0
            continue
        before = field.worst_regular_error
        _add_errors(field, own, stresses, points, "moment_errors")
        obstacle = _remedied(stresses.obstacle, solution) if field.worst_regular_error > before else obstacle
        if has_given_modes:
            field.errors[:] += _gaps_of_given_modes(own, band, stresses, points, found)
            obstacle = GIVEN_MODES
    field.values[:] *= chosen.phases[..., None, None]
    return replace(field, obstacle=obstacle)


def pressure(chosen: Selection, points: Array) -> Field:
    """NaN off the plates."""
    at = partial(_pressure_field, chosen)
    return at(on_larger_side(chosen, points, cracks, lambda aside: abs(at(aside).values)))


def _pressure_field(chosen: Selection, points: Array) -> Field:
    """rho g psi less the buoyancy times w. It is interpolated as a whole, as it may be far smaller than either part."""
    solution, recovered = chosen.solution, chosen.pressures()
    field, obstacle = Field.empty(chosen, len(points)), NOT_ESTIMATED
    for index, band, rows in chosen.by_band():
        stresses, own = recovered.get(index), Selection(solution, chosen.omega[rows], chosen.columns)
        field.values[rows] = _pressure(own, stresses or band, points)
        if stresses is None:
            field.errors[~np.isnan(field.values[rows[0], 0])] = np.inf if solution.tol else 0
        else:
            _add_errors(field, own, stresses, points, "pressure_errors")
            obstacle = _remedied(stresses.obstacle, solution)
        at_edges = _edge_errors(own, stresses or band, points)
        obstacle = AT_AN_EDGE if at_edges.max() > field.errors.max() else obstacle
        field.errors[:] = np.maximum(field.errors, at_edges)
    return Field(field.values * chosen.phases[..., None], field.errors, field.distances + np.inf, obstacle)


def _edge_errors(chosen: Selection, band: RecoveredBand | BandSolution, points: Array) -> Array:
    """By point, relative to the largest load."""
    solution, rows, errors = (
        chosen.solution,
        runs([len(each.panels.load_roots) for each in band.plates]),
        np.zeros(len(points)),
    )
    loads = (band.near_loads / np.abs(band.near_loads).max(axis=1, keepdims=True))[..., chosen.columns]
    batches = located(solution, [plate.shapes for plate in band.plates], points)
    for index, own in groupby(batches, lambda where: where.plate):
        plate, body, on = band.plates[index], solution.bodies[index], np.concatenate([where.index for where in own])
        errors[on] = solution.immersion.edge_errors(
            plate.panels, loads[:, rows[index]], body.outline, points[on] - body.origin
        )
    return errors


def _remedied(obstacle: str, solution: Solution) -> str:
    if any(body.given is not None for body in solution.bodies):
        return f"{obstacle}. Pass the plate itself, and not its modes"
    return f"{obstacle}. " + ("Loosen tol" if solution.is_adaptive else "Leave panels out")


def _pressure(chosen: Selection, source: RecoveredBand | BandSolution, points: Array) -> Array:
    plates: Sequence[RecoveredPlate | BandPlate] = source.plates
    shares, shapes = source.interpolant.mixing(chosen.omega), [plate.shapes for plate in plates]
    (mixing, coefficients), (_, loads) = (
        used(shares, each, chosen.columns) for each in (source.coefficients, source.near_loads)
    )
    anchors = source.interpolant.anchors[shares.any(axis=0)]
    values = np.full((len(anchors), chosen.shape[1], len(points)), np.nan + 0j)
    solution, immersion = chosen.solution, chosen.solution.immersion
    for where in located(solution, shapes, points):
        values[..., where.index] = -immersion.buoyancy * at_anchors(shapes, coefficients, where, 0)[..., 0]
    under = ~np.isnan(values[0, 0])
    surface, places = solution.surface([plate.panels for plate in plates], anchors), points[under] - solution.centre
    heads = at_points(surface.heads_at, anchors, loads.__getitem__, places)
    undisturbed = surface.undisturbed_at(places)
    heads += np.array([undisturbed(omega, chosen.directions).T for omega in anchors])
    values[..., under] += weight_of(solution.water) * heads
    return mixed(mixing, values)


def _add_errors(field: Field, chosen: Selection, stresses: RecoveredBand, points: Array, name: str) -> None:
    """A frequency between anchors takes the worse of its two neighbours' errors."""
    beside = np.unique(either_side(stresses.interpolant.anchors, chosen.omega))
    for where in located(chosen.solution, [plate.shapes for plate in stresses.plates], points):
        plate = stresses.plates[where.plate]
        errors, distances = getattr(plate, name)[np.ix_(beside, where.cell)].max(axis=0), _distances(plate, where)
        if name == "moment_errors":
            errors = np.where(distances < AT_THE_POINT, np.inf, errors)
        field.errors[where.index] = np.maximum(field.errors[where.index], errors)
        field.distances[where.index] = distances


def _distances(plate: RecoveredPlate, where: Located) -> Array:
    """To the nearest singular point, over the radius within which no promise holds."""
    if not len(plate.singular_points):
        return np.full(len(where.index), np.inf)
    return KDTree(plate.singular_points).query(where.points)[0] / plate.singular_radius


def _gaps_of_given_modes(
    chosen: Selection,
    band: BandSolution,
    stresses: RecoveredBand,
    points: Array,
    of_modes: Iterable[tuple[Located, Bending]],
) -> Array:
    """By point, how far the modes' moments are from the plate's own."""
    gaps = np.zeros((*chosen.shape, len(points), 3), complex)
    for sign, found in (1, of_modes), (-1, bending_at(chosen, band, stresses, points)):
        for where, bending in found:
            gaps[:, :, where.index] += sign * bending.times(RIGIDITY)
    largest = [
        np.interp(chosen.omega, stresses.interpolant.anchors, each)
        for each in stresses.largest_moment.T[chosen.columns]
    ]
    return np.nan_to_num(np.abs(gaps) / np.transpose(largest)[..., None, None]).max(axis=(0, 1, 3))
