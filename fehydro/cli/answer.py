"""What a run answers first: the largest motion, stress and loads, the shortest life, and where each is."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..checks import Array
from ..errors import InputError, ModelWarning, warn
from ..plots.report import KILO, MEGA, Table, figure, places
from ..response import WITHOUT_TENSION, has_tension, selection_of
from ..results.hot_spots import HotSpot, place_of_largest_motion
from ..seas.climate import Climate
from ..seas.seas import YEAR
from . import loads, sea_tables
from .case import Case
from .extremes import Extremes, InSeas

# How each SI unit is shown, and its size.
SHOWN = {"Pa": ("MPa", MEGA), "N": ("kN", KILO), "N/m": ("kN/m", KILO), "W": ("kW", KILO), "J": ("MWh", 3.6e9)}
SHOWN |= {"N m/m": ("kN m/m", KILO), "rad": ("deg", np.pi / 180)}
LINE_LOADS = {  # by the kind of line and the quantity
    ("hinge", "shear"): "hinge shear",
    ("hinge", "corner_force"): "corner force of a hinge",
    ("hinge", "moment"): "hinge moment",
    ("hinge", "rotation"): "hinge rotation",
    ("support", "shear"): "load on a support",
    ("support", "corner_force"): "corner force of a support",
    ("support", "moment"): "moment on a support",
    ("moored line", "shear"): "load on a moored line",
}


@dataclass(frozen=True, eq=False)
class Finding:
    """A `value` in SI `units`. `amplitudes` are those of the same quantity in each wave, as (omega, direction)."""

    name: str
    value: float
    units: str
    place: Any = None
    detail: str = ""
    amplitudes: Array | None = None

    @property
    def shown(self) -> tuple[str, float]:
        return SHOWN.get(self.units, (self.units, 1.0))


@dataclass(frozen=True, eq=False)
class Answer:
    extremes: Extremes
    motion: Finding
    stress: HotSpot | None
    life: HotSpot | None
    forces: list[loads.Force]
    line_loads: list[loads.LineLoad]
    findings: list[Finding]

    @staticmethod
    def of(case: Case, extremes: Extremes, folder: Path) -> "Answer":
        """It writes forces.csv and answer.csv."""
        motion, (stress, life) = _motion(extremes), _hot_spots(case, extremes)
        forces, line_loads = loads.forces(extremes, folder), loads.line_loads(extremes)
        findings = [
            motion,
            *_in_plane(extremes),
            *_at_spots(extremes, stress, life),
            *_of_loads(forces, line_loads),
            *_means(case, extremes),
        ]
        _write(findings, folder / "answer.csv")
        return Answer(extremes, motion, stress, life, forces, line_loads, findings)

    @property
    def table(self) -> Table:
        rows = []
        for each in self.findings:
            (units, size), where = each.shown, [each.detail] if each.detail else []
            if each.place is not None:
                where.insert(0, f"at ({', '.join(places(self.extremes.response, each.place))}) m")
            rows.append((each.name, f"{figure(each.value / size)} {units}", ", ".join(where)))
        return Table(("", "value", "where"), rows, " ".join(self._notes()))

    @property
    def singular_points(self) -> dict[str, Table]:
        if self.stress is None or not len(self.stress.singular_points):
            return {}
        rows = [places(self.extremes.response, each) for each in self.stress.singular_points]
        note = "Point attachments, sharp corners and some ends of lines. Size these details by a local model."
        return {"Singular points": Table(("x (m)", "y (m)"), rows, note)}

    def _notes(self) -> Iterator[str]:
        yield self.extremes.words
        if self.stress is None:
            yield "No largest stress is given: that needs the plate's thickness and a tolerance."
            return
        yield "The largest stress is the von Mises stress."
        if self.life is not None:
            yield "The life is by the normal stress on the most damaged plane."
            if isinstance(self.extremes, InSeas) and not isinstance(self.extremes.sea, Climate):
                yield "It takes this sea to last all the time."
        if count := len(self.stress.singular_points):
            yield (
                f"A thin plate has no stress at its singular points ({count} here), so the "
                f"{figure(self.stress.clearance)} m around each is left out."
            )
        if has_tension(self.extremes.response):
            yield WITHOUT_TENSION


def _motion(extremes: Extremes) -> Finding:
    place = place_of_largest_motion(selection_of(extremes.response), extremes.motion_measure)
    deflection = extremes.response.deflection(place)[..., 0]
    return Finding("Largest motion", extremes.of(deflection).item(), "m", place, "vertical", _sizes(deflection))


def _in_plane(extremes: Extremes) -> Iterator[Finding]:
    """Of the piece that moves most, if any plate has a draft."""
    if not any(selection_of(extremes.response).solution.drafts):
        return
    motions = extremes.response.rigid_motions
    for name in ("surge", "sway", "yaw"):
        largest = extremes.of(motions[name]).values
        worst = motions[name][..., largest.argmax()]
        place, detail = np.r_[worst.x, worst.y], f"the centre of piece {worst.piece.item()}"
        yield Finding(f"Largest {name}", largest.max(), worst.attrs["units"], place, detail, _sizes(worst))


def _hot_spots(case: Case, extremes: Extremes) -> tuple[HotSpot | None, HotSpot | None]:
    """The largest stress and the shortest life. A run that cannot have them still gives all else."""
    solution = selection_of(extremes.response).solution
    if case.fatigue is None and not (solution.has_thickness and solution.tol):
        return None, None
    try:
        stress = extremes.stress()
    except InputError as error:
        warn(f"There are no hot spots. {error}", ModelWarning)
        return None, None
    if case.sea is None or case.fatigue is None:
        return stress, None
    return stress, case.sea.shortest_life(extremes.response, **case.fatigue)


def _at_spots(extremes: Extremes, stress: HotSpot | None, life: HotSpot | None) -> Iterator[Finding]:
    def detail(spot: HotSpot) -> str:
        return f"{spot.face} face" + (
            ", beside a singular point and worse nearer to it" if spot.is_beside_singular_point else ""
        )

    if stress is not None:
        amplitudes = extremes.response.von_mises(stress.place, stress.face).values[..., 0]
        yield Finding("Largest stress", stress.value, "Pa", stress.place, detail(stress), amplitudes)
    if life is not None:
        yield Finding("Shortest life", life.value, "years", life.place, detail(life))


def _of_loads(forces: list[loads.Force], line_loads: list[loads.LineLoad]) -> Iterator[Finding]:
    """The worst of each kind."""
    for key, name in LINE_LOADS.items():
        for load in [each for each in line_loads if (each.kind, each.quantity) == key][:1]:
            detail = f"on '{load.line}'" if load.length is None else f"over {figure(load.length)} m of '{load.line}'"
            units = load.field.attrs["units"]
            yield Finding(f"Largest {name}", load.largest, units, load.place, detail, _sizes(load.field))
    for kind, is_vertical in product(("mooring", "connector"), (True, False)):
        for force in [each for each in forces if each.kind == kind and (each.bearing is None) == is_vertical][:1]:
            at, detail = force.attachment["at"], f"{force.way}, in attachment {force.index}"
            if isinstance(at, str):
                at, detail = None, f"{force.way}, summed along '{at}'"
            name = f"Largest {kind} force" if is_vertical else f"Largest horizontal {kind} force"
            yield Finding(name, force.largest, "N", at, detail, _sizes(force.field))


def _means(case: Case, extremes: Extremes) -> Iterator[Finding]:
    if case.sea is None:
        return
    power, force = sea_tables.mean_power_and_drift(case.sea, extremes.response)
    yield Finding("Mean drift force", float(np.hypot(*force)), "N", detail="on all plates together")
    if power:
        yield Finding("Mean absorbed power", power, "W", detail="in all dampers, circuits and lossy plates")
        if isinstance(case.sea, Climate):
            yield Finding("Yearly energy", power * YEAR, "J", detail="absorbed by the same")


def _sizes(field: xr.DataArray) -> Array:
    return np.abs(field.values)


def _write(findings: list[Finding], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["quantity", "value", "units", "x", "y", "detail"])
        for each in findings:
            place = ["", ""] if each.place is None else map(float, each.place)
            writer.writerow([each.name, float(each.value), each.units, *place, each.detail])
