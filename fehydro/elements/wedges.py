"""The exponents s for which w = r^(1+s) f(theta) bends the wedges around a point without any load.

In polar axes the curvature is r^(s-1) [s (1+s) f, (1+s) f + f'', 2 s f']. Testing it against the same with -s, by
Galerkin's method in theta, gives an eigenproblem of degree four in s.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg

from ..checks import Array
from ..plates.conditions import SIMPLY_SUPPORTED
from ..triangles.polynomials import line_rule

ANGULAR_TERMS = 14
SMOOTH = 2.0  # no exponent above it is sought
# What rounding leaves of s = 0 where that is a tilt or a fold, and of s = 1 where that is a plain quadratic.
OF_A_PLANE, OF_A_QUADRATIC = 5e-3, 1e-4


@dataclass(frozen=True)
class Wedge:
    """It opens anticlockwise by `angle` from the angle `start`. `rigidity` holds the nine entries of its matrix.

    `held` counts the derivatives of f that are zero on its first side and on its last. There, those of the orders
    `tied` are the same as in the wedge with the index `next`.
    """

    rigidity: tuple[float, ...]
    start: float
    angle: float
    held: tuple[int, int]
    tied: tuple[int, ...] = ()
    next: int = 0


@lru_cache(maxsize=4096)
def exponents_of(wedges: tuple[Wedge, ...]) -> Array:
    """Those with 0 < Re s < `SMOOTH`, which may be complex."""
    allowed, pencils = _allowed(wedges), [_pencil(each) for each in wedges]
    pencil = [allowed.T @ linalg.block_diag(*of_power) @ allowed for of_power in zip(*pencils)]
    size = allowed.shape[1]
    companion = np.eye(4 * size, k=size)
    companion[-size:] = -np.linalg.solve(pencil[4], np.concatenate(pencil[:4], axis=1))
    roots = np.linalg.eigvals(companion)
    least = 0 if [each.held for each in wedges] == [(SIMPLY_SUPPORTED, SIMPLY_SUPPORTED)] else OF_A_PLANE
    return roots[(roots.real > least) & (roots.real < SMOOTH) & (np.abs(roots - 1) > OF_A_QUADRATIC)]


def _terms(wedge: Wedge, t: Array, order: int) -> Array:
    """That derivative in theta of each term of f, at the shares `t` of the wedge's angle."""
    count = ANGULAR_TERMS + int(wedge.angle)
    derivative = np.polynomial.legendre.legder(np.eye(count), order, 2 / wedge.angle)
    return np.polynomial.legendre.legval(2 * t - 1, derivative).T


def _allowed(wedges: tuple[Wedge, ...]) -> Array:
    """Columns of all wedges' terms that meet the conditions on their sides."""
    on_sides = [np.concatenate([_terms(each, np.array([0.0, 1.0]), order) for order in range(2)]) for each in wedges]
    sides = linalg.block_diag(*on_sides).reshape(len(wedges), 2, 2, -1)  # wedge, order, side, term
    rows = [np.zeros(sides.shape[-1])]
    for wedge, own in zip(wedges, sides):
        rows += [own[order, side] for side, count in enumerate(wedge.held) for order in range(count)]
        rows += [own[order, 1] - sides[wedge.next, order, 0] for order in wedge.tied]
    return linalg.null_space(np.array(rows))


def _pencil(wedge: Wedge) -> Array:
    """The matrix of each power of s."""
    t, weights = line_rule(3 * (ANGULAR_TERMS + int(wedge.angle)))
    f, slope, bend = (_terms(wedge, t, order) for order in range(3))
    c, s = np.cos(wedge.start + wedge.angle * t), np.sin(wedge.start + wedge.angle * t)
    cartesian = np.array([[c * c, s * s, -c * s], [s * s, c * c, c * s], [2 * c * s, -2 * c * s, c * c - s * s]])
    powers = np.array([[0 * f, f + bend, 0 * f], [f, f, 2 * slope], [f, 0 * f, 0 * f]])  # of s, then polar component
    curvature = np.einsum("ijq,pjqa->piqa", cartesian, powers)
    moment = np.einsum("ij,pjqa->piqa", np.reshape(wedge.rigidity, (3, 3)), curvature) * weights[:, None] * wedge.angle
    size = f.shape[1]
    pencil = np.zeros((5, size, size))
    for p, q in np.ndindex(3, 3):
        pencil[p + q] += (-1) ** p * curvature[p].reshape(-1, size).T @ moment[q].reshape(-1, size)
    return pencil
