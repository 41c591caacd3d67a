"""A plate's motion in its dry modes, and in a few *residual shapes* that stand for all higher ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..algebra.products import real_times
from ..checks import Array
from ..elements.assembly import finite_elements
from ..elements.basis import Basis, Matrix, Shapes
from ..elements.eigenmodes import lowest_modes, whole_clusters
from ..elements.factorisation import factors_of
from ..elements.in_plane import with_in_plane
from ..hydrodynamics.water import Water
from ..solver.scales import scales_of
from ..sweeps.band_solution import BandSolution
from ..threads import chunks
from .body import Body

FEWEST_MODES, MOST_MODES = 30, 100
LEFT_OUT = 3e-8  # of a solution, by its residual shapes


@dataclass(frozen=True, eq=False)
class ModalPlate:
    """The first `mode_count` shapes are dry modes. `coefficients` holds an array (anchor, shape, direction) a band."""

    basis: Basis
    mode_count: int
    coefficients: tuple[Array, ...]

    @property
    def is_in_plane(self) -> Array:
        own = self.basis.shapes.in_plane
        return np.zeros(len(self.basis), bool) if own is None else own.is_moving

    @property
    def is_residual(self) -> Array:
        return (np.arange(len(self.basis)) >= self.mode_count) & ~self.is_in_plane

    @property
    def dry_omega(self) -> Array:
        return np.sqrt(np.maximum(np.diag(self.basis.stiffness.real), 0) / np.diag(self.basis.mass))


def modal_plate(body: Body, bands: Sequence[BandSolution], index: int, water: Water) -> ModalPlate:
    """Given modes are used as they are. Else the modes are those of the highest band's mesh, and serve all bands."""
    stored = [band.coefficients[:, band.shape_rows[index]] for band in bands]
    if body.given is not None:
        return ModalPlate(body.given, len(body.given), tuple(stored))
    model, mesh = body.model, bands[-1].plates[index].mesh
    assert model is not None and mesh is not None
    elements = finite_elements(model, mesh)
    weyl = model.area * scales_of(model, water, bands[-1].omega[-1]).k_in_plate ** 2 / (4 * np.pi)
    count = max(int(np.clip(2 * weyl, FEWEST_MODES, MOST_MODES)), 2 * elements.resting.shape[1])
    modes = lowest_modes(model, elements, count)
    modes_kept = modes.vectors[:, : whole_clusters(modes.omega, count, 1e-3)]

    columns = [np.ascontiguousarray(each.swapaxes(0, 1)).reshape(each.shape[1], -1) for each in stored]
    shapes = [band.plates[index].shapes for band in bands]
    deflections = _projected(elements, shapes, columns)
    vectors = np.c_[modes_kept, _residual_shapes(elements, modes_kept, np.concatenate(deflections, axis=1))]
    basis = elements.restricted(vectors, elements.resting.shape[1])
    wet = with_in_plane(basis, model, mesh)
    amplitudes = (
        np.r_[
            np.linalg.solve(basis.mass, real_times(vectors.T, real_times(elements.mass, deflection))),
            _in_plane(wet.shapes, own, each),
        ]
        for deflection, own, each in zip(deflections, shapes, columns)
    )
    shaped = (each.reshape(len(each), len(own), -1).swapaxes(0, 1) for each, own in zip(amplitudes, stored))
    return ModalPlate(wet, modes_kept.shape[1], tuple(shaped))


def _in_plane(shapes: Shapes, others: Shapes, coefficients: Array) -> Array:
    """The amplitudes of the shapes' motions in the plane, for coefficients of the others."""
    if shapes.in_plane is None or others.in_plane is None:
        return coefficients[:0]
    own = shapes.in_plane.motions @ np.eye(len(shapes))[:, shapes.in_plane.is_moving]
    return real_times(np.linalg.pinv(own), real_times(others.in_plane.motions, coefficients))


def _projected(elements: Basis, others: Sequence[Shapes], columns: Sequence[Array]) -> list[Array]:
    """Deflections in other shapes of the plate, fitted by these elements.

    Those on the same mesh are fitted too: a file from another machine or release may have chosen other unknowns on it.
    """
    space, gram, result = elements.shapes.space, factors_of(elements.gram), []
    points, weights = space.cells.quadrature(2 * space.degree)
    for shapes, coefficients in zip(others, columns):
        values, products = shapes.values(coefficients), np.zeros((space.size, coefficients.shape[1]), complex)
        for part in chunks(len(points), 2000):
            flat = points[part].reshape(-1, 2)
            found = real_times(shapes.space.sample(flat[:, None], shapes.space.cells.nearest(flat)), values)
            tests = space.sample(points[part], np.arange(part.start, part.stop))
            products += real_times(tests.T, weights[part].reshape(-1, 1) * found)
        result.append(gram.solve(real_times(elements.shapes.expand.T, products)))
    return result


def _residual_shapes(elements: Basis, modes: Array, solutions: Array) -> Array:
    """They span what the modes leave of the solutions, and each has a frequency of its own, as a mode does."""
    mass, known = elements.mass, modes / np.sqrt(modes[:, 0] @ (elements.mass @ modes[:, 0]))
    sizes = np.sqrt((solutions.conj() * real_times(mass, solutions)).real.sum(axis=0)) + 1e-300
    left = np.ascontiguousarray(solutions / sizes).view(float)
    for _ in range(2):  # the second pass takes up what the first lost to rounding
        known = np.c_[known, _orthonormal(left, known, mass, LEFT_OUT)]
    shapes = known[:, modes.shape[1] :]
    if not shapes.size:
        return shapes
    turn = linalg.eigh(*(shapes.T @ (each @ shapes) for each in (elements.stiffness.real, mass)))[1]
    return shapes @ turn * np.sqrt(modes[:, 0] @ (mass @ modes[:, 0]))


def _orthonormal(columns: Array, known: Array, mass: Matrix, least: float) -> Array:
    """What the columns add to the `known` ones, down to `least`; all are orthonormal over the mass."""
    for floor in (least**2, 0.1):
        columns = columns - known @ (known.T @ (mass @ columns))
        squares, mixes = np.linalg.eigh(columns.T @ (mass @ columns))
        kept = squares > max(floor, 1e-12 * squares.max(initial=0))
        columns = columns @ (mixes[:, kept] / np.sqrt(squares[kept]))
    return columns
