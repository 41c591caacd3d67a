"""One-dimensional bases for Rayleigh-Ritz. `basis(x, order)` is a derivative at x in [0, 1], as (x, function)."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, optimize

from ..checks import Array
from ..plates.conditions import CLAMPED, FREE, SIMPLY_SUPPORTED

LineBasis = Callable[[Array, int], Array]

VANISHING = {FREE: (2, 3), SIMPLY_SUPPORTED: (0, 2), CLAMPED: (0, 1)}  # derivatives, at a beam's end


def polynomials(first: int, last: int, count: int) -> LineBasis:
    """The polynomials of lowest degree that meet the ends' essential conditions.

    They are built from 1, x and twice-integrated Legendre polynomials, whose curvatures are orthonormal.
    """
    size = count + first + last
    series = np.eye(size)
    if size > 2:
        series[:, 2:] = legendre.legint(np.diag(np.sqrt(2 * np.arange(size - 2) + 1.0)), 2, scl=0.5)

    def values(x: Array, order: int) -> Array:
        return legendre.legvander(2 * x - 1, max(size - 1 - order, 0)) @ legendre.legder(series, order, 2)

    held = [values(np.array([end]), order)[0] for end, number in ((0.0, first), (1.0, last)) for order in range(number)]
    if held:
        series = series @ linalg.null_space(np.array(held))
    return values


def beam_modes(first: int, last: int, count: int) -> LineBasis:
    """Modes of a uniform beam: a sin(kx) + b cos(kx) + c exp(-kx) + d exp(k(x - 1)), after any rigid ones."""
    rigid = max(2 - first - last, 0)
    lines = polynomials(first, last, rigid) if rigid else lambda x, order: np.zeros((len(x), 0))

    def parts(k: Array | float, x: Array | float, order: int) -> Array:
        phase = k * x + order * np.pi / 2
        return np.array([np.sin(phase), np.cos(phase), (-1) ** order * np.exp(-k * x), np.exp(k * (x - 1))])

    def conditions(k: float) -> Array:
        return np.array([parts(k, end, order) for end, kind in ((0, first), (1, last)) for order in VANISHING[kind]])

    offset = 1 + rigid - sum(sum(VANISHING[kind]) - 2 for kind in (first, last)) / 4  # k / pi for high modes
    guesses = np.pi * (offset + np.arange(max(count - rigid, 0)))
    roots = np.array(
        [optimize.brentq(lambda k: np.linalg.det(conditions(k)), g - 1, g + 1, xtol=1e-14) for g in guesses]
    )
    mixes = np.array([np.linalg.svd(conditions(k))[2][-1] for k in roots]).reshape(-1, 4)

    def values(x: Array, order: int) -> Array:
        flexible = np.einsum("pxk,kp->xk", parts(roots, x[:, None], order), mixes) * roots**order
        return np.c_[lines(x, order), flexible][:, :count]

    return values
