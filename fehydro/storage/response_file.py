"""A solution as a NetCDF file. docs/results.md describes the format."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from .. import __version__
from ..checks import Array
from ..elements.basis import Basis
from ..errors import InputError
from ..geometry.mesh import geometry_of, mesh_of
from ..hydrodynamics.water import Water
from ..plates.afloat import afloat
from ..plates.hull import hydrostatic
from ..plates.plate import model_of
from ..plates.terms import Factor, constant, inertial, viscous
from ..results.band_reactions import BandReactions
from ..results.body import Body
from ..results.inputs import is_whole, plate_from
from ..results.modal import ModalPlate
from ..results.solution import Selection, Solution
from ..saving import replacing
from ..solver.stress_job import RecoveredBand
from ..sweeps.band_solution import BandSolution
from .format_1 import read_format_1
from .netcdf import read_group, read_root, without_complex, write_group
from .packing import packed, unpacked
from .schema import TabulatedFactor

FORMAT_VERSION = 3
NAMED_FACTORS: dict[str, Factor] = {
    "stiffness": constant,
    "damping": viscous,
    "mass": inertial,
    "hydrostatic": hydrostatic,
}


def write_selection(chosen: Selection, path: str | PathLike[str], summary: xr.Dataset) -> None:
    """`summary` goes in the root group, for programs that know nothing of this package.

    What `load` can work out again is left out. That is all stresses, reactions and modes, if the plates are made of
    plain values.
    """
    solution, water = chosen.solution, chosen.solution.water
    bands = sorted({index for index, _, _ in chosen.by_band()} | {len(solution.bands) - 1})  # the last has the modes
    stresses = {} if all(is_whole(body.inputs) for body in solution.bodies) else chosen.pressures()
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
            "is_free": solution.is_adaptive,
            "bands": len(bands),
        }
    }
    groups |= {f"plate_{index}": _of_plate(chosen, index, bands) for index in range(len(solution.bodies))}
    for number, index in enumerate(bands):
        groups[f"band_{number}"] = {
            "band": _without_repeats(solution.bands[index].towards(chosen.columns)),
            "stresses": _towards(stresses[index], chosen.columns) if index in stresses else None,
            "reactions": _lost_reactions(solution, index, chosen.columns),
            "coarser_reactions": [_lost_reactions(x, 0, chosen.columns) for x in solution.coarser(index)],
        }
    with replacing(path) as temporary:
        root.to_netcdf(temporary, "w", engine="h5netcdf")
        for name, group in groups.items():
            write_group(temporary, name, packed(group))


def _without_repeats(band: BandSolution) -> BandSolution:
    """Only a symmetric equation has two kinds of load. For any other, `near_loads` is stored empty."""
    coarser = tuple(replace(each, band=_without_repeats(each.band)) for each in band.coarser)
    near_loads = band.loads[:0] if np.array_equal(band.near_loads, band.loads) else band.near_loads
    return replace(band, near_loads=near_loads, coarser=coarser)


def _with_repeats(band: BandSolution) -> BandSolution:
    coarser = tuple(replace(each, band=_with_repeats(each.band)) for each in band.coarser)
    return replace(band, near_loads=band.near_loads if len(band.near_loads) else band.loads, coarser=coarser)


def _lost_reactions(solution: Solution, band: int, columns: Array) -> dict[str, BandReactions]:
    """Those of the plates that cannot be made again."""
    return {
        str(plate): solution.reactions(band, plate).towards(columns)
        for plate, body in enumerate(solution.bodies)
        if not is_whole(body.inputs) and ((band, plate) in solution.known_reactions or body.model)
    }


def keeps_modes(chosen: Selection) -> bool:
    """Whether a file holds the modes and their coefficients.

    It must if they are given, or if a plate cannot be made again. The residual shapes follow from all that was solved,
    so those of a selection cannot be found again either. And modes that are known cost nothing more.
    """
    solution = chosen.solution
    is_part = len(chosen.columns) < len(solution.directions) or len(list(chosen.by_band())) < len(solution.bands)
    is_lost = any(body.given is not None or not is_whole(body.inputs) for body in solution.bodies)
    return is_lost or is_part or len(solution.known_modes) == len(solution.bodies)


def _towards(stresses: RecoveredBand, columns: Array) -> RecoveredBand:
    names = "coefficients", "near_loads", "largest_moment"
    return replace(stresses, **{name: getattr(stresses, name)[..., columns] for name in names})


def _of_plate(chosen: Selection, index: int, bands: list[int]) -> dict[str, Any]:
    body = chosen.solution.bodies[index]
    return {
        "geometry": geometry_of(body.mesh),
        "boundaries": tuple(body.mesh.boundaries.values()),
        "regions": tuple(body.mesh.regions.values()),
        "outline": body.outline,
        "is_given": body.given is not None,
    } | (_of_modes(chosen, index, bands) if keeps_modes(chosen) else {})


def _of_modes(chosen: Selection, index: int, bands: list[int]) -> dict[str, Any]:
    modal = chosen.solution.modes(index)
    terms, omega = modal.basis.terms, np.concatenate([chosen.solution.bands[each].omega for each in bands])
    others = [factor for factor in terms if factor not in NAMED_FACTORS.values()]
    return {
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
    except (OSError, KeyError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or was not written by response.save ({error}).") from None


def _read(path: str | PathLike[str], water: Water, inputs: dict[str, Any], names: list[list[list[str]]]) -> Selection:
    def group(name: str) -> dict[str, Any]:
        return unpacked(read_group(path, name))

    whole = group("solution")
    bands = [group(f"band_{index}") for index in range(whole["bands"])]
    bodies, modes = zip(
        *(_plate(group(f"plate_{i}"), each, water, *names[i]) for i, each in enumerate(inputs["plates"]))
    )
    stresses = {index: each["stresses"] for index, each in enumerate(bands) if each["stresses"]}
    reactions = {
        (index, int(plate)): own for index, each in enumerate(bands) for plate, own in each["reactions"].items()
    }
    solved = tuple(_with_repeats(each["band"]) for each in bands)
    solution = Solution(
        water,
        bodies,
        whole["directions"],
        inputs["tol"],
        whole["is_free"],
        solved,
        known_stresses=stresses,
        known_modes={index: each for index, each in enumerate(modes) if each},
        known_reactions=reactions,
    )
    for index, each in enumerate(bands):
        for coarser, stored in zip(solution.coarser(index), each.get("coarser_reactions", ())):
            coarser.known_reactions.update({(0, int(plate)): own for plate, own in stored.items()})
    return Selection(solution, whole["omega"], np.arange(len(solution.directions)))


def _plate(
    stored: dict[str, Any], inputs: dict[str, Any], water: Water, edges: list[str], regions: list[str]
) -> tuple[Body, ModalPlate | None]:
    mesh = mesh_of(stored["geometry"], dict(zip(edges, stored["boundaries"])), dict(zip(regions, stored["regions"])))
    model = afloat(model_of(plate_from(mesh, inputs)), water.density, water.gravity) if is_whole(inputs) else None
    if "shapes" not in stored:
        return Body(mesh, inputs, stored["outline"], model, None), None
    terms = {NAMED_FACTORS[name]: matrix for name, matrix in stored["terms"].items()} | dict(stored["other_terms"])
    basis = Basis(
        stored["shapes"], terms, stored["gram"], sparse.eye_array(stored["shapes"].unbent_count, format="csc")
    )
    body = Body(mesh, inputs, stored["outline"], model, basis if stored["is_given"] else None)
    return body, ModalPlate(basis, stored["mode_count"], stored["coefficients"])
