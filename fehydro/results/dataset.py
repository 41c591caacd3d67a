"""Hydrodynamic coefficients in the layout of Capytaine 3."""

import numpy as np
import xarray as xr
from scipy import linalg

from ..resources import parallel_map, require_memory
from .resonances import Forces
from .solution import Solution


def hydrodynamic_dataset(coefficients: xr.DataArray, solution: Solution, forces: Forces) -> xr.Dataset:
    """Degrees of freedom are the response's shapes, so that the equation of motion gives its coefficients.

    `hydrostatic_stiffness` holds the whole restoring matrix, as that equation needs: buoyancy, and the plate's
    `structural_stiffness` with its springs and any loss. `dissipation` holds the dampers.
    """
    water, omega, bodies = solution.water, solution.omega[:, None, None], solution.bodies
    count = coefficients.sizes["mode"]
    require_memory(64.0 * len(omega) * count**2, f"A dataset of {count} shapes", "Use sel() to take fewer frequencies.")
    radiation, excitation, incident = map(
        np.array, zip(*parallel_map(lambda w: forces(w, solution.directions), solution.omega))
    )
    excitation, incident = (each.swapaxes(1, 2) * solution.phases[..., None] for each in (excitation, incident))
    stiffness, damping, mass, gram = (
        linalg.block_diag(*(getattr(body.basis, name) for body in bodies))
        for name in ("stiffness", "damping", "mass", "gram")
    )
    names = [
        f"plate_{plate}_" * (len(bodies) > 1) + (f"mode_{index}" if index < body.mode_count else f"residual_{index}")
        for plate, body in enumerate(bodies)
        for index in range(len(body.basis))
    ]
    matrix, force = ("influenced_dof", "radiating_dof"), ("omega", "wave_direction", "influenced_dof")
    variables = {
        "added_mass": (("omega", *matrix), radiation.real / omega**2),
        "radiation_damping": (("omega", *matrix), radiation.imag / omega),
        "excitation_force": (force, excitation),
        "diffraction_force": (force, excitation - incident),
        "Froude_Krylov_force": (force, incident),
        "inertia_matrix": (matrix, mass),
        "hydrostatic_stiffness": (matrix, water.density * water.gravity * gram + stiffness),
        "structural_stiffness": (matrix, stiffness),
        "dissipation": (matrix, damping),
        "coefficients": (("omega", "wave_direction", "radiating_dof"), coefficients.values),
    }
    coords = {name: coefficients[name].variable for name in ("omega", "wave_direction", "period", "wavelength")}
    scalars = {"g": water.gravity, "rho": water.density, "water_depth": water.depth, "forward_speed": 0.0}
    extra = {"wavenumber": ("omega", water.wavenumber(solution.omega)), "freq": ("omega", solution.omega / (2 * np.pi))}
    return xr.Dataset(variables, coords | dict.fromkeys(matrix, names) | scalars | extra)
