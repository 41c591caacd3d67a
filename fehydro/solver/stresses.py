"""The loop's task for a band's moments, strains, stresses and pressure: the plates alone, under the solved head."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array
from ..coupling.discretisation import runs
from ..elements.mesh_pair import MeshPair, error_over_gap
from ..elements.roughness import Roughness
from ..sweeps.band_solution import BandSolution
from ..sweeps.interpolation import Interpolant, minimal_weights
from ..threads import parallel_map
from .heads import INTERPOLATION_ERROR, Heads
from .local_problem import LocalProblem, LocalSolution
from .loop import ends_of
from .marking import bisections, for_energy, graded_sizes
from .meshes import Marks, PlateMeshes
from .problem import Problem
from .sizes import near_length
from .stress_estimate import PROMISE, SMOOTH_ORDER, Gaps, StressEstimate, counted_cells

MESH_AIM, WATER_MAY_TAKE, ROUNDING_MAY_TAKE, INTERPOLATION_MAY_TAKE = 0.4, 0.5, 0.4, 0.1  # of the promise


@dataclass(frozen=True, eq=False)
class Bent:
    """The `local` problem, solved at some frequencies. `distances` are those of all fine cells from a singular point,
    in the lengths that it governs.
    """

    local: LocalProblem
    distances: Array
    solutions: dict[float, list[LocalSolution]]
    gaps: dict[float, Gaps]

    def including(self, frequencies: Iterable[float], *, as_pilots: bool = False) -> "Bent":
        def solved(omega: float) -> tuple[list[LocalSolution], Gaps]:
            plates, measures = zip(*self.local(omega, is_pilot=as_pilots))
            return list(plates), Gaps.of(measures, counted_cells(self.distances))

        if not (missing := sorted(set(frequencies) - set(self.solutions))):
            return self
        found = dict(zip(missing, parallel_map(solved, missing)))
        solutions, gaps = ({omega: each[part] for omega, each in found.items()} for part in range(2))
        return replace(self, solutions=self.solutions | solutions, gaps=self.gaps | gaps)  # type: ignore[arg-type]


class Stresses:
    """See `BandTask`."""

    def __init__(self, problem: Problem, band: BandSolution, *, is_for_pressure: bool) -> None:
        self._is_for_pressure = is_for_pressure
        self.problem, self.band, self.pilots = problem, band, ends_of(band.interpolant.anchors)
        self._heads = Heads(problem, band)

    def solve(self, meshes: Sequence[PlateMeshes]) -> Bent:
        pairs, distances = [each.pair for each in meshes], []
        for pair, plate in zip(pairs, self.problem.footprints):
            distances.append(
                KDTree(singular_points(pair)).query(pair.fine_mesh.cells.centroids)[0] / near_length(plate)
            )
        return Bent(LocalProblem(self.problem, self._heads, pairs), np.concatenate(distances), {}, {}).including(
            self.pilots, as_pilots=True
        )

    def completed(self, solution: Bent) -> Bent:
        at_anchors = solution.including(self.band.interpolant.anchors.tolist())
        return at_anchors.including(self._poorly_interpolated(at_anchors))

    def estimate(self, solution: Bent) -> StressEstimate:
        inherited = (
            float(self.band.errors.max())
            + unseen_layer(self.problem, self.band)
            + INTERPOLATION_ERROR * self.problem.tol
        )
        pairs, wavelength = solution.local.pairs, 2 * np.pi / self.problem.footprints[0].scales.k
        estimate = StressEstimate.of(
            pairs, solution.solutions, solution.gaps, solution.distances, wavelength, inherited, self.problem.tol
        )
        return replace(estimate, is_for_pressure=self._is_for_pressure)

    def mark(self, solution: Bent, estimate: StressEstimate) -> list[Marks]:
        """Nothing, if the mesh keeps within its share, or is already as good as rounding lets it be."""
        pairs, rounding = solution.local.pairs, estimate.largest(estimate.rounding)
        errors = estimate.of_mesh.max(axis=(0, 1)) * estimate.promised
        if errors.max() <= max((1 - WATER_MAY_TAKE) * estimate.promise, rounding):
            return [Marks()] * len(pairs)
        # Each bisection at a corner doubles the rounding.
        most_at_corners = max(int(np.log2(ROUNDING_MAY_TAKE * estimate.promise / (rounding + 1e-300))), 0)
        excess = [errors[own] / (MESH_AIM * estimate.promise) for own in runs([len(x.fine_mesh) for x in pairs])]
        return [
            _marks(*each, most_at_corners) for each in zip(pairs, excess, estimate.errors_over_gap, estimate.roughness)
        ]

    def _poorly_interpolated(self, solution: Bent) -> list[float]:
        """Where the band's interpolant disagrees with one that is made for these fields."""
        interpolant, poor = self.band.interpolant, []
        between = np.setdiff1d(self.band.omega, interpolant.anchors)
        for span, weights in enumerate(interpolant.weights):
            anchors, omega = interpolant.anchors[weights != 0], between[interpolant.span_of(between) == span]
            for field in range(2):
                sketches = ([plate.sketch[field].ravel() for plate in solution.solutions[each]] for each in anchors)
                values = np.array([np.concatenate(each) for each in sketches])
                theirs = Interpolant(anchors, weights[None, weights != 0]).mixing(omega) @ values
                own = Interpolant(anchors, minimal_weights(anchors, values)[None]).mixing(omega) @ values
                gaps = np.abs(theirs - own).max(axis=1, initial=0) / (np.abs(own).max(axis=1, initial=0) + 1e-300)
                poor += omega[gaps > INTERPOLATION_MAY_TAKE * PROMISE * self.problem.tol].tolist()
        return poor


def singular_points(pair: MeshPair) -> Array:
    """Those at which no mesh gives the moments."""
    return np.r_[pair.mesh.points[pair.singularities.of_moments], pair.model.attached]


def unseen_layer(problem: Problem, band: BandSolution) -> float:
    return max(map(problem.immersion.unseen_layer, problem.footprints, [plate.panels for plate in band.plates]))


def _marks(pair: MeshPair, excess: Array, errors_over_gap: Array, roughness: Roughness, most_at_corners: int) -> Marks:
    """A bisection cuts the error fourfold, but at a corner it takes four to do so. Cells are bisected twice or more, as
    one bisection leaves some edges as long as they were.
    """
    if excess.max() <= 1:
        return Marks()
    smooth, of_energy = error_over_gap(SMOOTH_ORDER), None
    if errors_over_gap.min() > 1.5 * smooth and not pair.model.has_functions:  # singular points pollute the whole plate
        of_energy = for_energy(pair, roughness, reduction=0.15)
        excess = excess * smooth / errors_over_gap.min()
    needed = bisections(pair.largest_by_cell(excess), gain=2, most=3)
    everywhere = np.where(needed > 0, np.maximum(needed, 2), 0)
    everywhere[pair.at_corners] = np.minimum(everywhere[pair.at_corners], most_at_corners)
    at_points = np.where(pair.at_corners, np.minimum(4 * needed, most_at_corners), 0)
    if of_energy is not None:
        everywhere = np.maximum(everywhere, np.where(pair.is_singular, 0, of_energy))
        at_points = np.maximum(at_points, np.where(pair.is_singular, of_energy, 0))
    return Marks(graded_sizes(pair, everywhere, at_points, np.r_[pair.corners, pair.singular_points]))
