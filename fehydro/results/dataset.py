"""Hydrodynamic coefficients in the layout of Capytaine 3."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy import linalg

from ..checks import Array
from ..coupling.discretisation import Discretisation, WettedPlate
from ..coupling.radiation import coefficients_at
from ..elements.basis import Basis
from ..memory import require_memory
from ..plates.hull import hydrostatic
from ..plates.terms import constant, inertial, viscous
from ..threads import parallel_map, serial_blas
from .solution import Selection, Solution

PLAIN_FACTORS = constant, hydrostatic, inertial, viscous


def modal_discretisation(solution: Solution, omega: Array) -> Discretisation:
    """The response's modes and residual shapes, on the panels of its highest band."""
    bases = [solution.modes(index).basis for index in range(len(solution.bodies))]
    panels = [plate.panels for plate in solution.bands[-1].plates]
    surface = solution.surface(panels, omega, sum(map(len, bases))).prepared()
    return Discretisation(tuple(map(WettedPlate.of, bases, panels)), surface)


def hydrodynamic_dataset(coefficients: xr.DataArray, chosen: Selection) -> xr.Dataset:
    """Degrees of freedom are the response's shapes, so that the equation of motion gives its coefficients.

    `hydrostatic_stiffness` holds the whole restoring matrix, as that equation needs: buoyancy, and the plate's
    `structural_stiffness` with its springs and any loss. `dissipation` holds the dampers. Terms that vary with
    frequency in other ways add up to `other_impedance`.
    """
    solution, omega, count = chosen.solution, chosen.omega, coefficients.sizes["mode"]
    require_memory(64.0 * len(omega) * count**2, f"A dataset of {count} shapes", "Use sel() to take fewer frequencies.")
    with serial_blas():
        whole = modal_discretisation(solution, omega)
        found = parallel_map(lambda each: coefficients_at(whole, each, chosen.directions), omega.tolist())
    excitation, incident = (
        np.array([getattr(each, name).T for each in found]) * chosen.phases[..., None]
        for name in ("excitation_force", "froude_krylov_force")
    )

    def of_plates(read: Callable[[Basis], Any]) -> Array:
        return linalg.block_diag(*(read(plate.basis) + 0 * plate.basis.gram for plate in whole.plates))

    matrix, force = ("influenced_dof", "radiating_dof"), ("omega", "wave_direction", "influenced_dof")
    variables = {
        "added_mass": (("omega", *matrix), np.array([each.added_mass for each in found])),
        "radiation_damping": (("omega", *matrix), np.array([each.radiation_damping for each in found])),
        "excitation_force": (force, excitation),
        "diffraction_force": (force, excitation - incident),
        "Froude_Krylov_force": (force, incident),
        "inertia_matrix": (matrix, of_plates(lambda basis: basis.mass)),
        "hydrostatic_stiffness": (
            matrix,
            of_plates(
                lambda basis: (
                    whole.surface.immersion.buoyancy * basis.gram + basis.stiffness + basis.terms.get(hydrostatic, 0)
                )
            ),
        ),
        "structural_stiffness": (matrix, of_plates(lambda basis: basis.stiffness)),
        "dissipation": (matrix, of_plates(lambda basis: basis.terms.get(viscous, 0))),
        "coefficients": (("omega", "wave_direction", "radiating_dof"), coefficients.values),
    }
    if any(set(plate.basis.terms) - set(PLAIN_FACTORS) for plate in whole.plates):
        others = [of_plates(lambda basis, at=each: _other_terms(basis, at)) for each in omega.tolist()]  # type: ignore[misc]
        variables["other_impedance"] = (("omega", *matrix), np.array(others))

    water, plates = solution.water, [solution.modes(index) for index in range(len(solution.bodies))]
    names = [
        (f"plate_{number}_" if len(plates) > 1 else "")
        + ("in_plane" if plate.is_in_plane[index] else "residual" if plate.is_residual[index] else "mode")
        + f"_{index}"
        for number, plate in enumerate(plates)
        for index in range(len(plate.basis))
    ]
    coords = {name: coefficients[name].variable for name in ("omega", "wave_direction", "period", "wavelength")}
    scalars = {"g": water.gravity, "rho": water.density, "water_depth": water.depth, "forward_speed": 0.0}
    extra = {"wavenumber": ("omega", water.wavenumber(omega)), "freq": ("omega", omega / (2 * np.pi))}
    return xr.Dataset(variables, coords | dict.fromkeys(matrix, names) | scalars | extra)


def _other_terms(basis: Basis, omega: float) -> Any:
    return sum(
        factor(omega) * (each @ np.eye(len(basis)))
        for factor, each in basis.terms.items()
        if factor not in PLAIN_FACTORS
    )
