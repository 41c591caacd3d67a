"""Sums of many small dense blocks, as the integrals over cells are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..checks import Array
from ..compiled import compiled, unsigned
from ..threads import cached_property, chunks, parallel_map
from .strips import Layout, Strips, place_of

BATCHES_AT_ONCE = 12  # Fresh memory is slow, so few blocks are kept at a time. Their order of adding is fixed.


@dataclass(frozen=True, eq=False)
class BlockSum:
    """Of `Strips` that start at some `rows`. Block b has all the rows of the strips `strips[b]`.

    Its columns are `unknowns[b]`, and it is multiplied by their rows of the sparse matrix `expand`.
    """

    rows: Array
    strips: Array
    unknowns: Array
    expand: sparse.csr_array

    @cached_property
    def layout(self) -> Layout:
        links = sparse.csr_array((self.expand.data != 0, self.expand.indices, self.expand.indptr), self.expand.shape)
        columns = _incidence(self.unknowns, links.shape[0]) @ links
        by_column = columns.T.tocsr() @ _incidence(self.strips, len(self.rows) - 1)
        return Layout.of_pattern(self.rows, by_column.T.tocsr())

    def __call__(self, blocks: Callable[[Array], Array], batches: Sequence[Array]) -> Strips:
        """`blocks` gives those of each batch of indices, as (block, strip, row, unknown)."""
        entries = np.zeros(self.layout.entry_starts[-1])
        expand = self.expand.indptr.astype(int), self.expand.indices.astype(np.int32), self.expand.data
        for part in chunks(len(batches), BATCHES_AT_ONCE):
            for batch, values in zip(batches[part], parallel_map(blocks, batches[part])):
                entries = entries.astype(np.result_type(entries, values), copy=False)
                places = (each[batch].astype(int) for each in (self.strips, self.unknowns))
                _add(entries, self.layout, np.ascontiguousarray(values), *places, *expand)
        return Strips(self.layout, entries, self.expand.shape[1])


def _incidence(columns: Array, width: int) -> sparse.csr_array:
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    return sparse.csr_array((np.ones(columns.size, bool), columns.ravel(), starts), (len(columns), width))


@compiled
def _add(
    entries: Array,
    layout: Layout,
    blocks: Array,
    strips: Array,
    unknowns: Array,
    starts: Array,
    columns: Array,
    weights: Array,
) -> None:
    """The last three are the arrays of `expand`."""
    for b in range(len(blocks)):
        for s in range(blocks.shape[1]):
            found = low = layout.column_starts[strips[b, s]]
            high, first = layout.column_starts[strips[b, s] + 1], layout.entry_starts[strips[b, s]]
            for u in range(blocks.shape[3]):
                for link in range(starts[unknowns[b, u]], starts[unknowns[b, u] + 1]):
                    if weights[link]:
                        found = place_of(columns[link], layout.columns, low, high, found)
                        for row in range(blocks.shape[2]):
                            place = unsigned(first + row * (high - low) + found - low)
                            entries[place] += weights[link] * blocks[b, s, row, u]
