"""The plates alone, under a head that is known.

Once the water's load is solved for, the head psi is known anywhere. Each plate then obeys (Z + rho g) w = rho g psi.
That can be solved on any mesh without touching the water, and gives moments and pressures far better than the coupled
solution does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..algebra.dense import LU
from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import runs
from ..coupling.projection import projection
from ..coupling.wall_motions import wall_motions
from ..elements.basis import Basis, PlateFactors
from ..elements.largest_values import LargestValues
from ..elements.mesh_pair import MeshPair
from ..hydrodynamics.panels import PanelSet
from ..hydrodynamics.water import weight_of
from ..threads import parallel_map, side_by_side
from .heads import HeadColumns, Heads
from .problem import Problem
from .sizes import head_sampling

ROUNDING = 1e-15  # of each product in a force


@dataclass(frozen=True, eq=False)
class Measure:
    """A field on one plate, as (fine cell, direction): its largest `size`, its largest gap from the `coarse` mesh's,
    the largest change that the highest polynomials `of_panels` make to it, and about what `rounding` does to it.
    """

    size: Array
    coarse: Array
    of_panels: Array
    rounding: Array

    def __iter__(self) -> Iterator[Array]:
        return iter((self.size, self.coarse, self.of_panels, self.rounding))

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
    sketch: tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Measures:
    """Of one plate at one frequency. They are as large as its solution, and are dropped once they have been read."""

    curvature: Measure
    moment: Measure
    pressure: Measure


class LocalProblem:
    """Under the `heads` of a solved band."""

    def __init__(self, problem: Problem, heads: Heads, pairs: Sequence[MeshPair]) -> None:
        self.pairs, self._weight = pairs, weight_of(problem.water)
        self._buoyancy, self._on_walls = heads.springs * self._weight, heads.on_walls()
        self._wall_rows = runs([each.wall_rows.stop - each.wall_rows.start for each in heads.panels])
        samplings = [head_sampling(pair, plate, self._weight) for pair, plate in zip(pairs, problem.footprints)]
        self._rows, nodes = runs([each.node_count for each in samplings]), [each.nodes for each in samplings]
        self._plates, self._heads = side_by_side(
            lambda: parallel_map(lambda job: _LocalPlate(*job), zip(pairs, samplings, heads.panels)),
            lambda: heads.at(nodes),
        )

    def __call__(self, omega: float, *, is_pilot: bool) -> list[tuple[LocalSolution, Measures]]:
        """Only a pilot measures what the water and rounding add to the error."""
        heads, on_walls = self._heads(omega, is_pilot), self._on_walls(omega, is_pilot)
        return [
            plate(omega, self._buoyancy, heads.at(rows), on_walls.at(walls).times(self._weight))
            for plate, rows, walls in zip(self._plates, self._rows, self._wall_rows)
        ]


class _LocalPlate:
    def __init__(self, pair: MeshPair, sampling: PanelSet, panels: PanelSet) -> None:
        self._pair, self._sampling = pair, sampling
        fine, coarse = side_by_side(lambda: pair.fine, lambda: pair.coarse)
        _, self._fine, self._coarse, self._largest, _ = side_by_side(
            fine.prepared,
            lambda: _Loaded(fine, sampling, panels),
            lambda: _Loaded(coarse, sampling, panels),
            lambda: LargestValues(pair),
            coarse.prepared,
        )

    def __call__(
        self, omega: float, buoyancy: float, heads: HeadColumns, on_walls: HeadColumns
    ) -> tuple[LocalSolution, Measures]:
        """`on_walls` holds pressures.

        The coarse mesh gets the heads to one order less, so that its gap also tells what their sampling misses.
        """
        pair, weighted = self._pair, heads.times(self._sampling.root_weights)
        factors, of_coarse = side_by_side(*(partial(x.factorised, omega, buoyancy) for x in (pair.fine, pair.coarse)))
        lower = weighted.of_waves - self._sampling.highest_part(weighted.of_waves)
        fine = self._fine.response(factors, omega, buoyancy, weighted.of_waves, on_walls.of_waves)
        coarse = self._coarse.response(of_coarse, omega, buoyancy, lower, on_walls.of_waves)
        found, pressure = self._largest(fine, coarse), self._pressure(heads.of_waves, fine)

        of_panels = rounding = _Sizes(*np.zeros((3, len(pair.fine_mesh), 1)))
        if heads.of_highest.size:
            change = self._fine.response(factors, omega, buoyancy, weighted.of_highest, on_walls.of_highest)
            moved, noise = (self._largest(x) for x in (change, factors.solve(_rounding_forces(pair.fine, fine))))
            of_panels = _Sizes(moved.curvature, moved.moment, self._by_cell(self._pressure(heads.of_highest, change)))
            rounding = _Sizes(noise.curvature, noise.moment, noise.deflection)
        sketch = _few(found.at_middles.reshape(-1, fine.shape[1])), _few(pressure)
        return LocalSolution(fine, sketch), Measures(
            curvature=Measure(found.curvature, found.curvature_gap, of_panels.curvature, rounding.curvature),
            moment=Measure(found.moment, found.moment_gap, of_panels.moment, rounding.moment),
            pressure=Measure(self._by_cell(pressure), found.deflection_gap, of_panels.pressure, rounding.pressure),
        )

    def _pressure(self, heads: Array, coefficients: Array) -> Array:
        """Over rho g, at the sampling's nodes."""
        return heads - real_times(self._fine.on_panels, coefficients) / self._sampling.root_weights

    def _by_cell(self, values: Array) -> Array:
        """From those nodes to the largest size on each fine cell's parent."""
        return np.maximum.reduceat(np.abs(values), self._sampling.starts[:-1])[self._pair.parent_of_fine]


