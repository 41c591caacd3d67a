"""Bring a model's or a buoy's data under wavespectra's names, with labels that are true of its values.

wavespectra converts values to Hz, degrees and "coming from", but leaves the source's labels on `freq` and `dir`.
"""

from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError, ModelWarning, missing_extra, warn

# The variable by which each kind is known, and wavespectra's module for it.
CONVERTERS = {
    "d2fd": "era5",
    "spectral_wave_density": "ndbc",
    "waveEnergyDensity": "ndbc",
    "density": "ncswan",
    "AC": "wwm",
    "efth": "ww3",
}
# What wavespectra's readers write on a density.
ITS_NAME = "sea_surface_wave_directional_variance_spectral_density"
ITS_UNITS = ("m2 s degree-1", "m2 s", "m^{2}.s")
NDBC_DIRECTIONS = ("mean_wave_dir", "principal_wave_dir", "wave_spectrum_r1", "wave_spectrum_r2")
ERA5_DIRECTIONS = 24


def wavespectra_input(module: str, what: str) -> Any:
    try:
        return import_module(f"wavespectra.input.{module}")
    except ImportError:
        raise missing_extra(f"Reading {what}", "spectra") from None


def density_of(data: Any) -> xr.DataArray:
    """All records. The attribute `is_binned` says that each frequency stands for a band, as in wavespectra's sums."""
    if isinstance(data, xr.DataArray) and "freq" not in data.dims and data.name in CONVERTERS:
        data = data.to_dataset()
    if isinstance(data, xr.Dataset) and "freq" not in data.dims and (names := [x for x in CONVERTERS if x in data]):
        return _from_source(data, CONVERTERS[names[0]])
    efth = _with_places(data) if isinstance(data, xr.Dataset) and "efth" in data else data
    if not isinstance(efth, xr.DataArray) or "freq" not in efth.dims or "freq" not in efth.coords:
        held = list(data.data_vars if isinstance(data, xr.Dataset) else getattr(data, "dims", ()))
        raise InputError(
            "A measured spectrum is an xarray array efth over freq (Hz) and dir (degrees), as in wavespectra, or data "
            f"of WAVEWATCH III, ERA5, SWAN, WWM or NDBC. This {type(data).__name__} holds {held or 'none'!s:.150}."
        )
    if _has_dummy_direction(efth):
        return _unlabelled(efth.squeeze("dir", drop=True) if "dir" in efth.dims else efth.drop_vars("dir"))
    if _was_converted(efth):
        return _from_cartesian(_unlabelled(efth)) if _is_cartesian(data, efth) else _unlabelled(efth)
    if _has_borrowed_labels(efth):
        return efth.drop_attrs(deep=False).assign_attrs(is_binned=True)
    return efth


def _with_places(data: xr.Dataset) -> xr.DataArray:
    efth = data.efth
    places = {name: data[name].variable for name in ("lon", "lat") if name in data.variables}
    if all(efth.sizes.get(name) == 1 and name in places and places[name].dims == ("site",) for name in ("lon", "lat")):
        efth = efth.squeeze(["lon", "lat"]).expand_dims(site=data.site.values)  # a WAVEWATCH station comes as both
    return efth.assign_coords({name: x for name, x in places.items() if set(x.dims) <= set(efth.dims)})


def _has_borrowed_labels(efth: xr.DataArray) -> bool:
    """Arithmetic can leave on a density the labels of its frequencies, or of the height that it was scaled to."""
    units, name = str(efth.attrs.get("units", "")), efth.attrs.get("standard_name", ITS_NAME)
    if "2" in units or "²" in units:
        return False
    return "density" not in str(name) or (units != "" and units == efth.freq.attrs.get("units"))


def _was_converted(efth: xr.DataArray) -> bool:
    """Whether a reader of wavespectra made this. Its operations may drop the density's labels, but keep the others."""
    is_of_wavewatch = "dir" in efth.coords and "globwave_name" in efth.dir.attrs
    has_traces = efth.attrs.get("standard_name") == ITS_NAME or is_of_wavewatch or _is_falsely_in_radians(efth)
    units = efth.attrs.get("units")
    if units in (None, "m") or _has_borrowed_labels(efth):  # scaling to a height leaves "m"
        return has_traces or _is_at_a_site(efth)
    return has_traces and units in ITS_UNITS


def _is_at_a_site(efth: xr.DataArray) -> bool:
    """wavespectra gives that name to the places of its readers, and it is then the only trace of them."""
    is_at_a_site = "site" in (*efth.coords, *efth.dims)
    if is_at_a_site and "dir" in efth.coords and "to_direction" in str(efth.dir.attrs.get("standard_name", "")):
        warn(
            "The spectrum's dir is labelled to_direction. With a site and no units it is taken for wavespectra's, "
            "whose directions are those that the waves come from. If the label is true, give the density its units.",
            ModelWarning,
        )
    return is_at_a_site


def _is_falsely_in_radians(efth: xr.DataArray) -> bool:
    """Radians would stay within two turns."""
    if "dir" not in efth.coords or efth.dir.dtype.kind not in "fiu":
        return False
    return str(efth.dir.attrs.get("units", "")).startswith("rad") and bool((abs(efth.dir) > 4 * np.pi).any())


