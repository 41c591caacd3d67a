"""Where on the plates a measure of the stress or of the motion is largest.

The solver's own mesh resolves the field. So its nodes are tried first, and then ever finer
lattices in those cells that may still hold the peak. A cell's lattice includes its edges, each from its own side.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array
from ..elements.sections import RIGIDITY, STRESS_ON_TOP
from ..errors import InputError, ModelWarning, warn
from ..threads import chunks, parallel_map
from ..triangles.cells import Cells
from . import cycle, fields
from .sides import STEP, lines_and_steps, reach_of, sides_of
from .solution import Selection
from .stress_fields import section_field

FACES = ("top", "bottom")
CLEARANCE = 1.501  # times a singular point's radius: just beyond where a field counts as singular
VALUES_AT_ONCE, LEAST_POINTS = 300_000, 1000  # waves times points, which stay in cache; fewer would not pay
# A lattice's step as a share of its cell, and how far below the best a cell may lie and still get that lattice.
ROUGH_LATTICES = (1 / 2, 0.3), (1 / 4, 0.12), (1 / 8, 0.06)
FINE_LATTICES = (1 / 32, 0.04), (1 / 128, 0.005), (1 / 512, 0.001)
# Two rings of steps about a point, in barycentric coordinates.
NEIGHBOURS = np.array([(i, j, -i - j) for i in range(-2, 3) for j in range(-2, 3) if abs(i + j) <= 2])

Measure = Callable[[Array], Array]  # by point, from a field over (omega, direction, point, ...); it grows as the field


@dataclass(frozen=True, eq=False)
class HotSpot:
    """The worst `value` on the plates, at `place` (x, y) in that `face`.

    A thin plate has no stress at its `singular_points`, so the search keeps `clearance` metres from each. If the spot
    `is_beside_singular_point`, it lies at that distance, and the stress rises further towards the point.
    """

    value: float
    units: str
    place: tuple[float, float]
    face: str
    singular_points: Array
    clearance: float
    is_beside_singular_point: bool

    def __repr__(self) -> str:
        beside = ", beside a singular point" if self.is_beside_singular_point else ""
        return (
            f"<HotSpot: {self.value:.3g} {self.units} at ({self.place[0]:.3f}, {self.place[1]:.3f}) in the {self.face} "
            f"face{beside}; {len(self.singular_points)} singular points left out>"
        )


@dataclass(frozen=True, eq=False)
class SingularPoints:
    """Those of all plates, in the user's coordinates, and the distance that a search keeps from them."""

    points: Array
    clearance: float

    @staticmethod
    def of(chosen: Selection) -> "SingularPoints":
        bands = list(chosen.stresses().values())
        if not bands:
            raise InputError(
                "A hot spot needs stresses whose error is controlled. Solve the plate itself, with a tol such as 1e-2."
            )
        points = [plate.singular_points + body.origin for plate, body in zip(bands[-1].plates, chosen.solution.bodies)]
        radii = [plate.singular_radius for band in bands for plate in band.plates if len(plate.singular_points)]
        return SingularPoints(np.unique(np.concatenate(points), axis=0), CLEARANCE * max(radii, default=0))

    def distances(self, points: Array) -> Array:
        return KDTree(self.points).query(points)[0]

    def cleared(self, points: Array) -> Array:
        """The points, with those that are too near moved straight out. They are NaN where that does not help."""
        distances, nearest = KDTree(self.points).query(points)
        is_near, moved = (distances < self.clearance) & (distances > 0), points.copy()
        centres = self.points[nearest[is_near]]
        moved[is_near] = centres + (points[is_near] - centres) * self.clearance / distances[is_near, None]
        moved[self.distances(moved) < self.clearance * (1 - 1e-5)] = np.nan
        return moved


def largest_stress(chosen: Selection) -> HotSpot:
    """The largest von Mises stress in any of the waves."""
    spot = hot_spot(chosen, largest_von_mises, largest_von_mises)
    place, matrix = np.array([spot.place]), STRESS_ON_TOP + FACES.index(spot.face)
    section_field(chosen, place, matrix).checked(chosen.solution, "stress", place)  # for its warnings
    return spot


def largest_von_mises(stress: Array) -> Array:
    return cycle.von_mises(stress).max(axis=(0, 1))


def hot_spot(chosen: Selection, rough: Measure, exact: Measure) -> HotSpot:
    """Where a measure of the stress is largest. `rough` is a quicker one, which is good to a few per cent."""
    _check_thickness(chosen)
    singular, plates = SingularPoints.of(chosen), list(chosen.stresses().values())[-1].plates
    cells = _joined(chosen, [plate.shapes.space.cells for plate in plates])
    is_clear = singular.distances(cells.corners).max(axis=1) > singular.clearance
    if not is_clear.any():
        raise InputError("All of the plate lies beside singular points. Solve for shorter waves, or simplify it.")
    is_within = singular.distances(cells.centroids) + cells.radii < singular.clearance

    def on_plates(measure: Measure) -> Measure:
        return lambda points: by_face(chosen, measure, singular.cleared(points)).max(axis=0)

    place = singular.cleared(_search(chosen, cells[~is_within], on_plates(rough), on_plates(exact))[None])
    values = by_face(chosen, exact, place)[:, 0]
    is_beside = bool(singular.distances(place)[0] < 1.01 * singular.clearance)
    x, y = place[0].tolist()
    return HotSpot(
        float(values.max()), "Pa", (x, y), FACES[values.argmax()], singular.points, singular.clearance, is_beside
    )


