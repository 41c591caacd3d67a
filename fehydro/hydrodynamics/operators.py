"""The integral operator alpha G between the panels' nodes, as a dense matrix or by FFT.

Both act on node values times sqrt(weight), in which the operator is symmetric. The near field is made so too, and
reciprocity and the energy balance then hold on any panels.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..checks import Array
from ..linear import LU, real_times
from ..threads import chunks, parallel_map
from .green import GreenFunction
from .grid import SplitSum
from .near_field import NearField
from .node_pairs import NodePairs
from .panels import angles_to_resolve

THREADED_ENTRIES = 2e6  # of a sparse product, for one thread at a time


class _Operator:
    def __init__(self, near: NearField, green: GreenFunction) -> None:
        self._root, self._alpha = near.panels.root_weights, green.alpha
        self._half = near.correction(green)  # for point charges
        self._half.data /= 2 * near.panels.weights[self._half.indices]

    def asymmetry(self, load: Array) -> Array:
        """What symmetrising takes from alpha G u. Its loss leaves a ripple along the panels' edges."""
        charges = self._root * load
        return self._alpha * self._root * (real_times(self._half, charges) - real_times(self._half.T, charges))


class DenseOperator(_Operator):
    """The real part is a matrix. The imaginary part is a sum over a few plane waves."""

    def __init__(self, near: NearField, green: GreenFunction, pairs_of_nodes: NodePairs, precision: type) -> None:
        super().__init__(near, green)
        panels, self._real = near.panels, pairs_of_nodes.matrix(green, self._half.data, precision)
        pairs = angles_to_resolve(green.k, panels.extent) // 2
        waves = panels.plane_waves(green.k, np.pi * np.arange(pairs) / pairs).view(float)
        self._waves = (waves * np.sqrt(green.radiating / pairs)).astype(precision, copy=False)

    def apply(self, load: Array) -> Array:
        charges = np.ascontiguousarray(self._root * load, complex).view(float).astype(self._waves.dtype, copy=False)
        real = self._real @ charges
        imaginary = (self._waves @ (self._waves.T @ charges)).astype(float, copy=False)
        return self._alpha * self._root * (real.view(complex) - 1j * imaginary.view(complex))

    @cached_property
    def _factors(self) -> tuple[LU, Array, LU]:
        """Only the real part is factorised, at a quarter of the cost; Woodbury's identity adds the rest."""
        matrix = -self._alpha * self._root * self._real.toarray() * self._root.T
        matrix.reshape(-1)[:: len(matrix) + 1] += 1
        real, waves = LU(matrix.T, overwrite=True), np.sqrt(self._alpha) * self._root * self._waves
        responses = real.solve(waves)
        return real, responses, LU(waves.T @ responses - 1j * np.eye(waves.shape[1]))

    def solve(self, right: Array) -> Array:
        """The solution of (I - alpha G) u = b for each column."""
        real, responses, small = self._factors
        return real.solve(right) - real_times(responses, small.solve(real_times(responses.T, right)))


class GridOperator(_Operator):
    """Without a matrix."""

    def __init__(self, near: NearField, green: GreenFunction, sums: SplitSum, precision: type) -> None:
        super().__init__(near, green)
        self._grid = sums.grid
        spectrum, close = sums.split(near.panels.table(green, sums.grid.reach))
        self._spectrum = spectrum.astype(np.result_type(precision, np.complex64), copy=False)
        close = (close + self._half + sparse.csr_array(self._half.T)).astype(precision, copy=False)
        count = close.shape[0]
        self._close = [
            _rows(close, part) for part in chunks(count, -(-count // (1 + int(close.nnz / THREADED_ENTRIES))))
        ]

    def apply(self, load: Array) -> Array:
        charges = self._root * load
        result = self._grid.convolve(self._spectrum, charges)
        parts = np.ascontiguousarray(charges, self._spectrum.dtype).view(self._spectrum.real.dtype)
        result += np.concatenate(parallel_map(lambda rows: rows @ parts, self._close)).view(self._spectrum.dtype)
        return self._alpha * self._root * result


def _rows(matrix: sparse.csr_array, part: slice) -> sparse.csr_array:
    """Without a copy."""
    rows, starts = (
        sparse.csr_array((part.stop - part.start, matrix.shape[1])),
        matrix.indptr[part.start : part.stop + 1],
    )
    rows.data, rows.indices = (each[starts[0] : starts[-1]] for each in (matrix.data, matrix.indices))
    rows.indptr = starts - starts[0]
    return rows
