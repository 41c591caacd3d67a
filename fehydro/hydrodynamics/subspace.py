"""The integral operator of a band of frequencies, applied once and for all to a few loads."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..checks import Array
from ..resources import chunks, parallel_map
from .band import GreenBand
from .near_field import NearField

PAIRS_AT_ONCE = 30_000  # keeps a block of all kernels in cache


@dataclass(frozen=True, eq=False)
class Subspace:
    """Orthonormal `loads` as rows, scaled by sqrt(weight), and what each of the band's kernels makes of them.

    `images` is (node, kernel, load), and `shore` the whole operator from nodes to shore points, (point, kernel, node).
    `matrices` holds the loads' products with the images, and then their images on the shore. It alone is in double
    precision, lest rounding make solutions rough in frequency.
    """

    band: GreenBand
    loads: Array
    images: Array
    matrices: Array
    shore: Array


class BandOperator:
    """Applies all of a band's kernels at the near field's targets, without keeping a matrix."""

    def __init__(self, near: NearField, band: GreenBand) -> None:
        self.band, self._panels, self._targets = band, near.panels, near.targets
        self._root = np.sqrt(self._panels.weights).astype(band.precision)
        size = max(8, PAIRS_AT_ONCE // len(self._panels))
        self._blocks = chunks(len(near.targets), size)
        rows, columns, values = near.integrals([self._panels.table(green) for green in band.greens])
        block, row = np.divmod(rows, size)
        order = np.argsort(block.astype(np.uint16), kind="stable")
        bounds = np.cumsum(np.bincount(block, minlength=len(self._blocks)))[:-1]
        values = (values / self._panels.weights[columns, None]).astype(band.precision)
        self._near = list(zip(*(np.split(each[order], bounds) for each in (columns, row, values))))

    def _block(self, index: int) -> Array:
        """(node, target, kernel)."""
        block = self.band(cdist(self._panels.nodes, self._targets[self._blocks[index]]))
        columns, rows, values = self._near[index]
        block[columns, rows, : values.shape[1]] = values
        return block

    def whole(self) -> Array:
        """(target, kernel, node), for loads scaled by sqrt(weight)."""
        blocks = parallel_map(lambda index: self._block(index).transpose(1, 2, 0), range(len(self._blocks)))
        return np.multiply(np.concatenate(blocks), self._root, order="C")

    def subspace(self, loads: Array, shore: Array, known: Subspace | None = None) -> Subspace:
        """That of orthonormal rows, added to a `known` one that they are orthogonal to. Targets must be the nodes."""
        charges = (loads * self._root).T.astype(self.band.precision)
        images = np.empty((len(self._root), len(self.band), len(loads)), self.band.precision)

        def apply(index: int) -> None:
            rows, block = self._blocks[index], self._block(index)
            np.matmul(block.reshape(len(block), -1).T, charges, out=images[rows].reshape(-1, len(loads)))
            images[rows] *= self._root[rows, None, None]

        parallel_map(apply, range(len(self._blocks)))
        if known is not None:
            loads, images = np.r_[known.loads, loads], np.concatenate([known.images, images], axis=2)
        tests = loads.astype(self.band.precision)
        products = parallel_map(lambda j: np.r_[tests @ images[:, j], shore[:, j] @ tests.T], range(len(self.band)))
        matrices = np.stack(products, axis=1, dtype=float)
        return Subspace(self.band, loads, images, matrices, shore)
