"""Direct solves with a plate's symmetric matrices, sparse or dense."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..checks import Array
from ..linear import LU, by_parts
from .basis import Matrix


class Factorisation:
    """Scaled to a unit diagonal first: on a graded mesh the unknowns' stiffnesses span twenty decades."""

    def __init__(self, matrix: Matrix, *, definite: bool = True) -> None:
        self._scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-300))[:, None]
        if sparse.issparse(matrix):
            scaling = sparse.diags_array(self._scale[:, 0])
            solve = splu(
                (scaling @ matrix @ scaling).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0 if definite else 1e-4,
                relax=1,  # padded supernodes would double the fill on an unstructured mesh, and take five times as long
                options={"SymmetricMode": True},
            ).solve
            self._solve = solve if np.iscomplexobj(matrix) else partial(by_parts, solve)
        else:
            self._solve = LU(matrix * self._scale * self._scale.T).solve

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        return self._scale * self._solve(self._scale * right)
