"""Direct solves with I - alpha G, whose imaginary part is a sum over a few plane waves."""

from contextlib import nullcontext

import numpy as np
from scipy import linalg

from ..checks import Array
from ..linear import LU, real_times
from ..resources import threaded_blas

THREADED_ROWS = 3000  # below this, other work makes better use of the cores than BLAS's threads do


class Factors:
    """Of the matrix A + i W W^T, for a real and symmetric A, which is overwritten, and a few real `waves` W.

    Only A is factorised, at a quarter of the cost; Woodbury's identity adds the rest.
    """

    def __init__(self, matrix: Array, waves: Array) -> None:
        self._threads = threaded_blas if len(matrix) > THREADED_ROWS else nullcontext
        with self._threads():
            self._real = LU(matrix.T, overwrite=True)
        if waves.shape[1] > len(waves):
            waves = linalg.qr(waves.T, mode="r")[0][: len(waves)].T
        self._responses = self.standing(waves)
        self._small = LU(waves.T @ self._responses - 1j * np.eye(waves.shape[1]))

    def standing(self, right: Array) -> Array:
        """The solution of A alone, for each column."""
        with self._threads():
            return self._real.solve(right)

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        amplitudes = self._small.solve(real_times(self._responses.T, right))
        return self.standing(right) - real_times(self._responses, amplitudes)
