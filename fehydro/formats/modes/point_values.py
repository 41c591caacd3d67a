"""Columns of values at scattered points, from a VTU file or a table, and what their names say of them."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

import numpy as np

from ...checks import Array
from ...errors import InputError, unknown
from ..meshes.through_meshio import meshio_mesh
from ..text import decoded, read_bytes
from .mode_table import read_mode_table

TABLES, GRIDS = (".csv", ".tsv", ".txt", ".dat"), (".vtu", ".vtk")
LIKE_A_MODE = r"(?i)mode|eigen|shape|disp|^phi"
WORD = r"(?<![a-z])({})(?![a-z])"
OTHER_QUANTITIES = {
    "a magnitude": WORD.format(r"[a-z]*magnitude|u?mag|total|u?sum|norm|abs|resultant"),
    "a rotation": WORD.format(r"rot[xyz]?|rotations?|ur|d?r[xyz]|theta[xyz]?|slopes?"),
    "a motion in the plane": r"(^|[\W_\d]|[ud])[xy]([\W_\d]|$)|:[01]$|\bu[-._ ]u[12]\b",
    "a coordinate": r"^z([ _]?[\[(].*|[ _](m|mm|cm))?$|" + WORD.format(r"location|position|coord[a-z]*|normals?"),
    "a label": r"^(#|no\.?|n|nr\.?|id|index|label|frame|step|freq(uency)?\W*(hz\W*)?|vtk.*|(node|point).*)$",
    "a stress or a load": WORD.format(r"stress|strain|mises|force|moment|pressure|rf|error"),
}
NUMBER = r"\d+(?:[.,]\d*)?(?:e[+-]?\d+)?"
FREQUENCY = rf"(?i)({NUMBER})(?:[+-]{NUMBER}[ij])?[ _(\[]*(hz|khz|cycles/time|rad)"
RADIANS_A_SECOND = {"hz": 2 * np.pi, "khz": 2000 * np.pi, "cycles/time": 2 * np.pi, "rad": 1.0}
MOST_OUT_OF_PHASE = 0.1  # of a complex mode; light damping gives about its loss factor


class Claim(IntEnum):
    """What a column is said to be. Of two that hold the same shape, the one with the lower claim is taken."""

    CHOSEN = 0  # by the user
    MODE = 1  # by its name, or because no name says so of any other
    NONE = 2
    OTHER_QUANTITY = 3


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are upward, and `size` is the largest displacement in any direction. `omega` is NaN if not given."""

    name: str
    values: Array
    size: float
    omega: float
    claim: Claim


def read_point_values(path: Path, chosen: list[str] | None) -> tuple[Array, list[Column]]:
    """The points, and the `chosen` columns or else all."""
    if path.suffix.lower() not in TABLES + GRIDS:
        raise unknown("file type for modes", path.suffix, TABLES + GRIDS)
    if path.suffix.lower() in GRIDS:
        points, arrays, omega = _grid(path)
    else:
        points, table = read_mode_table(decoded(read_bytes(path)))
        arrays, omega = {name: each[:, None] for name, each in table.items()}, np.zeros(0)
    if not arrays:
        raise InputError(
            "It holds no values at its points. Give each mode's vertical displacement a column or an array."
        )
    claims = _claims(list(arrays))
    modes = [name for name in arrays if claims[name] == Claim.MODE]
    listed = dict(zip(modes, omega)) if len(omega) == len(modes) else {}
    columns = [
        Column(name, each[:, -1], float(np.abs(each).max()), listed.get(name, _frequency(name)), claims[name])
        for name, each in arrays.items()
    ]
    if chosen is not None:
        columns = [replace(each, claim=Claim.CHOSEN) for name in chosen for each in _called(name, columns)]
    return points, [_real(each) for each in columns if each.claim <= Claim.MODE or np.isfinite(each.values).all()]


def quantity_named(name: str) -> str | None:
    """What a name says that its column holds, if that is no deflection."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name.partition(" @ ")[0])
    return next((kind for kind, pattern in OTHER_QUANTITIES.items() if re.search(pattern, words.lower())), None)


def _grid(path: Path) -> tuple[Array, dict[str, Array], Array]:
    """The points, the arrays of numbers or vectors, and the field `omega`."""
    mesh, arrays = meshio_mesh(path, read_bytes(path)), {}
    for name in sorted(mesh.point_data, key=_natural):
        values = mesh.point_data[name].reshape(len(mesh.points), -1)
        has_rotations = values.shape[1] == 6 and re.search(LIKE_A_MODE, name)
        if values.dtype.kind == "f" and (values.shape[1] in (1, 3) or has_rotations):
            arrays[name] = values[:, :3].astype(float)
    fields = {name.lower(): np.ravel(each) for name, each in mesh.field_data.items()}
    return mesh.points[:, :2].astype(float), arrays, fields.get("omega", np.zeros(0))


def _natural(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _claims(names: list[str]) -> dict[str, Claim]:
    possible = [name for name in names if not quantity_named(name)]
    modes = [name for name in possible if re.search(LIKE_A_MODE, name.partition(" @ ")[0])] or possible
    return (
        dict.fromkeys(names, Claim.OTHER_QUANTITY)
        | dict.fromkeys(possible, Claim.NONE)
        | dict.fromkeys(modes, Claim.MODE)
    )


def _frequency(name: str) -> float:
    """In rad/s, if the name gives it with its unit."""
    found = re.search(FREQUENCY, name)
    return float(found[1].replace(",", ".")) * RADIANS_A_SECOND[found[2].lower()] if found else np.nan


def _called(name: str, columns: list[Column]) -> list[Column]:
    """The column of that name, or else those that have it in any letter case and in any frame."""
    found = [each for each in columns if each.name == name] or [
        each
        for each in columns
        if name.strip().casefold() in (each.name.casefold(), each.name.partition(" @ ")[0].casefold())
    ]
    if not found:
        raise unknown("column", name, [each.name for each in columns])
    return found


def _real(column: Column) -> Column:
    """A complex mode is taken at the phase at which it is largest."""
    if not np.isfinite(column.values).all():
        raise InputError(f"{column.name!r} is not finite everywhere. Remove those points.")
    if not np.iscomplexobj(column.values):
        return column
    values = column.values * np.exp(-0.5j * np.angle(column.values @ column.values))
    if column.claim <= Claim.MODE and np.linalg.norm(values.imag) > MOST_OUT_OF_PHASE * np.linalg.norm(values):
        raise InputError(f"{column.name!r} is complex, and its points do not move in phase. Export undamped modes.")
    return replace(column, values=values.real)
