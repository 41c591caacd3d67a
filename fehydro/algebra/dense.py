"""Direct solves with dense matrices."""

import numpy as np
from scipy import linalg

from ..checks import Array
from .products import by_parts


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
