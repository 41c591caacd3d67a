import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import TANK, square

import fehydro as fh
from fehydro import threads
from fehydro.response import selection_of
from fehydro.results import view
from fehydro.threads import parallel_map


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(threads.os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def test_workers_use_one_thread_each():
    def counts():
        return threads.cores(), {each["num_threads"] for each in threads._blas().info() if each["user_api"] == "blas"}

    assert threads.as_worker(counts) == (1, {1})
    assert threads.as_worker(parallel_map, lambda _: threading.get_ident(), range(9)) == [threading.get_ident()] * 9


def test_nested_maps_keep_order_and_never_exceed_the_cores():
    room = threading.Semaphore(3)

    def leaf(value):
        assert room.acquire(blocking=False)
        time.sleep(0.002)
        room.release()
        return value

    rows = [range(count) for count in (1, 20, 0, 7, 13)]
    assert parallel_map(lambda row: parallel_map(leaf, row), rows) == list(map(list, rows))


def test_an_inner_map_takes_the_idle_core():
    meeting = threading.Barrier(2, timeout=20)
    found = parallel_map(lambda count: parallel_map(lambda _: meeting.wait(), range(count)), [2, 0])
    assert sorted(found[0]) == [0, 1]


@pytest.mark.parametrize("bad", [0, 1, 7])
def test_an_error_in_any_thread_is_raised(bad):
    def divide(value):
        time.sleep(0.002)
        return 1 / (value - bad)

    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda row: parallel_map(divide, row), [range(8), range(10, 14)])
    assert threads.cores() == 3


def test_two_threads_may_work_out_one_wave_field_at_once(monkeypatch):
    both = threading.Barrier(2)

    def elevation(_, points):
        both.wait(60)
        return points[:, 0]

    chosen = selection_of(fh.solve(square(), TANK, omega=3, tol=1e-1))
    monkeypatch.setattr(view, "elevation", elevation)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(view.wave_field, [chosen, chosen]))
    grid, values = view.wave_field(chosen)
    assert np.array_equal(values[0, 0], grid[..., 0])


def test_a_core_that_falls_idle_joins_a_map_that_began_without_it(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    has_begun, both = threading.Event(), threading.Barrier(2, timeout=10)

    def meet():
        has_begun.set()
        return both.wait()

    met, _ = threads.side_by_side(lambda: threads.side_by_side(meet, meet), has_begun.wait)
    assert sorted(met) == [0, 1]
