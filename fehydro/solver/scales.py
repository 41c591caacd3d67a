"""The lengths that govern a plate in the water, and what else the water is told of it."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from ..checks import Array
from ..hydrodynamics.endless import EndlessPlate
from ..hydrodynamics.footprint import Footprint, Scales
from ..hydrodynamics.immersions import immersion_of
from ..hydrodynamics.water import Water, weight_of
from ..plates.conditions import is_held
from ..plates.model import PlateModel

# k times a plate's width, from which an endless plate is a useful likeness of it. At 3.7 it doubles the work on a field
# of floes, at 5.2 it makes no difference, and at 7 it saves a third.
WIDE_PHASE = 5.0


def scales_of(model: PlateModel, water: Water, omega: float) -> Scales:
    """The wave in the plate solves (D k^4 + N k^2 + buoyancy - m omega^2) mobility(k) = rho omega^2."""
    immersion, weight = immersion_of(water, model.submergence, model.depth_of_bottom), weight_of(water)
    stiffness = model.stiffness(model.domain, omega, weight)
    bending, tension = stiffness.bending[:, 0].min(), stiffness.tension[:, 0].min()
    support = np.average(stiffness.support.real, weights=model.domain.cells.areas) + (immersion.buoyancy - weight)

    def dispersion(log_k: Array) -> Array:
        k = np.exp(log_k)
        return (bending * k**4 + tension * k**2 + support) * immersion.mobility(omega, k) - water.density * omega**2

    logs = np.arange(-200, 40, 0.1)  # under compression there may be three roots
    last = np.flatnonzero(dispersion(logs[:-1]) < 0)[-1]
    k_in_plate = (
        np.exp(brentq(dispersion, *logs[last : last + 2])) if dispersion(logs[-1]) > 0 else water.wavenumber(omega)
    )
    shortest, longest = stiffness.bending_lengths(weight)
    return Scales(float(water.wavenumber(omega)), float(k_in_plate), float(shortest.min()), float(longest.max()))


def footprint_of(model: PlateModel, water: Water, omega: float, tol: float) -> Footprint:
    """A held edge departs from the wave by all of it, and a moored one as far as its springs outweigh its buoyancy.

    Even a free edge departs, as it straightens the wave's curvature or, under tension, its slope.
    """
    scales, held = scales_of(model, water, omega), is_held(model.conditions)
    resisting = model.line_stiffness(omega) * (scales.k / scales.shortest) ** np.arange(3)
    moored = resisting.sum(axis=1) / (weight_of(water) * scales.shortest)
    straightened = (scales.k * scales.longest) ** (1 if model.material.has_tension else 2)
    departures = np.minimum(np.where(held, 1, moored) + straightened + _departure_at_walls(model, scales, tol), 1)
    return Footprint(
        model.domain,
        model.area,
        model.width,
        omega,
        tol,
        scales,
        bool(held.any()),
        departures,
        model.attached,
        model.depth_of_bottom,
    )


def _departure_at_walls(model: PlateModel, scales: Scales, tol: float) -> float:
    """The wave's push on a wall has a moment about the mid-surface, and the flow around its foot changes the head.

    However faint that layer is, it counts as `tol`: in a long wave it holds most of the bending, and so of any loss.
    """
    if (hull := model.hull) is None:
        return 0.0
    lever = abs(hull.height + hull.draft / 2)
    return max(hull.draft * (lever / scales.shortest**2 + scales.k), tol)


def waterline_of(models: Sequence[PlateModel]) -> Array:
    """The ends of all outer edges, in the user's coordinates."""
    return np.concatenate([model.domain.shoreline(2)[:, 0] + model.origin for model in models])


def likeness(
    models: Sequence[PlateModel], node_counts: Sequence[int], water: Water, omega: float
) -> EndlessPlate | None:
    """An endless isotropic plate like the widest of them, if any is wide."""
    widths, buoyancy = np.array([model.width for model in models]), weight_of(water)
    wide = (water.wavenumber(omega) * widths > WIDE_PHASE) & (widths > widths.max() / 3)
    model = models[int(widths.argmax())]
    if not wide.any():
        return None
    stiffness = model.stiffness(model.domain, omega, buoyancy)
    bending, tension = (np.median(each.mean(axis=1)) / buoyancy for each in (stiffness.bending, stiffness.tension))
    support = max(float(np.median(stiffness.support.real)) / buoyancy, 0.1)
    return EndlessPlate(
        lambda mu: 1 / (bending * mu**4 + max(tension, 0) * mu**2 + support), widths.max(), np.repeat(wide, node_counts)
    )
