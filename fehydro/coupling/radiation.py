"""The paper's route: solve the water's problem once for each mode, and then a small equation of motion.

In the paper the deflection is a sum of dry modes, w = sum_j c_j w_j. The water's part is split to match:

- the *diffraction problem* holds the plates still in the incident wave, and gives the forcing f;
- a *radiation problem* moves one mode in still water, and gives a column of the added mass A and the damping B.

The equation of motion is then (K + C - omega^2 (M + A) - i omega B) c = f, where C is the hydrostatic stiffness.
`equations.py` solves the same equations without this split, as it must when the shapes are all the finite elements.
"""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..hydrodynamics.surface import WaterEquation
from .discretisation import Discretisation


@dataclass(frozen=True, eq=False)
class HydrodynamicCoefficients:
    """Matrices over the shapes, and forces with a column for each direction of the wave."""

    added_mass: Array
    radiation_damping: Array
    excitation_force: Array
    froude_krylov_force: Array


def diffraction_problem(water: WaterEquation, directions: Array) -> Array:
    """The head on plates that are held still, for each direction."""
    incident, passing = water.incident(directions), water.passing(directions)
    if passing is not None:
        incident = incident - water.scattered(passing, 0 * incident)
    return water.head_on_given(incident, 0 * incident)


def radiation_problem(water: WaterEquation, shapes: Array) -> Array:
    """The head on plates that move in still water, for each column of shapes on the panels."""
    return water.head_on_given(0 * shapes, shapes)


def hydrodynamic_coefficients(
    discretisation: Discretisation, water: WaterEquation, radiated: Array, directions: Array
) -> HydrodynamicCoefficients:
    """The `radiated` heads push on the shapes with omega^2 A + i omega B, and the diffracted head with f."""
    surface, omega, radiation = discretisation.surface, water.omega, discretisation.forces(radiated)
    forces = [np.zeros((len(radiation), 0))] * 2
    if len(directions):
        heads = diffraction_problem(water, directions), surface.row_roots * surface.undisturbed(omega, directions)
        forces = [discretisation.forces(each) for each in heads]
    return HydrodynamicCoefficients(radiation.real / omega**2, radiation.imag / omega, *forces)


def coefficients_at(discretisation: Discretisation, omega: float, directions: Array) -> HydrodynamicCoefficients:
    water, shapes = (
        discretisation.surface.at(omega),
        discretisation.deflection(np.eye(discretisation.shape_rows[-1].stop)),
    )
    return hydrodynamic_coefficients(discretisation, water, radiation_problem(water, shapes), directions)
