"""Direct solves with a plate's symmetric matrices, sparse or dense."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ..algebra.dense import LU
from ..algebra.ldl import SparseSum
from ..checks import Array


class Factors(Protocol):
    @property
    def is_positive(self) -> bool:
        """Whether a real matrix is positive definite."""

    def solve(self, right: Array) -> Array:
        """The solution for each column."""


class DenseSum:
    """Symmetric matrices, ready to be added up with any weights and factorised."""

    def __init__(self, matrices: Sequence[Array]) -> None:
        self._matrices = matrices

    def factorised(self, weights: Sequence[complex]) -> Factors:
        return _DenseFactors(sum((weight * each for weight, each in zip(weights, self._matrices)), np.zeros(1)))


def sum_of(matrices: Sequence[Any]) -> SparseSum | DenseSum:
    return SparseSum(matrices) if sparse.issparse(matrices[0]) else DenseSum(matrices)


def factors_of(matrix: Any) -> Factors:
    return sum_of([matrix]).factorised([1.0])


class _DenseFactors:
    """Scaled to a unit diagonal first, as the stiffnesses of modes span many decades."""

    def __init__(self, matrix: Array) -> None:
        self._scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-300))[:, None]
        self._matrix = matrix * self._scale * self._scale.T
        self._factors = LU(self._matrix)

    @property
    def is_positive(self) -> bool:
        return bool((np.linalg.eigvalsh(self._matrix) > 0).all())

    def solve(self, right: Array) -> Array:
        return self._scale * self._factors.solve(self._scale * right)


class UpdatedFactors:
    """Those of a matrix plus sum_j f_j b_j b_j^T, for the `weights` f_j and the `rows` b_j, by Woodbury's identity."""

    def __init__(self, plain: Factors, weights: Array, rows: Array) -> None:
        self._plain, self._weighted = plain, weights[:, None] * rows
        self._responses = plain.solve(np.ascontiguousarray(rows.T))
        self._small = LU(np.eye(len(rows)) + self._weighted @ self._responses)

    def solve(self, right: Array) -> Array:
        plain = self._plain.solve(right)
        return plain - self._responses @ self._small.solve(self._weighted @ plain)
