"""Moments, strains, stresses and pressure to a promise of their own, worked out when they are first asked for.

They are held within `PROMISE` times tol of their largest value, away from singular points. The local problem is
solved on meshes that are refined for that. If the water's panels are what limits it, the band is solved again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..checks import Array
from ..hydrodynamics.panels import PanelSet
from ..structure.basis import Shapes
from ..structure.mesh_pair import CORNER_SHARE as REGULAR_SHARE
from ..structure.mesh_pair import MeshPair
from ..structure.sections import Sections
from ..sweeps.band_solution import BandPlate, BandSolution
from ..sweeps.interpolation import Interpolant, minimal_weights, mixed
from ..threads import parallel_map
from .band_job import BandJob
from .local_problem import LocalProblem, LocalSolution, Measure
from .problem import Problem
from .scales import Scales
from .stress_meshes import StressPlan, singular_points

PROMISE = 10.0
MESH_AIM, WATER_MAY_TAKE, ROUNDING_MAY_TAKE, INTERPOLATION_MAY_TAKE = 0.4, 0.5, 0.4, 0.1  # of the promise
MESH_SHARE = 0.25  # the fine mesh's error over its gap from the coarse one: 1/15 in theory, for a smooth curvature
CORNER_SHARE = 2.0  # the same at a corner, where an anisotropic plate's curvature may go as r^0.6
CURVED_SHARE = 0.4  # the same beside a curved edge, where up to 0.28 is measured on discs
WATER_SHARE = 0.5  # the water's error over the effect of its highest polynomials
COHERENT = 4.0  # rounding errors can add up to this many times what random ones do, and the gap then shows it
# Distances from a singular point, in flexural lengths: the promise starts at the first, and the largest value is
# taken beyond the second.
NEAREST, NEAREST_FOR_LARGEST = 0.1, 0.5
# A bending layer that the panels do not see puts the moments off by about this times alpha l.
UNSEEN_LAYER, WIDEST_PANEL = 0.1, 25.0
MOST_PASSES, MOST_SOLVES = 6, 2


@dataclass(frozen=True, eq=False)
class PlateStresses:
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
class Stresses:
    """Of one band. `coefficients` and `near_loads` are (anchor, row, direction), `largest_moment` (anchor,
    direction).
    """

    interpolant: Interpolant
    plates: tuple[PlateStresses, ...]
    coefficients: Array
    near_loads: Array
    largest_moment: Array
    obstacle: str


def recovered(problem: Problem, band: BandSolution, *, may_solve_again: bool) -> Stresses:
    promise, sections = PROMISE * problem.tol, [plate.sections for plate in band.plates]

    may_solve_again &= not problem.submergence  # thinner rows would only move the load's singular edge closer

    def solved(tol: float) -> BandSolution:
        return BandJob(replace(problem, tol=tol, least_edge_load=0.1 * tol / problem.tol), (None,) * len(sections))(
            lambda _: None
        )

    if may_solve_again and _unseen_layer(problem, band) > 0.5 * WATER_MAY_TAKE * promise:
        band = solved(problem.tol)
    recovery, tol = _Recovery(problem, band, None), problem.tol
    for _ in range(MOST_SOLVES * may_solve_again):
        if recovery.worst_of_water <= WATER_MAY_TAKE * promise or recovery.worst <= promise or band.errors.max() > tol:
            break
        tol = min(tol, 2 * band.errors.max()) * float(np.clip(0.3 * promise / recovery.worst_of_water, 0.03, 0.3))
        band = solved(max(tol, 1e-6))
        recovery = _Recovery(problem, band, recovery.local.pairs)
    return recovery.result(sections)


def _unseen_layer(problem: Problem, band: BandSolution) -> float:
    omega, worst = float(problem.omega[-1]), 0.0
    for model, plate in zip(problem.models, band.plates):
        length, cells = Scales.of(model, problem.water, omega).shortest, plate.panels.cells
        on_edges = cells.nearest(model.domain.shoreline(3)[:, 1])
        thickness = np.median(cells.thicknesses[on_edges])
        if thickness > WIDEST_PANEL * length and not model.submergence:
            worst = max(worst, UNSEEN_LAYER * omega**2 / problem.water.gravity * length)
    return worst


@dataclass(frozen=True, eq=False)
class _Errors:
    """At one frequency, over the fine cells of all plates, each part relative to its field's largest value."""

    moment_gaps: Array
    moment_of_water: Array
    pressure_gaps: Array
    pressure_of_water: Array
    rounding: Array
    largest_moment: Array
    worst_direction: int


