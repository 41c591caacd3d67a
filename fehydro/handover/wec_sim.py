"""A dataset in the form that WEC-Sim's reader for Capytaine takes."""

import numpy as np
import xarray as xr
from scipy import sparse

from ..checks import Array
from ..coupling.projection import sampling
from ..storage.netcdf import without_complex
from .body_modes import RIGID
from .coefficients import Coefficients


def wec_sim_dataset(found: Coefficients) -> xr.Dataset:
    """Rigid motions are about each body's centre of mass, as WEC-Sim has them."""
    nodes = [each.pair.model.domain.points + each.pair.model.origin for each in found.modes]
    count, water, omega = len(found.centres), found.water, found.omega
    bodies = [f"body{index:0{len(str(count - 1))}d}" for index in range(count)]  # no name may hold another
    own = [*RIGID, *(f"Mode{len(RIGID) + 1 + index}" for index in range(found.count))]
    names = own if count == 1 else [f"{body}__{each}" for body in bodies for each in own]
    matrix, force = ("influenced_dof", "radiating_dof"), ("omega", "wave_direction", "influenced_dof")
    variables = {
        "added_mass": (("omega", *matrix), found.added_mass),
        "radiation_damping": (("omega", *matrix), found.radiation_damping),
        "excitation_force": (force, found.excitation),
        "diffraction_force": (force, found.excitation - found.froude_krylov),
        "Froude_Krylov_force": (force, found.froude_krylov),
        "motion": (("omega", "wave_direction", "radiating_dof"), found.motions),
        "added_mass_at_zero": (matrix, found.at_rest),
        "added_mass_at_infinity": (matrix, found.at_infinity),
        "inertia_matrix": (matrix, found.mass),
        "dissipation": (matrix, found.damping),
        "structural_stiffness": (matrix, found.stiffness),
        "hydrostatic_stiffness": (matrix, found.hydrostatic),
        "center_of_mass": (("body", "xyz"), found.centres),
        "center_of_buoyancy": (("body", "xyz"), found.buoyancy[:, :3]),
        "volume": ("body", found.buoyancy[:, 3]),
        "mode_shape": (("node", "radiating_dof"), _shapes(found, nodes)),
    }
    x, y = np.concatenate(nodes).T
    coords = {"omega": omega, "wave_direction": found.directions, "period": ("omega", 2 * np.pi / omega)}
    coords |= {"g": water.gravity, "rho": water.density, "water_depth": water.depth, "body_name": "+".join(bodies)}
    dataset = without_complex(
        xr.Dataset(variables, coords | dict.fromkeys(matrix, names) | {"x": ("node", x), "y": ("node", y)})
    )
    for name in (*matrix, "complex", "body_name"):
        dataset[name].encoding["dtype"] = "S1"  # MATLAB's reader wants arrays of characters
    return dataset


def _shapes(found: Coefficients, nodes: list[Array]) -> Array:
    """The deflection of each degree of freedom."""
    shapes = [(x.basis.shapes, own - x.pair.model.origin) for x, own in zip(found.modes, nodes)]
    return sparse.block_diag([sampling(each.space, points) @ each.expand for each, points in shapes]).toarray()
