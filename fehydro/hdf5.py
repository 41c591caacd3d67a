"""Refuse an HDF5 file that would make its reader open other files. NetCDF-4, MED and MATLAB 7.3 are HDF5 too."""

from os import PathLike
from pathlib import Path

import h5py

from .errors import InputError


def require_self_contained(path: str | PathLike[str]) -> None:
    """Call before any library reads `path`, which must be a file on this computer. One that is not HDF5 passes.

    Only the file's table of contents is read, and no link is followed.
    """
    if not Path(path).is_file():
        remedy = "Addresses are not fetched: download it first" if "://" in str(path) else "Check the path"
        raise InputError(f"Cannot read {path}: there is no such file. {remedy}.")
    try:
        if not h5py.is_hdf5(path):
            return
        with h5py.File(path, "r") as file:
            found = file.id.links.visit(lambda name, link: _outside(file, name, link.type), info=True)
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None
    except BlockingIOError:
        raise InputError(f"Cannot read {path}: another program is writing it. Close it there first.") from None
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged ({error!s:.150}). Copy or write it again.") from None
    if found:
        raise InputError(
            f"{path} refers to other files, which are never opened: {found}. Save it with its data inside."
        )


def _outside(file: h5py.File, name: bytes, link_type: int) -> str | None:
    """How this entry leaves the file, if it does. A soft link leads to another entry, which has its own turn."""
    label = f"{name.decode(errors='replace')!r:.80}"
    if link_type == h5py.h5l.TYPE_SOFT:
        return None
    if link_type != h5py.h5l.TYPE_HARD:
        return f"{label} is an external link"
    entry = h5py.h5o.open(file.id, name)
    if not isinstance(entry, h5py.h5d.DatasetID):
        return None
    storage = entry.get_create_plist()
    if storage.get_layout() == h5py.h5d.VIRTUAL:
        return f"{label} is a virtual dataset"
    if storage.get_external_count():
        return f"{label} has external storage"
    return None
