"""The seam between the water and the plates: the water sees only deflections on panels, and returns pressures.

A *head* is a pressure over rho g. All arrays have a column for each wave, and hold node values times sqrt(weight), so
that a product of two integrates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..algebra.krylov import Operator
from ..checks import Array
from .panels import PanelSet
from .water import Water


@dataclass(frozen=True, eq=False)
class EndlessPlate:
    """A likeness of the plates on the nodes `covered`, which are about `width` wide. It speeds up an iteration.

    `compliance(mu)` is its deflection under a unit head of wavenumber mu.
    """

    compliance: Callable[[Array], Array]
    width: float
    covered: Array


class Reaction(Protocol):
    """The water at one frequency."""

    omega: float

    def incident(self, directions: Array) -> Array:
        """The head on the plates that does not depend on their motion."""

    def load(self, head: Array, deflection: Array) -> Array:
        """The whole pressure on the plates over rho g, which is also the source of the scattered wave."""

    def scattered(self, load: Array, deflection: Array) -> Array:
        """The rest of the head."""

    def asymmetry(self, load: Array) -> Array:
        """What `scattered` leaves out in order to be exactly symmetric."""

    def head_on_given(self, incident: Array, deflection: Array) -> Array:
        """The whole head on plates whose deflection is prescribed."""

    def undisturbed(self, directions: Array) -> Array:
        """The head that the wave would put on the plates if it passed unchanged."""

    def preconditioner(self, likeness: EndlessPlate) -> Operator:
        """Roughly, from the incident head to the whole one."""


class Waves(Protocol):
    """The wave that loads make at fixed points of the free surface."""

    def __call__(self, omega: float, loads: Array) -> Array:
        """The loads are plain node values."""


class Surface(Protocol):
    """The wetted surface of all plates, for a band of frequencies."""

    @property
    def water(self) -> Water: ...

    @property
    def panels(self) -> PanelSet: ...

    @property
    def buoyancy(self) -> float:
        """The stiffness that the water adds to the plates, in N/m3."""

    def prepared(self) -> "Surface":
        """Itself, with its geometry worked out on all cores before the frequencies are shared among them."""

    def at(self, omega: float) -> Reaction: ...

    def waves_at(self, points: Array) -> Waves: ...

    def far_field(self, omega: float, loads: Array, angles: Array) -> Array:
        """The loads are plain node values."""
