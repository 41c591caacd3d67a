"""When and how a band is solved again: for a stress or a load that is asked for later, and misses its promise."""

from dataclasses import replace

import numpy as np

from ..sweeps.band_solution import BandSolution
from .band_job import BandJob
from .budget import AIM
from .problem import Problem

MOST_SOLVES = 2
TIGHTENING = 0.03, 0.3  # of the tolerance in one solve: more may be needless, and less may leave the meshes as they are


def closer(problem: Problem, band: BandSolution, of_water: float) -> Problem | None:
    """For a result whose panels leave that many times its promise. None if the band has missed its own tolerance."""
    if (error := float(band.errors.max())) > problem.tol:
        return None
    return replace(problem, tol=min(problem.tol, 2 * error) * float(np.clip(AIM / (of_water + 1e-300), *TIGHTENING)))


def solved(problem: Problem, halvings_at_lines: int = 0) -> BandSolution:
    return BandJob(problem, (None,) * len(problem.models), halvings_at_lines=halvings_at_lines)(lambda _: None)
