"""What is kept of a band once it is solved: plain arrays, which can travel and be stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..coupling.discretisation import runs
from ..elements.basis import Basis, Shapes
from ..elements.sections import Sections
from ..hydrodynamics.panels import PanelSet
from ..plates.model import PlateModel
from ..triangles.triangulation import Triangulation
from .interpolation import Interpolant, products, quadratic

OPTIONAL_ERRORS = "drift_errors", "power_errors"  # of a band, each over (omega, direction)


@dataclass(frozen=True, eq=False)
class CircuitResults:
    """`power` and `voltage` are (omega, direction, circuit); a segmented circuit has no one voltage, and gets NaN.

    In a region the voltage is `uniform` (omega, direction, region) plus `gain` (omega, region) times eta . kappa.
    """

    power: Array
    voltage: Array
    uniform: Array
    gain: Array

    @staticmethod
    def of(model: PlateModel, basis: Basis, omega: Array, mixing: Array, coefficients: Array) -> "CircuitResults":
        """`coefficients` is (anchor, shape, direction), and `mixing` takes the anchors to `omega`."""
        circuits = 1 + max((each.shunt.circuit for each in model.electrodes), default=-1)
        shape, regions = (len(omega), coefficients.shape[-1]), len(model.material.rigidities)
        power, voltage = np.zeros((*shape, circuits)), np.full((*shape, circuits), np.nan + 0j)
        uniform, gain = np.zeros((*shape, regions), complex), np.zeros((len(omega), regions), complex)
        for electrode in model.electrodes:
            shunt, matrix = electrode.shunt, basis.terms[electrode.shunt]
            factor = np.array([shunt(each) for each in omega.tolist()], complex)[:, None]
            power[..., shunt.circuit] -= (
                omega[:, None] * factor.imag / 2 * quadratic(mixing, products(matrix, coefficients)).real
            )
            if electrode.is_segmented:
                gain[:, electrode.regions] = -factor
            else:
                voltage[..., shunt.circuit] = -factor * (mixing @ (matrix.vector @ coefficients))
                uniform[..., electrode.regions] = voltage[..., [shunt.circuit]]
        return CircuitResults(power, voltage, uniform, gain)

    def towards(self, columns: Array) -> "CircuitResults":
        return replace(self, **{name: getattr(self, name)[:, columns] for name in ("power", "voltage", "uniform")})


@dataclass(frozen=True, eq=False)
class BandPlate:
    """One plate's shapes and panels, about its own origin. `mesh` is that of the shapes, if they are finite
    elements. With a draft and attachments it has `tie_forces`, as `TieForces` gives them.
    """

    shapes: Shapes
    sections: Sections
    panels: PanelSet
    mesh: Triangulation | None
    circuits: CircuitResults | None = None
    tie_forces: Array | None = None

    def towards(self, columns: Array) -> "BandPlate":
        forces = None if self.tie_forces is None else self.tie_forces[:, columns]
        return replace(self, circuits=self.circuits and self.circuits.towards(columns), tie_forces=forces)


@dataclass(frozen=True, eq=False)
class BandSolution:
    """For a wave whose crest passes the plates' centre at time zero.

    `coefficients` and both loads are (anchor, row, direction). `loads` conserve energy exactly and give the far field;
    `near_loads` are the better beside the plates. `inertia` is c_a* M c_b for each two anchors, as (plate, direction,
    anchor, anchor). `power` is (omega, direction, plate), and `errors` (omega, direction). `obstacle` tells what limits
    the largest error, for a warning. With a draft, `drift_errors` are those of the drift force. A band
    that was solved to another `tol` than its response's holds that. With attachments or held lines it keeps the
    `coarser` solutions that checked it, from which the errors of their loads follow. With given modes or panels, it has
    `power_errors`.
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
    drift_errors: Array | None = None
    tol: float | None = None
    coarser: tuple["Coarser", ...] = ()
    power_errors: Array | None = None

    @property
    def shape_rows(self) -> list[slice]:
        return runs([len(plate.shapes) for plate in self.plates])

    def rows_of(self, omega: Array) -> Array:
        """In the arrays that run over the band's own frequencies, and that know nothing between them."""
        assert np.isin(omega, self.omega).all()
        return np.searchsorted(self.omega, omega)

    def kinetic_energy(self, omega: Array) -> Array:
        return kinetic_energy(self.interpolant, self.inertia, omega)

    def towards(self, columns: Array) -> "BandSolution":
        """For some of its directions."""
        arrays = {name: getattr(self, name)[..., columns] for name in ("coefficients", "loads", "near_loads", "errors")}
        arrays |= {name: x[:, columns] for name in OPTIONAL_ERRORS if (x := getattr(self, name)) is not None}
        plates = tuple(each.towards(columns) for each in self.plates)
        coarser = tuple(replace(each, band=each.band.towards(columns)) for each in self.coarser)
        inertia, power = self.inertia[:, columns], self.power[:, columns]
        return replace(self, plates=plates, inertia=inertia, power=power, coarser=coarser, **arrays)


@dataclass(frozen=True, eq=False)
class Coarser:
    """A `band` at the checked frequencies on another discretisation, and a load's error over its gap from that."""

    band: BandSolution
    error_over_gap: float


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
        for shares, part in basis.lossy_terms(omega):
            squares = quadratic(mixing, products(part, coefficients[:, own])).real
            power[..., index] -= (omega * shares / 2)[:, None] * squares
    return power
