"""GMRES with preconditioning from the right, so that the residual it minimises is the true one.

SciPy's preconditions from the left and orthogonalises one vector at a time, which dominates at this size.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..checks import Array

Operator = Callable[[Array], Array]

MOST_ITERATIONS = 1500
KRYLOV_BYTES = 1.5e9  # the basis is restarted when it would outgrow this


def gmres(apply: Operator, precondition: Operator, right: Array, tolerance: float) -> tuple[Array, Array]:
    """Solve apply(x) = right for each column. Also gives the relative residuals that were reached."""
    columns, residuals = zip(*(_column(apply, precondition, each[:, None], tolerance) for each in right.T))
    return np.concatenate(columns, axis=1), np.array(residuals)


def _column(apply: Operator, precondition: Operator, right: Array, tolerance: float) -> tuple[Array, float]:
    scale = float(np.linalg.norm(right))
    solution, residual, left = np.zeros(right.shape, complex), right, MOST_ITERATIONS
    while (size := float(np.linalg.norm(residual))) > tolerance * scale and left > 0:
        room = int(min(left, max(50, KRYLOV_BYTES / (16 * len(right)))))
        basis = np.empty((room + 1, len(right)), complex)
        triangle, target = np.zeros((room, room), complex), np.zeros(room + 1, complex)
        turns: list[Array] = []
        basis[0], target[0] = residual[:, 0] / size, size
        for step in range(room):
            vector, known = apply(precondition(basis[step, :, None]))[:, 0], basis[: step + 1]
            column = np.zeros(step + 2, complex)
            for _ in range(2):  # once more restores the orthogonality that classical Gram-Schmidt loses
                overlap = (known @ vector.conj()).conj()
                vector -= overlap @ known
                column[:-1] += overlap
            column[-1] = np.linalg.norm(vector)
            basis[step + 1] = vector / (column[-1] or 1)
            for row, turn in enumerate(turns):
                column[row : row + 2] = turn @ column[row : row + 2]
            a, b = column[-2:] / np.linalg.norm(column[-2:])
            turns.append(np.array([[a.conjugate(), b.conjugate()], [-b, a]]))
            column[-2:], target[step : step + 2] = turns[-1] @ column[-2:], turns[-1] @ target[step : step + 2]
            triangle[: step + 1, step], left = column[:-1], left - 1
            if abs(target[step + 1]) < 0.9 * tolerance * scale:
                break
        weights = linalg.solve_triangular(triangle[: step + 1, : step + 1], target[: step + 1])
        solution += precondition((weights @ basis[: step + 1])[:, None])
        residual = right - apply(solution)
        if np.linalg.norm(residual) > 0.9 * size:  # stagnation
            left = 0
    return solution, size / scale if scale else 0.0
