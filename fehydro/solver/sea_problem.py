"""A band of a sea, of which only statistics are asked."""

import numpy as np

from ..checks import Array
from ..sweeps.samples import FIELDS
from .problem import Problem

INTERPOLATION_SHARE = 0.1  # of tol
RESIDUAL_SHARE = (
    1e-2  # of tol; a tenth of that for an interpolant, which amplifies it and must not take it for a change
)


class SeaProblem(Problem):
    """It is solved and interpolated only as closely as `tol` needs, so it conserves energy no better than that."""

    @property
    def interpolation_tolerance(self) -> Array:
        return np.full(len(FIELDS), INTERPOLATION_SHARE * self.tol)

    def residual(self, nodes: int) -> float:
        return RESIDUAL_SHARE * self.tol / (10 if self.interpolates else 1)
