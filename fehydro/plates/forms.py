"""The built-in physics, as weak forms. `u` is the deflection, `v` the test function, and `w` holds coefficients."""

from typing import Any

import numpy as np
from skfem import BilinearForm
from skfem.helpers import dd, dot, grad, mul

from ..checks import Array


def curvature(u: Any) -> Array:
    """kappa = [u_xx, u_yy, 2 u_xy]."""
    return np.array([dd(u)[0, 0], dd(u)[1, 1], 2 * dd(u)[0, 1]])


@BilinearForm
def bending(u: Any, v: Any, w: Any) -> Array:
    return dot(curvature(v), mul(w.rigidity, curvature(u)))


@BilinearForm
def stretching(u: Any, v: Any, w: Any) -> Array:
    return dot(grad(v), mul(w.tension, grad(u)))


@BilinearForm
def charging(u: Any, v: Any, w: Any) -> Array:
    """Segmented electrodes."""
    return dot(w.coupling, curvature(u)) * dot(w.coupling, curvature(v))


@BilinearForm
def inertia(u: Any, v: Any, w: Any) -> Array:
    return w.mass * u * v


@BilinearForm
def lifting(u: Any, v: Any, w: Any) -> Array:
    """Buoyancy, and every spring, damper or mass that follows the deflection."""
    return u * v


@BilinearForm
def turning(u: Any, v: Any, w: Any) -> Array:
    """Springs and dampers that follow the slope across a line."""
    return dot(grad(u), w.n) * dot(grad(v), w.n)


@BilinearForm
def tilting(u: Any, v: Any, w: Any) -> Array:
    """A tension of one, in all directions."""
    return dot(grad(u), grad(v))
