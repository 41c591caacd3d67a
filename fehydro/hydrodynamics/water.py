"""The water and its dispersion relation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array

DEEP = 300.0  # kH beyond which exp(-2kH) is nothing in double precision


@dataclass(frozen=True)
class Water:
    """Inviscid water of constant `depth` (m), `density` (kg/m3) and `gravity` (m/s2)."""

    depth: float = np.inf
    density: float = 1025.0
    gravity: float = 9.81

    def __post_init__(self) -> None:
        for name in ("depth", "density", "gravity"):
            value = getattr(self, name)
            if not (name == "depth" and isinstance(value, float) and value == np.inf):
                object.__setattr__(self, name, checks.positive(f"The water's {name}", value))

    def wavenumber(self, omega: Any) -> Array:
        """The positive root k of k tanh(k H) = omega^2 / g."""
        alpha = checks.positives("omega", omega) ** 2 / self.gravity
        y = np.minimum(alpha * self.depth, DEEP)
        x = y / np.sqrt(np.tanh(y))
        for _ in range(5):  # Newton's method, from within 5 %
            x = x - (x * np.tanh(x) - y) / (np.tanh(x) + x / np.cosh(x) ** 2)
        return alpha / np.tanh(x)

    def wavelength(self, omega: Any) -> Array:
        """The length of an open-water wave."""
        return 2 * np.pi / self.wavenumber(omega)

    def omega(self, wavenumber: Any) -> Array:
        """The angular frequency of an open-water wave."""
        k = checks.positives("wavenumber", wavenumber)
        return np.sqrt(self.gravity * k * np.tanh(k * self.depth))

    def group_velocity(self, omega: Any) -> Array:
        """The speed d(omega)/dk at which wave energy travels."""
        k = self.wavenumber(omega)
        twice = 2 * np.minimum(k * self.depth, DEEP)
        return np.asarray(omega) / k * (1 + twice / np.sinh(twice)) / 2


def weight_of(water: Water) -> float:
    """rho g."""
    return water.density * water.gravity
