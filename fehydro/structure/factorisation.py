"""Direct solves with a plate's symmetric matrices, sparse or dense."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ..checks import Array
from .basis import Matrix


class Factorisation:
    """Scaled to a unit diagonal first: on a graded mesh the unknowns' stiffnesses span twenty decades."""

    def __init__(self, matrix: Matrix, *, definite: bool = True) -> None:
        self._real = not np.iscomplexobj(matrix)
        self._scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1e-300))[:, None]
        if sparse.issparse(matrix):
            scaling = sparse.diags_array(self._scale[:, 0])
            self._solve = splu(
                (scaling @ matrix @ scaling).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0 if definite else 1e-4,
                options={"SymmetricMode": True},
            ).solve
        else:
            factors = linalg.lu_factor(matrix * self._scale * self._scale.T)
            self._solve = lambda right: linalg.lu_solve((factors[0], factors[1].copy()), right)

    def solve(self, right: Array) -> Array:
        """The solution for each column."""
        scaled = np.ascontiguousarray(self._scale * right)
        if self._real and np.iscomplexobj(scaled):
            return self._scale * np.ascontiguousarray(self._solve(scaled.view(float))).view(complex)
        return self._scale * self._solve(scaled if self._real else scaled.astype(complex))
