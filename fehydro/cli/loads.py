"""The largest loads of a run: in each mooring and connector, and per metre of each hinge and held line."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..checks import Array, place
from ..errors import InputError, ModelWarning, warn
from ..geometry.mesh import geometry_of
from ..plots.design import holds
from ..plots.report import KILO, Table, places
from ..seas.sea_state import SeaState
from ..storage.export import write_table
from .case import Case
from .extremes import Extremes

MOST_ATTACHMENTS = 10  # in the printed table, with the worst first


@dataclass(frozen=True, eq=False)
class Force:
    """Of the attachment with that `index`: its `largest` value, and its complex `field` over the waves."""

    index: int
    attachment: dict[str, Any]
    largest: float
    field: xr.DataArray

    @property
    def kind(self) -> str:
        if self.attachment.get("to") is not None:
            return "connector"
        return "mooring" if holds(self.attachment) else "mass"


@dataclass(frozen=True, eq=False)
class LineLoad:
    """On a line's worst segment, which has that `length` and its middle at `place`."""

    plate: int
    line: str
    kind: str
    largest: float
    field: xr.DataArray
    place: Array
    length: float


def forces(extremes: Extremes, folder: Path) -> list[Force]:
    """Write all vertical forces, and give those that are not zero by nature, with the largest first."""
    response = extremes.response
    every = [each for plate in response.inputs["plates"] for each in plate["attachments"]]
    if not every:
        return []
    try:
        fields = response.forces
    except InputError as error:
        warn(f"There is no forces.csv, and no table of moorings and connectors. {error}", ModelWarning)
        return []
    write_table([fields], folder / "forces.csv")
    largest = extremes.of(fields).values.tolist()
    found = [Force(i, each, largest[i], fields[..., i]) for i, each in enumerate(every) if holds(each) or each["mass"]]
    return sorted(found, key=lambda force: -force.largest)


def line_loads(extremes: Extremes) -> list[LineLoad]:
    """With the largest first. The sum along a line may cancel, however much the line carries."""
    response, found = extremes.response, []
    for index, plate in enumerate(response.inputs["plates"]):
        for line, kind in _loaded_lines(plate).items():
            try:
                shear = response.shear(line, index)
            except InputError as error:
                warn(f"Not all loads along lines are given. {error}", ModelWarning)
                continue
            largest = extremes.of(shear).values
            worst = shear[..., largest.argmax()]
            found.append(
                LineLoad(index, line, kind, largest.max(), worst, np.r_[worst.x, worst.y], float(worst.length))
            )
    return sorted(found, key=lambda load: -load.largest)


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
    if not (worst := found[:MOST_ATTACHMENTS]):
        return {}
    columns = {f"largest amplitude{extremes.when} (kN)": [each.largest / KILO for each in worst]}
    note = f"Vertical forces; along a line, the total. Rotational springs and dampers are not listed. {extremes.words}"
    if isinstance(case.sea, SeaState):
        ranges = case.sea.significant(xr.concat([each.field for each in worst], "attachment"))
        columns = {"significant range (kN)": (ranges.values / KILO).tolist()} | columns
        note += " A range is from crest to trough."
    ends = [(each.index, _end(each.attachment["at"]), _end(each.attachment.get("to"))) for each in worst]
    rows = [(*each, *figures) for each, *figures in zip(ends, *columns.values())]
    return {"Most loaded moorings and connectors": Table(("attachment", "at", "to", *columns), rows, note)}


def line_table(extremes: Extremes, found: list[LineLoad]) -> dict[str, Table]:
    header = "plate", "line", "kind", f"largest amplitude{extremes.when} (kN/m)", "x (m)", "y (m)", "segment (m)"
    rows = [(x.plate, x.line, x.kind, x.largest / KILO, *places(extremes.response, x.place), x.length) for x in found]
    note = (
        "The vertical force per metre, as a mean over the line's worst segment. A segment at a line's end includes the "
        f"force at that corner. {extremes.words}"
    )
    return {"Shear along hinges and held lines": Table(header, rows, note)} if rows else {}


def _end(at: Any) -> str:
    return "ground" if at is None else at if isinstance(at, str) else place(np.array(at))
