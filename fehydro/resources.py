"""The machine: use its cores fully, never run out of its memory, and leave no half-written file on it."""

import os
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import psutil
from threadpoolctl import ThreadpoolController

from .errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

MEMORY_SHARE = 0.7  # of the machine's memory; the rest is for the estimate's own error and for other programs

_thread = threading.local()
_lock = threading.Lock()
_holders: list[Any] = []


def cores() -> int:
    """How many threads this thread may keep busy: one inside a worker, else OMP_NUM_THREADS or all cores."""
    if getattr(_thread, "is_worker", False):
        return 1
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(available, int(asked)) if asked.isdigit() and int(asked) > 0 else available


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy brings a second BLAS, which must be loaded to be found)

    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Its idle threads spin, which slows our own; the setting is shared by the process."""
    with _lock:
        _holders.append(None if _holders else _blas().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if (limit := _holders.pop()) is not None:
                limit.restore_original_limits()


@contextmanager
def threaded_blas() -> Iterator[None]:
    """Give BLAS all of this thread's cores for one large factorisation."""
    if cores() == 1:
        yield
    else:
        with _blas().limit(limits=cores(), user_api="blas"):
            yield


def as_worker(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function on one core, as one of several that run side by side."""
    before, _thread.is_worker = getattr(_thread, "is_worker", False), True
    try:
        with serial_blas():
            return function(*arguments)
    finally:
        _thread.is_worker = before


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over threads; NumPy, BLAS and SuperLU release the interpreter lock.

    A map inside another takes on the cores that the outer one has left idle.
    """
    items, idle = list(items), getattr(_thread, "idle", None)
    if len(items) < 2 or (idle is None and cores() == 1):
        return [function(item) for item in items]
    idle, waiting = idle or threading.Semaphore(cores() - 1), deque(enumerate(items))
    results: dict[int, Result] = {}
    helpers: list[Future[None]] = []

    def work(recruit: Callable[[], None]) -> None:
        before, _thread.idle = getattr(_thread, "idle", None), idle
        try:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                recruit()
                results[index] = function(item)
        finally:
            waiting.clear()  # after an error, nothing more is started
            _thread.idle = before
            idle.release()

    def recruit() -> None:
        while len(helpers) < len(waiting) and idle.acquire(blocking=False):
            helpers.append(pool.submit(as_worker, work, lambda: None))

    try:
        with ThreadPoolExecutor(len(items)) as pool:
            as_worker(work, recruit)
    finally:
        idle.acquire()
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(items))]


def side_by_side(*jobs: Callable[[], Any]) -> list[Any]:
    """The results of unlike jobs, on as many cores as are idle."""
    return parallel_map(lambda job: job(), jobs)


def chunks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover range(count)."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def memory_limit() -> float:
    """The bytes that a job may plan to use."""
    total = psutil.virtual_memory().total
    for name in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            total = min(total, int(Path(name).read_text()))
    return MEMORY_SHARE * total


def require_memory(size: float, job: str, remedy: str) -> None:
    """Refuse a job before it allocates more than the machine has."""
    if size > memory_limit():
        raise InputError(
            f"{job} needs about {size / 2**30:.3g} GiB of memory, and the limit here is "
            f"{memory_limit() / 2**30:.3g} GiB. {remedy}"
        )


def without_caches(instance: Any) -> tuple[type, tuple[Any, ...]]:
    """A `__reduce__` that sends only a dataclass's fields to a worker, which rebuilds what was cached."""
    return type(instance), tuple(getattr(instance, field.name) for field in fields(instance))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file that becomes `path` only once it is whole."""
    target = Path(path)
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist. Create it first.")
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Give the name of a file.")
    temporary = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield temporary
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
