"""The numbers behind a response, and the fields that follow from them, as plain arrays.

Everything is held for a wave whose crest passes `centre` at time zero; `phases` turns that to the user's origin.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import Array
from ..geometry.plane import direction
from ..hydrodynamics.green import GreenFunction
from ..hydrodynamics.panels import PanelSet, angles_to_resolve
from ..hydrodynamics.potential import Potential
from ..hydrodynamics.water import Water
from ..linear import real_times
from ..resources import chunks, parallel_map, require_memory, serial_blas
from .body import Body
from .interpolation import Interpolant, mixed

POINTS_AT_ONCE = 120_000


@dataclass(frozen=True, eq=False)
class Solution:
    """`coefficients` and both loads are (anchor, row, direction); `errors` is (omega, direction).

    `loads` conserve energy exactly and give the far field. `near_loads` are the better beside the plates.
    """

    water: Water
    centre: Array
    bodies: tuple[Body, ...]
    omega: Array
    directions: Array
    interpolant: Interpolant
    coefficients: Array
    loads: Array
    near_loads: Array
    errors: Array
    tol: float | None

    @property
    def k(self) -> float:
        """The largest wavenumber."""
        return float(self.water.wavenumber(self.interpolant.anchors[-1]))

    @cached_property
    def panels(self) -> PanelSet:
        return PanelSet.joined([body.panels for body in self.bodies], [body.shift for body in self.bodies])

    @cached_property
    def phases(self) -> Array:
        return np.exp(1j * np.outer(self.water.wavenumber(self.omega), direction(self.directions) @ self.centre))

    @cached_property
    def amplitudes(self) -> Array:
        """The coefficients at the asked frequencies, as (omega, direction, row), about the centre."""
        return np.tensordot(self.interpolant.mixing(self.omega), self.coefficients, 1).swapaxes(1, 2)

    def by_body(self, amplitudes: Array) -> Iterator[tuple[Body, Array]]:
        return zip(
            self.bodies, np.split(amplitudes, np.cumsum([len(body.basis) for body in self.bodies])[:-1], axis=-1)
        )

    def kinetic_energy(self, omega: Array, amplitudes: Array) -> Array:
        """omega^2 c* M c / 4, with a last axis of plates."""
        energies = [_form(body.basis.mass, own) for body, own in self.by_body(amplitudes)]
        return omega[:, None, None] ** 2 / 4 * np.stack(energies, axis=-1)

    @cached_property
    def absorbed_power(self) -> Array:
        """omega c* (omega C - Im K) c / 2, with a last axis of plates."""
        omega = self.omega[:, None]
        powers = [
            omega / 2 * (omega * _form(body.basis.damping, own) - _form(body.basis.stiffness.imag, own))
            for body, own in self.by_body(self.amplitudes)
        ]
        return np.stack(powers, axis=-1)

    def _room(self, count: int) -> Array:
        shape = len(self.omega), len(self.directions), count
        require_memory(
            48.0 * np.prod(shape, dtype=float), f"A field of shape {shape}", "Use fewer points, or sel() first."
        )
        return np.full(shape, np.nan + 0j)

    def on_plates(self, points: Array, section: int | None = None) -> Array:
        """The deflection or, with a matrix of `Sections`, its product with the curvature. NaN off the plates."""
        width = 1 if section is None else 3
        result = self._room(width * len(points)).reshape(*self.phases.shape, len(points), width)
        for body, own in self.by_body(self.amplitudes * self.phases[..., None]):
            space, local = body.basis.space, points - self.centre - body.shift
            box = body.shoreline.reshape(-1, 2)
            close = np.flatnonzero((np.abs(local - box.mean(axis=0)) < 1.1 * np.ptp(box, axis=0)).all(axis=1))
            flat = own.reshape(-1, own.shape[-1]).T
            columns = body.basis.expand @ flat if flat.shape[1] < len(flat) / 2 else None
            for part in chunks(len(close), 20_000):
                cell, matrix = body.basis.sample(local[close[part]], width - 1)
                index, cell = close[part][cell >= 0], cell[cell >= 0]
                values = (matrix @ body.basis.expand) @ flat if columns is None else matrix @ columns
                values = values.reshape(len(index), width, flat.shape[1])
                if section is not None:
                    values = body.sections.at(space.cells.local(local[index, None], cell)[:, 0], cell, section) @ values
                result[:, :, index] = values.transpose(2, 0, 1).reshape(*self.phases.shape, len(index), width)
        return result

    def covered(self, points: Array) -> Array:
        """Which points lie under a plate, without the slack that lets a point just off an edge count."""
        return self.panels.cells.locate(points - self.centre, slack=False) >= 0

    def _by_frequency(self, function: Callable[[GreenFunction, Array], Array], stored: Array) -> list[Array]:
        def call(item: tuple[float, Array]) -> Array:
            omega, mixing = item
            return function(GreenFunction(self.water, omega), mixed(mixing, stored))

        with serial_blas():
            return parallel_map(call, zip(self.omega, self.interpolant.mixing(self.omega)))

    def head(self, points: Array) -> Array:
        """psi = psi_incident + alpha G u: the elevation in open water."""
        result = self._room(len(points))
        for part in chunks(len(points), POINTS_AT_ONCE):
            local = points[part] - self.centre
            potential = Potential(self.panels, local, self.k, reuse=len(self.omega) > 1)

            def wave(
                green: GreenFunction, load: Array, local: Array = local, potential: Potential = potential
            ) -> Array:
                return (np.exp(1j * green.k * local @ direction(self.directions).T) + potential(green, load)).T

            result[..., part] = self._by_frequency(wave, self.near_loads)
        return result * self.phases[..., None]

    def far_field(self, angles: Array) -> Array:
        result = self._room(len(angles))
        result[:] = self._by_frequency(lambda green, load: self.panels.far_field(green, load, angles).T, self.loads)
        shift = np.exp(-1j * np.outer(self.water.wavenumber(self.omega), direction(angles) @ self.centre))
        return result * self.phases[..., None] * shift[:, None]

    @cached_property
    def cross_sections(self) -> Array:
        """(omega, direction, 4), in metres: extinction, scattering, and the scattered momentum along x and y."""

        def widths(green: GreenFunction, load: Array) -> Array:
            count = angles_to_resolve(green.k, self.panels.extent) + 2
            angles = 2 * np.pi * np.arange(count) / count
            far = self.panels.far_field(green, load, np.r_[angles, self.directions])
            scattered = np.abs(far[:count].T) ** 2 @ np.c_[np.ones(count), direction(angles)] / count
            return 4 / green.k * np.c_[-np.diag(far[count:]).real, scattered]

        return np.array(self._by_frequency(widths, self.loads))


def _form(matrix: Array, vectors: Array) -> Array:
    """c* A c over the last axis, for a real and symmetric A."""
    columns = vectors.reshape(-1, len(matrix)).T
    return (real_times(matrix, columns) * columns.conj()).real.sum(axis=0).reshape(vectors.shape[:-1])
