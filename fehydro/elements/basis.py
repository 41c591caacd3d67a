"""Shapes in which a plate's deflection is expanded, and the matrices of its equation of motion."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..memory import without_caches
from ..plates.terms import Factor, constant, inertial
from ..threads import cached_property
from ..triangles.plane import length
from .factorisation import Factors, UpdatedFactors, sum_of
from .space import Space

Matrix = Any  # sparse for finite elements, dense for modes
PlateFactors = Factors | UpdatedFactors
NUDGE = 1e-5  # of a frequency


@dataclass(frozen=True, eq=False)
class OuterProduct:
    """The matrix b b^T of a real `vector`, which would be full if it were written out."""

    vector: Array

    def __matmul__(self, columns: Array) -> Array:
        return np.outer(self.vector, self.vector @ columns)

    @property
    def real(self) -> "OuterProduct":
        return self

    @property
    def imag(self) -> "OuterProduct":
        return OuterProduct(0 * self.vector)


def between(shapes: Matrix, matrix: Matrix) -> Matrix:
    """V^T A V, for the columns V of `shapes`."""
    if isinstance(matrix, OuterProduct):
        return OuterProduct(shapes.T @ matrix.vector)
    if not sparse.issparse(shapes):
        product = shapes.T @ (matrix @ shapes)
        return (product + product.T) / 2
    product = shapes.T.tocsr() @ (matrix @ shapes)
    product.sum_duplicates()  # else SciPy sorts in place later, under the feet of any view such as `.real`
    return product


@dataclass(frozen=True, eq=False)
class InPlane:
    """How shapes move a plate with a draft. `motions` gives the surge, sway and yaw of each body, about its `centres`.

    For each of the space's cells, `body` is its own, and `tilts` tells whether a wall there turns with its slope,
    about the mid-surface at the `height` above still water. A membrane turns none.
    """

    motions: Matrix
    body: Array
    centres: Array
    height: float
    tilts: Array

    @cached_property
    def is_moving(self) -> Array:
        """Which of the shapes are motions in the plane."""
        return np.asarray(abs(self.motions).sum(axis=0) > 0)


@dataclass(frozen=True, eq=False)
class Shapes:
    """The functions `space` @ `expand`, about the plate's own origin. `region` is that of each of the space's cells.

    The first `unbent_count` are plane on every piece of the plate. They are kept apart, because on a stiff plate
    their rounding errors would outweigh the true curvature.
    """

    space: Space
    region: Array
    expand: Matrix
    unbent_count: int
    in_plane: InPlane | None = None

    def __len__(self) -> int:
        return self.expand.shape[1]

    def values(self, coefficients: Array, order: int = 0) -> Array:
        """The space's unknowns for columns of coefficients, fit to give derivatives of that order."""
        if order >= 2:
            coefficients = np.r_[0 * coefficients[: self.unbent_count], coefficients[self.unbent_count :]]
        return real_times(self.expand, coefficients)

    def farthest_steps(self) -> sparse.csr_array:
        """From coefficients to each body's surge and sway, and to its yaw times its radius."""
        if self.in_plane is None:
            return sparse.csr_array((0, len(self)))
        own, scales = self.in_plane, np.ones((len(self.in_plane.centres), 3))
        scales[:, 2] = 0
        np.maximum.at(
            scales[:, 2], own.body, length(self.space.cells.corners - own.centres[own.body, None]).max(axis=1)
        )
        return sparse.csr_array(sparse.diags_array(scales.ravel()) @ own.motions)

    def at(self, points: Array) -> Array:
        """The deflection of each of a few shapes, (point, shape). NaN off the plate."""
        cell, result = self.space.cells.locate(points), np.full((len(points), len(self)), np.nan)
        result[cell >= 0] = self.space.sample(points[cell >= 0, None], cell[cell >= 0]) @ self.expand
        return result


