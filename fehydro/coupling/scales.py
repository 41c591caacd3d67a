"""The lengths that govern a floating plate."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from ..checks import Array
from ..geometry.plane import extent, length
from ..hydrodynamics.water import Water
from ..structure.plate import Plate
from .equations import Medium

WIDE_PHASE = 4.0  # k times a plate's width, from which an endless plate is a useful likeness of it


def plate_wavenumber(plate: Plate, water: Water, omega: float) -> float:
    """The root of (D k^4 + rho g - m omega^2) k tanh(k H) = rho omega^2, in the plate's softest direction."""
    restoring = water.density * water.gravity - plate._mean_mass * omega**2

    def excess(log_k: float) -> float:
        k = np.exp(log_k)
        return (plate._softest * k**4 + restoring) * k * np.tanh(k * water.depth) - water.density * omega**2

    return float(np.exp(brentq(excess, -200, 60)))


def width(plate: Plate) -> float:
    """Twice the area over the perimeter: a strip's width, and a disc's radius."""
    return 2 * plate.mesh.area / float(length(np.diff(plate._domain.shoreline(3), axis=1)).sum())


def span(plates: Sequence[Plate]) -> float:
    """The distance across all plates together."""
    return extent(shoreline(plates))


def shoreline(plates: Sequence[Plate]) -> Array:
    return np.concatenate([plate._domain.shoreline(2)[:, 0] + plate._origin for plate in plates])


def medium(plates: Sequence[Plate], k: float) -> Medium | None:
    """An endless isotropic plate like the widest of them, if any is wide."""
    widths = np.array([width(plate) for plate in plates])
    wide, plate = (k * widths > WIDE_PHASE) & (widths > widths.max() / 3), plates[int(widths.argmax())]
    if not wide.any():
        return None
    domain = plate._domain
    d = np.median(plate._material.bending(domain.cells.centroids[:, None], domain.region).real[:, 0], axis=0)
    mean = (3 * d[0, 0] + 3 * d[1, 1] + 2 * d[0, 1] + 4 * d[2, 2]) / 8  # over all directions
    return Medium(float(mean), plate._mean_mass, float(widths.max()), tuple(wide.tolist()))
