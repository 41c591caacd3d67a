"""Short vectors that have about the same inner products as long ones."""

import numpy as np

from ..checks import Array
from ..compiled import compiled, unsigned

LONGEST = 4096  # a space of d dimensions is distorted by about sqrt(d / LONGEST); half of it is the most that serves


class Sketch:
    """Each entry of a long vector gets a random sign, and joins one of `size` sums. A short one stays as it is.

    It keeps the geometry of a space of up to so many `dimensions`.
    """

    def __init__(self, length: int) -> None:
        self.size = min(length, LONGEST)
        self.dimensions = length if length == self.size else LONGEST // 2
        self._signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), length).repeat(2)

    def __call__(self, rows: Array) -> Array:
        if rows.shape[1] == self.size:
            return rows
        result, real = np.zeros((len(rows), self.size), rows.dtype), rows.real.dtype
        _fold(result.view(real), rows.view(real), self._signs)
        return result


@compiled
def _fold(result: Array, rows: Array, signs: Array) -> None:
    size = result.shape[1]
    for row in range(len(rows)):
        for start in range(0, rows.shape[1], size):
            for j in range(unsigned(min(size, rows.shape[1] - start))):
                result[row, j] += signs[unsigned(start) + j] * rows[row, unsigned(start) + j]
