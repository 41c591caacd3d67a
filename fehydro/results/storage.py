"""A solution as a NetCDF file. docs/results.md describes the format."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import __version__
from ..checks import Array
from ..errors import InputError
from ..geometry.cells import Cells
from ..geometry.files.write import curved_nodes
from ..geometry.mesh import Mesh
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.water import Water
from ..resources import replacing
from ..structure.basis import Basis
from ..structure.elements import Space
from ..structure.sections import Sections
from .body import Body
from .interpolation import Interpolant
from .solution import Solution

FORMAT_VERSION = 1
SOLUTION_ARRAYS = ("centre", "omega", "directions", "coefficients", "loads", "near_loads", "errors")
BASIS_ARRAYS = ("region", "expand", "stiffness", "damping", "mass", "gram", "rigid")


def write_solution(solution: Solution, path: str | PathLike[str], summary: xr.Dataset) -> None:
    """`summary` goes in the root group, for programs that know nothing of this package."""
    water, interpolant = solution.water, solution.interpolant
    root = _without_complex(summary).assign(g=water.gravity, rho=water.density, water_depth=water.depth)
    root.attrs = {
        "format_version": FORMAT_VERSION,
        "fehydro_version": __version__,
        "inputs": json.dumps({"tol": solution.tol, "plates": [body.inputs for body in solution.bodies]}),
    }
    arrays = {name: getattr(solution, name) for name in SOLUTION_ARRAYS}
    groups = {"/": root, "solution": _packed(arrays | asdict(interpolant))}
    groups |= {f"plate_{index}": _packed_body(body) for index, body in enumerate(solution.bodies)}
    with replacing(path) as temporary:
        for name, group in groups.items():
            group.to_netcdf(temporary, "w" if name == "/" else "a", group=name, engine="h5netcdf")


def read_solution(path: str | PathLike[str]) -> Solution:
    if not Path(path).is_file():
        raise InputError(f"Cannot read {path}: there is no such file. Check the path.")
    try:
        root = xr.load_dataset(path, engine="h5netcdf")
        if int(root.attrs["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {root.attrs['format_version']}, which is newer than the version "
                f"{FORMAT_VERSION} that fehydro {__version__} reads. Upgrade fehydro."
            )
        inputs = json.loads(root.attrs["inputs"])
        arrays = _unpacked(path, "solution")
        return Solution(
            water=Water(float(root.water_depth), float(root.rho), float(root.g)),
            bodies=tuple(_body(_unpacked(path, f"plate_{i}"), each) for i, each in enumerate(inputs["plates"])),
            interpolant=Interpolant(arrays["anchors"], arrays["weights"]),
            tol=inputs["tol"],
            **{name: arrays[name] for name in SOLUTION_ARRAYS},
        )
    except InputError:
        raise
    except (OSError, KeyError, ValueError, AttributeError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or was not written by response.save ({error}).") from None


def _packed_body(body: Body) -> xr.Dataset:
    space, mesh = body.basis.space, body.mesh
    arrays = {name: getattr(body.basis, name) for name in BASIS_ARRAYS}
    arrays |= {"corners": space.cells.corners, "bulge": space.cells.bulge, "dofs": space.dofs, "flips": space.flips}
    arrays |= {"panel_corners": body.panels.cells.corners, "panel_bulge": body.panels.cells.bulge}
    arrays |= {"panel_orders": body.panels.orders, "sections": body.sections.table, "section_rows": body.sections.row}
    arrays |= {"shift": body.shift, "shoreline": body.shoreline} | dict(
        zip(("points", "triangles"), curved_nodes(mesh))
    )
    arrays |= {f"boundary_{index}": pairs for index, pairs in enumerate(mesh.boundaries.values())}
    arrays |= {f"region_{index}": cells for index, cells in enumerate(mesh.regions.values())}
    details = {"element": space.element, "mode_count": int(body.mode_count), "corner_angle": mesh.corner_angle}
    details |= {"boundaries": list(mesh.boundaries), "regions": list(mesh.regions)}
    return _packed(arrays).assign_attrs(details=json.dumps(details))


def _body(arrays: dict[str, Any], inputs: dict[str, Any]) -> Body:
    details = json.loads(arrays["details"])
    space = Space(Cells(arrays["corners"], arrays["bulge"]), details["element"], arrays["dofs"], arrays["flips"])
    mesh = Mesh(
        arrays["points"],
        arrays["triangles"],
        {name: arrays[f"boundary_{index}"] for index, name in enumerate(details["boundaries"])},
        regions={name: arrays[f"region_{index}"] for index, name in enumerate(details["regions"])},
        corner_angle=details["corner_angle"],
    )
    return Body(
        arrays["shift"],
        Basis(space, *(arrays[name] for name in BASIS_ARRAYS)),
        details["mode_count"],
        Sections(arrays["sections"], arrays["section_rows"]),
        PanelSet(Cells(arrays["panel_corners"], arrays["panel_bulge"]), arrays["panel_orders"]),
        arrays["shoreline"],
        mesh,
        inputs,
    )


def _packed(arrays: dict[str, Array]) -> xr.Dataset:
    variables = {name: ([f"{name}_axis{i}" for i in range(values.ndim)], values) for name, values in arrays.items()}
    return _without_complex(xr.Dataset(variables))


def _without_complex(dataset: xr.Dataset) -> xr.Dataset:
    parts = xr.DataArray(["re", "im"], dims="complex", name="complex")
    split = {name: xr.concat([x.real, x.imag], parts) for name, x in dataset.items() if np.iscomplexobj(x)}
    return dataset.assign(split)


def _unpacked(path: str | PathLike[str], group: str) -> dict[str, Any]:
    dataset = xr.load_dataset(path, group=group, engine="h5netcdf")
    arrays = {
        str(name): x.values[0] + 1j * x.values[1] if "complex" in x.dims else x.values for name, x in dataset.items()
    }
    return arrays | dataset.attrs
