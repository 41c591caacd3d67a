"""Classical lamination theory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array


@dataclass(frozen=True, eq=False)
class Stack:
    """`bending` is the reduced D - B A^-1 B. Under a curvature kappa, the strain at the level z is (shift - z) kappa.

    `levels` are those of the plies' faces, from the bottom up. `asymmetry` is B times the thickness over D.
    """

    moduli: Sequence[Array]
    levels: Sequence[Array]
    bending: Array
    shift: Array
    asymmetry: float

    @staticmethod
    def of(moduli: Sequence[Array], heights: Sequence[Array]) -> "Stack":
        """The heights have two last axes of length one."""
        total = sum(heights, np.zeros((1, 1)))
        levels = [sum(heights[:count], -total / 2) for count in range(len(heights) + 1)]
        stretching, coupling, bending = (
            sum((q * (top**n - bottom**n) / n for q, bottom, top in zip(moduli, levels, levels[1:])), np.zeros((3, 3)))
            for n in (1, 2, 3)
        )
        shift = np.linalg.solve(stretching, coupling)
        return Stack(
            moduli, levels, bending - coupling @ shift, shift, (np.abs(coupling) * total).max() / np.abs(bending).max()
        )

    @property
    def thickness(self) -> Array:
        return 2 * self.levels[-1][..., 0, 0]

    @property
    def faces(self) -> Array:
        """From the curvature to the strain on top and below, and then to the stress on top and below."""
        strains = [self.shift - level * np.eye(3) for level in (self.levels[-1], self.levels[0])]
        return np.stack([*strains, self.moduli[-1] @ strains[0], self.moduli[0] @ strains[1]], axis=-3)

    def lever(self, ply: int) -> Array:
        """A ply's mean strain is -lever @ kappa."""
        return (self.levels[ply] + self.levels[ply + 1]) / 2 * np.eye(3) - self.shift.real
