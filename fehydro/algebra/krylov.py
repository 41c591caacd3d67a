"""An iterative solver for many right-hand sides, which keeps what it has learned for the next ones."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..checks import Array
from ..memory import memory_limit
from .sketch import Sketch

Operator = Callable[[Array], Array]  # of columns

MOST_ITERATIONS = 1500
# The search space starts again when it would outgrow the lesser of these, which stalls an array in resonance: 64 rafts
# need a thousand directions.
MOST_BYTES, SHARE_OF_MEMORY = 4e9, 0.25
WIDEST_STEP = 48  # directions that join the search space at once
STAGNANT = 0.9  # a step that leaves more of the residual than this gives too poor a direction for the next
ROUNDINGS = 40  # of single precision: a search space in that serves any larger residual


class KrylovSolver:
    """Makes the residuals of `apply`(x) = b least over one search space for all columns. None of them need be less
    than `residual` times its b.

    This is the block form of generalised conjugate residuals. SciPy's solvers take one column at a time, and forget.

    Inner products are taken between short sketches of the vectors, as in Balabanov and Grigori's "Randomized
    Gram-Schmidt process with application to GMRES". That halves the work on the long ones, and keeps them orthogonal in
    single precision. The residuals themselves are kept whole, so a poor sketch can only cost steps.
    """

    def __init__(self, precondition: Operator, size: int, residual: float = 0.0) -> None:
        self._precondition, self._sketch = precondition, Sketch(size)
        kind = np.dtype(np.complex64 if residual > ROUNDINGS * np.finfo(np.float32).eps else complex)
        room = min(MOST_BYTES, SHARE_OF_MEMORY * memory_limit()) / (2 * size * kind.itemsize)
        self._most = int(min(self._sketch.dimensions, max(room, 4 * WIDEST_STEP)))
        # Rows. apply(directions) = images @ triangle, whose diagonal is 1; the images' sketches are orthonormal.
        self._directions, self._images = np.empty((2, self._most, size), kind)
        self._sketches = np.empty((self._most, self._sketch.size), kind)
        self._triangle, self._count = np.zeros((0, 0), complex), 0

    def solve(self, apply: Operator, right: Array, residuals: Array, guess: Array | None = None) -> tuple[Array, Array]:
        """The solution for each column, to that column's norm in `residuals`; and the norms that were reached.

        `apply` must be the same at every call.
        """
        residuals = np.maximum(residuals, 1e-300)
        solution, left = np.zeros(right.shape, complex), self._rows(right / residuals)
        if guess is not None and self.has_room_for(guess):
            self.learn(guess, apply(guess))
        weights, is_stagnant, latest = self._take(left, 0), False, slice(0, 0)
        for _ in range(MOST_ITERATIONS):
            sizes = _norms(left)
            if not sizes.max() > 1:
                break
            directions = self._images[latest] if is_stagnant else self._leading(left[sizes > 1])
            if self._count + len(directions) > self._most:
                solution += self._combined(weights)
                weights, self._count = weights[:0], 0
            columns = self._precondition(np.array(directions.T, complex, order="C"))
            latest = self.learn(columns, apply(columns))
            if latest.start == latest.stop:
                break
            weights = np.r_[weights, self._take(left, latest.start)]
            is_stagnant = np.linalg.norm(_norms(left)) > STAGNANT * np.linalg.norm(sizes) and not is_stagnant
        return (solution + self._combined(weights)) * residuals, _norms(left) * residuals

    def approximate_inverse(self, right: Array) -> Array:
        """Exact on what has been learned, and the preconditioner on the rest."""
        left = self._rows(right)
        known = self._combined(self._take(left, 0))
        return known + self._precondition(np.array(left.T, complex, order="C"))

    def _rows(self, columns: Array) -> Array:
        return np.array(columns.T, self._images.dtype, order="C")

    def _take(self, rows: Array, first: int) -> Array:
        """Remove from the rows their parts along the images from `first` on, and give those parts, (image, row).

        A second pass over the sketches keeps their own rounding from adding up.
        """
        known, sketched = self._sketches[first : self._count], self._sketch(rows)
        overlaps = (sketched.conj() @ known.T).conj()
        overlaps += ((sketched - overlaps @ known).conj() @ known.T).conj()
        rows -= overlaps @ self._images[first : self._count]
        return overlaps.T.astype(complex)

    def _combined(self, weights: Array) -> Array:
        count = self._count
        if count:
            weights = linalg.solve_triangular(self._triangle[:count, :count], weights, check_finite=False)
        return self._directions[:count].T @ weights.astype(self._directions.dtype)

    def has_room_for(self, columns: Array) -> bool:
        return self._count + columns.shape[1] <= self._most

    def learn(self, columns: Array, applied: Array) -> slice:
        """Add the columns to the search space, but for those that are in it already. `applied` are their images."""
        count, kind, rounding = self._count, self._images.dtype, np.finfo(self._images.dtype).eps
        scales = 1 / (np.linalg.norm(applied, axis=0) + 1e-300)
        images, mixed = self._rows(applied * scales), np.diag(scales)  # the directions are these mixes of the columns
        overlaps = np.zeros((count, len(images)), complex)
        for _ in range(2):  # once more restores the digits that Gram-Schmidt loses where little is left
            overlaps += self._take(images, 0)
            squares, mixes = self._principal(images)
            kept = squares > max(1e-13 * squares.max(initial=0), 1e-26, (30 * rounding) ** 2)
            mixes = (mixes[:, kept] / np.sqrt(squares[kept])).conj().T
            images, mixed, overlaps = mixes.astype(kind) @ images, mixes @ mixed, overlaps @ mixes.T
            if squares.min(initial=1) > 1e-4:
                break
        new = slice(count, count + len(images))
        if new.stop > len(self._triangle):
            self._triangle = np.pad(self._triangle, (0, new.stop + 64 - len(self._triangle)))
        self._triangle[:count, new], self._triangle[new, new] = overlaps, np.eye(len(images))
        self._directions[new], self._images[new], self._sketches[new] = mixed @ columns.T, images, self._sketch(images)
        self._count = new.stop
        return new

    def _principal(self, rows: Array) -> tuple[Array, Array]:
        """The squared sizes of the rows' principal parts, in rising order, and the mixes that give them."""
        sketched = self._sketch(rows).astype(complex)
        return np.linalg.eigh(sketched @ sketched.conj().T)

    def _leading(self, rows: Array) -> Array:
        """Orthonormal rows for the larger parts of the given ones. The smaller parts wait for a later step."""
        squares, mixes = self._principal(rows)
        kept = np.flatnonzero(squares >= min(max(1e-3 * squares[-1], 0.5), squares[-1]))[-WIDEST_STEP:]
        return (mixes[:, kept] / np.sqrt(squares[kept])).conj().T.astype(rows.dtype) @ rows


def _norms(rows: Array) -> Array:
    parts = rows.view(rows.real.dtype)
    return np.sqrt(np.einsum("ij,ij->i", parts, parts)).astype(float)
