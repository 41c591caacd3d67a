"""Shapes in which a plate's deflection is expanded, with the matrices of its equation of motion."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..checks import Array
from .elements import Space

Matrix = Any  # sparse for finite elements, dense for modes


@dataclass(frozen=True, eq=False)
class Basis:
    """Shapes `space` @ `expand`, about the plate's own origin: all the finite elements, or a few modes.

    With a pressure p below, the plate obeys (stiffness - i omega damping - omega^2 mass) c = int p w dS.
    `gram` holds the integrals of products of shapes. The columns of `rigid` are the motions that bend nothing.
    """

    space: Space
    region: Array
    expand: Matrix
    stiffness: Matrix
    damping: Matrix
    mass: Matrix
    gram: Matrix
    rigid: Array

    def __len__(self) -> int:
        return self.expand.shape[1]

    def restricted(self, vectors: Array, rigid_count: int) -> "Basis":
        """The basis of the given columns, of which the first are rigid: no rounding error may stiffen those."""
        stiffness, damping, mass, gram = (
            vectors.T @ (matrix @ vectors) for matrix in (self.stiffness, self.damping, self.mass, self.gram)
        )
        stiffness[:rigid_count] = stiffness[:, :rigid_count] = 0
        matrices = [(matrix + matrix.T) / 2 for matrix in (stiffness, damping, mass, gram)]
        rigid = np.eye(vectors.shape[1], rigid_count)
        return Basis(self.space, self.region, self.expand @ vectors, *matrices, rigid)  # type: ignore[call-arg, arg-type]

    def impedance(self, omega: float, buoyancy: float) -> Matrix:
        """The plate's whole matrix, with the hydrostatic stiffness rho g. It is real if the plate has no loss."""
        matrix = self.stiffness - omega**2 * self.mass + buoyancy * self.gram
        return matrix - 1j * omega * self.damping if abs(self.damping).sum() else matrix

    def sample(self, points: Array, order: int = 0) -> tuple[Array, sparse.csr_array]:
        """The cell of each point, -1 off the plate, and the space's values or derivatives at those that are on it."""
        cell = self.space.cells.locate(points)
        return cell, self.space.sample(points[cell >= 0, None], cell[cell >= 0], order)

    def evaluate(self, points: Array, coefficients: Array | None = None, order: int = 0) -> Array:
        """(point, component, column) for columns of coefficients, or for the shapes themselves. NaN off the plate."""
        values = self.expand if coefficients is None else self.expand @ coefficients
        cell, matrix = self.sample(points, order)
        result = np.full((len(points), order + 1, values.shape[1]), np.nan, values.dtype)
        result[cell >= 0] = (matrix @ values).reshape(-1, order + 1, values.shape[1])
        return result
