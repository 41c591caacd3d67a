"""How a response's error is estimated.

A *check* solves one frequency twice more: on plate meshes twice as coarse, and on panels of one order less. The gaps
from the answer, times the share of a gap that the answer still lacks, are the errors of the mesh and of the panels.
A frequency that is not checked takes the errors of the checks beside it, raised if it is more sensitive than they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..algebra.products import Product, real_times
from ..checks import Array
from ..coupling.discretisation import Discretisation, WettedPlate
from ..coupling.equations import CoupledEquations, factorised_plates
from ..elements.roughness import Roughness
from ..sweeps.interpolation import either_side
from ..sweeps.samples import DEFLECTION, FIELDS, Fields, Sample, Sampler
from ..sweeps.sweep import BATCH, Sweep
from ..threads import cached_property, parallel_map, side_by_side
from .budget import PANELS_MAY_TAKE, Budget, Cause, own_errors
from .meshes import PlateMeshes
from .problem import CheckedWater, Problem

COARSE_RESIDUAL = 0.02  # of tol; the coarser solutions only measure
SMALL_MOTION = 0.1  # of the wave's amplitude
WORST_FREQUENCIES, SECTORS = 4, 8  # whose solutions guide a refinement; a sector is a run of directions


@dataclass(frozen=True, eq=False)
class Check:
    """A sample, and by how much it differs from the solutions on a coarser plate mesh and on panels of lower order.

    `coarser` holds those two solutions.
    """

    sample: Sample
    mesh_gaps: Fields
    panel_gaps: Fields
    coarser: tuple[Sample, Sample]


@dataclass(frozen=True, eq=False)
class ResponseEstimate:
    """The errors `of_checks`, which are sorted by frequency, and `of_sweep` at all of its frequencies. They are to be
    within `goal`. `roughness` is each plate's worst.
    """

    checks: Sequence[Check]
    of_checks: Budget
    of_sweep: Budget
    roughness: Sequence[Roughness]
    goal: float

    @property
    def excess(self) -> float:
        return self.of_sweep.worst / self.goal

    @property
    def worst_omega(self) -> float:
        return self.checks[self.of_checks.total.max(axis=1).argmax()].sample.omega


class Checker:
    """For the `answer` on some meshes. It uses up the answer's `equations` at the frequencies that it checks first.

    The checker `before` it lends its water, if their panels are the same.
    """

    def __init__(
        self, problem: Problem, meshes: Sequence[PlateMeshes], answer: Sampler, before: "Checker | None"
    ) -> None:
        self._problem, self._meshes, self._answer = problem, meshes, answer
        self._lower_water: CheckedWater | None = before._lower_water if before else None
        self._residual = COARSE_RESIDUAL * problem.tol
        self._checks: dict[float, Check] = {}
        self.equations: dict[float, CoupledEquations] = {}

    def prepare(self) -> None:
        """Set up the coarser solutions, which need nothing of the answer's own."""
        side_by_side(lambda: self._lower_panels, lambda: self._coarse_plates)

    def estimate(self, sweep: Sweep, goal: float) -> ResponseEstimate:
        """Check the pilots, and then any other frequency that might miss the goal."""
        wanted = list(self.equations)
        if len(sweep.omega) > len(self._checks) > 0 and sweep.interpolates:  # its sharpest resonance is always checked
            wanted = np.setdiff1d(sweep.omega[np.nan_to_num(sweep.slopes).argmax()], list(self._checks)).tolist()
        while True:
            self._checks |= zip(wanted, parallel_map(lambda omega: self._check(sweep, omega), wanted))
            estimate = self._from_checks(sweep, goal)
            if not (wanted := _suspects(sweep, estimate)):
                return estimate

    def _from_checks(self, sweep: Sweep, goal: float) -> ResponseEstimate:
        checks, count = [self._checks[omega] for omega in sorted(self._checks)], len(self._problem.asked_directions)
        mesh_gaps = np.array([check.mesh_gaps.largest[:count] for check in checks])
        panel_gaps = np.array([check.panel_gaps.largest[:count] for check in checks])
        columns = np.transpose([_for_unit_deflection(checks[row], column) for row, column in worst_waves(mesh_gaps)])
        pairs, rows = [each.pair for each in self._meshes], self._answer.discretisation.shape_rows
        roughness = parallel_map(lambda index: pairs[index].roughness(columns[rows[index]]), range(len(pairs)))

        # The error of energy spreads over all fields. The deflection has that of its worst cell too.
        energies = np.array([each.energy.sum() + 1e-300 for each in roughness])
        in_energy = np.average([pair.error_over_gap(own) for pair, own in zip(pairs, roughness)], weights=energies)
        bumps = np.concatenate([each.deflection for each in roughness]) + 1e-300
        in_worst_cell = (bumps * np.concatenate([pair.errors_over_gap for pair in pairs])).max() / bumps.max()
        error_over_gap, worst = np.full(len(FIELDS), in_energy), int(energies.argmax())
        error_over_gap[DEFLECTION] = max(in_energy, in_worst_cell)

        parts = {
            Cause.PANELS: np.array(self._problem.immersion.error_over_gap) * panel_gaps,
            Cause.MESH: error_over_gap * mesh_gaps,
        }
        of_checks = Budget(parts, {Cause.MESH: pairs[worst].obstacle(roughness[worst])})
        of_sweep = spread(of_checks, np.array(sorted(self._checks)), sweep).plus(own_errors(sweep, count))
        return ResponseEstimate(checks, of_checks, of_sweep, roughness, goal)

    def _check(self, sweep: Sweep, omega: float) -> Check:
        if (equations := self.equations.pop(omega, None)) is not None:
            sample = sweep.samples[omega]
        else:
            equations = self._answer.equations(omega)
            sample = self._answer.sample(equations, sweep.guess(omega))
        on_plates, on_panels = side_by_side(
            lambda: self._on_coarse_plates(equations, sample), lambda: self._on_lower_panels(equations, sample)
        )
        mesh_gaps, panel_gaps = sample.fields.gaps(on_plates.fields), sample.fields.gaps(on_panels.fields)
        return Check(sample, mesh_gaps, panel_gaps, (on_plates, on_panels))

    @cached_property
    def _coarse_plates(self) -> Sampler:
        def plate(each: PlateMeshes) -> tuple[WettedPlate, Array]:
            basis, parent = each.pair.coarse, each.pair.parent_of_fine
            return WettedPlate.of(basis, each.panel_mesh.panels), each.at_check_points(basis.shapes, parent)

        plates, on_plates = zip(*parallel_map(plate, self._meshes))
        whole = Discretisation(plates, self._answer.discretisation.surface)
        return replace(self._answer, discretisation=whole, on_plates=on_plates)

    def _on_coarse_plates(self, answer: CoupledEquations, sample: Sample) -> Sample:
        """The water is the answer's, and so is the ripple."""
        sampler, water = self._coarse_plates, answer.water
        plates = factorised_plates(sampler.discretisation, water.omega)
        equations = CoupledEquations(
            sampler.discretisation, plates, water, answer.solver.approximate_inverse, self._residual
        )
        motion = equations.solve(sampler.directions, self._residual, sample.motion.scattered)
        near_load = motion.load + (sample.near_load - sample.motion.load)
        return replace(
            sample, motion=motion, near_load=near_load, fields=sampler.fields(water.omega, motion, near_load)
        )

    @cached_property
    def _lower_panels(self) -> tuple[Sampler, sparse.csr_array]:
        """Also the projection of node values from the answer's panels on these."""
        wetted, answer = [each.panel_mesh for each in self._meshes], self._answer
        lower = [each.panels.lower() for each in wetted]
        if self._lower_water is None:
            self._lower_water = self._problem.checked_water(lower, [each.waterline for each in wetted], self._residual)
        transfers = [each.panels.transfer_to(other) for each, other in zip(wetted, lower)]
        plates = [
            WettedPlate(plate.basis, Product(transfer, plate.on_panels))
            for plate, transfer in zip(answer.discretisation.plates, transfers)
        ]
        sampler = self._problem.sampler(plates, answer.on_plates, self._lower_water)
        return replace(sampler, residual=self._residual), sparse.block_diag(transfers, format="csr")

    def _on_lower_panels(self, answer: CoupledEquations, sample: Sample) -> Sample:
        """The plates are the answer's."""
        sampler, down = self._lower_panels

        def precondition(values: Array) -> Array:
            lifted = real_times(down.T, values)
            return values + real_times(down, answer.solver.approximate_inverse(lifted) - lifted)

        water = sampler.discretisation.surface.at(answer.water.omega)
        equations = CoupledEquations(sampler.discretisation, answer.plates, water, precondition, self._answer.residual)
        motion, near_load = sampler.motion(equations, real_times(down, sample.motion.scattered))
        fields = sampler.fields(water.omega, motion, near_load)
        if (residual := self._residual_to_believe(sample, fields)) < sampler.residual:
            closer = replace(sampler, residual=residual)
            motion, near_load = closer.motion(equations, motion.scattered)
            fields = closer.fields(water.omega, motion, near_load)
        return replace(sample, motion=motion, near_load=near_load, fields=fields)

    def _residual_to_believe(self, sample: Sample, coarser: Fields) -> float:
        """A residual is relative to the wave. A stiff plate in short waves moves by a small sum of large loads, so what
        the iteration leaves may pass for a gap. One that would fail is measured again, to a residual as much smaller.
        """
        gaps = sample.fields.gaps(coarser).largest[:, DEFLECTION]
        failing = self._problem.immersion.error_over_gap.deflection * gaps > PANELS_MAY_TAKE * self._problem.tol
        motion = sample.fields.sizes.deflection[0, failing].min(initial=SMALL_MOTION)
        return max(self._residual * float(motion / SMALL_MOTION), self._answer.residual)


