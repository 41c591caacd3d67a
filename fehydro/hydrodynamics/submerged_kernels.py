"""The kernels of a plate at the depth d. With T = tanh(mu d) and t = tanh(mu (H - d)), their symbols are

    S = mu t (mu T - alpha) / ((1 + T t) (mu tanh(mu H) - alpha))    from the load to the water's rise at the plate,
    L G, where L = mu sinh(mu (H - d)) / cosh(mu H)                  from the load to the wave on the surface.

S tends to mu / 2, that of unbounded water. What surface and bed add to it decays with mu, so its kernel is smooth.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..checks import Array
from ..threads import chunks
from .green import GreenFunction
from .water import Water

STEP = 0.22  # of the trapezoidal rule in log mu along the ray, which then gives 1e-9
DEEPEST = 1e30


def lifting(water: Water, submergence: float, mu: Array) -> Array:
    """L. The slope d(psi)/dz of a plane wave at the plate is L(k) times its elevation."""
    depth = min(water.depth, DEEPEST)
    return mu * (np.exp(-mu * submergence) - np.exp(-mu * (2 * depth - submergence))) / (1 + np.exp(-2 * mu * depth))


def mobility(water: Water, submergence: float, alpha: float, mu: Array) -> Array:
    """S."""
    depth = min(water.depth, DEEPEST)
    above, below = np.tanh(mu * submergence), np.tanh(mu * (depth - submergence))
    return mu * below * (mu * above - alpha) / ((1 + above * below) * (mu * np.tanh(mu * depth) - alpha))


class SmoothKernel(GreenFunction):
    """The kernel of a `symbol` that decays as exp(-mu `length`), and whose pole at k is `strength` times that of G."""

    def __init__(
        self, water: Water, omega: float, symbol: Callable[[Array], Array], length: float, strength: float
    ) -> None:
        super().__init__(water, omega)
        self.radiating *= strength
        self.depth, self._symbol, self._length = min(water.depth, length), symbol, length

    def real(self, r: Array) -> Array:
        """J0 is the real part of a Hankel function, which decays along the ray of mu at 45 degrees."""
        r = np.asarray(r, float)
        flat = np.maximum(r.ravel(), 1e-7 * self._length)
        least = min(self.k, 1 / flat.max(initial=self._length))
        mu = np.exp(np.arange(np.log(least) - 8, np.log(45 / self._length), STEP) + 0.25j * np.pi)
        weights, result = STEP * mu**2 * self._symbol(mu) / (2 * np.pi), self.radiating * special.y0(self.k * flat)
        for part in chunks(len(flat), 1000):
            phases = np.outer(flat[part], mu)
            felt, waves = phases.imag < 40, np.zeros(phases.shape, complex)
            waves[felt] = special.hankel1(0, phases[felt])
            result[part] += (waves @ weights).real
        return result.reshape(r.shape)


def reflections(water: Water, submergence: float, omega: float) -> SmoothKernel:
    """The kernel of S - mu / 2."""
    alpha, k = omega**2 / water.gravity, water.wavenumber(omega)
    length, strength = 2 * min(submergence, water.depth - submergence), float(lifting(water, submergence, k)) ** 2
    return SmoothKernel(water, omega, lambda mu: mobility(water, submergence, alpha, mu) - mu / 2, length, strength)


def surface_wave(water: Water, submergence: float, omega: float) -> SmoothKernel:
    """The kernel of L G."""

    def symbol(mu: Array) -> Array:
        return lifting(water, submergence, mu) / (
            omega**2 / water.gravity - mu * np.tanh(mu * min(water.depth, DEEPEST))
        )

    return SmoothKernel(water, omega, symbol, submergence, float(lifting(water, submergence, water.wavenumber(omega))))


class UnboundedKernel(GreenFunction):
    """1 / (4 pi r), whose symbol is mu / 2 over mu^2. It acts between gradients, up to a distance `reach`."""

    def __init__(self, reach: float) -> None:
        self.depth, self.alpha, self.k, self.radiating = np.inf, 0.0, 1 / reach, 0.0

    def real(self, r: Array) -> Array:
        return 1 / (4 * np.pi * np.asarray(r, float))
