"""Sparse matrices whose rows come in groups with the same columns, as those of a panel's nodes do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..checks import Array
from ..compiled import compiled, inlined, unsigned
from ..threads import cached_property, parallel_map
from .rows import consecutive

THREADED_ENTRIES = 1e6  # from which work is shared between two threads; a fixed number, so that cores change no digit


class Layout(NamedTuple):
    """Strip s is dense. It has the rows from `rows[s]` and the `columns` from `column_starts[s]`, which are sorted.
    Its entries lie row by row, from `entry_starts[s]`.
    """

    rows: Array
    columns: Array
    column_starts: Array
    entry_starts: Array

    @staticmethod
    def of(rows: Array, columns: Array, column_starts: Array) -> "Layout":
        entry_starts = np.r_[0, np.cumsum(np.diff(rows) * np.diff(column_starts))]
        return Layout(rows, columns.astype(np.int32, copy=False), column_starts, entry_starts)

    @staticmethod
    def of_runs(rows: Array, strip: Array, firsts: Array, lengths: Array) -> "Layout":
        """From runs of consecutive columns, sorted by their `strip`."""
        starts = np.r_[0, np.cumsum(lengths)]
        return Layout.of(rows, consecutive(firsts, starts), starts[np.searchsorted(strip, np.arange(len(rows)))])

    @staticmethod
    def of_pattern(rows: Array, pattern: sparse.csr_array) -> "Layout":
        """From a matrix with a row for each strip."""
        pattern.sort_indices()
        return Layout.of(rows, pattern.indices, pattern.indptr.astype(int))

    @property
    def halves(self) -> list[tuple[int, int]]:
        """Ranges of strips that are about equal work."""
        starts = self.entry_starts
        middle, count = int(np.searchsorted(starts, starts[-1] / 2)), len(starts) - 1
        return [(0, middle), (middle, count)] if starts[-1] > THREADED_ENTRIES else [(0, count)]

    def places(self, rows: Array, columns: Array) -> Array:
        """Where those entries lie."""
        places, strip = np.empty(len(rows), int), np.repeat(np.arange(len(self.rows) - 1), np.diff(self.rows))
        _find(places, rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False), strip, self)
        return places


@dataclass(frozen=True, eq=False)
class Strips:
    """A real matrix, which multiplies real columns in its own precision."""

    layout: Layout
    entries: Array
    width: int

    @staticmethod
    def of(matrix: sparse.csr_array, rows: Array) -> "Strips":
        """With strips that start at those rows."""
        count = matrix.shape[0]
        grouping = sparse.csr_array((np.ones(count, bool), np.arange(count), rows))
        pattern = grouping @ sparse.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), matrix.shape)
        layout = Layout.of_pattern(rows, pattern)
        matrix.sum_duplicates()
        entries = np.zeros(layout.entry_starts[-1])
        entries[layout.places(np.repeat(np.arange(count), np.diff(matrix.indptr)), matrix.indices)] = matrix.data
        return Strips(layout, entries, matrix.shape[1])

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.layout.rows[-1]), self.width

    def __matmul__(self, columns: Array) -> Array:
        return self._products(columns, columns[:0])[0]

    @property
    def T(self) -> "_Transposed":
        return _Transposed(self)

    def transposed_times(self, columns: Array) -> Array:
        return self._products(columns[:0], columns)[1]

    def symmetric_times(self, columns: Array) -> Array:
        """The matrix plus its transpose, in one pass over the entries."""
        return np.add(*self._products(columns, columns))

    def tocsr(self) -> sparse.csr_array:
        rows, columns, column_starts, _ = self.layout
        firsts, lengths = (each.repeat(np.diff(rows)) for each in (column_starts[:-1], np.diff(column_starts)))
        starts = np.r_[0, np.cumsum(lengths)].astype(np.int32 if len(self.entries) < 2**31 else int)
        own = columns if len(columns) == len(self.entries) else columns[consecutive(firsts, starts)]
        return sparse.csr_array((self.entries, own, starts), self.shape)

    def first_columns(self, count: int) -> sparse.csr_array:
        rows, columns, column_starts, _ = self.layout
        kept = np.diff(np.r_[0, np.cumsum(columns < count)][column_starts])
        firsts, widths, kept = (
            each.repeat(np.diff(rows)) for each in (column_starts[:-1], np.diff(column_starts), kept)
        )
        starts = np.r_[0, np.cumsum(kept)]
        entries, own = (
            self.entries[consecutive(np.cumsum(widths) - widths, starts)],
            columns[consecutive(firsts, starts)],
        )
        return sparse.csr_array((entries, own, starts), (self.shape[0], count))

    @cached_property
    def _widest(self) -> int:
        return int(np.diff(self.layout.column_starts).max())

    def _products(self, right: Array, left: Array) -> tuple[Array, Array]:
        """The matrix times `right`, and its transpose times `left`. Either may have no rows, and is then left out."""
        if len(right) not in (0, self.width) or len(left) not in (0, self.shape[0]):
            raise ValueError(f"A matrix of shape {self.shape} cannot multiply {max(len(right), len(left))} rows.")
        kind, count = self.entries.dtype, right.shape[1]
        right, left = np.require(right, kind, ["C", "W"]), np.require(left, kind, ["C", "W"])
        product = np.zeros((self.shape[0] if len(right) else 0, count), kind)

        def of_half(half: tuple[int, int]) -> Array:
            transposed = np.zeros((self.width if len(left) else 0, count), kind)
            part = np.empty((self._widest, count), kind)
            _times(product, transposed, self.layout, self.entries, right, left, *half, part)
            return transposed

        transposed, *others = parallel_map(of_half, self.layout.halves)
        for each in others:
            transposed += each
        return product, transposed


@dataclass(frozen=True, eq=False)
class _Transposed:
    strips: Strips

    def __matmul__(self, columns: Array) -> Array:
        return self.strips.transposed_times(columns)


@compiled
def _find(places: Array, rows: Array, columns: Array, strip_of: Array, layout: Layout) -> None:
    found = 0
    for entry in range(len(places)):
        strip = strip_of[rows[entry]]
        low, high = layout.column_starts[strip], layout.column_starts[strip + 1]
        found = place_of(columns[entry], layout.columns, low, high, found)
        places[entry] = layout.entry_starts[strip] + (rows[entry] - layout.rows[strip]) * (high - low) + found - low


@inlined
def place_of(column: int, columns: Array, low: int, high: int, last: int) -> int:
    """Among the sorted columns from `low` to `high`. By bisection, unless it is the `last` found or the next."""
    if low <= last < high - 1 and columns[unsigned(last + 1)] == column:
        return last + 1
    if low <= last < high and columns[unsigned(last)] == column:
        return last
    count = high - low
    while count > 1:
        half = count // 2
        low, count = low + half * (columns[unsigned(low + half)] <= column), count - half
    return low


@compiled
def _times(
    product: Array,
    transposed: Array,
    layout: Layout,
    entries: Array,
    right: Array,
    left: Array,
    first: int,
    last: int,
    scratch: Array,
) -> None:
    for strip in range(first, last):
        columns = layout.columns[layout.column_starts[strip] : layout.column_starts[strip + 1]]
        top, bottom, part = layout.rows[strip], layout.rows[strip + 1], scratch[: len(columns)]
        block = entries[layout.entry_starts[strip] : layout.entry_starts[strip + 1]].reshape(bottom - top, len(columns))
        if len(columns) and len(right):
            for j in range(len(columns)):
                column = unsigned(columns[j])
                for wave in range(part.shape[1]):
                    part[j, wave] = right[column, wave]
            np.dot(block, part, product[top:bottom])
        if len(columns) and len(left):
            np.dot(block.T, left[top:bottom], part)
            for j in range(len(columns)):
                column = unsigned(columns[j])
                for wave in range(part.shape[1]):
                    transposed[column, wave] += part[j, wave]
