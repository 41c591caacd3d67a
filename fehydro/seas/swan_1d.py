"""SWAN's one-dimensional spectra, which wavespectra does not read: density, direction and spread by frequency."""

from collections import deque
from datetime import datetime

import numpy as np
import xarray as xr

from ..checks import Array
from .spectra import cosine_shares

BEARINGS = np.arange(0, 360, 5.0)
WEIGHT_OF_WATER = 1025 * 9.81  # N/m3, by SWAN's defaults; it turns a variance into an energy

Lines = deque[list[str]]


def read_swan_1d(text: str) -> xr.Dataset:
    """In wavespectra's conventions, with a cos-2s spreading at each frequency."""
    lines = deque(words for line in text.splitlines()[1:] if (words := line.split()) and words[0][0] != "$")
    has_times = lines[0][0] == "TIME"
    if has_times:
        _take(lines, 2)
    places, frequencies = _list(lines, 2), _list(lines, 1)[:, 0]
    _, (count, *_) = _take(lines, 2)
    quantities = [[words[0] for words in _take(lines, 3)] for _ in range(int(count))]
    names, units, exceptions = zip(*quantities)
    if names[0] not in ("VaDens", "EnDens") or names[1:] not in ((), ("NDIR", "DSPRDEGR"), ("CDIR", "DSPRDEGR")):
        raise ValueError(f"its quantities are {', '.join(names)}")
    times, tables = [], []
    while lines:
        if has_times:
            times.append(datetime.strptime(lines.popleft()[0], "%Y%m%d.%H%M%S"))
        tables.append([_table(lines, len(frequencies), np.array(exceptions, float)) for _ in places])
    density, *directional = np.moveaxis(np.array(tables), -1, 0)
    efth = xr.DataArray(
        density / (WEIGHT_OF_WATER if units[0].startswith("J") else 1),
        {"site": np.arange(len(places)) + 1, "freq": frequencies} | ({"time": times} if has_times else {}),
        ("time", "site", "freq"),
    )
    if directional:
        angle, spread = directional
        efth = efth * _spreading(angle if names[1] == "NDIR" else 270 - angle, spread)
    return xr.Dataset({"efth": efth, "lon": ("site", places[:, 0]), "lat": ("site", places[:, 1])})


def _take(lines: Lines, count: int) -> list[list[str]]:
    if len(lines) < count:
        raise ValueError("it ends in the middle of a table")
    return [lines.popleft() for _ in range(count)]


def _list(lines: Lines, columns: int) -> Array:
    """What follows a keyword and a count."""
    _, (count, *_) = _take(lines, 2)
    return np.array([words[:columns] for words in _take(lines, int(count))], float)


def _table(lines: Lines, rows: int, exceptions: Array) -> Array:
    """Of one place. SWAN writes its exception values at a frequency that has no energy."""
    if _take(lines, 1)[0][0] == "NODATA":
        return np.full((rows, len(exceptions)), np.nan)
    values = np.array(_take(lines, rows), float)
    values[values == exceptions] = np.nan
    values[:, 0] = np.nan_to_num(values[:, 0])
    return values


def _spreading(bearing: Array, spread: Array) -> xr.DataArray:
    """Per degree. The spread is sqrt(2 (1 - r1)), and where it is unknown all directions have an equal share."""
    r1 = np.where(np.isnan(bearing + spread), 0, np.maximum(1 - np.radians(spread) ** 2 / 2, 0))
    shares = cosine_shares(np.radians(BEARINGS), r1 * np.exp(1j * np.radians(np.nan_to_num(bearing))))
    return xr.DataArray(shares * len(BEARINGS) / 360, {"dir": BEARINGS}, ("time", "site", "freq", "dir"))
