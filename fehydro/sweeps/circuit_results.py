"""What a band keeps of a plate's circuits."""

from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..structure.basis import Basis
from ..structure.model import PlateModel
from .interpolation import products, quadratic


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
