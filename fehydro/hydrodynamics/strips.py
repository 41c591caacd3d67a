"""A kernel between the panels' nodes and all points, or only those nearby, kept as dense strips of a matrix."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..algebra.rows import consecutive
from ..checks import Array
from ..compiled import compiled, unsigned
from ..threads import parallel_map
from ..triangles.plane import length
from .green_table import Table, kernel_at
from .panels import PanelSet

DENSE_ROWS = 192  # of a strip; BLAS is at its full speed from about here
MANY_COLUMNS = 8  # from which BLAS multiplies a strip faster than a plain loop
THREADED_ENTRIES = 1e6  # from which work is shared between two threads; a fixed number, so that cores change no digit


@dataclass(frozen=True, eq=False)
class Strips:
    """Strip s has the nodes from `rows[s]` as its rows, and the `columns` from `column_starts[s]`. Its entries follow
    those of the strip before, row by row.

    Among the nodes themselves, a strip's columns start with its own rows, and only later nodes follow. The matrix is
    then the strips plus their transpose, so their square blocks on the diagonal hold half of it.
    """

    rows: Array
    columns: Array
    column_starts: Array

    @staticmethod
    def of_all(nodes: int) -> "Strips":
        rows = np.r_[np.arange(0, nodes, DENSE_ROWS), nodes]
        return Strips._of_runs(rows, np.arange(len(rows) - 1), rows[:-1], nodes - rows[:-1])

    @staticmethod
    def of_neighbours(panels: PanelSet, distance: float, also: tuple[Array, Array]) -> "Strips":
        """A strip for each panel, with all panels that have nodes within the `distance`, and the pairs `also`."""
        cells = panels.cells
        distance += 2 * cells.sagittas.max()
        larger, other = pairs_within(cells.centroids, 2 * cells.radii + distance, cells.centroids)
        gaps = length(cells.centroids[larger] - cells.centroids[other]) - cells.radii[larger] - cells.radii[other]
        is_near = (gaps <= distance) & (cells.gaps(larger, cells.corners[other]) <= distance)
        is_near &= cells.gaps(other, cells.corners[larger]) <= distance
        ends = np.sort([np.r_[larger[is_near], also[0]], np.r_[other[is_near], also[1]]], axis=0)
        first, second = sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends))).nonzero()
        return Strips._of_runs(panels.starts, first, panels.starts[second], np.diff(panels.starts)[second])

    @staticmethod
    def of_targets(panels: PanelSet, targets: Array, distance: float) -> "Strips":
        """A strip for each panel, with at least the targets within the `distance` of its nodes."""
        cells = panels.cells
        distance += cells.sagittas.max()
        panel, target = pairs_within(cells.centroids, cells.radii + distance, targets)
        is_near = cells.gaps(panel, targets[target, None]) <= distance
        return Strips._of_runs(panels.starts, panel[is_near], target[is_near], np.ones(is_near.sum(), int))

    @staticmethod
    def _of_runs(rows: Array, strip: Array, firsts: Array, lengths: Array) -> "Strips":
        """From runs of consecutive columns, sorted by their `strip`."""
        starts = np.r_[0, np.cumsum(lengths)]
        return Strips(rows, consecutive(firsts, starts), starts[np.searchsorted(strip, np.arange(len(rows)))])

    @property
    def entry_starts(self) -> Array:
        return np.r_[0, np.cumsum(np.diff(self.rows) * np.diff(self.column_starts))]

    @property
    def _layout(self) -> tuple[Array, ...]:
        return self.rows, self.columns, self.column_starts, self.entry_starts

    @property
    def _halves(self) -> list[tuple[int, int]]:
        """Ranges of strips that are about equal work."""
        starts = self.entry_starts
        middle, count = int(np.searchsorted(starts, starts[-1] / 2)), len(starts) - 1
        return [(0, middle), (middle, count)] if starts[-1] > THREADED_ENTRIES else [(0, count)]

    def entries(self, table: Table, nodes: Array, targets: Array | None = None, precision: type = float) -> Array:
        """The kernel's values. Without `targets`, the columns are the nodes too."""
        entries: Array = np.empty(self.entry_starts[-1], precision)
        x, y = np.ascontiguousarray((nodes if targets is None else targets)[self.columns].T)
        layout = self.rows, self.column_starts, self.entry_starts
        parallel_map(lambda half: _fill(entries, table, nodes, x, y, targets is None, *layout, *half), self._halves)
        return entries

    def places(self, first: Array, second: Array) -> Array:
        """Where the entries between two nodes lie, whichever of them comes first."""
        places, strip = np.empty(len(first), int), np.repeat(np.arange(len(self.rows) - 1), np.diff(self.rows))
        _find(places, first, second, strip, *self._layout)
        return places

    def times(self, entries: Array, values: Array, targets: int | None = None) -> Array:
        """The symmetric matrix times real columns or, with a number of `targets`, the transpose of the strips."""
        values, widest = np.ascontiguousarray(values, entries.dtype), np.diff(self.column_starts).max()

        def of_half(half: tuple[int, int]) -> Array:
            result = np.zeros((len(values) if targets is None else targets, values.shape[1]), entries.dtype)
            if values.shape[1] < MANY_COLUMNS and targets is None:
                _times_few(result, entries, values, *self._layout, *half, *np.empty((2, widest), entries.dtype))
            else:
                scratch = np.empty((widest, values.shape[1]), entries.dtype)
                _times_many(result, entries, values, targets is None, *self._layout, *half, scratch, scratch.copy())
            return result

        first, *others = parallel_map(of_half, self._halves)
        return sum(others, first)

    def toarray(self, entries: Array) -> Array:
        """The symmetric matrix."""
        half = np.zeros((self.rows[-1],) * 2)
        for strip, block in enumerate(np.split(entries, self.entry_starts[1:-1])):
            columns = self.columns[slice(*self.column_starts[strip : strip + 2])]
            half[slice(*self.rows[strip : strip + 2]), columns] = block.reshape(-1, len(columns))
        return half + half.T


