"""What is kept of a band once it is solved: plain arrays, which can travel and be stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..coupling.discretisation import runs
from ..geometry.triangulation import Triangulation
from ..hydrodynamics.panels import PanelSet
from ..structure.basis import Basis, Shapes
from ..structure.sections import Sections
from .circuit_results import CircuitResults
from .interpolation import Interpolant, products, quadratic


@dataclass(frozen=True, eq=False)
class BandPlate:
    """One plate's shapes and panels, about its own origin. `mesh` is that of the shapes, if they are finite
    elements.
    """

    shapes: Shapes
    sections: Sections
    panels: PanelSet
    mesh: Triangulation | None
    circuits: CircuitResults | None = None


@dataclass(frozen=True, eq=False)
class BandSolution:
    """For a wave whose crest passes the plates' centre at time zero.

    `coefficients` and both loads are (anchor, row, direction). `loads` conserve energy exactly and give the far field;
    `near_loads` are the better beside the plates. `inertia` is c_a* M c_b for each two anchors, as (plate, direction,
    anchor, anchor). `power` is (omega, direction, plate), and `errors` (omega, direction). `obstacle` tells what limits
    the largest error, for a warning.
    """

    omega: Array
    interpolant: Interpolant
    plates: tuple[BandPlate, ...]
    coefficients: Array
    loads: Array
    near_loads: Array
    inertia: Array
    power: Array
    errors: Array
    obstacle: str

    @property
    def shape_rows(self) -> list[slice]:
        return runs([len(plate.shapes) for plate in self.plates])

    def kinetic_energy(self, omega: Array) -> Array:
        return kinetic_energy(self.interpolant, self.inertia, omega)

    def towards(self, columns: Array) -> "BandSolution":
        """For some of its directions."""
        arrays = {name: getattr(self, name)[..., columns] for name in ("coefficients", "loads", "near_loads", "errors")}
        plates = tuple(replace(each, circuits=each.circuits and each.circuits.towards(columns)) for each in self.plates)
        return replace(self, plates=plates, inertia=self.inertia[:, columns], power=self.power[:, columns], **arrays)


def inertia_of(bases: Sequence[Basis], coefficients: Array) -> Array:
    rows = runs([len(basis) for basis in bases])
    return np.array([products(basis.mass, coefficients[:, own]) for basis, own in zip(bases, rows)])


def kinetic_energy(interpolant: Interpolant, inertia: Array, omega: Array) -> Array:
    """omega^2 c* M c / 4, as (omega, direction, plate)."""
    return omega[:, None, None] ** 2 / 4 * quadratic(interpolant.mixing(omega), inertia).real.swapaxes(1, 2)


def absorbed_power(bases: Sequence[Basis], interpolant: Interpolant, coefficients: Array, omega: Array) -> Array:
    """-omega c* (Im Z) c / 2, as (omega, direction, plate)."""
    mixing, power = interpolant.mixing(omega), np.zeros((len(omega), coefficients.shape[-1], len(bases)))
    for index, (basis, own) in enumerate(zip(bases, runs([len(basis) for basis in bases]))):
        for factor, matrix in basis.terms.items():
            values = np.array([factor(each) for each in omega.tolist()])
            for shares, part in (values.imag, matrix.real), (values.real * np.iscomplexobj(matrix), matrix.imag):
                if shares.any():
                    power[..., index] -= (omega * shares / 2)[:, None] * quadratic(
                        mixing, products(part, coefficients[:, own])
                    ).real
    return power
