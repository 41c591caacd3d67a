"""Catch slips of unit in a section whose thickness is known."""

import numpy as np

from ..errors import ModelWarning, warn
from .model import PlateModel

MODULI = 1e4, 2e12  # Pa: from below any rubber or foam that bears a load, to above diamond
DENSITIES = 5.0, 25e3  # kg/m3: from below the lightest foam, to above any metal


def warn_of_absurd_section(model: PlateModel) -> None:
    middles, material = (model.domain.cells.centroids[:, None], model.domain.region), model.material
    stiffest = np.abs(material.bending(*middles)).max(axis=(-1, -2))
    thickness, rigidity, mass = np.broadcast_arrays(material.thickness(*middles), stiffest, material.mass(*middles))
    modulus, density = 12 * rigidity / thickness**3, mass / thickness
    if (odd := (modulus < MODULI[0]) | (modulus > MODULI[1])).any():
        warn(
            f"The plate's rigidity and thickness mean a modulus of about {modulus[odd][0]:.3g} Pa, which no material "
            "has. Check that moduli are in Pa (6 GPa is 6e9) and the thickness in metres.",
            ModelWarning,
        )
    elif (odd := (density < DENSITIES[0]) | (density > DENSITIES[1])).any():
        warn(
            f"The plate's mass_per_area of {mass[odd][0]:.3g} kg/m2 and thickness of {thickness[odd][0]:.3g} m mean a "
            f"density of {density[odd][0]:.3g} kg/m3, which no section has. mass_per_area is the density times the "
            "thickness.",
            ModelWarning,
        )
