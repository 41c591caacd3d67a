"""Further solves with a finished discretisation, for a response that needs more than it stored."""

from functools import cached_property

import numpy as np
from scipy import linalg

from ..checks import Array
from ..errors import AccuracyWarning, warn
from ..hydrodynamics.gmres import gmres
from ..linear import real_times
from ..resources import serial_blas
from ..results.solution import Solution
from .projection import wetting
from .reactions import DirectReaction, GridReaction, reaction_of
from .surface import Surface, is_dense

RESIDUAL = 1e-8


class Resolver:
    """The radiation and diffraction problems of a solution's shapes, up to its highest frequency."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def serves_any_frequency(self, directions: int) -> bool:
        """The shapes of an iterative solve span its solutions, and no others."""
        return is_dense(len(self._solution.panels), directions)

    @cached_property
    def _shapes(self) -> Array:
        return linalg.block_diag(
            *(wetting(body.basis.space, body.panels) @ body.basis.expand for body in self._solution.bodies)
        )

    @cached_property
    def _surface(self) -> Surface:
        panels, water, k = self._solution.panels, self._solution.water, self._solution.k
        dense = is_dense(len(panels), self._shapes.shape[1])
        return Surface(water, panels, k, dense, np.zeros((0, 2)), np.zeros(0))

    def __call__(self, omega: float, directions: Array) -> tuple[Array, Array, Array]:
        """omega^2 A + i omega B, then the excitation and Froude-Krylov forces with a column for each direction."""
        with serial_blas():
            reaction, shapes = reaction_of(self._surface, omega), self._shapes
            if isinstance(reaction, GridReaction):
                radiated = self._iterated(reaction)
            else:
                assert isinstance(reaction, DirectReaction)
                radiated = reaction.factors.solve(shapes)
            incident = reaction.incident(directions)
            forces = real_times(shapes.T, shapes - radiated), radiated.T @ incident, real_times(shapes.T, incident)
        return reaction.buoyancy * forces[0], reaction.buoyancy * forces[1], reaction.buoyancy * forces[2]

    def _iterated(self, reaction: GridReaction) -> Array:
        operator = reaction.operator
        precondition = operator.preconditioner(
            np.zeros_like, self._surface.panels.extent / 2, np.ones(len(self._shapes))
        )
        loads, residuals = gmres(lambda u: u - operator.apply(u), precondition, self._shapes + 0j, RESIDUAL)
        if max(residuals) > RESIDUAL:
            warn(
                f"A radiation problem did not converge at omega = {reaction.omega:.6g} rad/s: its residual is "
                f"{max(residuals):.1e}. Do not trust the added mass and damping beyond that.",
                AccuracyWarning,
            )
        return loads
