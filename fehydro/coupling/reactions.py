"""The water's reaction at one frequency. Node values are scaled by sqrt(weight); loads are surface coordinates."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..checks import Array
from ..geometry.plane import direction
from ..hydrodynamics.dense import DenseOperator
from ..hydrodynamics.factors import Factors
from ..hydrodynamics.green import GreenFunction, GreenTable
from ..hydrodynamics.matrix_free import GridOperator
from ..linear import real_times
from .surface import Surface


class Reaction(ABC):
    """The integral operator alpha G on a surface."""

    table: GreenTable | None = None

    def __init__(self, surface: Surface, omega: float) -> None:
        self.surface, self.omega, self.green = surface, omega, GreenFunction(surface.water, omega)
        self.buoyancy = surface.water.density * surface.water.gravity

    def incident(self, directions: Array) -> Array:
        """As node values."""
        return self.surface.root * self.surface.panels.plane_waves(self.green.k, directions)

    def _incident_ashore(self, directions: Array) -> Array:
        return np.exp(1j * self.green.k * (self.surface.shore @ direction(directions).T))

    def elevation(self, load: Array, directions: Array) -> Array:
        """On the shore."""
        return self._incident_ashore(directions) + self.scattered(load)

    def scattered(self, load: Array) -> Array:
        """alpha G u on the shore."""
        return self.surface.potential(self.green, load / self.surface.root, self.table)

    @abstractmethod
    def far_field(self, load: Array) -> Array:
        """At the surface's angles."""

    @abstractmethod
    def asymmetry(self, load: Array) -> Array:
        """The head that symmetrising the near field drops. Its loss leaves a ripple on the panels' edges."""


class GridReaction(Reaction):
    """Without a matrix."""

    def __init__(self, surface: Surface, omega: float, table: GreenTable | None = None) -> None:
        super().__init__(surface, omega)
        self.table = table or surface.table(self.green)
        self.operator = GridOperator(surface.near, surface.grid, self.green)

    def far_field(self, load: Array) -> Array:
        return self.surface.panels.far_field(self.green, load / self.surface.root, self.surface.angles)

    def asymmetry(self, load: Array) -> Array:
        return self.operator.asymmetry(load)


class DirectReaction(Reaction):
    """With `factors` of I - alpha G, in the surface's own coordinates."""

    factors: Factors

    @cached_property
    def _waves(self) -> Array:
        """The cosine and the sine of a wave along each pair of opposite angles."""
        return self.incident(self.surface.angles[: len(self.surface.angles) // 2]).view(float)

    @cached_property
    def _wave_coordinates(self) -> Array:
        return self.surface.coordinates(self._waves)

    def far_field(self, load: Array) -> Array:
        return self._radiated(real_times(self._wave_coordinates.T, load))

    def _radiated(self, overlaps: Array) -> Array:
        """The far field of a load, from its products with the waves."""
        parts = -1j * self.green.alpha * self.green.radiating * overlaps
        return np.r_[parts[0::2] - 1j * parts[1::2], parts[0::2] + 1j * parts[1::2]]


class DenseReaction(DirectReaction):
    """With an unknown at every node."""

    def __init__(self, surface: Surface, omega: float, table: GreenTable | None = None) -> None:
        super().__init__(surface, omega)
        self.table = table or surface.table(self.green)
        self._operator = DenseOperator(surface.near, self.table)
        self.factors = self._operator.factors

    def asymmetry(self, load: Array) -> Array:
        return self._operator.asymmetry(load)


class CondensedReaction(DirectReaction):
    """By Galerkin's method, for loads in the surface's subspace. Im G is a sum over the waves of its angles."""

    def __init__(self, surface: Surface, omega: float) -> None:
        super().__init__(surface, omega)
        assert surface.subspace is not None
        self._space, green = surface.subspace, self.green
        coefficients, missed = self._space.band.coefficients(green)
        self._mix, self._missed = green.alpha * coefficients, green.alpha * missed
        self._strength = 2 * green.alpha * green.radiating / len(surface.angles)
        self._matrix = self._combined(self._space.matrices)
        real, self._shore = np.split(self._matrix, [len(self._space.loads)])
        self._skew = (real - real.T) / 2
        self.factors = Factors(np.eye(len(real)) - real + self._skew, np.sqrt(self._strength) * self._wave_coordinates)

    def _combined(self, kernels: Array) -> Array:
        return (self._mix.astype(kernels.dtype) @ kernels).astype(float, copy=False)

    @cached_property
    def _ashore(self) -> Array:
        """The matrix from a far field to its share of Im G on the shore."""
        return self._incident_ashore(self.surface.angles) / len(self.surface.angles)

    def scattered(self, load: Array) -> Array:
        return real_times(self._shore, load) + self._ashore @ self.far_field(load)

    def asymmetry(self, load: Array) -> Array:
        return real_times(self._skew, load)

    def doubt(self, load: Array) -> list[Array]:
        """A change of alpha G u as large as the band's errors, in the subspace and on the shore."""
        missed, whole = real_times(self._space.matrices[:, -1], load), real_times(self._matrix, load)
        rounding = 1j * self._space.band.rounding  # out of phase, so that the two cannot cancel
        return np.split(self._missed * missed + rounding * whole, [len(load)])

    def leak(self, head: Array, load: Array) -> tuple[Array, Array, Array, Array]:
        """The residual r of (I - alpha G) u = head outside the subspace, then alpha G r within it, ashore and afar.

        The head and r are node values.
        """
        surface, images, strength = self.surface, self._combined(self._space.images), -1j * self._strength
        residual = head + real_times(images, load)
        residual += real_times(self._waves, strength * real_times(self._wave_coordinates.T, load))
        residual -= surface.values(surface.coordinates(residual))
        overlaps = real_times(self._waves.T, residual)
        within = real_times(images.T, residual) + real_times(self._wave_coordinates, strength * overlaps)
        far = self._radiated(overlaps)
        return residual, within, real_times(self._combined(self._space.shore), residual) + self._ashore @ far, far


def reaction_of(surface: Surface, omega: float, table: GreenTable | None = None) -> Reaction:
    """The kind that suits the surface. The `table` of another surface with the same cells may be used again."""
    if surface.subspace is not None:
        return CondensedReaction(surface, omega)
    return (DenseReaction if surface.dense else GridReaction)(surface, omega, table)
