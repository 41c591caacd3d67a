"""Tables for spreadsheets, and fields for ParaView."""

from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ..geometry.files.write import write_cells
from ..resources import replacing
from .view import grid_around, resolving_count, shorelines

if TYPE_CHECKING:
    from .response import Response

SCALARS = ("kinetic_energy", "absorbed_power", "capture_width", "energy_balance", "error_estimate")


def write_table(arrays: list[xr.DataArray], path: str | PathLike[str]) -> None:
    """A row for each combination of the arrays' dimensions. Components and complex parts get columns of their own."""
    columns: dict[str, xr.DataArray] = {}
    for array in arrays:
        parts = {str(array.name): array}
        if "component" in array.dims:
            parts = {f"{array.name}_{each}": array.sel(component=each, drop=True) for each in array.component.values}
        for name, part in parts.items():
            columns |= {f"{name}_re": part.real, f"{name}_im": part.imag} if np.iscomplexobj(part) else {name: part}
    order = list(dict.fromkeys(dim for part in columns.values() for dim in part.dims))
    table = xr.Dataset(columns).to_dataframe(order)
    with replacing(path) as temporary:
        table[[name for name in table if name not in columns] + list(columns)].to_csv(temporary)


def write_spectrum(response: "Response", path: str | PathLike[str]) -> None:
    arrays = [getattr(response, name) for name in SCALARS] + [response.drift_force]
    plates = response.per_plate
    if plates.sizes["plate"] > 1:
        arrays += [
            x.rename(plate="component").assign_coords(component=[f"plate_{i}" for i in plates.plate.values])
            for x in plates.values()
        ]
    write_table(arrays, path)


def write_wave_field(response: "Response", path: str | PathLike[str]) -> None:
    solution = response._solution
    grid = grid_around(shorelines(solution), resolving_count(solution, 150, 600))
    node = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
    quads = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1).reshape(-1, 4)
    points = grid.reshape(-1, 2)
    elevation, data = response.elevation(points).values, {"plate": solution.covered(points).astype(np.int8)}
    for row, column in np.ndindex(elevation.shape[:2]):
        label = f" omega={solution.omega[row]:.10g} direction={solution.directions[column]:.10g}" * (
            elevation[..., 0].size > 1
        )
        for name, part in (("re", np.real), ("im", np.imag), ("abs", np.abs)):
            data[f"elevation_{name}{label}"] = part(elevation[row, column])
    write_cells(path, "vtu", points, [("quad", quads)], point_data=data)
