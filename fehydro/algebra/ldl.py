"""The factors L D L^T of sums of sparse symmetric matrices, which may be complex.

A plate's equation is factorised at every frequency, always with the same pattern. SuperLU can use neither that nor the
symmetry, and the libraries that can are under the GPL or need a system library.

There is no pivoting. A floating plate's matrix is positive unless it is very heavy. An indefinite one loses a digit
for each decade by which a part of the plate comes near a resonance of its own, and `tol` leaves ten to spare.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..checks import Array
from ..compiled import compiled, inlined, unsigned
from .elimination import Elimination
from .products import by_parts

MANY_COLUMNS = 12  # from which vector instructions run better across them than down L, as timed on 15,000 unknowns


class SparseSum:
    """Symmetric matrices, ready to be added up with any weights and factorised."""

    def __init__(self, matrices: Sequence[sparse.sparray]) -> None:
        matrices = [sparse.csr_array(each) for each in matrices]
        for each in matrices:
            each.sum_duplicates()
        links = [
            sparse.csr_array((np.ones(each.nnz, bool), each.indices, each.indptr), each.shape) for each in matrices
        ]
        pattern = sum(links[1:], links[0])
        self._elimination = Elimination.of(pattern + pattern.T)  # a product may round to zero on one side alone
        places = [self._elimination.places(each) for each in matrices]
        self._lower = [(own[own >= 0], each.data[own >= 0]) for own, each in zip(places, matrices)]

    def factorised(self, weights: Sequence[complex]) -> "LDL":
        kind = np.result_type(float, *weights, *(values for _, values in self._lower))
        entries = np.zeros(self._elimination.entry_starts[-1], kind)
        for weight, (places, values) in zip(weights, self._lower):
            np.add.at(entries, places, weight * values)
        return LDL(self._elimination, entries)


class LDL:
    """`entries` holds the matrix's lower triangle, and is overwritten by L, with D on its diagonal."""

    def __init__(self, elimination: Elimination, entries: Array) -> None:
        self._entries, self._order = entries, elimination.order
        self._layout = elimination.columns, elimination.rows, elimination.row_starts, elimination.entry_starts
        self._pivots, self._tallest = np.empty(len(self._order), entries.dtype), np.diff(elimination.row_starts).max()
        scratch = np.empty(self._tallest, entries.dtype), np.empty(self._tallest, int)
        _factorise(entries, self._pivots, *self._layout, elimination.block, *scratch)

    @property
    def is_positive(self) -> bool:
        """Whether a real matrix is positive definite."""
        return bool((self._pivots > 0).all())

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        return self._solve(right) if np.iscomplexobj(self._entries) else by_parts(self._solve, right)

    def _solve(self, right: Array) -> Array:
        ordered, result = (
            np.ascontiguousarray(right[self._order], self._entries.dtype),
            np.empty(right.shape, self._entries.dtype),
        )
        if right.shape[1] < MANY_COLUMNS:
            _substitute_few(ordered, self._entries, *self._layout, self._pivots, np.empty(self._tallest, ordered.dtype))
        else:
            _substitute_many(ordered, self._entries, *self._layout, self._pivots)
        result[self._order] = ordered
        return result


@compiled
def _factorise(
    entries: Array,
    pivots: Array,
    columns: Array,
    rows: Array,
    row_starts: Array,
    entry_starts: Array,
    block: Array,
    update: Array,
    position: Array,
) -> None:
    """Block by block: finish its own columns, and then subtract its share from the column of each row below."""
    for b in range(len(columns) - 1):
        first, top, start = columns[b], row_starts[b], entry_starts[b]
        width, height, target = columns[b + 1] - first, row_starts[b + 1] - top, -1
        for j in range(height):
            _share(update, entries, start, height, j, min(j, width), pivots, first)
            if j < width:
                own = start + j * height
                pivots[first + j] = entries[own + j] - update[j]
                for r in range(j, height):
                    entries[unsigned(own + r)] = (entries[unsigned(own + r)] - update[unsigned(r)]) / pivots[first + j]
                continue
            column = rows[top + j]
            if block[column] != target:  # find our rows among those of the block that holds the column
                target = block[column]
                theirs = column - columns[target]
                for r in range(j, height):
                    while rows[row_starts[target] + theirs] != rows[top + r]:
                        theirs += 1
                    position[r] = theirs
            own = entry_starts[target] + (column - columns[target]) * (row_starts[target + 1] - row_starts[target])
            for r in range(j, height):
                entries[unsigned(own + position[unsigned(r)])] -= update[unsigned(r)]


