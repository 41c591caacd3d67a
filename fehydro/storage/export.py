"""Tables for spreadsheets, and fields for ParaView."""

from os import PathLike

import numpy as np
import xarray as xr

from ..geometry.writing import write_cells
from ..results import fields
from ..results.solution import Selection
from ..results.view import wave_field
from ..saving import replacing


def write_table(arrays: list[xr.DataArray], path: str | PathLike[str], *, described: bool = False) -> None:
    """A row for each combination of the arrays' dimensions. Components and complex parts get columns of their own.

    If `described`, each array's units, and any face or comment, are in last columns, so that the header stays one row
    of plain names.
    """
    columns: dict[str, xr.DataArray] = {}
    for array in arrays:
        parts = {str(array.name): array}
        if "component" in array.dims:
            parts = {f"{array.name}_{each}": array.sel(component=each, drop=True) for each in array.component.values}
        for name, part in parts.items():
            columns |= {f"{name}_re": part.real, f"{name}_im": part.imag} if np.iscomplexobj(part) else {name: part}
    order = list(dict.fromkeys(dim for part in columns.values() for dim in part.dims))
    table = xr.Dataset(columns).to_dataframe(order)
    table = table[[name for name in table if name not in columns] + list(columns)]
    if described:
        table = table.assign(**{f"{each.name}_units": each.attrs.get("units", "m/m") for each in arrays})
        for key in ("face", "comment"):
            table = table.assign(**{f"{each.name}_{key}": each.attrs[key] for each in arrays if key in each.attrs})
    with replacing(path) as temporary:
        table.to_csv(temporary)


def write_wave_field(chosen: Selection, path: str | PathLike[str]) -> None:
    grid, elevation = wave_field(chosen)
    node = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
    quads = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1).reshape(-1, 4)
    points = grid.reshape(-1, 2)
    data = {"plate": fields.covered(chosen.solution, points).astype(np.int8)}
    for row, column in np.ndindex(chosen.shape):
        label = (
            f" omega={chosen.omega[row]:.10g} direction={chosen.directions[column]:.10g}"
            if chosen.shape != (1, 1)
            else ""
        )
        for name, part in (("re", np.real), ("im", np.imag), ("abs", np.abs)):
            data[f"elevation_{name}{label}"] = part(elevation[row, column]).ravel()
    write_cells(path, "vtu", points, [("quad", quads)], point_data=data)
