"""An iterative solver for many right-hand sides, which keeps what it has learned for the next ones."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..checks import Array
from ..memory import memory_limit

Operator = Callable[[Array], Array]  # of columns

MOST_ITERATIONS = 1500
# The search space starts again when it would outgrow the lesser of these, which stalls an array in resonance: 64 rafts
# need a thousand directions. Single precision would halve it, but then loses their orthogonality after some 800.
MOST_BYTES, SHARE_OF_MEMORY = 4e9, 0.25
WIDEST_STEP = 48  # directions that join the search space at once
STAGNANT = 0.9  # a step that leaves more of the residual than this gives too poor a direction for the next


class KrylovSolver:
    """Minimises the residuals of `apply`(x) = b over one search space for all columns.

    This is the block form of generalised conjugate residuals. SciPy's solvers take one column at a time, and forget.
    """

    def __init__(self, precondition: Operator, size: int) -> None:
        self._precondition = precondition
        room = min(MOST_BYTES, SHARE_OF_MEMORY * memory_limit())
        self._most = int(min(size, max(room / (32 * size), 4 * WIDEST_STEP)))
        # Rows. apply(directions) = images @ triangle, whose diagonal is 1; the images are orthonormal.
        self._directions, self._images = np.empty((2, self._most, size), complex)
        self._triangle, self._count = np.zeros((0, 0), complex), 0

    def solve(self, apply: Operator, right: Array, residuals: Array, guess: Array | None = None) -> tuple[Array, Array]:
        """The solution for each column, to that column's norm in `residuals`; and the norms that were reached.

        `apply` must be the same at every call.
        """
        residuals = np.maximum(residuals, 1e-300)
        solution, left = np.zeros(right.shape, complex), np.array(right.T / residuals[:, None], complex, order="C")
        if guess is not None and self.has_room_for(guess):
            self.learn(guess, apply(guess))
        weights, is_stagnant, latest = self._take(left, 0), False, slice(0, 0)
        for _ in range(MOST_ITERATIONS):
            sizes = _norms(left)
            if not sizes.max() > 1:
                break
            directions = self._images[latest] if is_stagnant else _leading(left[sizes > 1])
            if self._count + len(directions) > self._most:
                solution += self._combined(weights)
                weights, self._count = weights[:0], 0
            columns = self._precondition(np.ascontiguousarray(directions.T))
            latest = self.learn(columns, apply(columns))
            if latest.start == latest.stop:
                break
            weights = np.r_[weights, self._take(left, latest.start)]
            is_stagnant = np.linalg.norm(_norms(left)) > STAGNANT * np.linalg.norm(sizes) and not is_stagnant
        return (solution + self._combined(weights)) * residuals, _norms(left) * residuals

    def approximate_inverse(self, right: Array) -> Array:
        """Exact on what has been learned, and the preconditioner on the rest."""
        left = np.array(right.T, complex, order="C")
        known = self._combined(self._take(left, 0))
        return known + self._precondition(np.ascontiguousarray(left.T))

    def _take(self, rows: Array, first: int) -> Array:
        """Remove from the rows their parts along the images from `first` on, and give those parts, (image, row)."""
        images = self._images[first : self._count]
        overlaps = (rows.conj() @ images.T).conj().T
        rows -= overlaps.T @ images
        return overlaps

    def _combined(self, weights: Array) -> Array:
        count = self._count
        if count:
            weights = linalg.solve_triangular(self._triangle[:count, :count], weights, check_finite=False)
        return self._directions[:count].T @ weights

    def has_room_for(self, columns: Array) -> bool:
        return self._count + columns.shape[1] <= self._most

    def learn(self, columns: Array, applied: Array) -> slice:
        """Add the columns to the search space, but for those that are in it already. `applied` are their images."""
        images, count = np.array(applied.T, complex, order="C"), self._count
        scales = 1 / (_norms(images) + 1e-300)
        images *= scales[:, None]
        mixed = np.diag(scales)  # the directions are these mixes of the columns
        overlaps = np.zeros((count, len(images)), complex)
        for _ in range(2):  # once more restores the digits that Gram-Schmidt loses where little is left
            overlaps += self._take(images, 0)
            squares, mixes = np.linalg.eigh(images @ images.conj().T)
            kept = squares > max(1e-13 * squares.max(initial=0), 1e-26)
            mixes = (mixes[:, kept] / np.sqrt(squares[kept])).conj().T
            images, mixed, overlaps = mixes @ images, mixes @ mixed, overlaps @ mixes.T
            if squares.min(initial=1) > 1e-4:
                break
        new = slice(count, count + len(images))
        if new.stop > len(self._triangle):
            self._triangle = np.pad(self._triangle, (0, new.stop + 64 - len(self._triangle)))
        self._triangle[:count, new], self._triangle[new, new] = overlaps, np.eye(len(images))
        self._directions[new], self._images[new], self._count = mixed @ columns.T, images, new.stop
        return new


def _norms(rows: Array) -> Array:
    parts = rows.view(float)
    return np.sqrt(np.einsum("ij,ij->i", parts, parts))


def _leading(rows: Array) -> Array:
    """Orthonormal rows for the larger parts of the given ones. The smaller parts wait for a later step."""
    squares, mixes = np.linalg.eigh(rows @ rows.conj().T)
    kept = np.flatnonzero(squares >= min(max(1e-3 * squares[-1], 0.5), squares[-1]))[-WIDEST_STEP:]
    return (mixes[:, kept] / np.sqrt(squares[kept])).conj().T @ rows