@dataclass(frozen=True, eq=False)
class Basis:
    """All the finite elements of a mesh, or a few modes. Under a pressure p, the plate obeys

        sum_j f_j(omega) A_j c = int p w dS,

    where `terms` gives the matrix A_j of each factor f_j. `gram` holds the integrals of products of shapes. The
    columns of `resting` combine the unbent shapes into the motions that no stiffness resists.
    """

    shapes: Shapes
    terms: dict[Factor, Matrix]
    gram: Matrix
    resting: Matrix

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def stiffness(self) -> Matrix:
        return self.terms[constant]

    @property
    def mass(self) -> Matrix:
        return self.terms[inertial]

    def resistance(self, omega: float, coefficients: Array) -> Array:
        """Z(omega) c, for each column."""
        return sum((factor(omega) * real_times(each, coefficients) for factor, each in self.terms.items()), np.zeros(1))

    def lossy_terms(self, omega: Array) -> Iterator[tuple[Array, Matrix]]:
        """Im Z as a sum of real matrices, each with its factors at `omega`. Those that vanish there are left out."""
        for factor, matrix in self.terms.items():
            values = np.array([factor(each) for each in omega.tolist()])
            for shares, part in (values.imag, matrix.real), (values.real * np.iscomplexobj(matrix), matrix.imag):
                if shares.any():
                    yield shares, part

    def loss(self, omega: float, coefficients: Array) -> Array:
        """-c* (Im Z) c, for each column."""
        total = np.zeros(coefficients.shape[1])
        for (share,), part in self.lossy_terms(np.array([omega])):
            total -= share * (coefficients.conj() * real_times(part, coefficients)).sum(axis=0).real
        return total

    def prepared(self) -> None:
        """Do what the factors at all frequencies share, as may suit an idle core."""
        self._local_terms  # noqa: B018

    def factorised(self, omega: float, buoyancy: float) -> PlateFactors:
        """Z(omega), with `buoyancy` rho g as one more term. It is real if nothing dissipates.

        A plate with a draft has resonances of its own at round frequencies, where its inertia cancels its buoyancy or a
        mooring. The water shifts them, but could not undo a division by zero. So there the frequency is nudged.
        """
        factors = self._factorised(omega, buoyancy)
        if self.shapes.in_plane is None:
            return factors
        index = np.arange(len(self))
        is_plain = (
            (index < self.shapes.unbent_count) | self.shapes.in_plane.is_moving | (not sparse.issparse(self.gram))
        )
        with np.errstate(all="ignore"):
            gain = omega**2 * np.abs(factors.solve(self.mass @ (is_plain * np.cos(index))[:, None])[is_plain]).max(
                initial=0
            )
        return factors if gain < 1 / NUDGE else self._factorised(omega * (1 + NUDGE), buoyancy)

    def _factorised(self, omega: float, buoyancy: float) -> PlateFactors:
        local, whole = self._local_terms
        factors = whole.factorised([buoyancy, *(factor(omega) for factor in local)])
        if outer := [(factor(omega), each.vector) for factor, each in self.terms.items() if factor not in local]:
            return UpdatedFactors(factors, *map(np.array, zip(*outer)))
        return factors

    @cached_property
    def _local_terms(self) -> tuple[list[Factor], Any]:
        """The factors of all but the outer products, and the sum of the gram matrix and theirs."""
        local = [factor for factor, each in self.terms.items() if not isinstance(each, OuterProduct)]
        return local, sum_of([self.gram, *(self.terms[factor] for factor in local)])

    __reduce__ = without_caches

    def restricted(self, vectors: Array, resting_count: int) -> "Basis":
        """The basis of the given columns, of which the first are resting motions."""
        terms = {factor: between(vectors, matrix) for factor, matrix in self.terms.items()}
        terms[constant].real[:resting_count] = terms[constant].real[:, :resting_count] = 0
        shapes = Shapes(self.shapes.space, self.shapes.region, self.shapes.expand @ vectors, resting_count)
        return Basis(shapes, terms, between(vectors, self.gram), sparse.eye_array(resting_count, format="csc"))
