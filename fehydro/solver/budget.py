"""The parts of a response's error, and what keeps the largest from being smaller.

The promise is judged on the sum of all parts, at every frequency. These shares only steer the refinement:

    panels + mesh    0.9 of tol at a pilot, which leaves a tenth for the band's other frequencies
    interpolation    at most 0.2 of tol, as `Problem.interpolation_tolerance` has it, and far less by default
    iteration        at most 0.1 of tol, which is RESIDUAL_GAIN times `Problem.residual`
"""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from ..checks import Array
from ..sweeps.sweep import Sweep

PILOT_SHARE = 0.9  # of tol
# Of that share. A part that is refined is cut to AIM, so that two parts and the estimate's own scatter fit.
AIM = 0.3
PANELS_MAY_TAKE = 0.75  # without being refined, as it costs less to refine the plates
BOTH_MAY_TAKE = 0.85  # the mesh is then cut to what the panels leave of this
FLOOR = 5e-7  # the Green function's table and the FFT grid are no better
RESIDUAL_GAIN = 10.0  # of the error over an iterative solve's residual


class Cause(Enum):
    """Each value is the usual obstacle, with its remedy."""

    PANELS = "the water's panels, which no longer improve within their size limit. Loosen tol"
    MESH = "the plate mesh. Loosen tol"
    GIVEN_MODES = (
        "the given modes: their modal truncation, or the mesh that they came from. Give more and finer modes, or pass "
        "the plate itself; if they are meant to differ from the thin plate's, pass tol=None"
    )
    INTERPOLATION = "interpolation between frequencies. Solve fewer at once"
    ITERATION = "the iterative solve, which did not converge. Try a slightly different frequency, or add some loss"


@dataclass(frozen=True, eq=False)
class Budget:
    """Relative errors by cause, each over (frequency, direction, field), and any obstacles that are known better."""

    parts: dict[Cause, Array]
    obstacles: dict[Cause, str] = field(default_factory=dict)

    @property
    def total(self) -> Array:
        """Over (frequency, direction), for the worst field."""
        return np.nan_to_num(sum(self.parts.values(), np.array(FLOOR)), nan=np.inf).max(axis=-1)

    @property
    def worst(self) -> float:
        return float(self.total.max())

    @property
    def obstacle(self) -> str:
        wave = np.unravel_index(self.total.argmax(), self.total.shape)
        cause = max(self.parts, key=lambda each: self.parts[each][wave].max())
        if self.parts[cause][wave].max() < FLOOR:
            return f"the tabulated Green function. Ask for a tol above {2 * FLOOR:g}"
        return self.obstacles.get(cause, cause.value)

    def plus(self, parts: dict[Cause, Array]) -> "Budget":
        return Budget(self.parts | {cause: self.parts.get(cause, 0) + x for cause, x in parts.items()}, self.obstacles)


def own_errors(sweep: Sweep, directions: int) -> dict[Cause, Array]:
    """The errors that a sweep measures without a coarser solution."""
    return {
        Cause.ITERATION: RESIDUAL_GAIN * sweep.nearby(lambda sample: sample.motion.residual)[:, :directions, None],
        Cause.INTERPOLATION: np.repeat(sweep.error[:, None, None], directions, axis=1),
    }