def place_of_largest_motion(chosen: Selection, measure: Measure) -> Array:
    """Where a measure of the deflection is largest."""

    *_, (_, band, _) = chosen.by_band()
    cells = _joined(chosen, [plate.shapes.space.cells for plate in band.plates])
    at = partial(of_motion, chosen, measure)
    return _search(chosen, cells, at, at)


def of_motion(chosen: Selection, measure: Measure, points: Array) -> Array:
    """A measure of the deflection, by point."""
    return _in_parts(chosen, lambda own: measure(fields.deflection(chosen, own)), points)


def by_face(chosen: Selection, measure: Measure, points: Array) -> Array:
    """A measure of the stress as (face, point). The bottom face is left out if it only mirrors the top one."""

    def in_face(face: int) -> Array:
        return _in_parts(chosen, lambda own: measure(section_field(chosen, own, STRESS_ON_TOP + face).values), points)

    chosen.stresses()  # before the threads ask for them
    return np.array([in_face(0)] if _has_like_faces(chosen) else [in_face(0), in_face(1)])


def _check_thickness(chosen: Selection) -> None:
    """A membrane has no bending stress, and so needs none."""
    if not chosen.solution.has_thickness:
        raise InputError("A hot spot needs the plate's thickness. Give Rigidity a thickness.")
    for index, plate in enumerate(chosen.solution.bands[0].plates):
        sections = plate.sections.table[np.unique(plate.sections.row), 0]
        if np.isnan(sections[sections[:, RIGIDITY].any(axis=(1, 2)), STRESS_ON_TOP]).any():
            warn(
                f"The search for hot spots leaves out plate {index} where its thickness is not known. Give every "
                "Rigidity a thickness.",
                ModelWarning,
            )


def _has_like_faces(chosen: Selection) -> bool:
    plates = chosen.solution.bands[0].plates
    faces = [np.moveaxis(plate.sections.table[:, :, STRESS_ON_TOP : STRESS_ON_TOP + 2], 2, 0) for plate in plates]
    is_mirrored = all(np.allclose(top, -bottom, rtol=1e-9, equal_nan=True) for top, bottom in faces)
    return is_mirrored and not any(plate.circuits for plate in plates)


def _in_parts(chosen: Selection, at: Measure, points: Array) -> Array:
    values, known = np.full(len(points), np.nan), np.flatnonzero(np.isfinite(points[:, 0]))
    parts = [
        known[each] for each in chunks(len(known), max(VALUES_AT_ONCE // int(np.prod(chosen.shape)), LEAST_POINTS))
    ]
    for part, found in zip(parts, parallel_map(lambda part: at(points[part]), parts)):
        values[part] = found
    return values


def _joined(chosen: Selection, by_plate: Sequence[Cells]) -> Cells:
    return Cells.joined([cells.moved(body.origin) for cells, body in zip(by_plate, chosen.solution.bodies)])


def _search(chosen: Selection, cells: Cells, rough: Measure, exact: Measure) -> Array:
    """The place of the largest value. Here the measures take points."""
    shares = np.broadcast_to(np.eye(3), (len(cells), 3, 3))
    best = _Candidates.among(chosen, cells, shares, rough)
    for measure, lattices in (rough, ROUGH_LATTICES), (exact, FINE_LATTICES):
        for step, margin in lattices:
            kept = best.values >= (1 - margin) * best.values.max()
            kept &= (best.values > 0) | (np.arange(len(kept)) == best.values.argmax())  # a plate may not bend at all
            shares = (best.shares[kept, None] + step * NEIGHBOURS).clip(0)
            best = _Candidates.among(chosen, best.cells[kept], shares / shares.sum(axis=2, keepdims=True), measure)
    return best.points[best.values.argmax()]


@dataclass(frozen=True, eq=False)
class _Candidates:
    """The best point so far in each of some cells, with its barycentric `shares`."""

    cells: Cells
    shares: Array
    points: Array
    values: Array

    @staticmethod
    def among(chosen: Selection, cells: Cells, shares: Array, measure: Measure) -> "_Candidates":
        """`shares` are (cell, sample, 3). A point that cells have in common is measured once."""
        reach = max(map(reach_of, chosen.solution.bodies))
        points = _positions(cells, shares)
        on_line = np.unique(sides_of(chosen.solution, points.reshape(-1, 2), lines_and_steps).index)
        cell, sample = np.divmod(on_line, shares.shape[1])
        inward = np.minimum(3 * STEP * reach / cells.thicknesses[cell] + 1e-3 * cells.curved[cell], 1)[:, None]
        points[cell, sample] += inward * (cells.centroids[cell] - points[cell, sample])
        flat = points.reshape(-1, 2)
        _, first, inverse = np.unique(np.round((flat - flat[:1]) / reach) @ [1, 1j], True, True)
        values = np.nan_to_num(measure(flat[first]), nan=-1)[inverse].reshape(shares.shape[:2])
        best = np.arange(len(cells)), values.argmax(axis=1)
        return _Candidates(cells, shares[best], points[best], values[best])


def _positions(cells: Cells, shares: Array) -> Array:
    """Curved edges are blended into a cell's interior, as in its quadrature."""
    points = cells.corners[:, :1] + shares[..., 1:] @ (cells.corners[:, 1:] - cells.corners[:, :1])
    for edge in range(3):
        first, second = shares[..., edge, None], shares[..., (edge + 1) % 3, None]
        points += first * second * ((second - first) ** np.arange(cells.bulge.shape[2]) @ cells.bulge[:, edge])
    return points