@inlined
def _share(
    update: Array, entries: Array, start: int, height: int, j: int, count: int, pivots: Array, first: int
) -> None:
    """update[r] = the sum of L[r, k] D[k] L[j, k] over a block's first `count` columns k, for its rows r from j."""
    length, out, k = unsigned(height - j), unsigned(j), 0
    for r in range(length):
        update[out + r] = 0
    while k + 4 <= count:  # four columns at a time, so that the sum is written less often
        p, step = unsigned(start + k * height + j), unsigned(height)
        q, s, t = p + step, p + step + step, p + step + step + step
        a, b = entries[p] * pivots[first + k], entries[q] * pivots[first + k + 1]
        c, d = entries[s] * pivots[first + k + 2], entries[t] * pivots[first + k + 3]
        for r in range(length):
            update[out + r] += a * entries[p + r] + b * entries[q + r] + c * entries[s + r] + d * entries[t + r]
        k += 4
    for rest in range(k, count):
        p = unsigned(start + rest * height + j)
        a = entries[p] * pivots[first + rest]
        for r in range(length):
            update[out + r] += a * entries[p + r]


@compiled
def _substitute_few(
    x: Array,
    entries: Array,
    columns: Array,
    rows: Array,
    row_starts: Array,
    entry_starts: Array,
    pivots: Array,
    part: Array,
) -> None:
    """Solve with L, D and L^T in turn, in place. A block works on a copy of its `part` of one column of x."""
    blocks = len(columns) - 1
    for step in range(2 * blocks):
        b = min(step, 2 * blocks - 1 - step)
        width, top, height = columns[b + 1] - columns[b], row_starts[b], row_starts[b + 1] - row_starts[b]
        for column in range(x.shape[1]):
            for r in range(height):
                part[r] = x[unsigned(rows[unsigned(top + r)]), column]
            if step < blocks:
                for j in range(width):
                    known, below, first = part[j], unsigned(entry_starts[b] + j * height + j + 1), unsigned(j + 1)
                    for r in range(unsigned(height - j - 1)):
                        part[first + r] -= entries[below + r] * known
            else:
                for j in range(width - 1, -1, -1):
                    total = part[j] / pivots[columns[b] + j]
                    below, first = unsigned(entry_starts[b] + j * height + j + 1), unsigned(j + 1)
                    for r in range(unsigned(height - j - 1)):
                        total -= entries[below + r] * part[first + r]
                    part[j] = total
            for r in range(height if step < blocks else width):
                x[unsigned(rows[unsigned(top + r)]), column] = part[r]


@compiled
def _substitute_many(
    x: Array, entries: Array, columns: Array, rows: Array, row_starts: Array, entry_starts: Array, pivots: Array
) -> None:
    """The same, a row of x at a time."""
    for b in range(len(columns) - 1):
        width, top, height = columns[b + 1] - columns[b], row_starts[b], row_starts[b + 1] - row_starts[b]
        for r in range(1, height):
            _subtract_rows(x, rows[top + r], rows, top, entries, entry_starts[b] + r, height, min(r, width))
    for b in range(len(columns) - 2, -1, -1):
        top, height = row_starts[b], row_starts[b + 1] - row_starts[b]
        for j in range(columns[b + 1] - columns[b] - 1, -1, -1):
            row, below = columns[b] + j, entry_starts[b] + j * height + j + 1
            for column in range(x.shape[1]):
                x[row, column] /= pivots[row]
            _subtract_rows(x, row, rows, top + j + 1, entries, below, 1, height - j - 1)


@inlined
def _subtract_rows(
    x: Array, row: int, rows: Array, first_row: int, weights: Array, first: int, step: int, count: int
) -> None:
    """x[row] -= the sum, over k below `count`, of weights[first + k step] x[rows[first_row + k]]."""
    width, here, done = x.shape[1], unsigned(row), 0
    while done + 4 <= count:  # four rows at a time, so that x is written less often
        at, of = first + done * step, first_row + done
        a, b, c, d = weights[at], weights[at + step], weights[at + 2 * step], weights[at + 3 * step]
        i, j, m, n = unsigned(rows[of]), unsigned(rows[of + 1]), unsigned(rows[of + 2]), unsigned(rows[of + 3])
        for column in range(width):
            x[here, column] -= a * x[i, column] + b * x[j, column] + c * x[m, column] + d * x[n, column]
        done += 4
    for k in range(done, count):
        a, i = weights[first + k * step], unsigned(rows[first_row + k])
        for column in range(width):
            x[here, column] -= a * x[i, column]
