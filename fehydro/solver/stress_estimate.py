"""How the error of moments, strains, stresses and pressure is estimated, cell by cell.

It is the sum of four parts: the mesh's, from the gap to a coarser one; the water's, from the effect of the loads'
highest polynomials; rounding; and the error that the band had already. The factors hold on the random plates of
benchmarks/accuracy.py.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..elements.mesh_pair import ORDER_IN_LAYERS, MeshPair, error_over_gap
from ..elements.roughness import Roughness
from ..threads import cached_property
from .local_problem import LocalSolution, Measure, Measures

PROMISE = 10.0  # times tol, of the largest value
# The power of the cells' size with which the moments' error is taken to fall. It tends to 4 where they are smooth. On
# discs it is 3.1 or more beside the edge, and at an anisotropic corner the curvature may go as r^0.6.
SMOOTH_ORDER, ORDER_AT_CURVES, ORDER_AT_CORNERS = 3.3, 2.7, 1.0
BLIND_WAVES = 3.0  # across a coarser cell, at which the finer mesh is no better; measured on stiff plates of 12 waves
WATER_OVER_EFFECT = 0.5  # the water's error over the effect of its highest polynomials
COHERENT = 4.0  # rounding errors can add up to this many times what random ones do, and the gap then shows it
# Distances from a singular point, in the lengths that it governs: the promise starts at the first, and the largest
# value is taken beyond the second.
NEAREST, NEAREST_FOR_LARGEST = 0.1, 0.5
WORST_FREQUENCIES = 4  # whose solutions tell how much of the error comes from singular points


@dataclass(frozen=True, eq=False)
class Gaps:
    """At one frequency, as (field, fine cell of any plate). The fields are the moments, with the curvature, and the
    pressure, each relative to its largest value.
    """

    to_coarse: Array
    of_water: Array
    rounding: Array
    largest_moment: Array
    worst_direction: int

    @staticmethod
    def of(plates: Sequence[Measures], counted: Array) -> "Gaps":
        """The largest values are taken on the `counted` cells."""
        moment = Measure.joined([each.moment for each in plates])
        curvature = Measure.joined([each.curvature for each in plates]).relative(counted)
        pressure = Measure.joined([each.pressure for each in plates]).relative(counted)
        bending = Measure(*map(np.maximum, curvature, moment.relative(counted)))
        least = np.maximum(bending.rounding, pressure.rounding).max(axis=1)
        return Gaps(
            to_coarse=np.array([bending.coarse, pressure.coarse]).max(axis=2),
            of_water=np.array([bending.of_panels, pressure.of_panels]).max(axis=2),
            rounding=np.clip(2 * bending.coarse.max(axis=1), least, COHERENT * least),
            largest_moment=moment.largest(counted),
            worst_direction=int(np.maximum(bending.coarse, pressure.coarse)[counted].max(axis=0).argmax()),
        )


def counted_cells(distances: Array) -> Array:
    """Those on which the largest values are taken, from their distances to a singular point."""
    return distances > min(NEAREST_FOR_LARGEST, distances.max() / 2)


@dataclass(frozen=True, eq=False)
class StressEstimate:
    """The errors `of_mesh` are as (frequency, field, fine cell of any plate). Those `of_water` and of `rounding` are
    the worst at any pilot, and serve all frequencies. `inherited` is that of the band and of its head.

    Together they must keep the `promise` on the cells that are `promised`. `errors_over_gap` is by plate and cell.
    The water's part of the pressure counts only if that `is_for_pressure`.
    """

    omega: Array
    of_mesh: Array
    of_water: Array
    rounding: Array
    inherited: float
    promised: Array
    promise: float
    errors_over_gap: Sequence[Array]
    roughness: Sequence[Roughness]
    is_for_pressure: bool = True

    @staticmethod
    def of(
        pairs: Sequence[MeshPair],
        solutions: Mapping[float, Sequence[LocalSolution]],
        gaps: Mapping[float, Gaps],
        distances: Array,
        wavelength: float,
        inherited: float,
        tol: float,
    ) -> "StressEstimate":
        omega, counted = sorted(gaps), counted_cells(distances)
        worst = sorted(omega, key=lambda each: -gaps[each].to_coarse[0, counted].max())[:WORST_FREQUENCIES]
        roughness = []
        for index, pair in enumerate(pairs):
            scaled = [solutions[each][index].coefficients / gaps[each].largest_moment for each in worst]
            columns = np.transpose([own[:, gaps[each].worst_direction] for own, each in zip(scaled, worst)])
            roughness.append(pair.roughness(columns / np.abs(columns).max()))
        errors_over_gap = list(map(_errors_over_gap, pairs, roughness))
        least = np.concatenate([_of_wide_cells(pair, wavelength) for pair in pairs])
        return StressEstimate(
            omega=np.array(omega),
            of_mesh=np.maximum(np.concatenate(errors_over_gap), least)
            * np.array([gaps[each].to_coarse for each in omega]),
            of_water=WATER_OVER_EFFECT * np.max([each.of_water for each in gaps.values()], axis=0),
            rounding=np.max([each.rounding for each in gaps.values()], axis=0),
            inherited=inherited,
            promised=distances > NEAREST,
            promise=PROMISE * tol,
            errors_over_gap=errors_over_gap,
            roughness=roughness,
        )

    def largest(self, errors: Array) -> float:
        """Where the promise holds."""
        return float(errors[..., self.promised].max(initial=0))

    @cached_property
    def worst_of_water(self) -> float:
        of_moments, _ = self.of_water
        return self.largest(self.of_water if self.is_for_pressure else of_moments) + self.inherited

    @property
    def total(self) -> Array:
        return self.of_mesh + self.of_water + self.rounding + self.inherited

    @cached_property
    def excess(self) -> float:
        return (self.worst_of_water + self.largest(self.of_mesh + self.rounding)) / self.promise

    @property
    def worst_omega(self) -> float:
        return float(self.omega[np.argmax([self.largest(each) for each in self.of_mesh])])

    @property
    def obstacle(self) -> str:
        if self.worst_of_water > self.excess * self.promise / 2:
            return "the solution for the water"
        if self.largest(self.rounding) > self.promise / 5:
            return "rounding, which smaller cells at the corners would only add to"
        return "the plate mesh, which no longer improves there"


def _errors_over_gap(pair: MeshPair, roughness: Roughness) -> Array:
    """By fine cell. Where the error in energy lies at singular points, the moments converge slowly everywhere."""
    orders = np.select([pair.at_corners, pair.at_curves], [ORDER_AT_CORNERS, ORDER_AT_CURVES], SMOOTH_ORDER)
    pollution = pair.error_over_gap(roughness) - error_over_gap(ORDER_IN_LAYERS)
    errors_over_gap = np.maximum(error_over_gap(orders), error_over_gap(SMOOTH_ORDER) + pollution)
    return errors_over_gap[pair.parent_of_coarse[pair.parent_of_fine]]


def _of_wide_cells(pair: MeshPair, wavelength: float) -> Array:
    """By fine cell. The error falls at its full rate only once the cells resolve the wave that loads them."""
    return np.minimum(pair.coarse_mesh.cells.sizes / (BLIND_WAVES * wavelength), 1)[pair.parent_of_fine] ** 2
