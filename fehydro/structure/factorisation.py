"""Direct solves with a plate's symmetric matrices, sparse or dense."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..checks import Array
from ..linear import LU, by_parts, real_times

FULL_ROW = 400  # entries, and a twentieth of the matrix's: such rows would slow the sparse ordering many times over


class Factorisation:
    """Scaled to a unit diagonal first: on a graded mesh the unknowns' stiffnesses span twenty decades.

    Drop it on the thread that made it. SciPy leaks SuperLU's factors if they are freed on another.
    """

    def __init__(self, matrix: Any, *, definite: bool = True) -> None:
        self._scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-300))[:, None]
        self._is_full = np.ones(len(self._scale), bool)
        if not sparse.issparse(matrix):
            self._schur = matrix * self._scale * self._scale.T
        else:
            matrix = sparse.csr_array(matrix, copy=True)
            counts = np.diff(matrix.indptr)
            matrix.data *= self._scale[matrix.indices, 0] * np.repeat(self._scale[:, 0], counts)
            self._is_full = counts > max(FULL_ROW, len(counts) / 20)
            self._eliminate_sparse_rows(matrix, definite)
        self._full = LU(self._schur) if self._is_full.any() else None

    def _eliminate_sparse_rows(self, matrix: sparse.csr_array, definite: bool) -> None:
        full, rest = np.flatnonzero(self._is_full), np.flatnonzero(~self._is_full)
        self._is_complex, border = np.iscomplexobj(matrix), matrix[full].toarray()
        self._sparse = splu(
            (matrix[rest][:, rest] if len(full) else matrix).T,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0 if definite else 1e-4,
            relax=1,  # padded supernodes would double the fill on an unstructured mesh, and take five times as long
            options={"SymmetricMode": True},
        )
        self._link = np.ascontiguousarray(border[:, rest])
        self._dragged = self._solve_sparse(self._link.T)
        self._schur = border[:, full] - self._link @ self._dragged

    def _solve_sparse(self, right: Array) -> Array:
        if not right.size:
            return right
        return self._sparse.solve(right) if self._is_complex else by_parts(self._sparse.solve, right)

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        right = self._scale * right
        if self._full is None:
            return self._scale * self._solve_sparse(right)
        if self._is_full.all():
            return self._scale * self._full.solve(right)
        rest = self._solve_sparse(right[~self._is_full])
        full = self._full.solve(right[self._is_full] - real_times(self._link, rest))
        result = np.empty(right.shape, full.dtype)
        result[self._is_full], result[~self._is_full] = full, rest - real_times(self._dragged, full)
        return self._scale * result

    @property
    def is_positive(self) -> bool:
        """Whether a real matrix that was factorised as `definite` really is."""
        pivots = np.ones(1) if self._is_full.all() else self._sparse.U.diagonal()
        return bool((pivots > 0).all() and (np.linalg.eigvalsh(self._schur) > 0).all())


class UpdatedFactorisation(Factorisation):
    """That of a matrix plus sum_j f_j b_j b_j^T, for the `factors` f_j and the `rows` b_j, by Woodbury's identity."""

    def __init__(self, matrix: Any, factors: Array, rows: Array) -> None:
        super().__init__(matrix, definite=False)
        self._weighted, self._responses = factors[:, None] * rows, super().solve(np.ascontiguousarray(rows.T))
        self._small = LU(np.eye(len(rows)) + self._weighted @ self._responses)

    def solve(self, right: Array) -> Array:
        plain = super().solve(right)
        return plain - self._responses @ self._small.solve(self._weighted @ plain)
