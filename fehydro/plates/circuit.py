"""Electrical loads on a piezoelectric plate.

With the coupling eta and the curvature kappa, an electrode in short circuit would collect the charge q = int eta .
kappa. Under a load Y its voltage is V = -f q, with f = omega / (omega C + i Y), and the plate's weak form gains f q(u)
q(v).
"""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .. import checks
from ..checks import Array
from ..errors import InputError


@dataclass(frozen=True)
class Circuit:
    """One electrode over the plate or a named `region`, with a load whose `admittance` is in siemens.

    If `segmented`, every point has a load of its own, in S/m2. The admittance is a number or a function of omega:
    1 / R for a resistor, -1j * omega * C for a capacitor, 1j / (omega * L) for a coil, 0 for an open circuit and
    inf for a short one.
    """

    admittance: Any
    _: KW_ONLY
    region: str | None = None
    segmented: bool = False

    def __post_init__(self) -> None:
        if not callable(self.admittance):
            object.__setattr__(self, "admittance", _admittance("A circuit's admittance", self.admittance))
        if not isinstance(self.region, str | None):
            raise InputError(f"A circuit's region is a name, not {self.region!r:.60}. Name it with mesh.with_regions.")
        if not isinstance(self.segmented, bool | np.bool_):
            raise InputError(f"segmented must be True or False, not {self.segmented!r:.60}.")


@dataclass(frozen=True, eq=False)
class Shunt:
    """The factor f of a `capacitance` under the load of the plate's circuit number `circuit`."""

    circuit: int
    load: complex | Callable[[float], Any]
    capacitance: float

    def admittance(self, omega: float) -> complex:
        if not callable(self.load):
            return self.load
        return _admittance(f"The admittance of circuit {self.circuit} at omega = {omega:.6g}", self.load(float(omega)))

    def poles(self, omega: Array) -> Iterator[complex]:
        """Those of the factor, where a coil cancels the capacitance between two of the rising frequencies."""

        def total(at: float) -> complex:
            admittance = self.admittance(at)
            return complex(np.nan) if np.isinf(admittance) else at * self.capacitance + 1j * admittance

        reactive = np.array([total(each).real for each in omega.tolist()])
        for index in np.flatnonzero((reactive[:-1] < 0) & (reactive[1:] >= 0)):
            root = brentq(lambda at: total(at).real, *omega[index : index + 2])
            yield root - total(root) * (omega[index + 1] - omega[index]) / (reactive[index + 1] - reactive[index])

    def __call__(self, omega: float) -> complex:
        if np.isinf(admittance := self.admittance(omega)):
            return 0.0
        if (total := omega * self.capacitance + 1j * admittance) == 0:
            raise InputError(f"Circuit {self.circuit} resonates without loss at omega = {omega:.6g}. Add a resistance.")
        return omega / total if total.imag else omega / total.real


@dataclass(frozen=True, eq=False)
class Electrode:
    """The part of a circuit that covers some `regions`. A segmented one has a part for each capacitance."""

    shunt: Shunt
    regions: Array
    is_segmented: bool


def _admittance(name: str, value: Any) -> complex:
    return np.inf if isinstance(value, float) and value == np.inf else checks.complex_number(name, value)
