"""A solution as a NetCDF file. docs/results.md describes the format."""

import json
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from .. import __version__
from ..accuracy.stresses import PlateStresses, Stresses
from ..checks import Array
from ..errors import InputError
from ..geometry.mesh import geometry_of, mesh_of
from ..hydrodynamics.water import Water
from ..saving import replacing
from ..structure.basis import Basis
from ..structure.plate import model_of
from ..structure.reactions import Reactions
from ..structure.terms import Factor, constant, inertial, viscous
from ..sweeps.packing import packed, unpacked
from .band_reactions import BandReactions
from .body import Body
from .format_1 import read_format_1
from .inputs import is_whole, plate_from
from .modal import ModalPlate
from .netcdf import read_group, read_root, without_complex, write_group
from .solution import Selection, Solution

FORMAT_VERSION = 2
NAMED_FACTORS: dict[str, Factor] = {"stiffness": constant, "damping": viscous, "mass": inertial}


@dataclass(frozen=True, eq=False)
class TabulatedFactor:
    """What a file keeps of a user's function of omega: its values at the solved frequencies."""

    omega: Array
    values: Array

    def __call__(self, omega: float) -> complex:
        return complex(self.values[np.searchsorted(self.omega, omega)])


def write_selection(chosen: Selection, path: str | PathLike[str], summary: xr.Dataset) -> None:
    """`summary` goes in the root group, for programs that know nothing of this package."""
    solution, water = chosen.solution, chosen.solution.water
    bands = sorted({index for index, _, _ in chosen.by_band()} | {len(solution.bands) - 1})  # the last has the modes
    if not all(is_whole(body.inputs) for body in solution.bodies):  # they could not be worked out after loading
        for index, _, _ in chosen.by_band():
            solution.stresses(index)
    root = without_complex(summary).assign(g=water.gravity, rho=water.density, water_depth=water.depth)
    root.attrs = {
        "format_version": FORMAT_VERSION,
        "fehydro_version": __version__,
        "inputs": json.dumps({"tol": solution.tol, "plates": [body.inputs for body in solution.bodies]}),
        "names": json.dumps([[list(body.mesh.boundaries), list(body.mesh.regions)] for body in solution.bodies]),
    }
    groups = {
        "solution": {
            "omega": chosen.omega,
            "directions": chosen.directions,
            "is_free": solution.is_free,
            "bands": len(bands),
        }
    }
    groups |= {f"plate_{index}": _of_plate(chosen, index, bands) for index in range(len(solution.bodies))}
    for number, index in enumerate(bands):
        stresses = solution.known_stresses.get(index)
        groups[f"band_{number}"] = {
            "band": solution.bands[index].towards(chosen.columns),
            "stresses": stresses and _towards(stresses, chosen.columns),
            "reactions": {
                str(plate): solution.reactions(index, plate).towards(chosen.columns)
                for plate, body in enumerate(solution.bodies)
                if not is_whole(body.inputs)
                and ((index, plate) in solution.known_reactions or (body.model and not body.given))
            },
        }
    with replacing(path) as temporary:
        root.to_netcdf(temporary, "w", engine="h5netcdf")
        for name, group in groups.items():
            write_group(temporary, name, packed(group))


def _towards(stresses: Stresses, columns: Array) -> Stresses:
    names = "coefficients", "near_loads", "largest_moment"
    return replace(stresses, **{name: getattr(stresses, name)[..., columns] for name in names})


def _of_plate(chosen: Selection, index: int, bands: list[int]) -> dict[str, Any]:
    solution = chosen.solution
    body, modal = solution.bodies[index], solution.modes(index)
    terms, omega = modal.basis.terms, np.concatenate([solution.bands[each].omega for each in bands])
    others = [factor for factor in terms if factor not in NAMED_FACTORS.values()]
    return {
        "geometry": geometry_of(body.mesh),
        "boundaries": tuple(body.mesh.boundaries.values()),
        "regions": tuple(body.mesh.regions.values()),
        "outline": body.outline,
        "is_given": body.given is not None,
        "shapes": modal.basis.shapes,
        "gram": modal.basis.gram,
        "terms": {name: terms[factor] for name, factor in NAMED_FACTORS.items() if factor in terms},
        "other_terms": [
            (TabulatedFactor(omega, np.array([each(x) for x in omega.tolist()])), terms[each]) for each in others
        ],
        "mode_count": modal.mode_count,
        "coefficients": [modal.coefficients[each][..., chosen.columns] for each in bands],
    }


def read_selection(path: str | PathLike[str]) -> Selection:
    if not Path(path).is_file():
        raise InputError(f"Cannot read {path}: there is no such file. Check the path.")
    try:
        root = read_root(path)
        if (version := int(root.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, which is newer than the version "
                f"{FORMAT_VERSION} that fehydro {__version__} reads. Upgrade fehydro."
            )
        water, inputs = Water(float(root.water_depth), float(root.rho), float(root.g)), json.loads(root.attrs["inputs"])
        return (
            read_format_1(path, water, inputs)
            if version == 1
            else _read(path, water, inputs, json.loads(root.attrs["names"]))
        )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, AttributeError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or was not written by response.save ({error}).") from None


def _read(path: str | PathLike[str], water: Water, inputs: dict[str, Any], names: list[list[list[str]]]) -> Selection:
    def group(name: str) -> dict[str, Any]:
        return unpacked(read_group(path, name), (BandReactions, PlateStresses, Reactions, Stresses, TabulatedFactor))

    whole = group("solution")
    bands = [group(f"band_{index}") for index in range(whole["bands"])]
    bodies, modes = zip(*(_plate(group(f"plate_{i}"), each, *names[i]) for i, each in enumerate(inputs["plates"])))
    stresses = {index: each["stresses"] for index, each in enumerate(bands) if each["stresses"]}
    reactions = {
        (index, int(plate)): own for index, each in enumerate(bands) for plate, own in each["reactions"].items()
    }
    solved = tuple(each["band"] for each in bands)
    solution = Solution(
        water,
        bodies,
        whole["directions"],
        inputs["tol"],
        whole["is_free"],
        solved,
        stresses,
        dict(enumerate(modes)),
        reactions,
    )
    return Selection(solution, whole["omega"], np.arange(len(solution.directions)))


def _plate(
    stored: dict[str, Any], inputs: dict[str, Any], edges: list[str], regions: list[str]
) -> tuple[Body, ModalPlate]:
    mesh = mesh_of(stored["geometry"], dict(zip(edges, stored["boundaries"])), dict(zip(regions, stored["regions"])))
    terms = {NAMED_FACTORS[name]: matrix for name, matrix in stored["terms"].items()} | dict(stored["other_terms"])
    basis = Basis(
        stored["shapes"], terms, stored["gram"], sparse.eye_array(stored["shapes"].unbent_count, format="csc")
    )
    model = model_of(plate_from(mesh, inputs)) if is_whole(inputs) else None
    body = Body(mesh, inputs, stored["outline"], model, basis if stored["is_given"] else None)
    return body, ModalPlate(basis, stored["mode_count"], stored["coefficients"])
