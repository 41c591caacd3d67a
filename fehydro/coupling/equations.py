"""The coupled equations at one frequency, for any basis.

With the deflection w = S c and the head psi on the panels,

    the plates obey    (Z(omega) + rho g) c = rho g S^T psi,
    the water obeys    psi = psi_incident + alpha G (psi - w).

The first is solved directly, which makes w a function of psi. The second is then solved by iteration, for the
scattered head psi - psi_incident. A submerged plate has no buoyancy rho g, and its water another equation of this form.
"""

from dataclasses import dataclass

import numpy as np

from ..algebra.krylov import KrylovSolver, Operator
from ..checks import Array
from ..elements.basis import PlateFactors
from ..hydrodynamics.surface import WaterEquation
from ..threads import side_by_side
from .discretisation import Discretisation

FAINT = 1e-8  # of the head: a smaller load is mostly the rounding of psi - w
AMPLIFIED, MOST_CORRECTIONS = 30.0, 4  # from that gain, single precision would show beside the residual


@dataclass(frozen=True, eq=False)
class Motion:
    """A column for each wave. `residual` is that of the water's equation, relative to its right-hand side."""

    coefficients: Array
    scattered: Array
    load: Array
    residual: Array


def factorised_plates(discretisation: Discretisation, omega: float) -> list[PlateFactors]:
    return [plate.basis.factorised(omega, discretisation.surface.immersion.buoyancy) for plate in discretisation.plates]


def plates_and_water(discretisation: Discretisation, omega: float) -> tuple[list[PlateFactors], WaterEquation]:
    """All that is costly to set up at a frequency."""
    plates, water = side_by_side(
        lambda: factorised_plates(discretisation, omega), lambda: discretisation.surface.at(omega)
    )
    return plates, water


class CoupledEquations:
    """`plates` holds the factors of each plate's Z + rho g. `precondition` is roughly the inverse of the water's
    equation, which will be solved to no less than the `least_residual`.
    """

    def __init__(
        self,
        discretisation: Discretisation,
        plates: list[PlateFactors],
        water: WaterEquation,
        precondition: Operator,
        least_residual: float = 0.0,
    ) -> None:
        self.discretisation, self.plates, self.water = discretisation, plates, water
        self.solver = KrylovSolver(precondition, len(discretisation.surface.row_roots), least_residual)

    def plate_response(self, head: Array) -> Array:
        """The coefficients c that a head gives."""
        forces = self.discretisation.forces(head)
        return np.concatenate(
            [plate.solve(forces[rows]) for plate, rows in zip(self.plates, self.discretisation.shape_rows)]
        )

    def plate_load(self, head: Array) -> tuple[Array, Array, Array]:
        """The coefficients, the load and the deflection that a head gives."""
        coefficients = self.plate_response(head)
        deflection = self.discretisation.deflection(coefficients)
        return coefficients, self.water.load(head, deflection), deflection

    def solve(self, directions: Array, residual: float, guess: Array | None = None) -> Motion:
        """To a relative `residual`. `guess` holds any scattered heads that may be like the answer.

        Near a resonance of the plates alone, the incident head moves them far more than the whole one does. Rounding
        in the water's operator is then amplified as much, so what it leaves is solved for again.
        """
        incident, passing = self.water.incident(directions), self.water.passing(directions)
        coefficients, load, deflection = self.plate_load(incident)
        load = load if passing is None else load - passing
        forcing, scattered = self.water.scattered(load, deflection), np.zeros(incident.shape, complex)
        sizes = np.minimum(np.linalg.norm(incident, axis=0), np.linalg.norm(forcing, axis=0)) + 1e-300
        if guess is None and passing is None and self.solver.has_room_for(incident):
            self.solver.learn(incident, incident - forcing)
        for _ in range(MOST_CORRECTIONS):
            step, left = self.solver.solve(self._apply, forcing, residual * sizes, guess)
            more, of_step, rise = self.plate_load(step)
            coefficients, load, deflection, scattered = (
                coefficients + more,
                load + of_step,
                deflection + rise,
                scattered + step,
            )
            if (np.linalg.norm(forcing, axis=0) < AMPLIFIED * np.linalg.norm(scattered, axis=0)).all():
                break
            forcing, guess = self.water.scattered(load, deflection) - scattered, None
        if passing is None and np.linalg.norm(load) < FAINT * np.linalg.norm(incident):
            load = self._balanced(load, coefficients)
        return Motion(coefficients, scattered, load, left / sizes)

    def rough_load(self, incident: Array, residual: float) -> Array:
        """The load alone, to a `residual` relative to the incident head. That saves a step where it is loose."""
        head = self.solver.solve(self._apply, incident, residual * np.linalg.norm(incident, axis=0))[0]
        return self.plate_load(head)[1]

    def _apply(self, head: Array) -> Array:
        return head - self.water.scattered(*self.plate_load(head)[1:])

    def _balanced(self, load: Array, coefficients: Array) -> Array:
        """In a very long wave, the load's net force and moments are better known from the plates' own equations."""
        whole, load = self.discretisation, load.copy()
        for plate, shapes, nodes in zip(whole.plates, whole.shape_rows, whole.node_rows):
            if count := plate.basis.shapes.unbent_count:
                planes = plate.on_panels @ np.eye(len(plate.basis), count)
                forces = (
                    plate.basis.resistance(self.water.omega, coefficients[shapes])[:count] / whole.pressure_per_head
                )
                load[nodes] += planes @ np.linalg.solve(planes.T @ planes, forces - planes.T @ load[nodes])
        return load
