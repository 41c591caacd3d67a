"""The parts of the error, and the warning that names the largest."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..checks import Array
from ..errors import AccuracyWarning, warn
from ..resources import chunks, parallel_map
from ..results.interpolation import mixed
from .sweep import Sweep

PANELS, MESH, TRUNCATION, INTERPOLATION, ITERATION = "panels", "mesh", "truncation", "interpolation", "iteration"
FLOOR = 5e-7  # the Green function's table and the FFT grid are no better
VALUES_AT_ONCE = 100_000  # stay in cache
RESIDUAL_GAIN = 10.0  # of the error over an iterative solve's residual

OBSTACLES = {
    PANELS: "the water's panels, which are at their size limit. Loosen tol, or set Panels(order=6, size=...) by hand",
    TRUNCATION: "modal truncation: more residual shapes do not help. Loosen tol, or solve fewer frequencies at once",
    INTERPOLATION: "interpolation between frequencies. Solve fewer at once",
    ITERATION: "the iterative solve, which did not converge. Try a slightly different frequency, or add some loss",
}


@dataclass(frozen=True, eq=False)
class Budget:
    """Relative errors by cause, each over (frequency, direction, field), and what keeps each from being smaller."""

    parts: dict[str, Array]
    obstacles: dict[str, str] = field(default_factory=dict)

    @property
    def total(self) -> Array:
        """Over (frequency, direction), for the worst field."""
        return np.nan_to_num(sum(self.parts.values(), np.array(FLOOR)), nan=np.inf).max(axis=-1)

    def warn_beyond(self, tol: float, omega: Array) -> None:
        total = self.total
        if total.max() <= tol:
            return
        worst = np.unravel_index(total.argmax(), total.shape)
        cause = max(self.parts, key=lambda name: self.parts[name][worst].max())
        obstacle = (OBSTACLES | self.obstacles)[cause]
        if self.parts[cause][worst].max() < FLOOR:
            obstacle = f"the tabulated Green function. Ask for a tol above {2 * FLOOR:g}"
        count = int((total > tol).any(axis=1).sum())
        where = f"omega = {omega[worst[0]]:.6g} rad/s" + f" ({count} of {len(omega)} frequencies miss it)" * (
            len(omega) > 1
        )
        warn(
            f"The error may be {total.max():.1e}, more than tol={tol:g}, at {where}. The limit is {obstacle}.",
            AccuracyWarning,
        )


def own_errors(sweep: Sweep, directions: int) -> dict[str, Array]:
    """The errors that a sweep measures without a rival."""
    return {
        TRUNCATION: sweep.nearby("truncation")[:, :directions, None],
        ITERATION: RESIDUAL_GAIN * sweep.nearby("residual")[:, :directions, None],
        INTERPOLATION: np.repeat(sweep.doubt[:, None, None], directions, axis=1),
    }


def differences(chain: list[tuple[Sweep, int]], directions: int) -> Array:
    """Between each model of a sweep in the chain and the next, over (link, frequency, direction, field)."""
    sweep = chain[0][0]
    mixings = [each.interpolants[model].mixing(sweep.omega) for each, model in chain]
    result = np.empty((len(chain) - 1, len(sweep.omega), directions, 3))

    def compare(direction: int) -> None:
        known = [each.at_anchors(model, direction) for each, model in chain]
        for part in chunks(len(sweep.omega), VALUES_AT_ONCE // known[0].shape[1]):
            values = [mixed(mixing[part], own) for mixing, own in zip(mixings, known)]
            result[:, part, direction] = [sweep.trial.difference(a, b) for a, b in pairwise(values)]

    parallel_map(compare, range(directions))
    return result
