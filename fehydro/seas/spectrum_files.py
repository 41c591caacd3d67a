"""Open spectra as they are downloaded, and pick one record of them or all their times."""

import datetime
import gzip
import shutil
import zlib
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import median_filter

from .. import checks
from ..checks import Array
from ..errors import InputError, ModelWarning, warn
from ..formats.text import read_text
from ..hdf5 import require_self_contained
from .spectrum_conventions import density_of, wavespectra_input
from .spectrum_texts import read_text_spectrum

# By a file's first bytes: xarray's engine for each kind of NetCDF, and what to do about the kinds that are not read.
ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4"}
UNREAD = {b"GRIB": "GRIB. Ask its source for NetCDF instead", b"PK\x03\x04": "a zip archive. Unpack it first"}
NDBC_MISSING = 999.0  # NDBC's mark for a value that was not measured
STEPS_ABOUT = 5  # whose median is how long a record lasts
SITE_DIMENSIONS = ("site", "station", "point", "points", "location")
NEAR_IN_DEGREES, NEAR_IN_METRES = 1.0, 1000.0  # a coarse cell of a global model, and of a coastal one


def opened(path: str | PathLike[str]) -> xr.Dataset:
    """The format is told from the content, which gzip may have packed."""
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Give one file, or read a Zarr store with wavespectra and give that.")
    require_self_contained(path)
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # some readers leave their file open
        scratch, path = Path(folder), Path(path)
        content = _unpacked(path, scratch) if _start(path).startswith(b"\x1f\x8b") else path.resolve()
        start = _start(content)
        if start in ENGINES:
            return _netcdf(content, ENGINES[start], path)
        if start in UNREAD:
            raise InputError(f"{path} is {UNREAD[start]}.")
        if start == b"MATL":
            return _xwaves(content, path)
        return read_text_spectrum(read_text(content), path, scratch)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _unpacked(path: Path, scratch: Path) -> Path:
    target = scratch / path.name
    try:
        with gzip.open(path) as packed, target.open("wb") as plain:
            shutil.copyfileobj(packed, plain)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is cut short or damaged ({error}). Download it again.") from None
    require_self_contained(target)
    return target


def _netcdf(content: Path, engine: str, path: Path) -> xr.Dataset:
    if engine not in xr.backends.list_engines():
        raise InputError(f"{path} is NetCDF with 64-bit data, which needs another package: pip install netCDF4.")
    try:
        data = xr.load_dataset(content, engine=engine, decode_times=False)
    except Exception as error:
        raise InputError(
            f"{path} starts as NetCDF, but cannot be read as such ({error!s:.150}). Compare its size with its source's."
        ) from None
    try:
        return xr.decode_cf(data, decode_timedelta=False).load()
    except (ValueError, OverflowError, ImportError):  # times in a calendar of its own can still be picked by index
        return data


def _xwaves(content: Path, path: Path) -> xr.Dataset:
    read = wavespectra_input("xwaves", "files of XWaves").read_xwaves
    try:
        return read(str(content))
    except Exception as error:
        raise InputError(
            f"{path} is a MATLAB file, but not XWaves' td, fd, thetad and spec2d, saved with -v7 ({error!r:.150})."
        ) from None


def one_record(data: Any, time: Any, site: Any) -> xr.DataArray:
    """The density over `freq` and perhaps `dir`."""
    efth = density_of(data)
    if time is not None:
        efth = efth.isel(time=_time_index(efth, time))
    efth = _at_site(efth, site, ("freq", "dir"))
    if _has_missing_values(efth):
        raise InputError("That record of the spectrum has missing values (NaN or 999). Pick another time or site.")
    return efth


def all_times(data: Any, site: Any) -> tuple[xr.DataArray, Array]:
    """The density over `time`, `freq` and perhaps `dir`, and how long each record lasts, in any unit."""
    efth = density_of(data)
    if efth.sizes.get("time", 1) < 2:
        raise InputError("The spectrum has only one time, which makes no climate. Use SeaState.from_wavespectra.")
    efth = _at_site(efth, site, ("time", "freq", "dir"))
    durations = np.ones(efth.sizes["time"])
    if efth.time.dtype.kind == "M":
        times, first = np.unique(efth.time.values, return_index=True)
        efth, durations = efth.isel(time=first), _durations(times)
    is_missing = _has_missing_values(efth)
    if "has_directions" in efth.coords and "dir" in efth.dims:
        is_missing = is_missing | ~efth.has_directions
    if is_missing.all():
        raise InputError("Every record of the spectrum has missing values (NaN or 999). Pick another site.")
    if is_missing.any():
        warn(
            f"{int(is_missing.sum())} of the {len(durations)} records have missing values, and are left out. The "
            "others are taken to fill all the time, which is wrong if the gaps are storms or ice.",
            ModelWarning,
        )
    return efth.isel(time=~is_missing.values), durations[~is_missing.values]


def _durations(times: Array) -> Array:
    """The usual step about each time: the rate of a series may change, but no record stands for a gap beside it."""
    steps = np.diff(times) / np.timedelta64(1, "s")
    return median_filter(np.r_[steps, steps[-1]], STEPS_ABOUT, mode="mirror") if len(steps) else np.ones(1)


