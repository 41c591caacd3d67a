"""The integral operator as a factorised matrix."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..checks import Array
from ..linear import real_times
from ..resources import chunks, parallel_map
from .factors import Factors
from .green import GreenTable
from .near_field import NearField
from .panels import angles_to_resolve


class DenseOperator:
    """Its `factors` solve (I - alpha G) u = b at the panel nodes, in the symmetric variables sqrt(weight) u.

    The near field is symmetrised, so reciprocity and the energy balance hold to rounding.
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

        directions = angles_to_resolve(green.k, panels.extent) // 2
        waves = panels.plane_waves(green.k, np.pi * np.arange(directions) / directions).view(float)
        self.factors = Factors(matrix, waves * (root * np.sqrt(green.alpha * green.radiating / directions))[:, None])

    def asymmetry(self, load: Array) -> Array:
        """What symmetrising takes from alpha G u."""
        return real_times(self._half.T, load) - real_times(self._half, load)
