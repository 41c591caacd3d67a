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
from ..seas.climate import Climate
from ..seas.fatigue import SNCurve
from ..seas.sea_state import SeaState
from ..seas.seas import YEAR
from .case_plate import read_plate
from .formula import evaluated
from .table import flattened, read_toml, required, table, tables, within, word

DRY_MODES = 10  # how many are found if the case does not say
MOST_VALUES = 10_000_000  # of a range
RETURN_PERIOD = 50.0  # years, if the case does not say
ONE_SEA = "spectrum significant_height peak_period gamma direction spreading file time site"
SPECTRA = {"jonswap": SeaState.jonswap, "pierson_moskowitz": SeaState.pierson_moskowitz}


@dataclass
class Case:
    """`waves`, `solve` and `modes` are keyword arguments of `solve` and `dry_modes`, and `fatigue` those of
    an S-N curve. `bodies` holds each of the `plates`, or the modes that stand for it. The largest values are those
    in `duration` seconds of the `sea`.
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
    sea: SeaState | Climate | None = None
    time: Array | None = None
    seed: int = 0
    duration: float = 10800.0
    fatigue: dict[str, Any] | None = None


def read_case(path: Path) -> Case:
    contents = read_toml(path)
    with within(str(path)):
        entries = table(contents, "title plate water waves solve modes output sea climate fatigue")
        required(entries, "plate")
        if "sea" in entries and "climate" in entries:
            raise InputError("There is both a [sea] and a [climate]. Keep one of them.")
        case = Case(str(entries.pop("title", path.stem)), list(flattened(contents)))
        readers = {
            "water": _water,
            "waves": _waves,
            "solve": _solve,
            "modes": _modes,
            "output": _output,
            "sea": _sea,
            "climate": _climate,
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
        if case.time is not None and (not isinstance(case.sea, SeaState) or case.points is None):
            raise InputError("A time series needs a [sea] table and points in [output]. Add them.")
        if case.fatigue is not None and case.sea is None:
            raise InputError("[fatigue] needs a [sea] or a [climate] table. Add one.")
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
    entries = table(value, "strength cycles slope knee")
    required(entries, "strength")
    case.fatigue = {name: evaluated(each) for name, each in entries.items()}
    SNCurve.of(**case.fatigue)  # so that a fault shows before the solve


def _sea(case: Case, value: Any, folder: Path) -> None:
    entries = table(value, f"{ONE_SEA} duration")
    case.duration = checks.positive("duration", evaluated(entries.pop("duration", case.duration)))
    case.sea = _sea_state(entries, folder)


def _climate(case: Case, value: Any, folder: Path) -> None:
    entries = table(value, "scatter hindcast seas years period gamma direction spreading site")
    case.duration = YEAR * checks.positive("years", evaluated(entries.pop("years", RETURN_PERIOD)))
    sources = {"scatter": _scatter, "hindcast": _hindcast, "seas": _listed_seas}
    if len(given := [name for name in sources if name in entries]) != 1:
        raise InputError("Give one of scatter = a table's file, hindcast = a file of spectra, or [[climate.seas]].")
    case.sea = sources[given[0]](entries.pop(given[0]), entries, folder)


def _scatter(file: Any, entries: dict[str, Any], folder: Path) -> Climate:
    options = table(entries, "period gamma direction spreading")
    period = word(options.pop("period")) if "period" in options else None
    return Climate.from_scatter(
        folder / str(file), period=period, **{name: evaluated(x) for name, x in options.items()}
    )


def _hindcast(file: Any, entries: dict[str, Any], folder: Path) -> Climate:
    options = table(entries, "site direction spreading")
    site = options.pop("site", None)
    return Climate.from_wavespectra(
        folder / str(file), site=site, **{name: evaluated(x) for name, x in options.items()}
    )


def _listed_seas(listed: Any, entries: dict[str, Any], folder: Path) -> Climate:
    if entries:
        raise InputError(f"{min(entries)} belongs to a file. Remove it, or give it to each of the seas.")
    seas, weights = [], []
    for index, each in enumerate(tables(listed)):
        with within(f"seas {index}"):
            own = table(each, f"{ONE_SEA} weight")
            required(own, "weight")
            weights.append(evaluated(own.pop("weight")))
            seas.append(_sea_state(own, folder))
    return Climate(seas, weights)


def _sea_state(entries: dict[str, Any], folder: Path) -> SeaState:
    if "file" in entries:
        path = folder / str(entries.pop("file"))
        record = {name: entries.pop(name) for name in ("time", "site") if name in entries}
        options = {name: evaluated(each) for name, each in table(entries, "direction spreading").items()}
        return SeaState.from_wavespectra(path, **record, **options)
    if picks := {"time", "site"} & set(entries):
        raise InputError(f"{min(picks)} picks a record of a measured spectrum. Add its file, or remove {min(picks)}.")
    kind = word(entries.pop("spectrum", "jonswap"))
    if kind not in SPECTRA:
        raise unknown("spectrum", kind, SPECTRA)
    required(entries, "significant_height peak_period")
    if kind != "jonswap" and "gamma" in entries:
        raise InputError("gamma belongs to the JONSWAP spectrum. Remove it.")
    return SPECTRA[kind](**{name: evaluated(each) for name, each in entries.items()})  # type: ignore[operator]
