"""Finished bands, kept in a folder under the digest of all that went into them."""

import hashlib
import zipfile
from contextlib import suppress
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..saving import replacing
from ..solver.band_job import BandJob
from ..sweeps import execution
from ..sweeps.band_solution import BandSolution
from .fingerprint import fingerprint
from .packing import packed, unpacked


class Checkpoints:
    def __init__(self, folder: str | PathLike[str]) -> None:
        self._folder = Path(folder)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep checkpoints in {self._folder}: {error.strerror}.") from None

    def name_of(self, job: BandJob) -> str:
        choices = repr((execution.EDITION, job.panels, job.estimates)).encode()
        return hashlib.sha256(choices + fingerprint(job.problem, job.given)).hexdigest()[:32]

    def read(self, name: str) -> BandSolution | None:
        """None if it is absent or damaged."""
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), self._path(name).open("rb") as file:
            return unpacked(dict(np.load(file)))
        return None

    def write(self, name: str, band: BandSolution) -> None:
        with replacing(self._path(name)) as temporary:
            np.savez(temporary, allow_pickle=False, **packed(band))

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.npz"