def _has_dummy_direction(efth: xr.DataArray) -> bool:
    """wavespectra puts the records of an NDBC table, which has no directions, at the single bearing 0."""
    if not {"dir", "time"} <= set(efth.coords) or efth.dir.attrs or efth.dir.values.ravel().tolist() != [0]:
        return False
    return not efth.attrs or ("dir" in efth.dims and efth.attrs.get("units") == ITS_UNITS[0])


def _unlabelled(efth: xr.DataArray) -> xr.DataArray:
    """What has no label is in wavespectra's conventions."""
    axes = {name: (efth[name].dims, efth[name].values) for name in ("freq", "dir") if name in efth.coords}
    return efth.assign_coords(axes).drop_attrs(deep=False).assign_attrs(is_binned=True)


def _is_cartesian(data: xr.Dataset | xr.DataArray, efth: xr.DataArray) -> bool:
    """SWAN may give the angle from x that waves go to, which wavespectra passes on as if it were a bearing."""
    if "Directional_convention" in data.attrs:
        return str(data.attrs["Directional_convention"]).strip().lower() == "cartesian"
    if _is_falsely_in_radians(efth) and "to_direction" in str(efth.dir.attrs.get("standard_name", "")):
        warn(
            "By their labels, the spectrum's directions are SWAN's Cartesian ones, and they are taken as such, "
            "although wavespectra takes them as bearings. Give the file, or the whole dataset, which says which.",
            ModelWarning,
        )
        return True
    return False


def _from_cartesian(efth: xr.DataArray) -> xr.DataArray:
    return efth.assign_coords(dir=(efth.dir.dims, (270 - efth.dir.values) % 360)) if "dir" in efth.coords else efth


def _from_source(data: xr.Dataset, kind: str) -> xr.DataArray:
    convert = getattr(wavespectra_input(kind, "this kind of spectrum"), f"from_{kind}")
    if kind == "era5":
        _require_all_bins(data)
    try:
        efth = _unlabelled(_with_places(convert(_prepared(data.copy(deep=True), kind))))
    except (KeyError, ValueError, AttributeError) as error:
        raise InputError(f"The data are not laid out as wavespectra expects of {kind} ({error!s:.150}).") from None
    if kind == "ww3":
        efth = _as_declared(efth, data)
    if kind == "ndbc" and "dir" in efth.dims:
        is_known = (data.mean_wave_dir.notnull() & data.wave_spectrum_r1.notnull()).any("frequency")
        renamed = {"latitude": "lat", "longitude": "lon"}
        efth = efth.assign_coords(has_directions=([renamed.get(str(x), x) for x in is_known.dims], is_known.values))
    if "station_name" in data and "site" in efth.dims:
        names = data.station_name.values
        texts = [b"".join(np.atleast_1d(each).astype(bytes)).decode(errors="replace").strip() for each in names]
        efth = efth.assign_coords(name=("site", texts))
    return _from_cartesian(efth) if _is_cartesian(data, efth) else efth


def _prepared(data: xr.Dataset, kind: str) -> xr.Dataset:
    """Without what wavespectra would misread or drop."""
    if kind == "ndbc" and set(NDBC_DIRECTIONS) <= set(data.data_vars):
        for angle, strength in zip(NDBC_DIRECTIONS[:2], NDBC_DIRECTIONS[2:]):
            data[strength] = data[strength].where(data[angle].notnull()).fillna(0)
            data[angle] = data[angle].fillna(0)
    if kind == "ncswan" and "direction" in data.coords and str(data.direction.attrs.get("units")).startswith("deg"):
        data = data.assign_coords(direction=np.radians(data.direction.values))
    if {"x", "y"} <= set(data.variables) and not {"longitude", "lon"} & set(data.variables):
        data = data.rename(x="lon", y="lat").set_coords(["lon", "lat"])
        data.lon.attrs["units"] = "m"
    return data


def _as_declared(efth: xr.DataArray, data: xr.Dataset) -> xr.DataArray:
    """What a file under WAVEWATCH's names declares outranks what is usual for them."""
    if "units" in data.efth.attrs:
        efth = (efth / np.radians(1)).assign_attrs(efth.attrs, units=data.efth.attrs["units"])
    if "from_direction" in str(data.direction.attrs.get("standard_name", "")):
        efth = efth.assign_coords(dir=(efth.dir.values + 180) % 360)
    return efth


def _require_all_bins(data: xr.Dataset) -> None:
    """wavespectra numbers ERA5's bins from the first, whichever were downloaded."""
    for name in {"frequency", "frequencyNumber", "direction", "directionNumber"} & set(data.dims):
        numbers = data[name].values
        is_whole = name.startswith("frequency") or len(numbers) == ERA5_DIRECTIONS
        if not is_whole or (numbers != np.arange(1, len(numbers) + 1)).any():
            raise InputError(f"The ERA5 data hold only some bins of {name}. Download all frequencies and directions.")
