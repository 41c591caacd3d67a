"""From a piezoelectric material's bulk constants to those of a thin ply, and from plies to a wired section."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array

WIRINGS = ("series", "parallel")
VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])  # the place of each pair of axes among (11, 22, 33, 23, 13, 12)
PAIRS = np.array([(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]).T
IN_PLANE, OUT_OF_PLANE = [0, 1, 5], [2, 3, 4]


@dataclass(frozen=True, eq=False)
class Ply:
    """In plane stress: `stress_constants` is e = [e31, e32, e36] in C/m2, and `permittivity` kappa33 in F/m."""

    stress_constants: Array
    permittivity: float


@dataclass(frozen=True, eq=False)
class WiredPlies:
    """A stack's coupling and capacitance, and the rigidity that charge trapped between plies in series adds.

    `stresses` holds what a volt across the stack adds to the stress of each ply.
    """

    coupling: Array
    capacitance: float
    stiffening: Array
    stresses: list[Array]


def plane_stress(stiffness: Array, stress_constants: Array, permittivity: Array, poling: Array) -> tuple[Array, Ply]:
    """Turn the material's axis 3 to `poling`, free its faces of stress, and leave a field across the thickness
    alone.
    """
    turn = _turning_z_to(poling / np.linalg.norm(poling))
    c = np.einsum("ia,jb,kc,ld,abcd->ijkl", turn, turn, turn, turn, stiffness[VOIGT][:, :, VOIGT])[*PAIRS][:, *PAIRS]
    e = np.einsum("a,jb,kc,abc->jk", turn[2], turn, turn, stress_constants[:, VOIGT])[*PAIRS]
    link, compliance = c[np.ix_(IN_PLANE, OUT_OF_PLANE)], np.linalg.inv(c[np.ix_(OUT_OF_PLANE, OUT_OF_PLANE)])
    moduli = c[np.ix_(IN_PLANE, IN_PLANE)] - link @ compliance @ link.T
    across = turn[2] @ permittivity @ turn[2] + e[OUT_OF_PLANE] @ compliance @ e[OUT_OF_PLANE]
    return moduli, Ply(e[IN_PLANE] - link @ compliance @ e[OUT_OF_PLANE], float(across))


def wired(plies: Sequence[Ply], heights: Sequence[float], levers: Sequence[Array], wiring: str) -> WiredPlies:
    """A ply's mean strain is -lever @ kappa. Each is connected the way round that adds to the last one's charge."""
    couplings = [ply.stress_constants @ lever for ply, lever in zip(plies, levers)]
    signs = np.array([-1.0 if each @ couplings[-1] < 0 else 1.0 for each in couplings])
    own = np.array([ply.permittivity / height for ply, height in zip(plies, heights)])
    capacitance = 1 / (1 / own).sum() if wiring == "series" else own.sum()
    voltages = signs * (capacitance / own if wiring == "series" else 1)
    coupling, stiffening = voltages @ np.array(couplings), np.zeros((3, 3))
    if wiring == "series":
        stiffening = (
            sum(np.outer(each, each) / c for each, c in zip(couplings, own))
            - np.outer(coupling, coupling) / capacitance
        )
    stresses = [ply.stress_constants * volts / height for ply, volts, height in zip(plies, voltages, heights)]
    return WiredPlies(coupling, float(capacitance), stiffening, stresses)


def _turning_z_to(axis: Array) -> Array:
    """The least rotation that does so, or half a turn about x."""
    if axis[2] < 1e-12 - 1:
        return np.diag([1.0, -1.0, -1.0])
    spin = np.outer(axis, [0, 0, 1]) - np.outer([0, 0, 1], axis)
    return np.eye(3) + spin + spin @ spin / (1 + axis[2])
