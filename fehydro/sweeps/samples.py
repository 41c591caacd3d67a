"""The solution at one frequency, with its fields at the points where they are checked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import Discretisation
from ..coupling.equations import CoupledEquations, Motion, plates_and_water
from ..elements.basis import Matrix
from ..hydrodynamics.endless import EndlessPlate
from ..hydrodynamics.panels import plane_waves
from ..hydrodynamics.surface import Field
from ..threads import cached_property

FIELDS = DEFLECTION, ELEVATION, FAR_FIELD, IN_PLANE = range(4)  # the last axis of an error
# The ripple is about as small as the error, so its residual may be this many times the answer's, within these limits.
RIPPLE_OVER_RESIDUAL, RIPPLE_RESIDUALS = 1e4, (1e-3, 3e-2)


@dataclass(frozen=True, eq=False)
class Fields:
    """The fields for which `tol` holds. The last two axes are (check point, direction).

    `in_plane` holds the surge and sway of each body, and the step that its yaw gives its farthest point.
    """

    deflection: Array
    elevation: Array
    far_field: Array
    in_plane: Array

    def __iter__(self) -> Iterator[Array]:
        return iter((self.deflection, self.elevation, self.far_field, self.in_plane))

    @staticmethod
    def stacked(each: Sequence["Fields"]) -> "Fields":
        return Fields(*map(np.array, zip(*each)))

    def mapped(self, function: Callable[[Array], Array]) -> "Fields":
        return Fields(*map(function, self))

    @property
    def sizes(self) -> "Fields":
        """The largest of each. Far from the plates, the elevation is that of the incident wave, which also
        measures a lesser motion in the plane.
        """
        largest = self.mapped(lambda each: np.abs(each).max(axis=-2, keepdims=True, initial=0) + 1e-300)
        return replace(largest, elevation=np.maximum(largest.elevation, 1), in_plane=np.maximum(largest.in_plane, 1))

    def gaps(self, other: "Fields") -> "Fields":
        """The differences, relative to the largest values."""
        return Fields(*(np.abs(mine - theirs) / size for mine, theirs, size in zip(self, other, self.sizes)))

    @property
    def largest(self) -> Array:
        """Of real values, as (..., direction, field)."""
        return np.stack([each.max(axis=-2, initial=0) for each in self], axis=-1)


@dataclass(frozen=True, eq=False)
class Sample:
    """Loads are times sqrt(weight) here. The floating operator is made symmetric, so that the motion's load conserves
    energy. That leaves a small *ripple* in it along the panels' edges. `near_load` is corrected for the ripple, and
    gives the elevation and the pressure.

    Errors grow in proportion to the `sensitivity`, from one frequency to another on the same meshes.
    """

    omega: float
    motion: Motion
    near_load: Array
    fields: Fields
    sensitivity: float


@dataclass(frozen=True, eq=False)
class Sampler:
    """Solves a discretisation for waves from some `directions`.

    The deflection is checked where the rows of each plate's matrix in `on_plates` give it, the elevation at the points
    `waterline`, which `waves` serves, and the far field at `angles`. `likeness(omega)` speeds up the iteration on wide
    plates.
    """

    discretisation: Discretisation
    directions: Array
    on_plates: tuple[Matrix, ...]
    waterline: Array
    waves: Field
    angles: Array
    residual: float
    likeness: Callable[[float], EndlessPlate | None]

    def __call__(self, omega: float, guess: Array | None = None) -> Sample:
        return self.sample(self.equations(omega), guess)

    def equations(self, omega: float) -> CoupledEquations:
        (plates, water), likeness = plates_and_water(self.discretisation, omega), self.likeness(omega)
        precondition = np.asarray if likeness is None else water.preconditioner(likeness)
        return CoupledEquations(self.discretisation, plates, water, precondition, self.residual)

    def sample(self, equations: CoupledEquations, guess: Array | None = None) -> Sample:
        motion, near_load = self.motion(equations, guess)
        fields = self.fields(equations.water.omega, motion, near_load)
        return Sample(equations.water.omega, motion, near_load, fields, self._sensitivity(equations, motion, fields))

    def motion(self, equations: CoupledEquations, guess: Array | None) -> tuple[Motion, Array]:
        """Also its `near_load`."""
        motion = equations.solve(self.directions, self.residual, guess)
        if (ripple := equations.water.asymmetry(motion.load)) is None:
            return motion, motion.load
        loose = float(np.clip(RIPPLE_OVER_RESIDUAL * self.residual, *RIPPLE_RESIDUALS))
        return motion, motion.load + equations.rough_load(ripple, loose)

    def fields(self, omega: float, motion: Motion, near_load: Array) -> Fields:
        surface, rows = self.discretisation.surface, self.discretisation.shape_rows
        root, k = surface.load_roots, float(surface.immersion.water.wavenumber(omega))
        return Fields(
            np.concatenate([real_times(matrix, motion.coefficients[own]) for matrix, own in zip(self.on_plates, rows)]),
            plane_waves(k, self.waterline, self.directions) + self.waves(omega, near_load / root),
            surface.far_field(omega, motion.load / root, self.angles),
            real_times(self._in_plane, motion.coefficients),
        )

    @cached_property
    def _in_plane(self) -> sparse.csr_array:
        return sparse.block_diag([each.basis.shapes.farthest_steps() for each in self.discretisation.plates], "csr")

    def _sensitivity(self, equations: CoupledEquations, motion: Motion, fields: Fields) -> float:
        """Water that scatters more by a share e changes the head by e A^-1 times the scattered one, where A is the
        operator of the iteration. That is large at a resonance. The far field also magnifies errors, as far as it is a
        small sum of large loads.
        """
        change, root = equations.solver.approximate_inverse(motion.scattered), self.discretisation.surface.load_roots
        resonance = np.linalg.norm(change, axis=0) / (np.linalg.norm(motion.scattered, axis=0) + 1e-300)
        unit_force = np.eye(len(root), 1) / root**2
        of_unit_force = abs(
            self.discretisation.surface.far_field(equations.water.omega, unit_force, np.zeros(1)).item()
        )
        uncancelled = of_unit_force * (root * np.abs(motion.load)).sum(axis=0)
        return float((np.maximum(resonance, 1) * uncancelled / fields.sizes.far_field[0]).max())
