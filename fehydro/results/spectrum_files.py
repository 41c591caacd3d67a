"""Open spectra as they are downloaded, through wavespectra, and pick one record of them."""

import datetime
import gzip
import re
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .. import checks
from ..errors import InputError, missing_extra

# The variable by which each kind is known, and wavespectra's module for it.
CONVERTERS = {
    "d2fd": "era5",
    "spectral_wave_density": "ndbc",
    "waveEnergyDensity": "ndbc",
    "density": "ncswan",
    "efth": "ww3",
}
NDBC_MISSING = 999.0
ERA5_DIRECTIONS = 24
SITE_DIMENSIONS = ("site", "station", "point", "points", "location")


def _wavespectra(module: str, what: str) -> Any:
    try:
        return import_module(f"wavespectra.input.{module}")
    except ImportError:
        raise missing_extra(f"Reading {what}", "spectra") from None


def opened(path: str | PathLike[str]) -> xr.Dataset:
    """NetCDF, SWAN's text format, or an NDBC table of spectral density."""
    path = Path(path)
    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
            start = file.read(200)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from None
    try:
        if start.lstrip().startswith(b"SWAN"):
            return _wavespectra("swan", "SWAN spectra").read_swan(str(path), as_site=True)
        if re.match(rb"#?\s*(YY|YYYY)\s+MM\s+DD", start):
            return _ndbc_table(path)
        if start.startswith((b"CDF", b"\x89HDF")):
            return xr.load_dataset(path)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Cannot read {path} as a spectrum ({error!s:.150}). Download it again.") from None
    remedy = "Download it as NetCDF instead" if start.startswith(b"GRIB") else "Check the path"
    raise InputError(f"{path} is neither NetCDF, nor SWAN spectra, nor an NDBC table of spectral density. {remedy}.")


def _ndbc_table(path: Path) -> xr.Dataset:
    if re.search(r"^\w{5}[dijk]\d{4}\.|\.sw(dir2?|r[12])", path.name):
        raise InputError(f"By its name, {path} holds NDBC's directions. Give the spectral density: 'w' or .data_spec.")
    efth = _wavespectra("ndbc_ascii", "NDBC tables").read_ndbc_ascii(str(path)).efth.isel(dir=0, drop=True)
    return efth.where(efth != NDBC_MISSING).to_dataset()


def _converted(data: Any) -> xr.DataArray:
    """Under wavespectra's names."""
    if isinstance(data, xr.DataArray) and "freq" not in data.dims and data.name in CONVERTERS:
        data = data.to_dataset()
    if isinstance(data, xr.Dataset) and "freq" not in data.dims and (names := [x for x in CONVERTERS if x in data]):
        data = _through_wavespectra(data.copy(deep=True), CONVERTERS[names[0]])
    efth = data["efth"] if isinstance(data, xr.Dataset) and "efth" in data else data
    if not isinstance(efth, xr.DataArray) or "freq" not in efth.dims or "freq" not in efth.coords:
        raise InputError(
            "A measured spectrum is an xarray array efth over freq (Hz) and dir (degrees), as in wavespectra, or data "
            "of WAVEWATCH III, ERA5, SWAN or NDBC."
        )
    if "dir" in efth.coords and "globwave_name" in efth.dir.attrs and efth.attrs.get("units") == "m2 s degree-1":
        efth = efth.assign_coords(
            dir=efth.dir.drop_attrs()
        )  # wavespectra turns WAVEWATCH's round, and leaves their label
    places = {name: data[name] for name in ("lon", "lat") if isinstance(data, xr.Dataset) and name in data.data_vars}
    return efth.assign_coords({name: x for name, x in places.items() if set(x.dims) <= set(efth.dims)})


def _through_wavespectra(data: xr.Dataset, kind: str) -> xr.Dataset:
    convert = getattr(_wavespectra(kind, "this kind of spectrum"), f"from_{kind}")
    if kind == "era5":
        _require_all_bins(data)
    try:
        result = convert(data.copy(deep=True), **({"weight_coeff": True} if kind == "ndbc" else {}))
    except (KeyError, ValueError, AttributeError) as error:
        raise InputError(f"The data are not laid out as wavespectra expects of {kind} ({error!s:.150}).") from None
    if "dir" in result.coords:  # they now come from, whatever label they keep
        result = result.assign_coords(dir=result.dir.drop_attrs())
    if kind == "ww3" and "units" in data.efth.attrs:  # what the file declares outranks what is usual for its kind
        result["efth"] = (result.efth / np.radians(1)).assign_attrs(units=data.efth.attrs["units"])
        if "from_direction" in str(data.direction.attrs.get("standard_name", "")):
            result = result.assign_coords(dir=(result.dir.values + 180) % 360)
    if "station_name" in data and "site" in result.dims:
        names = data.station_name.values
        texts = [b"".join(np.atleast_1d(each).astype(bytes)).decode(errors="replace").strip() for each in names]
        result = result.assign_coords(name=("site", texts))
    return result


def _require_all_bins(data: xr.Dataset) -> None:
    """wavespectra numbers ERA5's bins from the first, whichever were downloaded."""
    for name in {"frequency", "frequencyNumber", "direction", "directionNumber"} & set(data.dims):
        numbers = data[name].values
        is_whole = name.startswith("frequency") or len(numbers) == ERA5_DIRECTIONS
        if not is_whole or (numbers != np.arange(1, len(numbers) + 1)).any():
            raise InputError(f"The ERA5 data hold only some bins of {name}. Download all frequencies and directions.")


def one_record(data: Any, time: Any, site: Any) -> xr.DataArray:
    """The density over `freq` and perhaps `dir`."""
    efth = _converted(data)
    if time is not None:
        efth = efth.isel(time=_time_index(efth, time))
    if site is not None:
        efth = efth.isel(_site_index(efth, site))
    for name in (str(name) for name, size in efth.sizes.items() if size > 1 and name not in ("freq", "dir")):
        if name == "time" and efth.time.dtype.kind == "M":
            first, last = (str(each)[:16] for each in efth.time.values[[0, -1]])
            remedy = f'Pick one with time = "{first}" or an index from 0; they run to {last}'
        elif name == "time":
            remedy = "Pick one by its index, as with time = 0"
        elif name in (*SITE_DIMENSIONS, "lon", "lat"):
            remedy = "Pick one with site = an index from 0, a name, or [longitude, latitude]"
        else:
            remedy = f"Select one in Python, as with .isel({name}=0), and save that"
        raise InputError(f"The spectrum has {efth.sizes[name]} records along {name}. {remedy}.")
    efth = efth.squeeze([name for name, size in efth.sizes.items() if size == 1 and name != "freq"])
    if efth.isnull().any():
        raise InputError("That record of the spectrum has missing values (NaN). Pick another time or site.")
    return efth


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
    lon, lat = checks.point("site", site)
    east, north = xr.broadcast(((efth.lon - lon + 180) % 360 - 180) * np.cos(np.radians(lat)), efth.lat - lat)
    distance = np.hypot(east.values, north.values)
    if distance.min() > 1:
        raise InputError(
            f"The spectrum's nearest site is {distance.min():.3g} degrees from {site}. Give [longitude, latitude]."
        )
    return dict(zip(east.dims, map(int, np.unravel_index(distance.argmin(), distance.shape))))
