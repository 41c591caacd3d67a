"""Deflection, elevation and far field, as plain arrays whose first axes are (omega, direction)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import runs
from ..elements.basis import Shapes
from ..errors import AccuracyWarning, warn
from ..geometry.mesh import geometry_of
from ..hydrodynamics.panels import angles_to_resolve, plane_waves
from ..hydrodynamics.surface import Field, Surface
from ..memory import require_memory
from ..plates.joints import edges_near
from ..solver.stress_estimate import PROMISE
from ..sweeps.interpolation import mixed
from ..threads import chunks, parallel_map, serial_blas
from ..triangles.cells import MOST_SLACKS, Cells
from ..triangles.plane import direction, length
from .body import Body
from .sides import cracks, on_larger_side, reach_of
from .solution import Selection, Solution

POINTS_AT_ONCE, POINTS_ON_PLATE_AT_ONCE = 100_000, 20_000


@dataclass(frozen=True, eq=False)
class Located:
    """Some of the user's points on one plate: their `index` among all, their `cell`, and their place about its
    origin.
    """

    plate: int
    index: Array
    cell: Array
    points: Array


def empty_field(chosen: Selection, *shape: int) -> Array:
    shape = *chosen.shape, *shape
    require_memory(48.0 * np.prod(shape, dtype=float), f"A field of shape {shape}", "Use fewer points, or sel() first.")
    return np.full(shape, np.nan + 0j)


def put(field: Array, rows: Array, where: Located, values: Array) -> None:
    """Into some rows and points of a field. Row by row is several times faster than one fancy index."""
    points = slice(None) if len(where.index) == field.shape[2] else where.index
    for row, own in zip(rows.tolist(), values):
        field[row][:, points] = own


def _near_each(solution: Solution, points: Array) -> list[Array]:
    """By plate, the indices of the points that might be on it. One inside a plate is not on its neighbour's edge."""
    near = [body.near(points) for body in solution.bodies]
    is_shared, owner = np.bincount(np.concatenate(near)) > 1, np.full(len(points), -1)
    for plate, (body, own) in enumerate(zip(solution.bodies, near)):
        shared, cells = own[is_shared[own]], geometry_of(body.mesh).triangulation.cells
        owner[shared[cells.locate(points[shared] - body.origin, slack=0) >= 0]] = plate
    return [own[np.isin(owner[own], (-1, plate))] for plate, own in enumerate(near)]


def located(solution: Solution, shapes: Sequence[Shapes], points: Array) -> Iterator[Located]:
    for plate, (body, own, near) in enumerate(zip(solution.bodies, shapes, _near_each(solution, points))):
        for index in (near[part] for part in chunks(len(near), POINTS_ON_PLATE_AT_ONCE)):
            cell = _cells_at(body, own.space.cells, points[index] - body.origin)
            if (on := cell >= 0).any():
                yield Located(plate, index[on], cell[on], points[index[on]] - body.origin)


def _cells_at(body: Body, cells: Cells, points: Array) -> Array:
    """Or -1. A point that the user's own mesh holds is on the plate, however another fits its curves."""
    found = cells.locate(points)
    lost = np.flatnonzero(found < 0)
    lost = lost[geometry_of(body.mesh).triangulation.cells.locate(points[lost]) >= 0]
    found[lost] = cells.locate(points[lost], slack=MOST_SLACKS)
    return found


def at_anchors(shapes: Sequence[Shapes], coefficients: Array, where: Located, order: int) -> Array:
    """The deflection or the curvature for coefficients (anchor, row, direction), as (anchor, direction, point,
    component).
    """
    own, rows = shapes[where.plate], runs([len(each) for each in shapes])[where.plate]
    matrix = own.space.sample(where.points[:, None], where.cell, order) @ own.expand
    first = own.unbent_count if order == 2 else 0
    matrix, stored = matrix[:, first:], coefficients[:, rows][:, first:]
    if sparse.issparse(matrix):  # a few points involve few shapes
        involved = np.flatnonzero(np.bincount(matrix.indices))
        matrix, stored = matrix[:, involved], stored[:, involved]
    values = real_times(matrix, stored.swapaxes(0, 1).reshape(stored.shape[1], len(stored) * stored.shape[2]))
    return values.reshape(len(where.index), order + 1, len(stored), -1).transpose(2, 3, 0, 1)


