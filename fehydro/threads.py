"""Use the machine's cores fully, and no more than those."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 10_000  # no limit: a thread that waits for a map holds no core, and each is made only when needed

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

    Maps may nest. A core that falls idle joins the oldest of them that has items waiting.
    """
    items, crew = list(items), getattr(_thread, "crew", None)
    if len(items) < 2 or (crew is None and cores() == 1):
        return [function(item) for item in items]
    if crew is not None:
        return crew.map(function, items)
    with ThreadPoolExecutor(MOST_THREADS) as pool:
        return _Crew(pool, idle=cores() - 1).map(function, items)


@dataclass(eq=False)
class _Map:
    """`hands` counts the threads that work on it. Once there are none, it `is_done`."""

    function: Callable[[Any], Any]
    waiting: deque[tuple[int, Any]]
    hands: int = 1
    results: dict[int, Any] = field(default_factory=dict)
    errors: list[BaseException] = field(default_factory=list)
    is_done: threading.Event = field(default_factory=threading.Event)


@dataclass(eq=False)
class _Crew:
    """The cores that all maps within one share, of which some are `idle`."""

    pool: ThreadPoolExecutor
    idle: int
    maps: list[_Map] = field(default_factory=list)
    lock: Any = field(default_factory=threading.Lock)

    def map(self, function: Callable[[Item], Result], items: list[Item]) -> list[Result]:
        own = _Map(function, deque(enumerate(items)))
        with self.lock:
            first = own.waiting.popleft()
            self.maps.append(own)
            self._employ()
        as_worker(self._work, own, first)
        own.is_done.wait()
        if own.errors:
            raise own.errors[0]
        return [own.results[index] for index in range(len(items))]

    def _employ(self) -> None:
        for _ in range(min(self.idle, sum(len(each.waiting) for each in self.maps))):
            self.idle -= 1
            self.pool.submit(as_worker, self._help)

    def _help(self) -> None:
        """It takes its item only once it runs, so that no short map waits for a thread to wake."""
        with self.lock:
            if (own := next((each for each in self.maps if each.waiting), None)) is None:
                self.idle += 1
                return
            own.hands, task = own.hands + 1, own.waiting.popleft()
        self._work(own, task)

    def _work(self, own: _Map, task: tuple[int, Any] | None) -> None:
        before, _thread.crew = getattr(_thread, "crew", None), self
        try:
            while task:
                own.results[task[0]] = own.function(task[1])
                with self.lock:
                    task = own.waiting.popleft() if own.waiting else None
        except BaseException as error:  # it is raised again in the thread that asked for the map
            own.errors.append(error)
        _thread.crew = before
        self._leave(own)

    def _leave(self, own: _Map) -> None:
        """The last thread to leave passes its core to the one that waits for the map."""
        with self.lock:
            own.waiting.clear()  # after an error, nothing more is started
            own.hands -= 1
            if own.hands:
                self.idle += 1
                self._employ()
            else:
                self.maps.remove(own)
                own.is_done.set()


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
