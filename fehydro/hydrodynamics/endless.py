"""Iteration on wide plates, which is sped up by the exact solution for an endless one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..algebra.krylov import KrylovSolver, Operator
from ..checks import Array
from ..errors import AccuracyWarning, warn
from .draft.kernels import FreeSurface
from .green import GreenFunction
from .grid import Grid

DECAY_LENGTHS = 0.5  # its waves die away this often over the plate's width; the best on the jobs of benchmarks/jobs.py
RESIDUAL = 1e-8  # of a radiation or diffraction problem, unless another is asked for


@dataclass(frozen=True, eq=False)
class EndlessPlate:
    """A likeness of the plates on the rows `covered`, which are about `width` wide.

    `compliance(mu)` is its deflection under a unit head of wavenumber mu.
    """

    compliance: Callable[[Array], Array]
    width: float
    covered: Array


def endless_inverse(
    grid: Grid,
    green: GreenFunction | FreeSurface,
    likeness: EndlessPlate,
    root: Array,
    draft: float = 0.0,
    has_lid: bool = False,
) -> Operator:
    """From the incident head to the whole one, at the grid's points with those `root` weights.

    For a head of wavenumber mu, the water rises by F = mu tanh(mu (H - d)) below the plate, and by -A in the hull's
    place above it. With the compliance R, the symbol is (F + A) / (F - alpha R). Its poles are damped, lest its waves
    wrap around the grid.
    """
    mu, alpha = grid.wavenumbers() + 1e-30, min(green.alpha, 1e30)
    below, yielding = mu * np.tanh(mu * (min(green.depth, 1e30) - draft)), likeness.compliance(mu)
    on_top, within = 0.0 if has_lid else alpha, np.tanh(mu * draft)
    above = (mu * within - on_top) / (1 - on_top * within / mu)
    damping = DECAY_LENGTHS / likeness.width * np.tanh(green.k * green.depth)
    symbol = (above + alpha * yielding) / (below - alpha * yielding - 1j * damping)
    finest = np.tanh(np.pi * draft / grid.step)  # what the symbol is where the grid ends
    if np.isinf(green.alpha):
        finest = 1 / finest
    symbol = (symbol - finest) * np.exp(-((mu * grid.step / 1.5) ** 4))
    spectrum, weight = grid.deconvolved(symbol).astype(np.complex64), root / grid.step
    return lambda values: (1 + finest) * values + weight * grid.convolve(spectrum, weight * values)


def iterated(omega: float, apply: Operator, precondition: Operator, right: Array, residual: float = RESIDUAL) -> Array:
    """The solution of a radiation or a diffraction problem for each column."""
    sizes = np.linalg.norm(right, axis=0)
    solution, residuals = KrylovSolver(precondition, len(right), residual).solve(apply, right, residual * sizes)
    if (worst := (residuals / (sizes + 1e-300)).max()) > residual:
        warn(
            f"A radiation problem did not converge at omega = {omega:.6g} rad/s: its residual is "
            f"{worst:.1e}. Do not trust the added mass and damping beyond that.",
            AccuracyWarning,
        )
    return solution
