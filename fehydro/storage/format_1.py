"""Read a response of format version 1. It is one band, whose shapes are the modes and residual shapes."""

import json
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from ..checks import Array
from ..coupling.discretisation import runs
from ..elements.basis import Basis, Shapes
from ..elements.sections import Sections
from ..elements.space import Space
from ..errors import InputError
from ..geometry.mesh import Mesh, geometry_of, mesh_of
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.water import Water
from ..plates.model import PlateModel
from ..plates.plate import model_of
from ..plates.terms import Factor, constant, inertial, viscous
from ..results.body import Body
from ..results.inputs import is_whole, plate_from
from ..results.modal import ModalPlate
from ..results.solution import Selection, Solution
from ..sweeps.band_solution import BandPlate, BandSolution, absorbed_power, inertia_of
from ..sweeps.interpolation import Interpolant
from ..triangles.cells import Cells

SAME_AREA = 1e-5  # a plate that is made again must match the stored cells so closely


def read_format_1(path: str | PathLike[str], water: Water, inputs: dict[str, Any]) -> Selection:
    whole, groups = _group(path, "solution"), [_group(path, f"plate_{i}") for i in range(len(inputs["plates"]))]
    bases = [_basis(each) for each in groups]
    interpolant, coefficients = Interpolant(whole["anchors"], whole["weights"]), whole["coefficients"]
    omega, first = np.unique(whole["omega"], return_index=True)
    plates = (
        BandPlate(
            basis.shapes,
            Sections(each["sections"], each["section_rows"]),
            PanelSet(Cells(each["panel_corners"], each["panel_bulge"]), each["panel_orders"]),
            None,
        )
        for basis, each in zip(bases, groups)
    )
    band = BandSolution(
        omega=omega,
        interpolant=interpolant,
        plates=tuple(plates),
        coefficients=coefficients,
        loads=whole["loads"],
        near_loads=whole["near_loads"],
        inertia=inertia_of(bases, coefficients),
        power=absorbed_power(bases, interpolant, coefficients, omega),
        errors=whole["errors"][first],
        obstacle="",
    )
    bodies = tuple(
        _body(each, own, basis, whole["centre"]) for each, own, basis in zip(groups, inputs["plates"], bases)
    )
    modes = {
        index: ModalPlate(bases[index], groups[index]["mode_count"], (coefficients[:, rows],))
        for index, rows in enumerate(runs([len(basis) for basis in bases]))
    }
    solution = Solution(water, bodies, whole["directions"], inputs["tol"], False, (band,), known_modes=modes)
    return Selection(solution, whole["omega"], np.arange(len(solution.directions)))


def _group(path: str | PathLike[str], name: str) -> dict[str, Any]:
    dataset = xr.load_dataset(path, group=name, engine="h5netcdf")
    arrays = {
        str(key): x.values[0] + 1j * x.values[1] if "complex" in x.dims else x.values for key, x in dataset.items()
    }
    details = json.loads(dataset.attrs.get("details", "{}"))
    return arrays | details


def _basis(stored: dict[str, Any]) -> Basis:
    space = Space(Cells(stored["corners"], stored["bulge"]), stored["element"], stored["dofs"], stored["flips"])
    count = stored["rigid"].shape[1]
    terms: dict[Factor, Array] = {constant: stored["stiffness"], viscous: stored["damping"], inertial: stored["mass"]}
    shapes = Shapes(space, stored["region"], stored["expand"], count)
    return Basis(shapes, terms, stored["gram"], sparse.eye_array(count, format="csc"))


def _body(stored: dict[str, Any], inputs: dict[str, Any], basis: Basis, centre: Array) -> Body:
    edges = {name: stored[f"boundary_{index}"] for index, name in enumerate(stored["boundaries"])}
    regions = {name: stored[f"region_{index}"] for index, name in enumerate(stored["regions"])}
    mesh = Mesh(stored["points"], stored["triangles"], edges, regions=regions, corner_angle=stored["corner_angle"])
    origin = centre + stored["shift"]
    mesh = mesh_of(replace(geometry_of(mesh), origin=origin, points=mesh.points - origin), edges, regions)
    given = basis if stored["mode_count"] == len(basis) else None
    return Body(mesh, inputs, stored["shoreline"], _model(mesh, inputs, basis.shapes.space.cells), given)


def _model(mesh: Mesh, inputs: dict[str, Any], cells: Cells) -> PlateModel | None:
    """The file does not say which nodes were corners, but its cells tell whether the plate is made again rightly."""
    if not is_whole(inputs):
        return None
    if not cells.curved.any():
        mesh = mesh_of(replace(geometry_of(mesh), corner_angle=0.0), mesh.boundaries, mesh.regions)
    try:
        model = model_of(plate_from(mesh, inputs))
    except InputError:
        return None
    return model if abs(model.area / cells.areas.sum() - 1) < SAME_AREA else None
