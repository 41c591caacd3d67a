"""Dense linear algebra that plates and water share."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from .checks import Array


def by_parts(function: Callable[[Array], Array], columns: Array) -> Array:
    """A real linear map of columns that may be complex, without a complex copy of its matrix."""
    if not np.iscomplexobj(columns):
        return function(columns)
    return np.ascontiguousarray(function(np.ascontiguousarray(columns).view(float))).view(complex)


def real_times(matrix: Array, columns: Array) -> Array:
    """A dense or sparse matrix times columns, without making the matrix complex if only they are."""
    return matrix @ columns if np.iscomplexobj(matrix) else by_parts(matrix.__matmul__, columns)


def distinct_rows(keys: Array) -> tuple[Array, Array]:
    """The index of one of each set of equal rows, and which of those stands for each row."""
    order = np.lexsort(keys.T)
    is_new = np.r_[True, (np.diff(keys[order], axis=0) != 0).any(axis=1)][: len(keys)]
    same = np.empty(len(keys), int)
    same[order] = np.cumsum(is_new) - 1
    return order[is_new], same


class LU:
    """The factors of a real or complex matrix, which threads may share."""

    def __init__(self, matrix: Array, *, overwrite: bool = False) -> None:
        self._factors, self._pivots = linalg.lu_factor(matrix, overwrite_a=overwrite, check_finite=False)
        (self._getrs,) = linalg.get_lapack_funcs(["getrs"], [self._factors])

    def _solve(self, right: Array) -> Array:
        return self._getrs(self._factors, self._pivots.copy(), right)[0]  # SciPy shifts the pivots in place

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        if not right.size:
            return right
        return self._solve(right) if np.iscomplexobj(self._factors) else by_parts(self._solve, right)
