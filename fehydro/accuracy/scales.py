"""The lengths that govern a floating plate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..checks import Array
from ..hydrodynamics.submerged_kernels import mobility
from ..hydrodynamics.surface import EndlessPlate
from ..hydrodynamics.water import Water
from ..structure.model import PlateModel

WIDE_PHASE = 3.0  # k times a plate's width, from which an endless plate is a useful likeness of it


@dataclass(frozen=True)
class Scales:
    """Of one plate at one frequency: the wavenumber `k` of open water, the largest in the plate, and the shortest and
    the longest length over which the plate bends at an edge.
    """

    k: float
    k_in_plate: float
    shortest: float
    longest: float

    @staticmethod
    def of(model: PlateModel, water: Water, omega: float) -> "Scales":
        """The wave in the plate solves (D k^4 + N k^2 + rho g - m omega^2) k tanh(k H) = rho omega^2.

        Below the surface there is no rho g, and the symbol S stands for k tanh(k H).
        """
        buoyancy = water.density * water.gravity
        stiffness = model.stiffness(model.domain, omega, buoyancy)
        bending, tension = stiffness.bending[:, 0].min(), stiffness.tension[:, 0].min()
        support = np.average(stiffness.support.real, weights=model.domain.cells.areas) - buoyancy * bool(
            model.submergence
        )

        def excess(log_k: Array) -> Array:
            k = np.exp(log_k)
            flux = k * np.tanh(k * water.depth)
            if model.submergence:
                with np.errstate(all="ignore"):
                    flux = np.nan_to_num(mobility(water, model.submergence, omega**2 / water.gravity, k)).clip(0, k)
            return (bending * k**4 + tension * k**2 + support) * flux - water.density * omega**2

        logs = np.arange(-200, 40, 0.1)  # under compression there may be three roots
        last = np.flatnonzero(excess(logs[:-1]) < 0)[-1]
        k_in_plate = np.exp(brentq(excess, *logs[last : last + 2])) if excess(logs[-1]) > 0 else water.wavenumber(omega)
        shortest, longest = stiffness.bending_lengths(buoyancy)
        return Scales(float(water.wavenumber(omega)), float(k_in_plate), float(shortest.min()), float(longest.max()))


def waterline(models: Sequence[PlateModel]) -> Array:
    """The ends of all outer edges, in the user's coordinates."""
    return np.concatenate([model.domain.shoreline(2)[:, 0] + model.origin for model in models])


def likeness(
    models: Sequence[PlateModel], node_counts: Sequence[int], water: Water, omega: float
) -> EndlessPlate | None:
    """An endless isotropic plate like the widest of them, if any is wide."""
    widths, buoyancy = np.array([model.width for model in models]), water.density * water.gravity
    wide = (water.wavenumber(omega) * widths > WIDE_PHASE) & (widths > widths.max() / 3)
    model = models[int(widths.argmax())]
    if not wide.any() or model.submergence:
        return None
    stiffness = model.stiffness(model.domain, omega, buoyancy)
    bending, tension = (np.median(each.mean(axis=1)) / buoyancy for each in (stiffness.bending, stiffness.tension))
    support = max(float(np.median(stiffness.support.real)) / buoyancy, 0.1)
    return EndlessPlate(
        lambda mu: 1 / (bending * mu**4 + max(tension, 0) * mu**2 + support), widths.max(), np.repeat(wide, node_counts)
    )
