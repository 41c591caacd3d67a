"""The coupled equations, for any basis.

With the head psi = i omega phi / g on the plates, the load u = psi - w and the deflection w = S c,

    (I - alpha G) u = psi_incident - S c,        Z c = rho g S^T psi,

where Z is the plates' impedance. Node values are scaled by sqrt(weight), so that S^T integrates.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..checks import Array
from ..hydrodynamics.gmres import Operator, gmres
from ..linear import real_times
from ..resources import parallel_map
from ..structure.factorisation import Factorisation
from ..structure.receptance import Receptance
from .model import Model
from .reactions import DirectReaction, GridReaction


@dataclass(frozen=True)
class Medium:
    """The endless plate that preconditions the iteration; it stands for the plates marked in `wide`."""

    rigidity: float
    mass: float
    width: float
    wide: tuple[bool, ...]


class ModalSystem:
    """The water eliminated: one factorisation gives the radiation load of every shape, and a small system is left.

    `earlier` is the same system before its parts were enlarged.
    """

    def __init__(self, model: Model, reaction: DirectReaction, earlier: "ModalSystem | None" = None) -> None:
        self.model, self.reaction = model, reaction
        self._shapes, gram = model.products
        self._radiated = np.empty(self._shapes.shape, complex)
        known = np.zeros(len(gram), bool)
        if earlier is not None:
            pairs = zip(model.parts, earlier.model.parts)
            known = np.concatenate([np.arange(len(new.basis)) < len(old.basis) for new, old in pairs])
            self._radiated[:, known] = earlier._radiated
        self._radiated[:, ~known] = reaction.factors.solve(self._shapes[:, ~known])
        impedances = (part.basis.impedance(reaction.omega, reaction.buoyancy) for part in model.parts)
        water = reaction.buoyancy * (gram - real_times(self._shapes.T, self._radiated))
        self._small = Factorisation(linalg.block_diag(*impedances) - water)

    def solve(self, incident: Array, moved: Array | None = None) -> tuple[Array, Array]:
        """Coefficients and loads for columns of incident heads, both in the surface's coordinates.

        `moved` holds the node values of a deflection from outside the basis.
        """
        surface, pushed = self.model.surface, 0 if moved is None else real_times(self.model.shapes.T, moved)
        diffracted = self.reaction.factors.solve(incident if moved is None else incident - surface.coordinates(moved))
        coefficients = self._small.solve(self.reaction.buoyancy * (real_times(self._shapes.T, diffracted) + pushed))
        return coefficients, diffracted - self._radiated @ coefficients


class IterativeSystem:
    """The plates eliminated: GMRES solves psi - alpha G (psi - w) = psi_incident, to the relative `tolerance`."""

    def __init__(self, model: Model, reaction: GridReaction, medium: Medium | None, tolerance: float) -> None:
        parts, omega, buoyancy = model.parts, reaction.omega, reaction.buoyancy
        self.model, self.reaction, self.tolerance = model, reaction, tolerance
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
        forces = self.model.split(self.reaction.buoyancy * real_times(self._shapes.T, head))
        coefficients = np.concatenate([plate(force) for plate, force in zip(self._plates, forces)])
        return coefficients, head - real_times(self._shapes, coefficients)

    def _apply(self, head: Array) -> Array:
        return head - self.reaction.operator.apply(self._respond(head)[1])

    def solve(self, incident: Array) -> tuple[Array, Array]:
        """Coefficients and loads for columns of incident heads."""
        heads, self.residuals = gmres(self._apply, self._precondition, incident, self.tolerance)
        return self._respond(heads)
