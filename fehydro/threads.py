"""Use the machine's cores fully, and no more than those."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


_thread = threading.local()
_lock = threading.Lock()
_holders: list[Any] = []
_being_worked_out: dict[tuple[int, str], Any] = {}


def cores() -> int:
    """How many threads this thread may keep busy: one inside a worker, else OMP_NUM_THREADS or all cores."""
    if getattr(_thread, "is_worker", False):
        return 1
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(available, int(asked)) if asked.isdigit() and int(asked) > 0 else available


@functools.cache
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
    """The results of unlike jobs, on as many cores as are idle. The first always runs on the calling thread."""
    return parallel_map(lambda job: job(), jobs)


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """A second thread waits for the first to work the value out, but only for the same object.

        In Python 3.11 the library's makes all objects of a class wait for one another. Later it does the work twice.
        """

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            key, values = (id(instance), self.attrname), vars(instance)
            try:
                with _being_worked_out.setdefault(key, threading.RLock()):
                    if self.attrname not in values:
                        values[self.attrname] = self.func(instance)
            finally:
                _being_worked_out.pop(key, None)
            return values[self.attrname]


def chunks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover range(count)."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
