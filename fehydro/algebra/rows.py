"""Indices of rows that repeat, and of runs."""

import numpy as np

from ..checks import Array
from ..threads import chunks


def distinct_rows(keys: Array) -> tuple[Array, Array]:
    """The index of one of each set of equal rows, and which of those stands for each row."""
    order = np.lexsort(keys.T)
    is_new = np.r_[True, (np.diff(keys[order], axis=0) != 0).any(axis=1)][: len(keys)]
    same = np.empty(len(keys), int)
    same[order] = np.cumsum(is_new) - 1
    return order[is_new], same


def consecutive(firsts: Array, starts: Array) -> Array:
    """Consecutive numbers from each of `firsts`, in the places from one of `starts` to the next."""
    kind = np.int32 if starts[-1] < 2**31 else np.int64
    return np.arange(starts[-1], dtype=kind) + np.repeat((firsts - starts[:-1]).astype(kind), np.diff(starts))


def alike_batches(kinds: Array, keys: Array, size: int) -> list[Array]:
    """Indices of at most `size` items whose rows of `kinds` are equal, sorted by their `keys`."""
    kind, order = distinct_rows(kinds)[1], np.argsort(keys, kind="stable")
    groups = (order[kind[order] == each] for each in range(kind.max() + 1))
    return [alike[part] for alike in groups for part in chunks(len(alike), size)]
