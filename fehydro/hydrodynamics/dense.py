"""The integral operator as a factorised matrix."""

from contextlib import nullcontext

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist

from ..checks import Array
from ..resources import chunks, parallel_map, threaded_blas
from .green import GreenTable
from .near_field import NearField
from .panels import angles_to_resolve

THREADED_NODES = 2000  # below this, waking BLAS's threads costs more than they save


class DenseOperator:
    """Solves (I - alpha G) u = b at the panel nodes, in the symmetric variables sqrt(weight) u.

    The near field is symmetrised, so reciprocity and the energy balance hold to rounding. The imaginary part of G
    is a sum over a few plane waves, so only the real part is factorised, at a quarter of the cost; Woodbury's
    identity adds the rest.
    """

    def __init__(self, near: NearField, table: GreenTable) -> None:
        panels, green = near.panels, table.green
        root, count = np.sqrt(panels.weights), len(panels)
        matrix = np.empty((count, count))

        def fill(rows: slice) -> None:
            block = table(cdist(panels.nodes[rows], panels.nodes[rows.start :]))
            block *= -green.alpha * root[rows, None]
            block *= root[rows.start :]
            matrix[rows, rows.start :] = block
            matrix[rows.stop :, rows] = block[:, rows.stop - rows.start :].T

        parallel_map(fill, chunks(count, max(16, 40_000 // count)))
        correction = near.correction(table)
        rows, columns = correction.row.astype(np.intp), correction.col.astype(np.intp)
        half = -green.alpha / 2 * correction.data * root[rows] / root[columns]
        flat = matrix.reshape(-1)
        flat[rows * count + columns] += half
        flat[columns * count + rows] += half
        flat[:: count + 1] += 1
        self._half = sparse.coo_array((half, (correction.row, correction.col)), matrix.shape)

        self._threads = threaded_blas if count > THREADED_NODES else nullcontext
        with self._threads():
            self._factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        directions = angles_to_resolve(green.k, panels.extent) // 2
        waves = panels.plane_waves(green.k, np.pi * np.arange(directions) / directions)
        self._waves = waves.view(float) * (root * np.sqrt(green.alpha * green.radiating / directions))[:, None]
        if 2 * directions > count:
            self._waves = linalg.qr(self._waves.T, mode="r")[0][:count].T
        self._responses = self._solve_real(self._waves)
        self._small = linalg.lu_factor(self._waves.T @ self._responses - 1j * np.eye(self._waves.shape[1]))

    def _solve_real(self, right: Array) -> Array:
        with self._threads():
            return _lu_solve(self._factors, right)

    def asymmetry(self, load: Array) -> Array:
        """What symmetrising takes from alpha G u."""
        return real_times(self._half.T, load) - real_times(self._half, load)

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        if np.iscomplexobj(right):
            standing = np.ascontiguousarray(self._solve_real(np.ascontiguousarray(right).view(float))).view(complex)
        else:
            standing = self._solve_real(right)
        amplitudes = _lu_solve(self._small, real_times(self._responses.T, right))
        return standing - real_times(self._responses, amplitudes)


def _lu_solve(factors: tuple[Array, Array], right: Array) -> Array:
    """SciPy shifts the pivots in place while it solves, so threads that share factors each need their own copy."""
    return linalg.lu_solve((factors[0], factors[1].copy()), right, check_finite=False)


def real_times(matrix: Array, vectors: Array) -> Array:
    """A real dense or sparse matrix times columns that may be complex, without a complex copy of the matrix."""
    if not np.iscomplexobj(vectors):
        return matrix @ vectors
    return np.ascontiguousarray(matrix @ np.ascontiguousarray(vectors).view(float)).view(complex)
