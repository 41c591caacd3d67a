"""The head of a solved band at any points of its plates, for which they obey (Z + rho g) w = rho g psi.

The integral equation gives it smoothly everywhere, but at a cost for each point. So it is worked out once at the
panels' own nodes, and interpolated on every panel where the plate cannot tell the difference.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.projection import sampling
from ..hydrodynamics.floating_panels import HIGHEST_WAVE
from ..hydrodynamics.water import weight_of
from ..sweeps.band_solution import BandSolution
from ..sweeps.interpolation import mixed
from ..threads import parallel_map
from .problem import Problem

INTERPOLATION_MAY_TAKE = 10.0  # times tol, of the root mean square of the curvature and of the pressure


class Heads:
    """Each has a column for every wave, and then one for what the loads' highest polynomials add to that."""

    def __init__(self, problem: Problem, band: BandSolution) -> None:
        self._problem, self._band = problem, band
        self._surface = problem.surface([plate.panels for plate in band.plates])

    def at(self, points: Sequence[Array]) -> Callable[[float], Array]:
        """`points` holds each plate's, about its own origin. The result is a function of the frequency."""
        problem, panels = self._problem, self._surface.panels
        places = np.concatenate([each + shift for each, shift in zip(points, problem.shifts)])
        panel = panels.cells.locate(places)
        is_exact = (panel < 0) | self._is_rough[panel]
        interpolation = panels.sampling(places, np.where(is_exact, -1, panel))
        exact = self._surface.heads_at(places[is_exact]) if is_exact.any() else None
        following = self._following(points)

        def heads(omega: float) -> Array:
            result = real_times(interpolation, mixed(self._mixing(omega), self._at_nodes))
            if exact is not None:
                result[is_exact] = exact(omega, self._loads(omega))
            waves = result[:, : len(problem.asked_directions)]
            waves += problem.immersion.undisturbed(omega, places, problem.asked_directions)
            if following is not None:
                waves += real_times(following, mixed(self._mixing(omega), self._band.coefficients))
            return result

        return heads

    def _following(self, points: Sequence[Array]) -> sparse.csr_array | None:
        """Where the water gives no buoyancy, a spring of rho g that follows the solved deflection stands for it.
        Without that, the least error in the head would move a light plate far.
        """
        lacking = 1 - self._problem.immersion.buoyancy / weight_of(self._problem.water)
        if not lacking:
            return None
        shapes = [plate.shapes for plate in self._band.plates]
        return lacking * sparse.block_diag([sampling(x.space, own) @ x.expand for x, own in zip(shapes, points)], "csr")

    def _mixing(self, omega: float) -> Array:
        return self._band.interpolant.mixing(np.array([omega]))[0]

    def _loads(self, omega: float) -> Array:
        panels, whole = self._surface.panels, mixed(self._mixing(omega), self._band.near_loads)
        return np.c_[whole, panels.highest_part(panels.root_weights * whole) / panels.root_weights]

    @cached_property
    def _at_nodes(self) -> Array:
        """Less the undisturbed wave, as (anchor, node, column)."""
        heads = self._surface.heads_at(self._surface.panels.nodes)
        return np.array(parallel_map(lambda omega: heads(omega, self._loads(omega)), self._band.interpolant.anchors))

    @cached_property
    def _is_rough(self) -> Array:
        """The panels on which interpolation would show.

        It misses less than the head's highest polynomials, which have a wavenumber q or more. A plate yields to such a
        head by 1 / (1 + q^4 l^4), and curves by q^2 times that, which is at most 1 / (2 l^2).
        """
        panels, count = self._surface.panels, len(self._problem.asked_directions)
        by_plate = [
            np.full(len(x.panels.orders), own.scales.shortest)
            for x, own in zip(self._band.plates, self._problem.footprints)
        ]
        flexural, q = np.concatenate(by_plate), HIGHEST_WAVE / panels.cells.sizes
        yielding = 1 / (1 + (q * flexural) ** 4)
        curving = np.where(q * flexural > 1, q**2 * yielding, 1 / (2 * flexural**2))
        worst = np.zeros(len(q))
        for heads, loads, curvature in zip(self._at_nodes, self._band.near_loads, self._mean_curvatures()):
            highest = np.abs(panels.highest_part(panels.root_weights * heads[:, :count])) / panels.root_weights
            pressure = np.sqrt(np.average(np.abs(loads) ** 2, axis=0, weights=panels.weights))
            effect = np.maximum(yielding[:, None] / (pressure + 1e-300), curving[:, None] / (curvature + 1e-300))
            worst = np.maximum(worst, (np.maximum.reduceat(highest, panels.starts[:-1]) * effect).max(axis=1))
        return (worst > INTERPOLATION_MAY_TAKE * self._problem.tol) | (panels.orders == 1)

    def _mean_curvatures(self) -> Array:
        """The root mean square over all plates, as (anchor, direction)."""
        band, squares = self._band, np.zeros(1)
        for plate, rows in zip(band.plates, band.shape_rows):
            space = plate.shapes.space
            at_middles = space.sample(space.cells.centroids[:, None], np.arange(len(space.cells)), 2)
            curvatures = (real_times(at_middles, plate.shapes.values(each[rows], 2)) for each in band.coefficients)
            squares = squares + np.array([space.cells.areas.repeat(3) / 3 @ np.abs(each) ** 2 for each in curvatures])
        return np.sqrt(squares / sum(model.area for model in self._problem.models))