def spread(of_checks: Budget, checked: Array, sweep: Sweep) -> Budget:
    """Each of a sweep's frequencies takes the worse of the checks to either side, times its gain over that one."""
    sides = either_side(checked, sweep.omega)
    gains = [sweep.gain_over(checked[side])[:, None, None] for side in sides]
    parts = {cause: np.maximum(gains[0] * x[sides[0]], gains[1] * x[sides[1]]) for cause, x in of_checks.parts.items()}
    return Budget(parts, of_checks.obstacles)


def _suspects(sweep: Sweep, estimate: ResponseEstimate) -> list[float]:
    """The worst frequencies that are not checked, if they might miss the goal. Where a check has missed it already,
    only those that might be far worse.
    """
    is_checked = np.isin(sweep.omega, [check.sample.omega for check in estimate.checks])
    errors = estimate.of_sweep.total.max(axis=1)
    limit = estimate.goal if errors[is_checked].max() <= estimate.goal else 2 * errors[is_checked].max()
    errors[is_checked] = 0
    peaks = np.flatnonzero((errors > limit) & (errors >= np.r_[errors[1:], 0]) & (errors >= np.r_[0, errors[:-1]]))
    return sweep.omega[peaks[np.argsort(-errors[peaks])[:BATCH]]].tolist()


def worst_waves(errors: Array) -> list[tuple[int, int]]:
    """Indices of frequencies and directions: the worst of each, as another direction is worst in other places."""
    errors = np.nan_to_num(errors.max(axis=-1))
    rows = np.argsort(-errors.max(axis=1))[:WORST_FREQUENCIES]
    sectors = np.array_split(np.arange(errors.shape[1]), min(SECTORS, errors.shape[1]))
    columns = [sector[errors[:, sector].max(axis=0).argmax()] for sector in sectors]
    waves = {*zip(rows, errors[rows].argmax(axis=1)), *zip(errors[:, columns].argmax(axis=0), columns)}
    return sorted((int(row), int(column)) for row, column in waves if errors[row, column] >= 0.05 * errors.max())


def _for_unit_deflection(check: Check, direction: int) -> Array:
    sample = check.sample
    return sample.motion.coefficients[:, direction] / (np.abs(sample.fields.deflection[:, direction]).max() + 1e-300)
