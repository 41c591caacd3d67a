"""All the work of one band's stresses, which are worked out when they are first asked for, and what is kept of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..coupling.discretisation import runs
from ..elements.basis import Shapes
from ..elements.sections import Sections
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.water import weight_of
from ..memory import memory_limit
from ..sweeps.band_solution import BandSolution
from ..sweeps.interpolation import Interpolant, mixed
from ..sweeps.progress import Advance
from ..threads import cached_property
from . import again, job_size, sizes
from .loop import Attempt, adapted_to_band
from .meshes import PlateMeshes
from .problem import Problem
from .stress_estimate import NEAREST, PROMISE
from .stresses import WATER_MAY_TAKE, Bent, Stresses, singular_points, unseen_layer

BYTES_A_CELL_AND_WAVE = 20 * 16.0  # a cell of the coarser mesh stands for 20 complex unknowns of the finer one


@dataclass(frozen=True, eq=False)
class RecoveredPlate:
    """The errors are (anchor, cell), relative to the largest value on all plates. `panels` are those of the loads.

    No mesh gives the moments at `singular_points`, and no promise holds within `singular_radius` of them.
    """

    shapes: Shapes
    sections: Sections
    panels: PanelSet
    moment_errors: Array
    pressure_errors: Array
    singular_points: Array
    singular_radius: float


@dataclass(frozen=True, eq=False)
class RecoveredBand:
    """A band's deflection on meshes that are fine enough for its curvature.

    `coefficients` and `near_loads` are (anchor, row, direction), and `largest_moment` is (anchor, direction).
    """

    interpolant: Interpolant
    plates: tuple[RecoveredPlate, ...]
    coefficients: Array
    near_loads: Array
    largest_moment: Array
    obstacle: str


@dataclass(frozen=True, eq=False)
class StressJob:
    """If it `may_solve_again`, it does so where the water's panels limit the moments, or the pressure if it
    `is_for_pressure` too.
    """

    problem: Problem
    band: BandSolution
    may_solve_again: bool
    is_for_pressure: bool

    @property
    def cost(self) -> float:
        return float(self.band.loads.size + self.band.coefficients.size)

    @property
    def memory(self) -> float:
        """On its first meshes, or that of solving the band again."""
        own = self._bytes_a_cell * sum(len(each.pair.coarse_mesh) for each in self._meshes)
        return max(own, job_size.memory(self.problem, float(self.problem.omega[-1])))

    @property
    def _bytes_a_cell(self) -> float:
        anchors, _, directions = self.band.loads.shape
        return job_size.BYTES_A_CELL + BYTES_A_CELL_AND_WAVE * anchors * directions

    @cached_property
    def _meshes(self) -> list[PlateMeshes]:
        problem, most_cells = self.problem, memory_limit() / self._bytes_a_cell
        plates = zip(problem.models, problem.footprints)
        return [sizes.for_stresses(*each, weight_of(problem.water), most_cells) for each in plates]

    def __call__(self, advance: Advance) -> RecoveredBand:
        problem, band, promise = self.problem, self.band, PROMISE * self.problem.tol
        if self.may_solve_again and unseen_layer(problem, band) > WATER_MAY_TAKE * promise / 2:
            band = self._seeing_layers(problem)
        meshes = [PlateMeshes(replace(each.pair)) for each in self._meshes]  # copies, whose matrices go when it ends
        attempt = self._adapted(band, meshes)
        for _ in range(again.MOST_SOLVES if self.may_solve_again else 0):
            of_water = attempt.estimate.worst_of_water / promise
            is_of_water = attempt.estimate.excess > 1 and of_water > WATER_MAY_TAKE
            if not (is_of_water and (closer := again.closer(problem, band, of_water))):
                break
            problem, band = closer, self._seeing_layers(closer)
            attempt = self._adapted(band, attempt.meshes)
        return self._kept(band, attempt)

    def _adapted(self, band: BandSolution, meshes: Sequence[PlateMeshes]) -> Attempt:
        return adapted_to_band(Stresses(self.problem, band, is_for_pressure=self.is_for_pressure), meshes)

    def _seeing_layers(self, problem: Problem) -> BandSolution:
        """Solved again, with panels that see even a free edge's layer."""
        return again.solved(replace(problem, least_departure=0.1 * problem.tol / self.problem.tol))

    def _kept(self, band: BandSolution, attempt: Attempt) -> RecoveredBand:
        bent, anchors, known = attempt.solution, attempt.estimate.omega, band.interpolant
        weights = np.zeros((len(known.weights), len(anchors)), complex)
        weights[:, np.searchsorted(anchors, known.anchors)] = known.weights
        pairs, plates = [each.pair for each in attempt.meshes], []
        errors = attempt.estimate.total.astype(np.float32)
        for index, (pair, cells) in enumerate(zip(pairs, runs([len(x.fine_mesh) for x in pairs]))):
            shapes, material = pair.fine.shapes, pair.model.material
            sections = Sections(self.band.plates[index].sections.table, shapes.region)  # all that a saved laminate has
            plates.append(
                RecoveredPlate(
                    shapes=shapes,
                    sections=Sections.of(material, shapes) if material.has_functions else sections,
                    panels=band.plates[index].panels,
                    moment_errors=errors[:, 0, cells],
                    pressure_errors=errors[:, 1, cells],
                    singular_points=singular_points(pair),
                    singular_radius=NEAREST * sizes.near_length(self.problem.footprints[index]),
                )
            )
        return RecoveredBand(
            interpolant=Interpolant(anchors, weights),
            plates=tuple(plates),
            coefficients=_handed_over(bent, anchors),
            near_loads=mixed(known.mixing(anchors), band.near_loads).astype(band.near_loads.dtype),
            largest_moment=np.array([bent.gaps[omega].largest_moment for omega in anchors]),
            obstacle=attempt.estimate.obstacle,
        )


def _handed_over(bent: Bent, anchors: Array) -> Array:
    """Its coefficients, as (anchor, row, direction). It gives each up in turn, lest there be two copies."""
    first = [each.coefficients for each in bent.solutions[anchors[0]]]
    result = np.empty((len(anchors), sum(map(len, first)), first[0].shape[1]), complex)
    for row, omega in zip(result, anchors):
        np.concatenate([each.coefficients for each in bent.solutions.pop(omega)], out=row)
    return result
