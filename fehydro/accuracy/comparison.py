"""A discretisation beside two coarser ones, whose solutions measure its error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import Discretisation, WettedPlate
from ..coupling.equations import CoupledEquations, factorised_plates
from ..hydrodynamics.panels import PanelSet
from ..structure.basis import Basis, Matrix
from ..sweeps.samples import Fields, Sample, Sampler
from ..threads import parallel_map, side_by_side
from .meshes import PlateMeshes
from .problem import Problem

COARSE_RESIDUAL = 0.02  # of tol; the coarser solutions only measure


@dataclass(frozen=True, eq=False)
class Check:
    """A sample, and by how much it differs from the solutions on a coarser plate mesh and on panels of lower order."""

    sample: Sample
    mesh_gaps: Fields
    panel_gaps: Fields


@dataclass(frozen=True, eq=False)
class Comparison:
    """`to_lower` projects node values from the answer's panels on those of one order lower."""

    meshes: Sequence[PlateMeshes]
    answer: Sampler
    coarse_plates: Sampler
    lower_panels: Sampler
    to_lower: sparse.csr_array

    @staticmethod
    def of(problem: Problem, meshes: Sequence[PlateMeshes], earlier: "Comparison | None" = None) -> "Comparison":
        """The water's part of an `earlier` one is used again, which must have the same panels."""
        lower = [PanelSet(each.panels.cells, each.orders - 1) for each in meshes]
        if earlier is None:
            surfaces = (
                problem.surface([each.panels for each in meshes]),
                problem.surface(lower, COARSE_RESIDUAL * problem.tol),
            )
        else:
            surfaces = earlier.answer.discretisation.surface, earlier.lower_panels.discretisation.surface

        def fine(each: PlateMeshes) -> tuple[WettedPlate, Matrix]:
            return _wetted(each, each.pair.fine, np.arange(len(each.pair.fine_mesh)))

        def coarse(each: PlateMeshes) -> tuple[WettedPlate, Matrix]:
            return _wetted(each, each.pair.coarse, each.pair.parent_of_fine)

        for each in meshes:
            each.check_points  # noqa: B018  (before two threads ask for it)
        of_fine, _, _, of_coarse = side_by_side(
            lambda: parallel_map(fine, meshes),
            *(each.prepared for each in surfaces),
            lambda: parallel_map(coarse, meshes),
        )
        (plates, on_plates), (coarse_plates, on_coarse) = zip(*of_fine), zip(*of_coarse)
        transfers = [each.panels.transfer_to(other) for each, other in zip(meshes, lower)]
        on_lower = [
            WettedPlate(p.basis, aslinearoperator(t) @ aslinearoperator(p.on_panels)) for p, t in zip(plates, transfers)
        ]
        waterlines, loose = [each.waterline for each in meshes], COARSE_RESIDUAL * problem.tol
        answer, lower_panels = parallel_map(
            lambda level: problem.sampler(level[0], level[1], on_plates, waterlines), zip((plates, on_lower), surfaces)
        )
        return Comparison(
            meshes,
            answer,
            replace(
                answer, discretisation=Discretisation(coarse_plates, surfaces[0]), on_plates=on_coarse, residual=loose
            ),
            replace(lower_panels, residual=loose),
            sparse.block_diag(transfers, format="csr"),
        )

    def has_panels_of(self, meshes: Sequence[PlateMeshes]) -> bool:
        return all(old.orders is new.orders for old, new in zip(self.meshes, meshes))

    def check(self, omega: float, guess: Array | None = None) -> Check:
        equations = self.answer.equations(omega)
        sample = self.answer.sample(equations, guess)
        coarser = side_by_side(
            lambda: self._on_coarse_plates(equations, sample), lambda: self._on_lower_panels(equations, sample)
        )
        return Check(sample, *(sample.fields.gaps(each.fields) for each in coarser))

    def _on_coarse_plates(self, answer: CoupledEquations, sample: Sample) -> Sample:
        """The water is the answer's, and so is the ripple."""
        sampler, water = self.coarse_plates, answer.water
        plates = factorised_plates(sampler.discretisation, water.omega)
        equations = CoupledEquations(sampler.discretisation, plates, water, answer.solver.approximate_inverse)
        motion = equations.solve(water.incident(sampler.directions), sampler.residual, sample.motion.scattered)
        return sampler.observed(water.omega, motion, motion.load + sample.near_load - sample.motion.load)

    def _on_lower_panels(self, answer: CoupledEquations, sample: Sample) -> Sample:
        """The plates are the answer's."""
        sampler, down = self.lower_panels, self.to_lower

        def precondition(values: Array) -> Array:
            lifted = real_times(down.T, values)
            return values + real_times(down, answer.solver.approximate_inverse(lifted) - lifted)

        water = sampler.discretisation.surface.at(answer.water.omega)
        equations = CoupledEquations(sampler.discretisation, answer.plates, water, precondition)
        return sampler.sample(equations, real_times(down, sample.motion.scattered))


def _wetted(meshes: PlateMeshes, basis: Basis, cell_of_fine: Array) -> tuple[WettedPlate, Matrix]:
    return WettedPlate.of(basis, meshes.panels), meshes.at_check_points(basis.shapes, cell_of_fine)
