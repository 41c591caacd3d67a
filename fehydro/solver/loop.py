"""The one adaptive loop: solve, estimate, mark, refine.

It serves four tasks: a band's response (`responses.py`), its stresses (`stresses.py`), dry modes
(`modes/element_modes.py`), and coefficients for the time domain (`handover/radiation.py`). `sizes.py` decides the
meshes from which each of them starts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ..checks import Array
from .meshes import Marks, PlateMeshes, finer_meshes

MOST_PASSES, MOST_ROUNDS = 10, 5  # of the loop, and of adding a pilot to it
WORSE = 3.0  # times the least error so far: rounding has taken over
LEAST_GAIN = 0.7  # of the error, that three passes must leave at most


class Estimate(Protocol):
    @property
    def excess(self) -> float:
        """The error over what is promised."""


class Task(Protocol):
    def solve(self, meshes: Sequence[PlateMeshes]) -> Any: ...

    def estimate(self, solution: Any) -> Estimate: ...

    def mark(self, solution: Any, estimate: Any) -> Sequence[Marks]:
        """Where each plate's meshes should be finer."""


@dataclass(frozen=True, eq=False)
class Attempt:
    meshes: Sequence[PlateMeshes]
    solution: Any
    estimate: Any


def adapted(task: Task, meshes: Sequence[PlateMeshes] | None) -> Attempt:
    """Refine until the promise is kept or nothing helps. The best attempt stands."""
    excesses: list[float] = []
    while meshes is not None:
        solution = task.solve(meshes)
        estimate = task.estimate(solution)
        if not excesses or estimate.excess <= min(excesses):
            best = Attempt(meshes, solution, estimate)
        excesses.append(estimate.excess)
        if estimate.excess <= 1 or _is_stalled(excesses):
            break
        marks = task.mark(solution, estimate)
        meshes = finer_meshes(meshes, marks)
    return best


def _is_stalled(excesses: list[float]) -> bool:
    is_flat = len(excesses) > 3 and excesses[-1] > LEAST_GAIN * excesses[-4]
    return is_flat or excesses[-1] > WORSE * min(excesses) or len(excesses) == MOST_PASSES


class BandTask(Task, Protocol):
    """Its `solve` takes only the frequencies in `pilots`. Its estimates also tell their `worst_omega`."""

    pilots: set[float]

    def completed(self, solution: Any) -> Any:
        """The solution at all the band's frequencies, on the same meshes. It is the one given, if that lacks none."""


def ends_of(omega: Array) -> set[float]:
    """A band's first pilots. Its shortest wave asks most of the meshes, and its longest has the smallest fields."""
    return {float(omega[0]), float(omega[-1])}


def adapted_to_band(task: BandTask, meshes: Sequence[PlateMeshes] | None) -> Attempt:
    """Adapt the meshes at a few pilot frequencies, and solve the others on them. One that fails becomes a pilot too."""
    for _ in range(MOST_ROUNDS):
        piloted = adapted(task, meshes)
        if (solution := task.completed(piloted.solution)) is piloted.solution:
            return piloted
        whole = Attempt(piloted.meshes, solution, task.estimate(solution))
        if whole.estimate.excess <= 1 or piloted.estimate.excess > 1:
            break
        task.pilots.add(whole.estimate.worst_omega)
        if (meshes := finer_meshes(whole.meshes, task.mark(solution, whole.estimate))) is None:
            break
    return whole
