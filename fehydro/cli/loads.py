"""The largest loads of a run: in each mooring and connector, and along each hinge and held line."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..checks import Array, place
from ..errors import InputError, ModelWarning, warn
from ..geometry.mesh import geometry_of
from ..plots.design import holds
from ..plots.report import KILO, Table, figure, places
from ..response import Response, selection_of
from ..seas.sea_state import SeaState
from ..storage.export import write_table
from ..triangles.plane import direction
from .case import Case
from .extremes import Extremes

MOST_ATTACHMENTS = 10  # in the printed table, with the worst first
BEARINGS = np.radians(
    np.arange(0, 180, 10)
)  # along which a horizontal force is tried; the largest is then within 0.4 %
LINE_COLUMNS = {  # the heading of each load, and the size of its unit there
    "shear": ("shear (kN/m)", KILO),
    "corner_force": ("corner force (kN)", KILO),
    "moment": ("moment (kN m/m)", KILO),
    "rotation": ("rotation (deg)", np.pi / 180),
}


@dataclass(frozen=True, eq=False)
class Force:
    """Of the attachment with that `index`: its `largest` value, and its complex `field` over the waves.

    That is vertical, unless it has a `bearing`: the angle from the x axis along which its horizontal force is largest.
    """

    index: int
    attachment: dict[str, Any]
    largest: float
    field: xr.DataArray
    bearing: float | None = None

    @property
    def way(self) -> str:
        return "vertical" if self.bearing is None else f"horizontal, {np.degrees(self.bearing):.0f} deg from x"

    @property
    def kind(self) -> str:
        if self.attachment.get("to") is not None:
            return "connector"
        return "mooring" if holds(self.attachment) else "mass"


@dataclass(frozen=True, eq=False)
class LineLoad:
    """One `quantity` of LINE_COLUMNS where it is largest on a line: at a corner, or on a segment of that `length`."""

    plate: int
    line: str
    kind: str
    quantity: str
    largest: float
    field: xr.DataArray
    place: Array
    length: float | None


def forces(extremes: Extremes, folder: Path) -> list[Force]:
    """Write all forces, and give those that are not zero by nature, with the largest first."""
    response = extremes.response
    every = [each for plate in response.inputs["plates"] for each in plate["attachments"]]
    if not every:
        return []
    try:
        fields = response.forces
    except InputError as error:
        warn(f"There is no forces.csv, and no table of moorings and connectors. {error}", ModelWarning)
        return []
    horizontal = [response.horizontal_forces] if any(selection_of(response).solution.drafts) else []
    write_table([fields, *horizontal], folder / "forces.csv")
    largest = extremes.of(fields).values.tolist()
    found = [Force(i, each, largest[i], fields[..., i]) for i, each in enumerate(every) if holds(each) or each["mass"]]
    found += [force for each in horizontal for force in _horizontal(extremes, each, every)]
    return sorted(found, key=lambda force: -force.largest)


def _horizontal(extremes: Extremes, field: xr.DataArray, attachments: list[dict[str, Any]]) -> list[Force]:
    along = field.dot(xr.DataArray(direction(BEARINGS), dims=("bearing", "component"))).assign_attrs(field.attrs)
    largest = extremes.of(along).transpose("attachment", "bearing").values
    return [
        Force(index, each, largest[index, worst], along[..., index, worst], BEARINGS[worst])
        for index, (each, worst) in enumerate(zip(attachments, largest.argmax(axis=1)))
        if largest[index, worst]
    ]


def line_loads(extremes: Extremes) -> list[LineLoad]:
    """With the largest first. The sum along a line may cancel, however much the line carries."""
    response, found = extremes.response, []
    for index, plate in enumerate(response.inputs["plates"]):
        for line, kind in _loaded_lines(plate).items():
            for name, field in _along(response, index, line).items():
                if name == "shear":  # it has no limit beside a fork, and a warning tells so
                    field = field.isel(segment=~field.is_singular.values)
                if not field.size or not (largest := extremes.of(field).fillna(0).values).any():
                    continue
                worst = field[..., largest.argmax()]
                if name == "corner_force":
                    where, length = np.r_[worst.corner_x, worst.corner_y], None
                else:
                    where, length = np.r_[worst.x, worst.y], float(worst.length)
                found.append(LineLoad(index, line, kind, name, largest.max(), worst, where, length))
    return sorted(found, key=lambda load: -load.largest)


def _along(response: Response, plate: int, line: str) -> dict[str, xr.DataArray]:
    """Given modes tell only the force in a moored line."""
    try:
        if selection_of(response).solution.bodies[plate].given is not None:
            return {"shear": response.shear(line, plate)}
        found = response.line_loads(line, plate)
    except InputError as error:
        warn(f"Not all loads along lines are given. {error}", ModelWarning)
        return {}
    return {name: found[name] for name in LINE_COLUMNS}


def _by_line(found: list[LineLoad]) -> list[LineLoad]:
    return sorted(found, key=lambda load: (load.plate, load.line, list(LINE_COLUMNS).index(load.quantity)))


def _loaded_lines(plate: dict[str, Any]) -> dict[str, str]:
    """Their kinds, by name."""
    mesh, edges = plate["mesh"], plate["edges"]
    if isinstance(edges, str):
        outer = geometry_of(mesh).triangulation.twin < 0
        edges = {
            name: edges for name, x in mesh.boundaries.items() if outer[geometry_of(mesh).half_edges_among(x)].all()
        }
    kinds = {"hinged": "hinge", "clamped": "support", "simply_supported": "support"}
    moored = {each["at"]: "moored line" for each in plate["attachments"] if isinstance(each["at"], str) and holds(each)}
    return moored | {name: kinds[condition] for name, condition in edges.items() if condition in kinds}


def force_table(case: Case, extremes: Extremes, found: list[Force]) -> dict[str, Table]:
    vertical, horizontal = ([x for x in found if (x.bearing is None) == each] for each in (True, False))
    if not (worst := vertical[:MOST_ATTACHMENTS] + horizontal[:MOST_ATTACHMENTS]):
        return {}
    columns = {f"largest amplitude{extremes.when} (kN)": [each.largest / KILO for each in worst]}
    note = f"Along a line it is the total force. Rotational springs and dampers are not listed. {extremes.words}"
    if horizontal:
        note += " A horizontal force's direction is the worst to the nearest 10 degrees."
    if isinstance(case.sea, SeaState):
        ranges = case.sea.significant(
            worst[0]
            .field.expand_dims(force=len(worst), axis=-1)
            .copy(data=np.stack([each.field for each in worst], axis=-1))
        )
        columns = {"significant range (kN)": (ranges.values / KILO).tolist()} | columns
        note += " A range is from crest to trough."
    note += _error_in_words([each.field for each in worst])
    ends = [(each.index, _end(each.attachment["at"]), _end(each.attachment.get("to")), each.way) for each in worst]
    rows = [(*each, *figures) for each, *figures in zip(ends, *columns.values())]
    return {"Most loaded moorings and connectors": Table(("attachment", "at", "to", "direction", *columns), rows, note)}


def line_table(extremes: Extremes, found: list[LineLoad]) -> dict[str, Table]:
    header = "plate", "line", "kind", "load", f"largest amplitude{extremes.when}", "x (m)", "y (m)", "segment (m)"
    rows = []
    for x in _by_line(found):
        (name, size), where = LINE_COLUMNS[x.quantity], places(extremes.response, x.place)
        rows.append((x.plate, x.line, x.kind, name, x.largest / size, *where, x.length or ""))
    note = (
        "Each is a mean over the line's worst segment, except for a corner force, which acts at a point and is not "
        "part of the shear. Where a thin plate has no finite one, the shear holds all. A shear that has no limit is "
        "left out, with a warning. Forces are vertical. "
        f"{extremes.words}"
    )
    note += _error_in_words([each.field for each in found])
    return {"Loads along hinges and held lines": Table(header, rows, note)} if rows else {}


def _error_in_words(fields: list[xr.DataArray]) -> str:
    """The worst estimate of each kind of load, if it has any."""
    worst: dict[str, float] = {}
    for each in fields:
        if np.isfinite(error := each.attrs.get("error_estimate", np.nan)):
            worst[each.attrs["long_name"]] = max(error, worst.get(each.attrs["long_name"], 0))
    errors = ", ".join(f"{figure(100 * error, 2)} % of the {name}" for name, error in worst.items())
    return f" In any one wave, the error is estimated at up to {errors}, each at its largest." if worst else ""


def _end(at: Any) -> str:
    return "ground" if at is None else at if isinstance(at, str) else place(np.array(at))
