"""Mode shapes as values at scattered points, from a VTU or a CSV file."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..checks import Array
from ..errors import InputError, unknown
from .corner_list import read_table
from .text import decoded, read_bytes
from .through_meshio import meshio_mesh

TABLES, GRIDS = (".csv", ".tsv", ".txt", ".dat"), (".vtu", ".vtk")
LIKE_A_MODE = r"(?i)mode|eigen|shape|disp|^phi"
NO_MODE = r"(?i)^(#|z|no\.?|n|nr\.?|id|index|label|vtk.*|normals?|(node|point).*|z[ _]?[\[(].*|z[ _](m|mm|cm))$"
IN_PLANE = r"(?i)(^|[\W_\d]|[ud])[xy]([\W_\d]|$)|:[01]$"
FREQUENCY = r"(?i)(\d+\.?\d*(?:e[+-]?\d+)?)[ _]*(hz|rad)"


@dataclass(frozen=True, eq=False)
class PointValues:
    """`values` is (point, mode), upward. `sizes` is each mode's largest displacement in any direction."""

    points: Array
    names: list[str]
    values: Array
    sizes: Array
    omega: Array | None


def read_point_values(path: Path) -> PointValues:
    if path.suffix.lower() not in TABLES + GRIDS:
        raise unknown("file type for modes", path.suffix, TABLES + GRIDS)
    data, notes = read_bytes(path), {}
    if path.suffix.lower() in GRIDS:
        mesh = meshio_mesh(path, data)
        points, notes = mesh.points[:, :2], {name.lower(): np.ravel(each) for name, each in mesh.field_data.items()}
        columns = {
            name: each.reshape(len(points), -1) for name, each in mesh.point_data.items() if each.dtype.kind == "f"
        }
        columns = {name: columns[name] for name in sorted(columns, key=_natural) if columns[name].shape[1] in (1, 3)}
    else:
        points, table = read_table(re.sub(r"Points[:_]([012])", lambda found: "xyz"[int(found[1])], decoded(data)))
        columns = {name: each[:, None] for name, each in table.items() if not re.search(IN_PLANE, name)}
    names = [name for name in columns if re.search(LIKE_A_MODE, name)] or [
        x for x in columns if not re.match(NO_MODE, x)
    ]
    if not names:
        raise InputError(
            "It holds no values at its points. Give each mode's vertical displacement a column or an array."
        )
    values, sizes = (
        np.stack([columns[name][:, -1] for name in names], axis=1),
        [np.abs(columns[name]).max() for name in names],
    )
    if not np.isfinite(values).all():
        raise InputError(
            f"{names[np.isfinite(values).all(axis=0).argmin()]!r} is not finite everywhere. Remove those points."
        )
    return PointValues(
        np.asarray(points, float), names, values.astype(float), np.array(sizes), _frequencies(names, notes)
    )


def _natural(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _frequencies(names: list[str], notes: dict[str, Array]) -> Array | None:
    """In rad/s, if the file says so with their unit."""
    if len(notes.get("omega", ())) == len(names):
        return notes["omega"]
    found = [re.search(FREQUENCY, name) for name in names]
    return (
        np.array([float(each[1]) * (2 * np.pi if each[2].lower() == "hz" else 1) for each in found if each])
        if all(found)
        else None
    )
