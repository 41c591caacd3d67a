"""Named arrays as a group of a NetCDF file, which knows no complex numbers."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ..checks import Array
from ..hdf5 import require_self_contained

# Real arrays are compressed, as meshes are mostly small integers and zeros. Solutions would gain nothing.
COMPRESSED, LEAST_COMPRESSED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}, 1024


def without_complex(dataset: xr.Dataset) -> xr.Dataset:
    """A complex array gains a leading dimension `complex`."""
    parts = xr.DataArray(["re", "im"], dims="complex", name="complex")
    return dataset.assign(
        {name: xr.concat([x.real, x.imag], parts) for name, x in dataset.items() if np.iscomplexobj(x)}
    )


def write_group(path: str | PathLike[str], group: str, arrays: Mapping[str, Array]) -> None:
    """Texts become attributes. A complex array gains a last axis (re, im), and an attribute that says so.

    A response may have thousands of arrays, so they are written as plain HDF5, without NetCDF's named dimensions.
    """
    with h5py.File(path, "a") as file:
        target = file.create_group(group)
        for name, values in arrays.items():
            if values.dtype.kind == "U":
                target.attrs[name] = str(values)
            elif np.iscomplexobj(values):
                parts = np.ascontiguousarray(values).reshape(*values.shape, 1).view(values.real.dtype)
                target.create_dataset(name, data=parts).attrs["complex"] = 1
            else:
                options = COMPRESSED if values.size >= LEAST_COMPRESSED else {}
                target.create_dataset(name, data=values.astype(np.int8) if values.dtype == bool else values, **options)


def read_root(path: str | PathLike[str]) -> xr.Dataset:
    """Read this first: it checks the whole file, all groups included, for references to other files."""
    require_self_contained(path)
    return xr.load_dataset(Path(path).resolve(), engine="h5netcdf")


def read_group(path: str | PathLike[str], group: str) -> dict[str, Array]:
    with h5py.File(path, "r") as file:
        arrays: dict[str, Any] = {name: np.asarray(text) for name, text in file[group].attrs.items()}
        for name, stored in file[group].items():
            values = np.asarray(stored[()])
            arrays[name] = (
                values.view(np.result_type(values, np.complex64))[..., 0] if "complex" in stored.attrs else values
            )
    return arrays
