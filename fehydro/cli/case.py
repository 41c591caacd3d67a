"""A case file: plates, water, waves and what to report. docs/case-files.md lists the keys."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError, unknown
from ..hydrodynamics.panels import Panels
from ..hydrodynamics.water import Water
from ..modes.dry_modes import METHODS
from ..modes.modes import DryModes
from ..plates.plate import Plate
from ..seas.sea_state import SeaState
from .case_plate import read_plate
from .formula import evaluated
from .table import flattened, read_toml, required, table, tables, within, word

DRY_MODES = 10  # how many are found if the case does not say
MOST_VALUES = 10_000_000  # of a range
SPECTRA = {"jonswap": SeaState.jonswap, "pierson_moskowitz": SeaState.pierson_moskowitz}


@dataclass
class Case:
    """`waves`, `solve` and `modes` are keyword arguments of `solve` and `dry_modes`, and `fatigue` those of
    an S-N curve. `bodies` holds each of the `plates`, or the modes that stand for it.
    """

    title: str
    inputs: list[tuple[str, str]]
    plates: list[Plate] = field(default_factory=list)
    bodies: list[Plate | DryModes] = field(default_factory=list)
    water: Water = field(default_factory=Water)
    waves: dict[str, Any] = field(default_factory=dict)
    solve: dict[str, Any] = field(default_factory=dict)
    modes: dict[str, Any] = field(default_factory=lambda: {"count": DRY_MODES})
    compare: str | None = None
    points: Array | None = None
    sea: SeaState | None = None
    time: Array | None = None
    seed: int = 0
    duration: float = 10800.0
    fatigue: dict[str, float] | None = None


def read_case(path: Path) -> Case:
    contents = read_toml(path)
    with within(str(path)):
        entries = table(contents, "title plate water waves solve modes output sea fatigue")
        required(entries, "plate")
        case = Case(str(entries.pop("title", path.stem)), list(flattened(contents)))
        readers = {
            "water": _water,
            "waves": _waves,
            "solve": _solve,
            "modes": _modes,
            "output": _output,
            "sea": _sea,
            "fatigue": _fatigue,
        }
        for name, read in readers.items():
            if name in entries:
                with within(f"[{name}]"):
                    read(case, entries[name], path.parent)
        for index, each in enumerate(plates := tables(entries["plate"])):
            with within(f"[[plate]] {index}" if len(plates) > 1 else "[plate]"):
                plate, modes = read_plate(each, path.parent)
            case.plates.append(plate)
            case.bodies.append(modes or plate)
        if case.time is not None and (case.sea is None or case.points is None):
            raise InputError("A time series needs a [sea] table and points in [output]. Add them.")
        if case.fatigue is not None and (case.sea is None or case.points is None):
            raise InputError("[fatigue] needs a [sea] table and points in [output]. Add them.")
    return case


def _values(name: str, value: Any) -> Array:
    """A number, a list, or a range {from, to, count}."""
    if not isinstance(value, dict):
        return checks.series(name, evaluated(value))
    entries = table(value, "from to count")
    required(entries, "from to count")
    first, last = (checks.number(key, evaluated(entries[key])) for key in ("from", "to"))
    if (count := checks.whole("count", evaluated(entries["count"]))) > MOST_VALUES:
        raise InputError(f"count is at most {MOST_VALUES:,}, not {count:,}.")
    return np.linspace(first, last, count)


def _tolerance(value: Any) -> float | None:
    return None if word(value) == "none" else checks.tolerance(evaluated(value))


def _water(case: Case, value: Any, folder: Path) -> None:
    case.water = Water(**{name: evaluated(each) for name, each in table(value, "depth density gravity").items()})


def _waves(case: Case, value: Any, folder: Path) -> None:
    case.waves = {
        name: _values(name, each) for name, each in table(value, "omega period wavelength wave_direction").items()
    }


def _solve(case: Case, value: Any, folder: Path) -> None:
    entries = table(value, "tol panels")
    if "tol" in entries:
        case.solve["tol"] = _tolerance(entries["tol"])
    if "panels" in entries:
        case.solve["panels"] = Panels(
            **{name: evaluated(x) for name, x in table(entries["panels"], "order size").items()}
        )


def _modes(case: Case, value: Any, folder: Path) -> None:
    readers: dict[str, Any] = {"count": evaluated, "tol": _tolerance, "terms": evaluated}
    entries = table(value, "count method tol basis terms compare")
    case.modes |= {name: readers.get(name, word)(each) for name, each in entries.items()}
    case.compare = case.modes.pop("compare", None)
    checks.whole("count", case.modes["count"])
    for method in (case.compare, case.modes.get("method")):
        if method is not None and method not in METHODS:
            raise unknown("method", method, METHODS)


def _output(case: Case, value: Any, folder: Path) -> None:
    entries = table(value, "points time seed")
    if "points" in entries:
        case.points = checks.coordinates("points", evaluated(entries["points"]))
    if "time" in entries:
        case.time = _values("time", entries["time"])
    case.seed = checks.whole("seed", evaluated(entries.get("seed", 0)), 0)


def _fatigue(case: Case, value: Any, folder: Path) -> None:
    entries = table(value, "strength cycles slope")
    required(entries, "strength")
    case.fatigue = {name: checks.positive(name, evaluated(each)) for name, each in entries.items()}


def _sea(case: Case, value: Any, folder: Path) -> None:
    entries = table(value, "spectrum significant_height peak_period gamma direction spreading file time site duration")
    case.duration = checks.positive("duration", evaluated(entries.pop("duration", case.duration)))
    if "file" in entries:
        path = folder / str(entries.pop("file"))
        record = {name: entries.pop(name) for name in ("time", "site") if name in entries}
        options = {name: evaluated(each) for name, each in table(entries, "direction spreading").items()}
        case.sea = SeaState.from_wavespectra(path, **record, **options)
        return
    if picks := {"time", "site"} & set(entries):
        raise InputError(f"{min(picks)} picks a record of a measured spectrum. Add its file, or remove {min(picks)}.")
    kind = word(entries.pop("spectrum", "jonswap"))
    if kind not in SPECTRA:
        raise unknown("spectrum", kind, SPECTRA)
    required(entries, "significant_height peak_period")
    if kind != "jonswap" and "gamma" in entries:
        raise InputError("gamma belongs to the JONSWAP spectrum. Remove it.")
    case.sea = SPECTRA[kind](**{name: evaluated(each) for name, each in entries.items()})  # type: ignore[operator]
