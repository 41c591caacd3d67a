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
from .elimination import WIDEST_BLOCK, Elimination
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
            _add(entries, places, values, kind.type(weight))
        return LDL(self._elimination, entries)


class LDL:
    """`entries` holds the matrix's lower triangle, and is overwritten by L."""

    def __init__(self, elimination: Elimination, entries: Array) -> None:
        self._shape, self._entries, self._pivots = elimination, entries, np.empty(len(elimination.order), entries.dtype)
        self._tallest = int(np.diff(elimination.row_starts).max())
        scratch = np.empty((3, self._tallest * WIDEST_BLOCK), entries.dtype)
        _factorise(elimination, entries, self._pivots, *scratch, np.empty(self._tallest, int))

    @property
    def is_positive(self) -> bool:
        """Whether a real matrix is positive definite."""
        return bool((self._pivots > 0).all())

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        return self._solve(right) if np.iscomplexobj(self._entries) else by_parts(self._solve, right)

    def _solve(self, right: Array) -> Array:
        kind, factors = self._entries.dtype, (self._shape, self._entries, self._pivots)
        ordered, result = np.ascontiguousarray(right.take(self._shape.order, axis=0), kind), np.empty(right.shape, kind)
        if right.shape[1] < MANY_COLUMNS:
            _substitute_few(ordered, *factors, np.empty(self._tallest, kind))
        else:
            _substitute_many(ordered, *factors)
        result[self._shape.order] = ordered
        return result


@compiled
def _add(entries: Array, places: Array, values: Array, weight: complex) -> None:
    for index in range(len(places)):
        entries[places[index]] += weight * values[index]


@compiled
def _factorise(
    shape: Elimination, entries: Array, pivots: Array, plain: Array, scaled: Array, update: Array, position: Array
) -> None:
    """Block by block: finish its own columns, and then subtract L D L^T of its lower rows from later blocks."""
    _, block, columns, rows, row_starts, entry_starts = shape
    for b in range(len(columns) - 1):
        width, top, height = columns[b + 1] - columns[b], row_starts[b], row_starts[b + 1] - row_starts[b]
        _finish(entries, entry_starts[b], width, height, pivots, columns[b], plain, scaled)
        target = -1
        for first in range(width, height, WIDEST_BLOCK):
            count, below = min(WIDEST_BLOCK, height - first), height - first
            np.dot(
                scaled[first * width : (first + count) * width].reshape(count, width),
                plain[first * width : height * width].reshape(below, width).T,
                update[: count * below].reshape(count, below),
            )
            for j in range(first, first + count):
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
                    entries[unsigned(own + position[unsigned(r)])] -= update[unsigned((j - first) * below + r - first)]


@inlined
def _finish(
    entries: Array, start: int, width: int, height: int, pivots: Array, first: int, plain: Array, scaled: Array
) -> None:
    """Factorise one block's columns. `plain` gets its L row by row, and `scaled` its L D."""
    for j in range(width):
        own, length = unsigned(start + j * height + j), unsigned(height - j)
        for k in range(j):
            other, weight = unsigned(start + k * height + j), scaled[j * width + k]
            for r in range(length):
                entries[own + r] -= weight * entries[other + r]
        pivots[first + j] = entries[own]
        inverse = 1 / entries[own]
        for r in range(length):
            at = (unsigned(j) + r) * unsigned(width) + unsigned(j)
            scaled[at] = entries[own + r]
            plain[at] = entries[own + r] = entries[own + r] * inverse


@compiled
def _substitute_few(x: Array, shape: Elimination, entries: Array, pivots: Array, part: Array) -> None:
    """Solve with L, D and L^T in turn, in place. A block works on a copy of its `part` of one column of x."""
    _, _, columns, rows, row_starts, entry_starts = shape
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
def _substitute_many(x: Array, shape: Elimination, entries: Array, pivots: Array) -> None:
    """The same, a row of x at a time."""
    _, _, columns, rows, row_starts, entry_starts = shape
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
