"""Re G between all pairs of nodes, as a symmetric matrix of which only the upper half is kept."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..checks import Array
from ..threads import chunks, parallel_map
from .green import GreenFunction
from .green_table import GreenTable
from .near_field import NearField

BLOCK_ENTRIES = 100_000  # stay in cache for the two products that each block takes part in
ROWS_A_WAVE = 10  # the fewest of a block, as a product with many columns needs thicker ones
MOST_KEPT_PAIRS = 8e6  # whose places in the table are kept for the next frequency, at 28 bytes each
THREADED_WORK = 1.5e7  # entries times columns, from which a product is shared between two threads


@dataclass(frozen=True, eq=False)
class SymmetricMatrix:
    """Each of the `blocks` holds some `rows`, from their diagonal on."""

    rows: list[slice]
    blocks: list[Array]

    def __matmul__(self, columns: Array) -> Array:
        def product(chosen: slice) -> Array:
            result = np.zeros_like(columns)
            for rows, block in zip(self.rows[chosen], self.blocks[chosen]):
                result[rows] += block @ columns[rows.start :]
                result[rows.stop :] += block[:, len(block) :].T @ columns[rows]
            return result

        parts = 1 + (len(columns) * columns.size / 2 > THREADED_WORK)
        return sum(parallel_map(product, [slice(first, None, parts) for first in range(parts)]), np.zeros(1))

    def toarray(self) -> Array:
        whole = np.empty((self.rows[-1].stop,) * 2)
        for rows, block in zip(self.rows, self.blocks):
            whole[rows, rows.start :], whole[rows.start :, rows] = block, block.T
        return whole


class NodePairs:
    """What such matrices need that no frequency changes, up to that of `green`."""

    def __init__(self, near: NearField, green: GreenFunction, waves: int, frequencies: int) -> None:
        self._nodes, count = near.panels.nodes, len(near.panels)
        self._radii = near.panels.radii(green, near.panels.extent)
        self._rows, start = list[slice](), 0
        while start < count:
            stop = min(start + max(BLOCK_ENTRIES // (count - start), ROWS_A_WAVE * (waves + 1)), count)
            self._rows, start = [*self._rows, slice(start, stop)], stop
        first, heights = np.array([(rows.start, rows.stop - rows.start) for rows in self._rows]).T
        self._offsets = np.r_[0, np.cumsum(heights * (count - first))]

        left = np.repeat(first, heights)  # by row, its block's first column, and where its column 0 would be stored
        origin = np.repeat(self._offsets[:-1], heights) + (np.arange(count) - left) * (count - left) - left
        target, node = near.pattern
        self._near = []
        for row, column in (target, node), (node, target):
            stored = np.flatnonzero(column >= left[row])
            self._near.append((stored, origin[row[stored]] + column[stored]))
        is_kept = frequencies > 2 and self._offsets[-1] < MOST_KEPT_PAIRS
        self._lookups = (
            parallel_map(lambda rows: self._radii.lookup(self._distances(rows).ravel()), self._rows)
            if is_kept
            else None
        )

    def _distances(self, rows: slice) -> Array:
        return cdist(self._nodes[rows], self._nodes[rows.start :])

    def matrix(self, green: GreenFunction, half: Array, precision: type) -> SymmetricMatrix:
        """`half` holds half of each entry of the near field, which is added together with its mirror image."""
        table, entries = GreenTable(green, self._radii), np.empty(self._offsets[-1], precision)

        def fill(index: int) -> Array:
            rows, block = self._rows[index], entries[self._offsets[index] : self._offsets[index + 1]]
            if self._lookups is not None:
                block[:] = self._lookups[index] @ table.values
            else:
                distances = self._distances(rows).ravel()
                for part in chunks(len(block), 30_000):
                    block[part] = table(distances[part])
            return block.reshape(rows.stop - rows.start, -1)

        blocks = parallel_map(fill, range(len(self._rows)))
        for chosen, places in self._near:
            entries[places] += half[chosen]
        return SymmetricMatrix(self._rows, blocks)
