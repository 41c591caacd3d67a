"""Solve the bands: on this machine's cores or on an executor, keeping those that are finished."""

import hashlib
import pickle
from collections.abc import Iterator, Sequence
from concurrent import futures
from pathlib import Path
from typing import Any, Protocol

import cloudpickle

from .. import __version__
from ..errors import InputError
from ..memory import memory_limit
from ..threads import as_worker, cores, parallel_map
from .progress import Advance, Progress


def edition_of(package: Path) -> str:
    """The version and a digest of the source, which changes between releases too."""
    sources = sorted(path.read_text("utf-8") for path in package.rglob("[!.]*.py"))
    return f"{__version__} ({hashlib.sha256(repr(sources).encode()).hexdigest()[:12]})"


EDITION = edition_of(Path(__file__).parents[1])  # on import, as the files may be replaced while this code runs


class Job(Protocol):
    """All the work of one band, meshing included."""

    @property
    def cost(self) -> float: ...

    @property
    def memory(self) -> float:
        """In bytes."""

    def __call__(self, advance: Advance) -> Any: ...


class Store(Protocol):
    """Keeps the results of jobs, under names that change whenever the result would."""

    def name_of(self, job: Any) -> str: ...

    def read(self, name: str) -> Any: ...

    def write(self, name: str, band: Any) -> None: ...


def results_of(jobs: Sequence[Job], executor: Any, kept: Store | None = None, *, shown: bool = False) -> list[Any]:
    """Those that are `kept` already are not worked out again."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a Dask client or a concurrent.futures executor, not {executor!r:.60}.")
    found, names = dict[int, Any](), [kept.name_of(job) for job in jobs if kept]

    def keep(index: int, band: Any) -> None:
        found[index] = band
        if kept:
            kept.write(names[index], band)
        progress.finish(index)

    with Progress([job.cost for job in jobs], shown) as progress:
        for index, name in enumerate(names):
            if kept and (band := kept.read(name)):
                found[index] = band
                progress.resume(index)
        missing = sorted(set(range(len(jobs))) - set(found), key=lambda index: -jobs[index].cost)
        if executor is not None:
            for index, band in _on_executor(executor, {index: jobs[index] for index in missing}):
                keep(index, band)
        else:
            mapper: Any = parallel_map if _run_together([jobs[index] for index in missing]) else map
            list(mapper(lambda index: keep(index, jobs[index](progress.of_band(index))), missing))
    return [found[index] for index in range(len(jobs))]


def _run_together(jobs: Sequence[Job]) -> bool:
    """Whether there are several, and room for the largest of them on all cores at once."""
    return len(jobs) > 1 and sum(sorted(job.memory for job in jobs)[-cores() :]) < memory_limit() / 2


def still_running(executor: Any) -> Any:
    """The executor, or None if it has been shut down since."""
    if executor is None or getattr(executor, "status", "running") != "running":  # a Dask client says so
        return None
    try:
        executor.submit(int)
    except RuntimeError:
        return None
    return executor


def _on_executor(executor: Any, jobs: dict[int, Job]) -> Iterator[tuple[int, Any]]:
    """A plate's functions travel by value, so a worker need not be able to import them."""
    options, as_completed = {}, futures.as_completed
    if hasattr(executor, "scatter"):
        from distributed import as_completed  # type: ignore[assignment]

        options = {"pure": False}
    try:
        parcels = {index: cloudpickle.dumps(job) for index, job in jobs.items()}
    except (pickle.PicklingError, TypeError):  # a function holds something that cannot travel, such as an open file
        yield from ((index, job(lambda _: None)) for index, job in jobs.items())
        return
    submitted = {executor.submit(_work, EDITION, parcel, **options): index for index, parcel in parcels.items()}
    try:
        for future in as_completed(submitted):
            yield submitted[future], future.result()
    finally:
        for future in submitted:
            if not future.done():
                future.cancel()


def _work(edition: str, parcel: bytes) -> Any:
    if edition != EDITION:
        raise InputError(f"A worker has fehydro {EDITION} and the client {edition}. Install the same.")
    return as_worker(pickle.loads(parcel), lambda _: None)
