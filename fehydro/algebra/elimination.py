"""The order in which the unknowns of a sparse symmetric matrix are eliminated, and the shape of its factor L."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from ..checks import Array
from ..compiled import compiled

WIDEST_BLOCK = 48  # columns, which stay in cache while they update later ones
ZEROS_A_BLOCK = 120  # that take as long as one more block does, as timed on plates of 4,000 to 80,000 unknowns
FULL_ROW = 10.0  # times the root of the size: the usual length from which a row would slow the ordering, and goes last


class Elimination(NamedTuple):
    """Unknown `order[j]` is column j of L. Columns that have nearly the same rows below them form a dense *block*.

    Block b has the columns from `columns[b]`, the `rows` from `row_starts[b]`, and its entries, column by column, from
    `entry_starts[b]`. Its first rows are its own columns. `block` is that of each column.
    """

    order: Array
    block: Array
    columns: Array
    rows: Array
    row_starts: Array
    entry_starts: Array

    @staticmethod
    def of(pattern: sparse.csr_array) -> "Elimination":
        """The `pattern` is symmetric."""
        indices, starts = pattern.indices.astype(np.int32, copy=False), pattern.indptr.astype(int)
        order = _minimum_degree(pattern)
        order, widths, heights, parent = _in_blocks(order, *_tree(indices, starts, order, np.argsort(order)))
        columns, row_starts, entry_starts = (np.r_[0, np.cumsum(each)] for each in (widths, heights, widths * heights))
        block, rows = np.repeat(np.arange(len(widths)), widths), np.empty(row_starts[-1], np.int32)
        _list_rows(rows, row_starts[:-1].copy(), indices, starts, order, np.argsort(order), block, parent)
        return Elimination(order, block, columns, rows, row_starts, entry_starts)

    def places(self, matrix: sparse.csr_array) -> tuple[Array, Array]:
        """The entries of a symmetric matrix within the pattern that L has too, and where; in the order of L."""
        kind = np.int32 if max(self.entry_starts[-1], matrix.nnz) < 2**31 else int
        entries, places = np.empty((2, matrix.nnz), kind)
        indices, starts = matrix.indices.astype(np.int32, copy=False), matrix.indptr.astype(int)
        count = _find_places(entries, places, indices, starts, np.argsort(self.order), self)
        return entries[:count], places[:count].copy()


def _minimum_degree(pattern: sparse.csr_array) -> Array:
    """SuperLU's ordering. Unknowns with the same neighbours, such as those of one node, are ordered as one."""
    links = sparse.csr_array((np.ones(pattern.nnz), pattern.indices, pattern.indptr), pattern.shape)
    lengths = np.diff(links.indptr)
    signature = links @ np.random.default_rng(0).integers(2**30, size=len(lengths)).astype(float)
    _, leaders, group = np.unique(signature, return_index=True, return_inverse=True)
    ordinary = np.flatnonzero(lengths[leaders] <= max(FULL_ROW * np.sqrt(len(lengths)), 1))
    ordinary, rank = ordinary[np.argsort(leaders[ordinary])], np.full(len(leaders), len(leaders))
    if len(ordinary):
        graph = links[leaders[ordinary]][:, leaders[ordinary]] + sparse.eye_array(len(ordinary)) * float(len(lengths))
        options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        rank[ordinary] = spilu(graph.T, drop_tol=1, fill_factor=1, diag_pivot_thresh=0, **options).perm_c
    return np.argsort(rank[group], kind="stable")


def _in_blocks(order: Array, parent: Array, heights: Array) -> tuple[Array, Array, Array, Array]:
    """The same elimination, block by block, and each block's width, height and parent.

    A block comes right after those below it in the tree, whose rows are then still in cache.
    """
    last, place, widths = np.arange(len(order)), np.ones(len(order), int), np.ones(len(order), int)
    _join(last, widths, parent, heights - 1)
    _place_after_descendants(place, parent, np.zeros(len(order), int))
    sorting = np.lexsort((place, place[last]))
    tops = sorting[last[sorting] == sorting]
    number = np.empty(len(order), int)
    number[tops] = np.arange(len(tops))
    return order[sorting], widths[tops], widths[tops] + heights[tops] - 1, number[last[parent[tops]]]


@compiled
def _join(last: Array, widths: Array, parent: Array, below: Array) -> None:
    """Give each column the `last` of its block. It joins its parent's, unless that would store too many zeros."""
    for j in range(len(parent)):
        up = parent[j]
        if up >= 0:
            zeros = widths[j] * (widths[up] + below[up] - below[j])
            if zeros <= ZEROS_A_BLOCK and widths[j] + widths[up] <= WIDEST_BLOCK:
                last[j], widths[up] = up, widths[up] + widths[j]
    for j in range(len(parent) - 1, -1, -1):
        last[j] = last[last[j]]


@compiled
def _place_after_descendants(place: Array, parent: Array, free: Array) -> None:
    """`place` comes as ones, and first gets the sizes of the subtrees. `free` is where a node's next child goes."""
    for j in range(len(parent)):
        if parent[j] >= 0:
            place[parent[j]] += place[j]
    end = len(parent) - 1
    for j in range(len(parent) - 1, -1, -1):
        size = place[j]
        if parent[j] < 0:
            place[j], end = end, end - size
        else:
            place[j], free[parent[j]] = free[parent[j]], free[parent[j]] - size
        free[j] = place[j] - 1


@compiled
def _tree(indices: Array, starts: Array, order: Array, rank: Array) -> tuple[Array, Array]:
    """Each column's parent, which is its first row below the diagonal, and its number of rows.

    Row i of L holds the columns on the paths from the matrix's own entries, through their parents, to i.
    """
    parent, heights, last_row = np.empty_like(rank), np.empty_like(rank), np.empty_like(rank)
    for i in range(len(order)):
        parent[i], heights[i], last_row[i] = -1, 1, i
        for entry in range(starts[order[i]], starts[order[i] + 1]):
            j = rank[indices[entry]]
            while j < i and last_row[j] != i:
                heights[j], last_row[j] = heights[j] + 1, i
                if parent[j] < 0:
                    parent[j] = i
                j = parent[j]
    return parent, heights


@compiled
def _list_rows(
    rows: Array, ends: Array, indices: Array, starts: Array, order: Array, rank: Array, block: Array, parent: Array
) -> None:
    """The same paths, from block to block. `ends` is where each block's next row goes."""
    last_row = np.empty_like(ends)  # a block is set by its own first row, before any other reaches it
    for i in range(len(order)):
        rows[ends[block[i]]], last_row[block[i]] = i, i
        ends[block[i]] += 1
        for entry in range(starts[order[i]], starts[order[i] + 1]):
            b = block[min(rank[indices[entry]], i)]
            while last_row[b] != i:
                rows[ends[b]], last_row[b] = i, i
                ends[b] += 1
                b = parent[b]


@compiled
def _find_places(entries: Array, places: Array, indices: Array, starts: Array, rank: Array, shape: Elimination) -> int:
    order, _, columns, rows, row_starts, entry_starts = shape
    position, count = np.empty_like(rank), 0
    for b in range(len(columns) - 1):
        height = row_starts[b + 1] - row_starts[b]
        for r in range(height):
            position[rows[row_starts[b] + r]] = r
        for j in range(columns[b], columns[b + 1]):
            for entry in range(starts[order[j]], starts[order[j] + 1]):
                i = rank[indices[entry]]
                if i >= j:
                    entries[count], places[count] = entry, entry_starts[b] + (j - columns[b]) * height + position[i]
                    count += 1
    return count
