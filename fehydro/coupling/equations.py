"""The coupled equations, for any basis.

With the head psi = i omega phi / g on the plates, the load u = psi - w and the deflection w = S c,

    (I - alpha G) u = psi_incident - S c,        Z c = rho g S^T psi,

where Z is the plates' impedance. Node values are scaled by sqrt(weight), so that S^T integrates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from ..checks import Array
from ..hydrodynamics.dense import real_times
from ..hydrodynamics.gmres import Operator, gmres
from ..resources import parallel_map
from ..structure.factorisation import Factorisation
from ..structure.receptance import Receptance
from .parts import Part
from .surface import Reaction


@dataclass(frozen=True)
class Medium:
    """The endless plate that preconditions the iteration; it stands for the plates marked in `wide`."""

    rigidity: float
    mass: float
    width: float
    wide: tuple[bool, ...]


def split(parts: Sequence[Part], coefficients: Array) -> list[Array]:
    """Each part's rows."""
    return np.split(coefficients, np.cumsum([len(part.basis) for part in parts])[:-1])


def node_slices(parts: Sequence[Part]) -> list[slice]:
    ends = np.cumsum([0] + [part.wetting.shape[0] for part in parts])
    return [slice(start, stop) for start, stop in pairwise(ends)]


class ModalSystem:
    """The water eliminated: one factorisation gives the radiation load of every shape, and a small system is left.

    `earlier` is the same system before its parts were enlarged.
    """

    def __init__(self, parts: Sequence[Part], reaction: Reaction, earlier: "ModalSystem | None" = None) -> None:
        self.parts, self.reaction = parts, reaction
        self.shapes = linalg.block_diag(*(part.wetting for part in parts))
        self.radiated = np.empty(self.shapes.shape, complex)
        known = np.zeros(self.shapes.shape[1], bool)
        if earlier is not None:
            known = np.concatenate([np.arange(len(a.basis)) < len(b.basis) for a, b in zip(parts, earlier.parts)])
            self.radiated[:, known] = earlier.radiated
        self.radiated[:, ~known] = reaction.factors.solve(self.shapes[:, ~known])
        impedance = linalg.block_diag(*(part.basis.impedance(reaction.omega, reaction.buoyancy) for part in parts))
        self._small = Factorisation(
            impedance - reaction.buoyancy * real_times(self.shapes.T, self.shapes - self.radiated)
        )

    def solve(self, incident: Array, moved: Array | float = 0.0) -> tuple[Array, Array]:
        """Coefficients and loads for columns of incident heads. `moved` is a deflection from outside the basis."""
        diffracted = self.reaction.factors.solve(incident - moved)
        coefficients = self._small.solve(self.reaction.buoyancy * real_times(self.shapes.T, diffracted + moved))
        return coefficients, diffracted - self.radiated @ coefficients


class IterativeSystem:
    """The plates eliminated: GMRES solves psi - alpha G (psi - w) = psi_incident, to the relative `tolerance`."""

    def __init__(self, parts: Sequence[Part], reaction: Reaction, medium: Medium | None, tolerance: float) -> None:
        omega, buoyancy = reaction.omega, reaction.buoyancy
        self.parts, self.reaction, self.tolerance = parts, reaction, tolerance
        self._plates = parallel_map(lambda part: Receptance(part.basis, omega, buoyancy), parts)
        self._shapes = sparse.block_diag([sparse.csr_array(part.wetting) for part in parts], format="csr")
        self._precondition: Operator = np.asarray
        if medium is not None:
            covered = np.repeat(medium.wide, [part.wetting.shape[0] for part in parts])
            stiff, heavy = medium.rigidity / buoyancy, min(medium.mass * omega**2 / buoyancy, 0.9)
            self._precondition = reaction.operator.preconditioner(
                lambda mu: 1 / (stiff * mu**4 + 1 - heavy), medium.width, covered
            )
        self.residuals = np.zeros(0)  # relative, of the latest solve

    def _respond(self, head: Array) -> tuple[Array, Array]:
        forces = split(self.parts, self.reaction.buoyancy * real_times(self._shapes.T, head))
        coefficients = np.concatenate([plate(force) for plate, force in zip(self._plates, forces)])
        return coefficients, head - real_times(self._shapes, coefficients)

    def _apply(self, head: Array) -> Array:
        return head - self.reaction.operator.apply(self._respond(head)[1])

    def solve(self, incident: Array) -> tuple[Array, Array]:
        """Coefficients and loads for columns of incident heads."""
        heads, self.residuals = gmres(self._apply, self._precondition, incident, self.tolerance)
        return self._respond(heads)