def used(mixing: Array, stored: Array, columns: Array) -> tuple[Array, Array]:
    """The shares and the stored values of only those anchors and directions that are needed."""
    anchors = np.flatnonzero(mixing.any(axis=0))
    if len(anchors) == len(stored) and np.array_equal(columns, np.arange(stored.shape[-1])):
        return mixing, stored  # a copy would take longer than most fields
    return mixing[:, anchors], stored[anchors][..., columns]


def deflection(chosen: Selection, points: Array) -> Array:
    """NaN off the plates."""
    return _deflection(chosen, on_larger_side(chosen, points, cracks, lambda aside: abs(_deflection(chosen, aside))))


def _deflection(chosen: Selection, points: Array) -> Array:
    result = empty_field(chosen, len(points))
    for _, band, rows in chosen.by_band():
        shapes = [plate.shapes for plate in band.plates]
        mixing, coefficients = used(band.interpolant.mixing(chosen.omega[rows]), band.coefficients, chosen.columns)
        for where in located(chosen.solution, shapes, points):
            values = mixed(mixing, at_anchors(shapes, coefficients, where, 0)[..., 0])
            put(result, rows, where, values)
    return result * chosen.phases[..., None]


def covered(solution: Solution, points: Array) -> Array:
    """Which points lie under a plate or on its edge, without the slack that gives one just off it a deflection."""
    result = np.zeros(len(points), bool)
    for body, plate in zip(solution.bodies, solution.bands[-1].plates):
        near, mesh = body.near(points), geometry_of(body.mesh).triangulation
        local = points[near] - body.origin
        result[near] |= plate.panels.cells.locate(local, slack=0) >= 0
        result[near[edges_near(mesh, mesh.twin < 0, local, reach_of(body))[0]]] = True
    return result


