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


class SparseSum:
    """Symmetric matrices, ready to be added up with any weights and factorised."""

    def __init__(self, matrices: Sequence[sparse.sparray]) -> None:
        matrices = [sparse.csr_array(each) for each in matrices]
        for each in matrices:
            each.sum_duplicates()
        patterns: list[sparse.csr_array] = []
        self._pattern_of = np.array([_index_among(patterns, each) for each in matrices])
        whole = sum(patterns[1:], patterns[0])
        self._elimination = Elimination.of(whole + whole.T)  # a product may round to zero on one side alone
        self._lower = []
        for index, pattern in enumerate(patterns):
            lower, places = self._elimination.places(pattern)
            values = [each.data.take(lower) for each, own in zip(matrices, self._pattern_of) if own == index]
            self._lower.append((places, np.array(values)))

    def factorised(self, weights: Sequence[complex]) -> "LDL":
        kind = np.result_type(float, *weights, *(values for _, values in self._lower))
        entries = np.zeros(self._elimination.entry_starts[-1], kind)
        for index, (places, values) in enumerate(self._lower):
            _add(entries, places, values, np.array(weights, kind)[self._pattern_of == index])
        return LDL(self._elimination, entries)


def _index_among(patterns: list[sparse.csr_array], matrix: sparse.csr_array) -> int:
    """That of the matrix's pattern, which is added if it is new."""
    for index, each in enumerate(patterns):
        if np.array_equal(each.indptr, matrix.indptr) and np.array_equal(each.indices, matrix.indices):
            return index
    patterns.append(sparse.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), matrix.shape))
    return len(patterns) - 1


class LDL:
    """`entries` holds the matrix's lower triangle, and is overwritten.

    A block of L has a triangle T on its own rows, and R below. It is kept as T^-1 above -R T^-1, so that a substitution
    is one product of dense matrices for each block.
    """

    def __init__(self, elimination: Elimination, entries: Array) -> None:
        self._shape, self._entries, self._pivots = elimination, entries, np.empty(len(elimination.order), entries.dtype)
        self._tallest = int(np.diff(elimination.row_starts).max())
        scratch = np.empty((4, max(self._tallest, WIDEST_BLOCK) * WIDEST_BLOCK), entries.dtype)
        _factorise(elimination, entries, self._pivots, *scratch, np.empty(self._tallest, int))

    @property
    def is_positive(self) -> bool:
        """Whether a real matrix is positive definite."""
        return bool((self._pivots > 0).all())

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        return self._solve(right) if np.iscomplexobj(self._entries) else by_parts(self._solve, right)

    def _solve(self, right: Array) -> Array:
        kind = self._entries.dtype
        ordered, result = np.ascontiguousarray(right.take(self._shape.order, axis=0), kind), np.empty(right.shape, kind)
        part = np.empty((self._tallest, right.shape[1]), kind)
        if right.size:
            _substitute(ordered, self._shape, self._entries, self._pivots, part)
        result[self._shape.order] = ordered
        return result


@compiled
def _add(entries: Array, places: Array, values: Array, weights: Array) -> None:
    for index in range(len(places)):
        total = entries[unsigned(places[index])]
        for term in range(len(weights)):
            total += weights[term] * values[term, index]
        entries[unsigned(places[index])] = total


@compiled
def _factorise(
    shape: Elimination,
    entries: Array,
    pivots: Array,
    triangle: Array,
    plain: Array,
    scaled: Array,
    update: Array,
    position: Array,
) -> None:
    """Block by block: finish its own columns, and then subtract L D L^T of its lower rows from later blocks."""
    _, block, columns, rows, row_starts, entry_starts = shape
    for b in range(len(columns) - 1):
        width, top, height = columns[b + 1] - columns[b], row_starts[b], row_starts[b + 1] - row_starts[b]
        own = entries[entry_starts[b] : entry_starts[b + 1]].reshape(width, height)
        inverse = triangle[: width * width].reshape(width, width)
        _invert_triangle(inverse, own, pivots[columns[b] : columns[b + 1]])
        lower = plain[: height * width].reshape(height, width)
        weighted = scaled[: height * width].reshape(height, width)  # R D
        np.dot(own.T, inverse.T, weighted)
        for j in range(width):
            update[j] = -1 / pivots[columns[b] + j]
        for r in range(height):  # -R, under the identity
            for j in range(width):
                lower[r, j] = weighted[r, j] * update[j] if r >= width else r == j
        np.dot(inverse.T, lower.T, own)
        target = -1
        for first in range(width, height, WIDEST_BLOCK):
            count, below = min(WIDEST_BLOCK, height - first), height - first
            np.dot(weighted[first : first + count], lower[first:].T, update[: count * below].reshape(count, below))
            for j in range(first, first + count):
                column = rows[top + j]
                if block[column] != target:  # find our rows among those of the block that holds the column
                    target = block[column]
                    theirs = column - columns[target]
                    for r in range(j, height):
                        while rows[row_starts[target] + theirs] != rows[top + r]:
                            theirs += 1
                        position[r] = theirs
                their_height = row_starts[target + 1] - row_starts[target]
                start, source = entry_starts[target] + (column - columns[target]) * their_height, (j - first) * below
                for r in range(j, height):
                    entries[unsigned(start + position[unsigned(r)])] += update[unsigned(source + r - first)]


@inlined
def _invert_triangle(inverse: Array, own: Array, pivots: Array) -> None:
    """Factorise the square at the top of a block, whose columns are the rows of `own`. That gives T^-1 and D."""
    width = len(inverse)
    for i in range(width):
        for j in range(width):
            inverse[i, j] = i == j
    for j in range(width):
        pivots[j] = own[j, j]
        for i in range(j + 1, width):
            share = own[j, i] / pivots[j]
            for r in range(unsigned(i), unsigned(width)):
                own[i, r] -= share * own[j, r]
            for k in range(unsigned(j + 1)):
                inverse[i, k] -= share * inverse[j, k]


@compiled
def _substitute(x: Array, shape: Elimination, entries: Array, pivots: Array, part: Array) -> None:
    """Solve with L, D and L^T in turn, in place. A block works on a copy of its `part` of x."""
    _, _, columns, rows, row_starts, entry_starts = shape
    for b in range(len(columns) - 1):
        first, width = columns[b], columns[b + 1] - columns[b]
        top, height = row_starts[b], row_starts[b + 1] - row_starts[b]
        own = entries[entry_starts[b] : entry_starts[b + 1]].reshape(width, height)
        np.dot(own.T, x[first : first + width], part[:height])
        for r in range(width):
            for column in range(x.shape[1]):
                x[unsigned(first + r), column] = part[r, column] / pivots[unsigned(first + r)]
        for r in range(unsigned(width), unsigned(height)):
            row = unsigned(rows[unsigned(top) + r])
            for column in range(x.shape[1]):
                x[row, column] += part[r, column]
    for b in range(len(columns) - 2, -1, -1):
        top, height = row_starts[b], row_starts[b + 1] - row_starts[b]
        for r in range(height):
            row = unsigned(rows[unsigned(top + r)])
            for column in range(x.shape[1]):
                part[r, column] = x[row, column]
        own = entries[entry_starts[b] : entry_starts[b + 1]].reshape(columns[b + 1] - columns[b], height)
        np.dot(own, part[:height], x[columns[b] : columns[b + 1]])
