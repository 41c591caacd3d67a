"""Values at scattered points, fitted by the plate's own finite elements."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from ..checks import Array, place
from ..elements.assembly import finite_elements
from ..elements.basis import Basis
from ..elements.factorisation import factors_of
from ..errors import InputError
from ..meshing.remeshing import remeshed, size_for_count
from ..plates.conditions import CRACKED
from ..plates.model import PlateModel
from ..triangles.plane import length, unit
from ..triangles.triangulation import Triangulation

POINTS_A_CELL, MOST_CELLS = 11.0, 4000  # a cell has 4.5 unknowns, so the fit evens out rounding and noise
CELLS_A_MODE, FEWEST_CELLS = 6, 40  # however few the points, so that the mesh holds the plate's own modes
POINTS_A_MODE = 4  # two to a half wave, each way
SMOOTHING = 1e-3  # the weight of a cell-sized ripple's bending energy, which decides wherever the points do not
MOST_OFF_PLATE, LEAST_COVERED = 0.1, 0.6  # shares of the points, and of the plate's convex hull
ROUNDING = 1e-3  # of the plate's size: a node of an edge, printed with four digits, may lie this far outside
ON_EDGE = 0.01  # of a cell's edge: rounded coordinates may put a point this far on the wrong side of a crack


@dataclass(frozen=True, eq=False)
class SampledShapes:
    """`values` is (point, shape), each of norm 1. `vectors` are the coefficients of the `elements` that fit them."""

    elements: Basis
    points: Array
    cell: Array
    values: Array
    vectors: Array

    def at_points(self, vectors: Array, order: int = 0) -> Array:
        """Deflections (point, shape) or, for order 1, slopes (point, direction, shape)."""
        shapes = self.elements.shapes
        found = shapes.space.sample(self.points[:, None], self.cell, order) @ (shapes.expand @ vectors)
        return found.reshape(len(self.points), 2, -1) if order else found


def sampled_shapes(model: PlateModel, points: Array, values: Array, mode_count: int) -> SampledShapes:
    """Least squares. Points above one another, as those of a solid are, count as their mean."""
    is_on = _on_plate(model, points)
    points, values = points[is_on] - model.origin, values[is_on]
    values = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    distinct = len(np.unique(np.round(points / model.domain.extent, 6), axis=0))
    if distinct < POINTS_A_MODE * mode_count:
        raise InputError(f"Its {distinct} points are too few for {mode_count} modes. Export more points.")
    count = max(min(distinct / POINTS_A_CELL, MOST_CELLS), FEWEST_CELLS + CELLS_A_MODE * mode_count)
    mesh = remeshed(model.domain, size_for_count(model.area, count), 1e-7 * model.domain.extent)
    elements, cell = finite_elements(model, mesh), mesh.cells.nearest(points)

    # A point on a crack belongs to the side with which its values agree.
    which, side = _sides(model, mesh, points)
    if len(which):
        is_clear = ~np.isin(np.arange(len(points)), which)
        vectors = _fit(elements, _samples(elements, points[is_clear], cell[is_clear]), values[is_clear])
        gaps = np.linalg.norm(_samples(elements, points[which], side) @ vectors - values[which], axis=1)
        best_last = np.argsort(-gaps)
        cell[which[best_last]] = side[best_last]
    return SampledShapes(elements, points, cell, values, _fit(elements, _samples(elements, points, cell), values))


def _on_plate(model: PlateModel, points: Array) -> Array:
    is_on = model.domain.cells.locate(points - model.origin) >= 0
    shore = shapely.STRtree(shapely.linestrings(model.domain.shoreline(17) + model.origin))
    is_on[shore.query(shapely.points(points), "dwithin", ROUNDING * model.domain.extent)[0]] = True
    if is_on.mean() < 1 - MOST_OFF_PLATE:
        raise InputError(
            f"{1 - is_on.mean():.0%} of its points, such as {place(points[~is_on][0])}, are off the plate. Give them "
            "in metres, in the plate's coordinates, and under a header that names x and y."
        )
    covered, whole = (shapely.multipoints(each).convex_hull.area for each in (points, model.domain.points))
    if covered < LEAST_COVERED * whole:
        raise InputError("Its points cover only part of the plate. Export all nodes, in metres.")
    return is_on


def _sides(model: PlateModel, mesh: Triangulation, points: Array) -> tuple[Array, Array]:
    """Pairs of a point and a cell, for the points at which two edges face each other: on cracks, and between tiles."""
    edges = np.flatnonzero((mesh.twin < 0) | (model.conditions_on(mesh) == CRACKED))
    lines, chords = mesh.cells.along_edges(np.linspace(0, 1, 9))[edges], mesh.cells.chords.reshape(-1, 2)[edges]
    tree = shapely.STRtree(shapely.points(points))
    edge, which = tree.query(shapely.linestrings(lines), "dwithin", ON_EDGE * length(chords))
    near = sparse.csr_array((np.ones(len(edge)), (which, edge)), (len(points), len(edges)))
    # Facing edges run opposite ways. Their mean direction has the length 1/2 at most, and 0.71 at a right angle.
    is_between = (length(near @ unit(chords)) < 0.7 * near.sum(axis=1))[which]
    return which[is_between], edges[edge[is_between]] // 3


def _samples(elements: Basis, points: Array, cell: Array) -> sparse.csr_array:
    return elements.shapes.space.sample(points[:, None], cell) @ elements.shapes.expand


def _fit(elements: Basis, samples: sparse.csr_array, values: Array) -> Array:
    normal, stiffness, unbent = samples.T @ samples, elements.stiffness.real, elements.shapes.unbent_count
    if unbent and np.linalg.matrix_rank(normal[:unbent, :unbent].toarray(), hermitian=True) < unbent:
        raise InputError("Some piece of the plate has too few points to show how it moves. Export all nodes.")
    is_stiff, points_an_area = stiffness.diagonal() > 0, samples.shape[0] / elements.shapes.space.cells.areas.sum()
    weight = SMOOTHING * points_an_area * np.median(elements.gram.diagonal()[is_stiff] / stiffness.diagonal()[is_stiff])
    return factors_of(normal + weight * stiffness).solve(samples.T @ values)