def _at_site(efth: xr.DataArray, site: Any, kept: tuple[str, ...]) -> xr.DataArray:
    """With no dimensions but those `kept`."""
    if site is not None:
        efth = efth.isel(_site_index(efth, site))
    for name in (str(name) for name, size in efth.sizes.items() if size > 1 and name not in kept):
        if name == "time" and efth.time.dtype.kind == "M":
            first, last = (str(each)[:16] for each in efth.time.values[[0, -1]])
            remedy = f'Pick one with time = "{first}" or an index from 0; they run to {last}'
        elif name == "time":
            remedy = "Pick one by its index, as with time = 0"
        elif name in (*SITE_DIMENSIONS, "lon", "lat"):
            remedy = "Pick one with site = an index from 0, a name, or [longitude, latitude]"
        elif name == "part":
            remedy = 'Select a partition in Python, as with .isel(part=0), or add them with .sum("part")'
        else:
            remedy = f"Select one in Python, as with .isel({name}=0), and save that"
        raise InputError(f"The spectrum has {efth.sizes[name]} records along {name}. {remedy}.")
    efth = efth.squeeze([name for name, size in efth.sizes.items() if size == 1 and name != "freq"])
    if "has_directions" in efth.coords and not efth.has_directions.any():
        efth = (360 * efth.mean("dir", skipna=False)).assign_attrs(efth.attrs)
    return efth.compute()


def _has_missing_values(efth: xr.DataArray) -> xr.DataArray:
    """By time. wavespectra keeps NDBC's mark as a density, and spreads it over the directions if it has any."""
    if efth.dtype.kind != "f":
        return xr.zeros_like(efth, bool).any([name for name in efth.dims if name != "time"])
    by_frequency = 360 * efth.mean("dir", skipna=False) if "dir" in efth.dims else efth
    return (by_frequency.isnull() | (abs(by_frequency / NDBC_MISSING - 1) < 1e-6)).any("freq")


def _is_index(value: Any, count: int, what: str) -> bool:
    if not isinstance(value, int | np.integer) or isinstance(value, bool):
        return False
    if not -count <= value < count:
        raise InputError(
            f"There is no {what} {value}: indices run from 0 to {count - 1}. Put a name or a date in quotes."
        )
    return True


def _time_index(efth: xr.DataArray, time: Any) -> int:
    if "time" not in efth.dims:
        raise InputError("The spectrum has no times to pick from. Leave time out.")
    if _is_index(time, efth.sizes["time"], "time"):
        return int(time)
    if efth.time.dtype.kind != "M" or not isinstance(time, str | datetime.date | np.datetime64):
        raise InputError(
            f"Cannot find the time {time!r:.40} in the spectrum. Give an index from 0, or a date if it has dates."
        )
    try:
        asked = pd.Timestamp(datetime.datetime.fromisoformat(time) if isinstance(time, str) else time)
    except ValueError:
        raise InputError(f'The time {time!r:.40} is no date. Write it as "2024-01-31T18:00", in UTC.') from None
    times = efth.time.values
    gaps = np.abs(times - (asked.tz_convert(None) if asked.tzinfo else asked).to_datetime64())
    step = np.median(np.diff(np.sort(times))) if len(times) > 1 else np.timedelta64(1, "h")
    if gaps.min() > step / 2:
        raise InputError(
            f"The spectrum has no record near {asked}; the nearest is at {str(times[gaps.argmin()])[:16]}."
        )
    return int(gaps.argmin())


def _site_index(efth: xr.DataArray, site: Any) -> dict[Any, int]:
    name = next((each for each in SITE_DIMENSIONS if each in efth.dims), None)
    if name is not None and _is_index(site, efth.sizes[name], "site"):
        return {name: int(site)}
    if name is not None and isinstance(site, str):
        labels = [[str(x) for x in efth[each].values] for each in ("name", name) if each in efth.coords]
        for own in (each for each in labels if site in each):
            return {name: own.index(site)}
        raise InputError(
            f"There is no site {site!r}. Known: {', '.join(map(repr, labels[0][:20])) if labels else 'none'}."
        )
    if not {"lon", "lat"} <= set(efth.coords) or isinstance(site, str | int):
        raise InputError(
            "The spectrum has no such sites to pick from. Leave site out or, on a grid, give [longitude, latitude]."
        )
    return _nearest_site(efth.lon, efth.lat, site)


def _nearest_site(lon: xr.DataArray, lat: xr.DataArray, site: Any) -> dict[Any, int]:
    """wavespectra calls a model's x and y, in metres, `lon` and `lat` too."""
    x, y = checks.point("site", site)
    if lon.attrs.get("units") == "m" or abs(lon).max() > 360 or abs(lat).max() > 90:
        east, north, reach, unit, form = lon - x, lat - y, NEAR_IN_METRES, "m", "[x, y] in metres"
    else:
        east, north = ((lon - x + 180) % 360 - 180) * np.cos(np.radians(y)), lat - y
        reach, unit, form = NEAR_IN_DEGREES, "degrees", "[longitude, latitude]"
    east, north = xr.broadcast(east, north)
    distance = np.nan_to_num(np.hypot(east.values, north.values), nan=np.inf)
    if distance.min() > reach:
        raise InputError(f"The spectrum's nearest site is {distance.min():.3g} {unit} from {site}. Give {form}.")
    return dict(zip(east.dims, map(int, np.unravel_index(distance.argmin(), distance.shape))))
