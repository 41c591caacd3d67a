"""The plates alone, under a head that is known.

Once the water's load is solved for, the head psi is known anywhere. Each plate then obeys (Z + rho g) w = rho g psi.
That can be solved on any mesh without touching the water, and gives moments and pressures far better than the coupled
solution does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import WettedPlate, runs
from ..elements.basis import Basis, PlateFactors
from ..elements.mesh_pair import MeshPair
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.water import weight_of
from ..threads import parallel_map, side_by_side
from .heads import Heads
from .problem import Problem
from .sizes import head_sampling

ROUNDING = 1e-15  # of each product in a force


@dataclass(frozen=True, eq=False)
class Measure:
    """A field on one plate, as (fine cell, direction): its largest `size`, its largest gap from the `coarse` mesh's,
    the largest change that the `water`'s highest polynomials make to it, and about what `rounding` does to it.
    """

    size: Array
    coarse: Array
    water: Array
    rounding: Array

    def __iter__(self) -> Iterator[Array]:
        return iter((self.size, self.coarse, self.water, self.rounding))

    @staticmethod
    def joined(plates: Sequence["Measure"]) -> "Measure":
        return Measure(*map(np.concatenate, zip(*plates)))

    def largest(self, counted: Array) -> Array:
        """By direction, the largest size on the `counted` cells."""
        return self.size[counted].max(axis=0) + 1e-300

    def relative(self, counted: Array) -> "Measure":
        largest = self.largest(counted)
        return Measure(*(each / largest for each in self))


@dataclass(frozen=True, eq=False)
class LocalSolution:
    """One plate at one frequency. `sketch` holds a few of its curvatures and pressures."""

    coefficients: Array
    curvature: Measure
    moment: Measure
    pressure: Measure
    sketch: tuple[Array, Array]


class LocalProblem:
    """Under the `heads` of a solved band."""

    def __init__(self, problem: Problem, heads: Heads, pairs: Sequence[MeshPair]) -> None:
        self.pairs, self._buoyancy = pairs, weight_of(problem.water)
        samplings = [head_sampling(pair, plate, self._buoyancy) for pair, plate in zip(pairs, problem.footprints)]
        self._rows, nodes = runs([len(each) for each in samplings]), [each.nodes for each in samplings]
        self._plates, self._heads = side_by_side(
            lambda: parallel_map(lambda job: _LocalPlate(*job), zip(pairs, samplings)), lambda: heads.at(nodes)
        )

    def __call__(self, omega: float) -> list[LocalSolution]:
        heads = self._heads(omega)
        return [plate(omega, self._buoyancy, heads[rows]) for plate, rows in zip(self._plates, self._rows)]


class _LocalPlate:
    def __init__(self, pair: MeshPair, sampling: PanelSet) -> None:
        self._pair, self._sampling = pair, sampling
        self._fine, self._coarse = WettedPlate.of(pair.fine, sampling), WettedPlate.of(pair.coarse, sampling)
        cells, every = pair.fine_mesh.cells, np.arange(len(pair.fine_mesh))
        points = np.concatenate([cells.along_edges([0, 0.5]).reshape(-1, 6, 2), cells.quadrature(1)[0]], axis=1)
        self._samples = [
            {order: basis.shapes.space.sample(points, cell, order) for order in (0, 2)}
            for basis, cell in ((pair.fine, every), (pair.coarse, pair.parent_of_fine))
        ]
        self._rigidity = pair.model.material.bending(cells.centroids[:, None], pair.fine_mesh.region)

    def __call__(self, omega: float, buoyancy: float, heads: Array) -> LocalSolution:
        """The first half of the heads are the waves', and the second the changes to them.

        The coarse mesh gets the heads to one order less, so that its gap also tells what their sampling misses.
        """
        count, pair, sampling = heads.shape[1] // 2, self._pair, self._sampling
        weighted = sampling.root_weights * heads
        lower = weighted[:, :count] - sampling.highest_part(weighted[:, :count])
        factors = pair.fine.factorised(omega, buoyancy)
        fine = _response(self._fine, factors, omega, buoyancy, weighted)
        noise = factors.solve(_rounding_forces(pair.fine, fine[:, :count]))
        coarse = _response(self._coarse, pair.coarse.factorised(omega, buoyancy), omega, buoyancy, lower)

        def at_points(level: int, basis: Basis, coefficients: Array, order: int) -> Array:
            values = real_times(self._samples[level][order], basis.shapes.values(coefficients, order))
            return values.reshape(len(pair.fine_mesh), -1, order + 1, coefficients.shape[1])

        curvature, rougher = at_points(0, pair.fine, fine, 2), at_points(1, pair.coarse, coarse, 2)
        own, of_water = curvature[..., :count], curvature[..., count:]
        parts = own, own - rougher, of_water, at_points(0, pair.fine, noise, 2)
        pressure = heads - real_times(self._fine.on_panels, fine) / sampling.root_weights
        by_cell = np.maximum.reduceat(np.abs(pressure), sampling.starts[:-1])[pair.parent_of_fine]
        deflection_gap = at_points(0, pair.fine, fine[:, :count], 0) - at_points(1, pair.coarse, coarse, 0)
        return LocalSolution(
            fine[:, :count],
            Measure(*map(_largest, parts)),
            Measure(*(_largest(self._rigidity @ each) for each in parts)),
            Measure(
                by_cell[:, :count],
                _largest(deflection_gap),
                by_cell[:, count:],
                _largest(at_points(0, pair.fine, noise, 0)),
            ),
            (_few(own[:, -1].reshape(-1, count)), _few(pressure[:, :count])),
        )


def _response(plate: WettedPlate, factors: PlateFactors, omega: float, buoyancy: float, heads: Array) -> Array:
    """The planes nearest to the heads are taken out first, as in a long wave little else is left of them."""
    basis, count = plate.basis, plate.basis.shapes.unbent_count
    planes, following = plate.on_panels[:, :count], np.zeros((len(basis), heads.shape[1]), complex)
    if count:
        following[:count] = np.linalg.solve((planes.T @ planes).toarray(), planes.T @ heads)
    forces = buoyancy * real_times(plate.on_panels.T, heads - planes @ following[:count]) - basis.resistance(
        omega, following
    )
    return following + factors.solve(forces)


def _rounding_forces(basis: Basis, coefficients: Array) -> Array:
    """One column of random forces, as large as those that rounding leaves in the stiffness times any of these.

    The tiny cells at a corner are so stiff that this can outweigh a soft plate's moments.
    """
    sizes = (
        abs(basis.stiffness) @ np.abs(coefficients).max(axis=1) * (np.arange(len(basis)) >= basis.shapes.unbent_count)
    )
    return (ROUNDING * sizes * np.random.default_rng(0).standard_normal(len(basis)))[:, None]


def _largest(values: Array) -> Array:
    return np.abs(values).max(axis=(1, 2))


def _few(values: Array) -> Array:
    return values[:: 1 + len(values) // 400, :: 1 + values.shape[1] // 6].copy()