class _Recovery:
    """The local problem of a band, solved on meshes that meet the promise or can do no better."""

    def __init__(self, problem: Problem, band: BandSolution, pairs: Sequence[MeshPair] | None) -> None:
        self.problem, self.band, self.promise = problem, band, PROMISE * problem.tol
        self._inherited = float(band.errors.max()) + _unseen_layer(problem, band)
        self._plans = [StressPlan.of(model, problem) for model in problem.models]
        anchors = band.interpolant.anchors.tolist()
        pairs, pilots = pairs or [plan.first_pair() for plan in self._plans], {anchors[0], anchors[-1]}
        last, last_error = pairs, np.inf
        for passes_left in reversed(range(MOST_PASSES)):
            self._start(pairs)
            self._solve(pilots)
            if self._worst_rounding > last_error:  # the finer mesh has lost more than it could gain
                self._start(last)
                self._solve(anchors)
                break
            if not (finer := self._finer() if passes_left else None):
                self._solve(anchors)
                pilots.add(max(anchors, key=lambda omega: self._largest(self._of_mesh(self.errors[omega]))))
                if not (finer := self._finer() if passes_left and len(anchors) > 2 else None):
                    break
            last, last_error, pairs = pairs, self.worst, finer
        self._solve(self._poorly_interpolated())

    def _start(self, pairs: Sequence[MeshPair]) -> None:
        samplings = [plan.sampling(pair) for plan, pair in zip(self._plans, pairs)]
        self.local = LocalProblem(self.problem, self.band, pairs, samplings)
        self.solutions: dict[float, list[LocalSolution]] = {}
        self.errors: dict[float, _Errors] = {}
        distances = np.concatenate([plan.distances(pair) for plan, pair in zip(self._plans, pairs)])
        self.promised, self._counted = distances > NEAREST, distances > min(NEAREST_FOR_LARGEST, distances.max() / 2)
        self._splits = np.cumsum([len(pair.fine_mesh) for pair in pairs])[:-1]

    def _loads(self, omega: float) -> Array:
        return mixed(self.band.interpolant.mixing(np.array([omega]))[0], self.band.near_loads)

    def _solve(self, frequencies: Sequence[float] | set[float]) -> None:
        missing = sorted(set(frequencies) - set(self.solutions))
        self.solutions |= zip(missing, parallel_map(self.local, missing))
        self.errors |= {omega: self._errors(self.solutions[omega]) for omega in missing}
        if missing:
            self._weigh_singular_points()

    def _errors(self, solutions: list[LocalSolution]) -> _Errors:
        curvature, moment, pressure = (
            Measure.joined([getattr(each, name) for each in solutions]) for name in ("curvature", "moment", "pressure")
        )
        largest_moment = moment.largest(self._counted)
        curvature, moment, pressure = (each.relative(self._counted) for each in (curvature, moment, pressure))
        gaps = np.maximum(curvature.coarse, moment.coarse)
        least = np.max([curvature.rounding, moment.rounding, pressure.rounding], axis=(0, 2))
        return _Errors(
            moment_gaps=gaps.max(axis=1),
            moment_of_water=np.maximum(curvature.water, moment.water).max(axis=1),
            pressure_gaps=pressure.coarse.max(axis=1),
            pressure_of_water=pressure.water.max(axis=1),
            rounding=np.clip(2 * gaps.max(axis=1), least, COHERENT * least),
            largest_moment=largest_moment,
            worst_direction=int(np.maximum(gaps, pressure.coarse)[self._counted].max(axis=0).argmax()),
        )

    def _weigh_singular_points(self) -> None:
        """Where the energy's error lies at singular points, it converges slowly everywhere."""
        self._roughness, shares = [], []
        for index, pair in enumerate(self.local.pairs):
            columns = [
                self.solutions[omega][index].coefficients[:, each.worst_direction]
                / each.largest_moment[each.worst_direction]
                for omega, each in sorted(
                    self.errors.items(), key=lambda item: -item[1].moment_gaps[self._counted].max()
                )[:4]
            ]
            self._roughness.append(pair.roughness(np.transpose(columns) / np.abs(columns).max()))
            least = np.select([pair.at_corners, pair.at_curves], [CORNER_SHARE, CURVED_SHARE], MESH_SHARE)
            least = least[pair.parent_of_coarse[pair.parent_of_fine]]
            shares.append(np.maximum(pair.share(self._roughness[-1]) - REGULAR_SHARE + MESH_SHARE, least))
        self._shares = np.concatenate(shares)

    def _of_mesh(self, errors: _Errors) -> Array:
        return self._shares * np.maximum(errors.moment_gaps, errors.pressure_gaps)

    def _largest(self, errors: Array) -> float:
        return float(errors[self.promised].max(initial=0))

    @property
    def worst_of_water(self) -> float:
        parts = (np.maximum(each.moment_of_water, each.pressure_of_water) for each in self.errors.values())
        return WATER_SHARE * max(map(self._largest, parts)) + self._inherited

    @property
    def _worst_rounding(self) -> float:
        return max(self._largest(each.rounding) for each in self.errors.values())

    @property
    def worst(self) -> float:
        return self.worst_of_water + max(self._largest(self._of_mesh(x) + x.rounding) for x in self.errors.values())

    def _finer(self) -> list[MeshPair] | None:
        """None if the meshes are good enough, or cannot be refined."""
        errors = np.max([self._of_mesh(each) for each in self.errors.values()], axis=0) * self.promised
        left = self.promise - self.worst_of_water - self._worst_rounding
        if errors.max() <= max(left, (1 - WATER_MAY_TAKE) * self.promise, self._worst_rounding):
            return None
        # Each bisection at a corner doubles the rounding.
        most_at_corners = max(np.floor(np.log2(ROUNDING_MAY_TAKE * self.promise / (self._worst_rounding + 1e-300))), 0)
        result = []
        for pair, own, share, roughness in zip(
            self.local.pairs, np.split(errors, self._splits), np.split(self._shares, self._splits), self._roughness
        ):
            excess = np.zeros(len(pair.mesh))
            np.maximum.at(excess, pair.parent_of_coarse[pair.parent_of_fine], own / (MESH_AIM * self.promise))
            is_polluted = share.min() > 1.5 * MESH_SHARE and not pair.model.has_functions
            excess *= MESH_SHARE / share.min() if is_polluted else 1  # grading the singular points mends the rest
            levels = np.clip(np.ceil(np.log2(excess + 1e-300) / 2), 0, 3)  # a bisection gains 2^2
            levels = np.where(pair.at_corners, np.minimum(4 * levels, most_at_corners), levels + (levels == 1))
            finer = (
                pair.refined(roughness, 0.15 if is_polluted else 1, levels)
                if own.max() > MESH_AIM * self.promise
                else None
            )
            result.append(finer or pair.refined(roughness, 1, levels) or pair)
        return result if any(new is not old for new, old in zip(result, self.local.pairs)) else None

    def _poorly_interpolated(self) -> list[float]:
        """Where the band's interpolant disagrees with one that is made for these fields."""
        interpolant, poor = self.band.interpolant, []
        between = np.setdiff1d(self.band.omega, interpolant.anchors)
        for span, weights in enumerate(interpolant.weights):
            anchors, omega = interpolant.anchors[weights != 0], between[interpolant.span_of(between) == span]
            for field in range(2):
                values = np.array(
                    [np.concatenate([x.sketch[field].ravel() for x in self.solutions[each]]) for each in anchors]
                )
                theirs, own = (
                    Interpolant(anchors, each[None]).mixing(omega) @ values
                    for each in (weights[weights != 0], minimal_weights(values))
                )
                gaps = np.abs(theirs - own).max(axis=1, initial=0) / (np.abs(own).max(axis=1, initial=0) + 1e-300)
                poor += omega[gaps > INTERPOLATION_MAY_TAKE * self.promise].tolist()
        return poor

    def result(self, sections: Sequence[Sections]) -> Stresses:
        """The band's `sections` serve again where they are by region: a saved laminate has nothing else."""
        anchors, known = np.array(sorted(self.solutions)), self.band.interpolant
        weights = np.zeros((len(known.weights), len(anchors)), complex)
        weights[:, np.searchsorted(anchors, known.anchors)] = known.weights
        errors = [self.errors[omega] for omega in anchors]
        rounding = np.array([each.rounding for each in errors])
        of_moments = np.array([self._shares * each.moment_gaps + WATER_SHARE * each.moment_of_water for each in errors])
        of_pressure = np.array(
            [self._shares * each.pressure_gaps + WATER_SHARE * each.pressure_of_water for each in errors]
        )

        def plate(
            plan: StressPlan,
            pair: MeshPair,
            old: Sections,
            solved: BandPlate,
            moment_errors: Array,
            pressure_errors: Array,
        ) -> PlateStresses:
            shapes, material = pair.fine.shapes, pair.model.material
            own = Sections.of(material, shapes) if material.has_functions else Sections(old.table, shapes.region)
            return PlateStresses(
                shapes,
                own,
                solved.panels,
                moment_errors,
                pressure_errors,
                singular_points(pair),
                NEAREST * plan.near_length,
            )

        by_plate = (
            np.split((each + rounding + self._inherited).astype(np.float32), self._splits, axis=1)
            for each in (of_moments, of_pressure)
        )
        return Stresses(
            Interpolant(anchors, weights),
            tuple(map(plate, self._plans, self.local.pairs, sections, self.band.plates, *by_plate)),
            np.array([np.concatenate([each.coefficients for each in self.solutions[omega]]) for omega in anchors]),
            np.array([self._loads(omega) for omega in anchors]),
            np.array([each.largest_moment for each in errors]),
            self._obstacle(),
        )

    def _obstacle(self) -> str:
        if self.worst_of_water > self.worst / 2:
            return "the solution for the water"
        if self._worst_rounding > ROUNDING_MAY_TAKE * self.promise / 2:
            return "rounding, which smaller cells at the corners would only add to"
        return "the plate mesh, which no longer improves there"
