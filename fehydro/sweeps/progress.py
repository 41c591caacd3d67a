"""One bar for all bands. It counts planned work, so that it only moves forward and its time to finish means
something.
"""

import threading
from collections.abc import Callable, Sequence

from tqdm import tqdm

Advance = Callable[[float], None]  # by a share of one band's planned work

MOST_UNFINISHED = 0.95  # of a band: one that takes longer than planned creeps towards this
STEPS_IN_A_LOG = 4  # how often the bar is written where it cannot be redrawn


class Progress:
    def __init__(self, costs: Sequence[float], shown: bool) -> None:
        self._shares, self._work = [cost / sum(costs) for cost in costs], [0.0] * len(costs)
        self._shown, self._resumed, self._lock = [0.0] * len(costs), 0, threading.Lock()
        layout = "Solving: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} to go{postfix}"
        self._bar = tqdm(total=1.0, bar_format=layout, disable=not shown, smoothing=0, miniters=0)
        if shown and not getattr(self._bar.fp, "isatty", bool)():
            self._bar.miniters, self._bar.maxinterval = 1 / STEPS_IN_A_LOG, float("inf")
            self._bar.dynamic_miniters = False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def of_band(self, band: int) -> Advance:
        def advance(share: float) -> None:
            self._work[band] += share
            work = self._work[band]
            self._show(band, 0.85 * work if work < 1 else MOST_UNFINISHED - (MOST_UNFINISHED - 0.85) / work)

        return advance

    def finish(self, band: int) -> None:
        self._show(band, 1.0)

    def resume(self, band: int) -> None:
        """A band that was finished before takes no time now, so it must not count towards the speed."""
        self._resumed += 1
        self._bar.set_postfix_str(f"{self._resumed} resumed", refresh=False)
        self._shown[band] = 1.0
        self._bar.n = self._bar.last_print_n = self._bar.initial = self._done

    @property
    def _done(self) -> float:
        return 1.0 if min(self._shown) == 1 else min(sum(a * b for a, b in zip(self._shares, self._shown)), 0.994)

    def _show(self, band: int, done: float) -> None:
        with self._lock:
            self._shown[band] = max(self._shown[band], done)
            self._bar.update(min(self._done, 1 - 1e-12) - self._bar.n)