def pairs_within(centres: Array, radii: Array, points: Array) -> tuple[Array, Array]:
    """Each centre with each point within its radius, sorted by centre and then by point."""
    found = KDTree(points).query_ball_point(centres, radii)
    centre = np.repeat(np.arange(len(found)), [len(each) for each in found])
    return centre, np.fromiter(chain.from_iterable(found), int, len(centre))


@compiled
def _fill(
    entries: Array,
    table: Table,
    nodes: Array,
    x: Array,
    y: Array,
    is_symmetric: bool,
    rows: Array,
    column_starts: Array,
    entry_starts: Array,
    first: int,
    last: int,
) -> None:
    for strip in range(first, last):
        left, width = unsigned(column_starts[strip]), column_starts[strip + 1] - column_starts[strip]
        for row in range(rows[strip], rows[strip + 1]):
            start, here, there = (
                unsigned(entry_starts[strip] + (row - rows[strip]) * width),
                nodes[row, 0],
                nodes[row, 1],
            )
            for j in range(unsigned(width)):
                entries[start + j] = kernel_at(table, here - x[left + j], there - y[left + j])
            for j in range(unsigned(rows[strip + 1] - rows[strip] if is_symmetric else 0)):
                entries[start + j] /= 2


@compiled
def _find(
    places: Array,
    first: Array,
    second: Array,
    strip_of: Array,
    rows: Array,
    columns: Array,
    column_starts: Array,
    entry_starts: Array,
) -> None:
    """By bisection, unless the column is that of the last entry or the next."""
    found = 0
    for entry in range(len(places)):
        row, column = min(first[entry], second[entry]), max(first[entry], second[entry])
        strip = strip_of[row]
        low, high = column_starts[strip], column_starts[strip + 1]
        if low <= found < high - 1 and columns[found + 1] == column:
            found += 1
        elif not (low <= found < high and columns[found] == column):
            found, beyond = low, high
            while beyond - found > 1:
                middle = (found + beyond) // 2
                found, beyond = (middle, beyond) if columns[middle] <= column else (found, middle)
        places[entry] = entry_starts[strip] + (row - rows[strip]) * (high - low) + found - low


@compiled
def _times_few(
    result: Array,
    entries: Array,
    values: Array,
    rows: Array,
    columns: Array,
    column_starts: Array,
    entry_starts: Array,
    first: int,
    last: int,
    taken: Array,
    given: Array,
) -> None:
    """One pass over a row serves it and its transpose. A strip stays in cache from one column to the next."""
    for strip in range(first, last):
        left, width = unsigned(column_starts[strip]), unsigned(column_starts[strip + 1] - column_starts[strip])
        for wave in range(values.shape[1]):
            for j in range(width):
                taken[j], given[j] = values[unsigned(columns[left + j]), wave], 0
            start = unsigned(entry_starts[strip])
            for row in range(rows[strip], rows[strip + 1]):
                own, total = values[row, wave], result[row, wave]
                for j in range(width):
                    total += entries[start + j] * taken[j]
                    given[j] += entries[start + j] * own
                result[row, wave], start = total, start + width
            for j in range(width):
                result[unsigned(columns[left + j]), wave] += given[j]


@compiled
def _times_many(
    result: Array,
    entries: Array,
    values: Array,
    is_symmetric: bool,
    rows: Array,
    columns: Array,
    column_starts: Array,
    entry_starts: Array,
    first: int,
    last: int,
    part: Array,
    sums: Array,
) -> None:
    for strip in range(first, last):
        left, width = column_starts[strip], column_starts[strip + 1] - column_starts[strip]
        top, height = rows[strip], rows[strip + 1] - rows[strip]
        if width == 0:
            continue
        block = entries[entry_starts[strip] : entry_starts[strip + 1]].reshape(height, width)
        np.dot(block.T, values[top : top + height], part[:width])
        for j in range(width):
            column = unsigned(columns[left + j])
            for wave in range(values.shape[1]):
                result[column, wave] += part[j, wave]
                if is_symmetric:
                    part[j, wave] = values[column, wave]
        if is_symmetric:
            np.dot(block, part[:width], sums[:height])
            for i in range(height):
                for wave in range(values.shape[1]):
                    result[unsigned(top + i), wave] += sums[i, wave]