def at_points(field_at: Callable[[Array], Field], omega: Array, loads: Callable[[int], Array], points: Array) -> Array:
    """A field of the water as (omega, direction, point), where `loads` gives those at each row of `omega`."""

    def at(field: Field, row: int) -> Array:
        return field(omega[row], loads(row)).T

    result = np.empty((len(omega), loads(0).shape[1], len(points)), complex)
    for part in chunks(len(points), POINTS_AT_ONCE // min(len(omega), 3)):
        with serial_blas():
            result[..., part] = parallel_map(partial(at, field_at(points[part])), range(len(omega)))
    return result


def open_water(chosen: Selection, points: Array) -> Array:
    """The incident and the scattered elevation together."""
    solution, result, places = chosen.solution, empty_field(chosen, len(points)), points - chosen.solution.centre
    for _, band, rows in chosen.by_band():
        omega = chosen.omega[rows]
        mixing, stored = used(band.interpolant.mixing(omega), band.near_loads, chosen.columns)
        surface = solution.surface([plate.panels for plate in band.plates], omega)
        result[rows] = at_points(surface.waves_at, omega, lambda row: mixed(mixing[row], stored), places)  # noqa: B023
    for row, k in zip(result, solution.water.wavenumber(chosen.omega).tolist()):
        row += plane_waves(k, places, chosen.directions).T
    return result * chosen.phases[..., None]


def elevation(chosen: Selection, points: Array) -> Array:
    if not chosen.solution.immersion.is_at_surface:
        return open_water(chosen, points)
    values = deflection(chosen, points)
    is_open = ~covered(chosen.solution, points) | np.isnan(values).any(axis=(0, 1))
    values[..., is_open] = open_water(chosen, points[is_open])
    return values


def _by_frequency(chosen: Selection, function: Callable[[Surface, float, Array], Array]) -> Array:
    """A function of the surface, a frequency and its loads, for each frequency."""
    jobs: dict[int, tuple[Surface, Array, Array]] = {}
    for _, band, rows in chosen.by_band():
        surface = chosen.solution.surface([plate.panels for plate in band.plates], band.omega)
        mixing, stored = used(band.interpolant.mixing(chosen.omega[rows]), band.loads, chosen.columns)
        jobs |= {row: (surface, shares, stored) for row, shares in zip(rows.tolist(), mixing)}

    def call(row: int) -> Array:
        surface, shares, stored = jobs[row]
        return function(surface, chosen.omega[row], mixed(shares, stored))

    with serial_blas():
        return np.array(parallel_map(call, range(len(jobs))))


def far_field(chosen: Selection, angles: Array) -> Array:
    solution, result = chosen.solution, empty_field(chosen, len(angles))
    result[:] = _by_frequency(chosen, lambda surface, omega, load: surface.far_field(omega, load, angles).T)
    shift = np.exp(-1j * np.outer(solution.water.wavenumber(chosen.omega), direction(angles) @ solution.centre))
    return result * chosen.phases[..., None] * shift[:, None]


@dataclass(frozen=True, eq=False)
class CrossSections:
    """In metres of wave crest: what the plates take from the wave, what they scatter, and the scattered momentum (x,
    y).
    """

    extinction: Array
    scattering: Array
    momentum: Array


def cross_sections(chosen: Selection) -> CrossSections:
    def widths(surface: Surface, omega: float, load: Array) -> Array:
        k = float(surface.immersion.water.wavenumber(omega))
        count = angles_to_resolve(k, surface.panels.extent) + 2
        angles = 2 * np.pi * np.arange(count) / count
        far = surface.far_field(omega, load, np.r_[angles, chosen.directions])
        scattered = np.abs(far[:count].T) ** 2 @ np.c_[np.ones(count), direction(angles)] / count
        return 4 / k * np.c_[-np.diag(far[count:]).real, scattered]

    found = _by_frequency(chosen, widths)
    return CrossSections(found[..., 0], found[..., 1], found[..., 2:])


def warn_of_drift(chosen: Selection, lost: Array, by_scattering: Array) -> None:
    """Given the momentum that the wave has `lost`, and the part of it that is lost `by_scattering`.

    The rest goes with the absorbed power, which is the square of a motion.
    """
    solution = chosen.solution
    if solution.tol is None or any(band.drift_errors is None for band in solution.bands):
        return
    absorbed = length(lost - by_scattering) / (length(lost) + 1e-300)
    errors = chosen.stored("drift_errors") + 2 * chosen.stored("errors") * absorbed
    if errors.max() > PROMISE * solution.tol:
        row, column = np.unravel_index(errors.argmax(), errors.shape)
        share = length(lost)[row, column] / length(lost).max()
        warn(
            f"The drift force at omega = {chosen.omega[row]:.6g} rad/s may be off by {errors.max():.1e} of itself, "
            f"more than ten times tol={solution.tol:g}. It is a small difference of large parts there, and "
            f"{share:.1g} of the largest. Tighten tol if that matters.",
            AccuracyWarning,
        )


def warn_of_power(chosen: Selection) -> None:
    """With given modes or panels, if they keep the promise of the fields and miss that of the power."""
    bands, tol = [band for _, band, _ in chosen.by_band()], chosen.solution.tol
    if tol is None or any(band.power_errors is None for band in bands):
        return
    errors = chosen.stored("power_errors")
    if (poor := np.where(errors > 2 * np.maximum(tol, chosen.stored("errors")), errors, 0)).any():
        warn(
            f"The absorbed power at omega = {chosen.omega[poor.max(axis=1).argmax()]:.6g} rad/s is off by "
            f"{poor.max():.2g} of the largest, more than twice tol={tol:g}, and so is any voltage by half as much. "
            "Modes give a curvature far less well than a deflection. Give more, or pass the plate itself.",
            AccuracyWarning,
        )