class _Sizes(NamedTuple):
    """As (fine cell, column)."""

    curvature: Array
    moment: Array
    pressure: Array


class _Loaded:
    """A basis under heads at the nodes of a sampling, and on any walls of the water's own `panels`."""

    def __init__(self, basis: Basis, sampling: PanelSet, panels: PanelSet) -> None:
        self._walls = wall_motions(basis.shapes, panels) if basis.shapes.in_plane else None
        count = basis.shapes.unbent_count
        self.on_panels = projection(basis.shapes.space, sampling, basis.shapes.expand)
        self._planes = self.on_panels.first_columns(count)
        self._fit = LU((self._planes.T @ self._planes).toarray()) if count else None
        local = {factor: each for factor, each in basis.terms.items() if sparse.issparse(each)}  # the others only bend
        self._resisting = {factor: each[:, :count] for factor, each in local.items()}

    def response(self, factors: PlateFactors, omega: float, buoyancy: float, heads: Array, on_walls: Array) -> Array:
        """The planes nearest to the heads are taken out first, as in a long wave little else is left of them."""
        if self._fit is None:
            return factors.solve(self._forces(buoyancy * heads, on_walls))
        following = self._fit.solve(real_times(self._planes.T, heads))
        resisting = sum(factor(omega) * each for factor, each in self._resisting.items())
        forces = self._forces(buoyancy * (heads - real_times(self._planes, following)), on_walls)
        result = factors.solve(forces - real_times(resisting, following))
        result[: len(following)] += following
        return result

    def _forces(self, pressures: Array, on_walls: Array) -> Array:
        forces = real_times(self.on_panels.T, pressures)
        return forces if self._walls is None else forces + real_times(self._walls.T, on_walls)


def _rounding_forces(basis: Basis, coefficients: Array) -> Array:
    """One column of random forces, as large as those that rounding leaves in the stiffness times any of these.

    The tiny cells at a corner are so stiff that this can outweigh a soft plate's moments.
    """
    sizes = (
        abs(basis.stiffness) @ np.abs(coefficients).max(axis=1) * (np.arange(len(basis)) >= basis.shapes.unbent_count)
    )
    return (ROUNDING * sizes * np.random.default_rng(0).standard_normal(len(basis)))[:, None].astype(complex)


def _few(values: Array) -> Array:
    return values[:: 1 + len(values) // 400, :: 1 + values.shape[1] // 6].copy()
