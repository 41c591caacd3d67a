"""Run a trial at many frequencies: on this machine's cores or on an executor, keeping what is finished."""

import hashlib
import pickle
import threading
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from concurrent import futures
from contextlib import suppress
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .. import __version__
from ..errors import InputError
from ..resources import as_worker, chunks, memory_limit, parallel_map, replacing
from .trial import Sample, Trial

# A condensed solve takes less time than sending its trial, which a plain executor does with every job.
CONDENSED_A_JOB, MOST_CONDENSED_BYTES = 6, 200e6

_unpacked: dict[str, Trial] = {}  # on a worker: the latest trial, with the geometry that it has cached
_unpacking = threading.Lock()


class Runner:
    """Finished solves are kept in the folder `checkpoint` under a digest of all that went into them."""

    def __init__(self, executor: Any, checkpoint: str | PathLike[str] | None, progress: bool) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"executor must be a Dask client or a concurrent.futures executor, not {executor!r:.60}.")
        self.executor, self._folder = executor, None if checkpoint is None else Path(checkpoint)
        if self._folder is not None:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"Cannot keep checkpoints in {self._folder}: {error.strerror}.") from None
        self.bar = tqdm(total=0, unit="solve", desc="Solving", disable=not progress)
        self._latest: _Parcel | None = None
        self._resumed = 0

    def __call__(self, trial: Trial, omegas: Sequence[float]) -> dict[float, Sample]:
        self.expect(len(omegas))
        found = {omega: sample for omega in omegas if (sample := self._recall(trial, omega)) is not None}
        missing = [omega for omega in omegas if omega not in found]
        if self.executor is not None and not (trial.is_condensed and self._parcel(trial).size > MOST_CONDENSED_BYTES):
            return found | {omega: self._keep(trial, omega, sample) for omega, sample in self._remote(trial, missing)}
        surface = trial.models[0].surface
        mapper: Any = parallel_map if surface.dense and 100 * len(surface.panels) ** 2 < memory_limit() else map
        return found | dict(zip(missing, mapper(lambda omega: self._keep(trial, omega, trial(omega)), missing)))

    def expect(self, count: int) -> None:
        self.bar.total += count
        self.bar.refresh()

    def _parcel(self, trial: Trial) -> "_Parcel":
        if self._latest is None or self._latest.trial is not trial:
            self._latest = _Parcel(trial, self.executor)
        return self._latest

    def _remote(self, trial: Trial, omegas: Sequence[float]) -> Iterator[tuple[float, Sample]]:
        options, as_completed, size = {}, futures.as_completed, CONDENSED_A_JOB if trial.is_condensed else 1
        if hasattr(self.executor, "scatter"):
            from distributed import as_completed  # type: ignore[assignment]

            options, size = {"pure": False}, 1
        parcel, groups = self._parcel(trial), [omegas[part] for part in chunks(len(omegas), size)]
        jobs = {self.executor.submit(_work, parcel.digest, parcel.payload, each, **options): each for each in groups}
        try:
            for job in as_completed(jobs):
                yield from zip(jobs[job], job.result())
        finally:
            for job in jobs:
                if not job.done():
                    job.cancel()

    def _path(self, trial: Trial, omega: float) -> Path | None:
        return self._folder and self._folder / f"{self._parcel(trial).digest}-{float(omega).hex()}.npz"

    def _recall(self, trial: Trial, omega: float) -> Sample | None:
        if path := self._path(trial, omega):
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
                sample = dict(np.load(file))
                self._resumed += 1
                self.bar.set_postfix_str(f"{self._resumed} resumed", refresh=False)
                self.bar.update()
                return sample
        return None

    def _keep(self, trial: Trial, omega: float, sample: Sample) -> Sample:
        if path := self._path(trial, omega):
            with replacing(path) as temporary:
                np.savez(temporary, allow_pickle=False, **sample)
        self.bar.update()
        return sample


class _Parcel:
    """A trial with the `digest` and `size` of its pickle, which is only kept if it has to travel."""

    def __init__(self, trial: Trial, executor: Any) -> None:
        self.trial, self._executor, self._hash, self.size = trial, executor, hashlib.sha256(), 0
        pickle.dump((__version__, trial), self, protocol=5)
        self.digest = self._hash.hexdigest()[:32]

    def write(self, data: Any) -> None:
        view = pickle.PickleBuffer(data).raw()
        self._hash.update(view)
        self.size += view.nbytes

    @cached_property
    def payload(self) -> Any:
        """The bytes or, with Dask, a future that holds them."""
        payload = pickle.dumps((__version__, self.trial))
        if not hasattr(self._executor, "scatter"):
            return payload
        with warnings.catch_warnings():  # as a task's result, not scattered: it then outlives any worker
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(bytes, payload, pure=False)


def _work(digest: str, payload: bytes, omegas: Sequence[float]) -> list[Sample]:
    with _unpacking:
        if digest not in _unpacked:
            version, trial = pickle.loads(payload)
            if version != __version__:
                raise InputError(f"A worker has fehydro {__version__} and the client {version}. Install the same.")
            _unpacked.clear()
            _unpacked[digest] = trial
        trial = _unpacked[digest]
    return [as_worker(trial, omega) for omega in omegas]
