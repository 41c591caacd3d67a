"""Peaks of the kinetic energy, refined between the frequencies that were asked for."""

from typing import Protocol

import numpy as np
from scipy import linalg, optimize

from ..checks import Array
from ..errors import AccuracyWarning, warn
from .solution import Solution

LEAST_RISE = 1e-9  # relative; a smaller one is rounding
PRECISION = 1e-6  # of a peak's frequency


class Forces(Protocol):
    """Solves the water's problem anew: omega^2 A + i omega B, the excitation force and the Froude-Krylov force."""

    def __call__(self, omega: float, directions: Array) -> tuple[Array, Array, Array]: ...

    def serves_any_frequency(self, directions: int) -> bool: ...


def peaks(solution: Solution, forces: Forces) -> list[tuple[float, float, float]]:
    """Rows (direction, omega, energy). Where the sweep has no interpolant, the equations are solved again."""
    omega, first = np.unique(solution.omega, return_index=True)
    energy = solution.kinetic_energy(solution.omega, solution.amplitudes).sum(axis=-1)[first]
    buoyancy = solution.water.density * solution.water.gravity

    def inverse_energy(at: float, column: int) -> float:  # a parabola near a peak, which suits Brent's method
        one = np.array([at])
        if at in solution.interpolant.anchors or solution.interpolant.band(one)[0] >= 0:
            amplitudes = solution.interpolant.mixing(one) @ solution.coefficients[..., column]
        else:
            radiation, excitation, _ = forces(at, solution.directions[[column]])
            impedance = linalg.block_diag(*(body.basis.impedance(at, buoyancy) for body in solution.bodies))
            amplitudes = np.linalg.solve(impedance - radiation, excitation).T
        return 1 / float(solution.kinetic_energy(one, amplitudes[None]).sum())

    found = []
    rises = (energy[1:-1] > energy[:-2] * (1 + LEAST_RISE)) & (energy[1:-1] > energy[2:])
    for column, index in zip(*np.nonzero(rises.T)):
        around, direction = omega[index : index + 3], float(solution.directions[column])
        if (solution.interpolant.band(around) < 0).any() and not forces.serves_any_frequency(len(solution.directions)):
            message = f"Peaks such as that at {around[1]:.6g} rad/s are not refined. Solve for more frequencies."
            warn(message, AccuracyWarning)
            found.append((direction, float(around[1]), float(energy[index + 1, column])))
            continue
        best = optimize.minimize_scalar(inverse_energy, tuple(around), args=(column,), tol=PRECISION)
        found.append((direction, float(best.x), 1 / float(best.fun)))
    return found
