"""The head of a solved band at any points of its plates, for which they obey (Z + rho g) w = rho g psi.

The integral equation gives it smoothly everywhere, but at a cost for each point. At the panels' own nodes it is known
already, so it is interpolated from those on every panel where the plate cannot tell the difference.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import runs
from ..coupling.projection import projection, sampling
from ..hydrodynamics.draft.hulls import heads_of
from ..hydrodynamics.floating_panels import HIGHEST_WAVE
from ..hydrodynamics.water import weight_of
from ..sweeps.band_solution import BandSolution
from ..sweeps.interpolation import mixed
from ..threads import cached_property, parallel_map
from .problem import Problem

# A panel's head is interpolated if what that misses changes the curvature and the pressure by less than the first
# of these times tol, of their root mean squares. The moments then change by about the second, or less; up to 1.6 tol is
# measured on the jobs of benchmarks/jobs.py, a part of which the gap between the meshes shows too.
SMOOTH_ENOUGH, INTERPOLATION_ERROR = 3.0, 1.0


@dataclass(frozen=True, eq=False)
class HeadColumns:
    """The heads `of_waves`, with a column for each. At a pilot, `of_highest` holds what the loads' highest polynomials
    add to them, which measures the panels' error. At other frequencies it has no columns.
    """

    of_waves: Array
    of_highest: Array

    def at(self, rows: slice) -> "HeadColumns":
        return HeadColumns(self.of_waves[rows], self.of_highest[rows])

    def times(self, factor: Array | float) -> "HeadColumns":
        return HeadColumns(factor * self.of_waves, factor * self.of_highest)


PointHeads = Callable[[float, bool], HeadColumns]  # at fixed points, from a frequency and whether it is a pilot


class Heads:
    """The plates lie on `springs` of b times rho g, and the heads are those of the springs' other ends:

        (Z + b rho g) w = rho g psi + (b rho g - buoyancy) w_solved.

    For the paper's plate b is 1, and the last term is zero. Without it, the least error in psi would move a light
    submerged plate far, or a deep one whose inertia cancels its buoyancy.
    """

    def __init__(self, problem: Problem, band: BandSolution) -> None:
        self._problem, self._band = problem, band
        self.panels = [plate.panels for plate in band.plates]
        self._surface = problem.surface(self.panels)
        deepest = max(model.depth_of_bottom for model in problem.models)
        self.springs = max(1.0, 2 * float(problem.omega[-1]) ** 2 / problem.water.gravity * deepest)
        self._buoyant_share = problem.immersion.buoyancy / weight_of(problem.water)

    def at(self, points: Sequence[Array]) -> PointHeads:
        """`points` holds each plate's, about its own origin."""
        problem, band, panels = self._problem, self._band, self._surface.panels
        places = np.concatenate([each + shift for each, shift in zip(points, problem.shifts)])
        panel = panels.cells.locate(places)
        is_exact = (panel < 0) | self._is_rough[panel]
        interpolation = self._surface.row_sampling(places, np.where(is_exact, -1, panel))
        following = self._following(points)
        undisturbed, exact = (
            self._surface.undisturbed_at(places),
            self._surface.heads_at(places[is_exact]) if is_exact.any() else None,
        )

        def scattered(omega: float, *sets: tuple[Array, Array]) -> list[Array]:
            """For each pair of heads on the rows and loads. They share one evaluation of the integral's kernel."""
            at_rows, loads = map(np.hstack, zip(*sets))
            result = real_times(interpolation, at_rows)
            if exact is not None:
                result[is_exact] = exact(omega, loads)
            return np.hsplit(result, len(sets))

        def heads(omega: float, is_pilot: bool) -> HeadColumns:
            at_rows, loads = self._mixed(omega, self._at_rows), self._mixed(omega, band.near_loads)
            if is_pilot:
                whole, of_highest = scattered(omega, (at_rows, loads), self._highest(omega, loads))
            else:
                (whole,) = scattered(omega, (at_rows, loads))
                of_highest = whole[:, :0]
            whole += undisturbed(omega, problem.asked_directions)
            if following is not None:
                whole += real_times(following, self._mixed(omega, band.coefficients))
            return HeadColumns(whole / self.springs, of_highest / self.springs)

        return heads

    def _highest(self, omega: float, loads: Array) -> tuple[Array, Array]:
        """The heads on the rows that the loads' highest polynomials make, and those polynomials.

        A local rule. On the jobs of benchmarks/jobs.py it gives 1.1 to 6 times what the integral equation does.
        """
        surface = self._surface
        highest = surface.highest_loads(surface.load_roots * loads) / surface.load_roots
        gains = self._problem.immersion.head_of_load(omega, HIGHEST_WAVE / np.sqrt(surface.panels.cells.areas))
        return gains[surface.panel_of_row, None] * surface.pressures(highest), highest

    def _following(self, points: Sequence[Array]) -> sparse.csr_array | None:
        lacking = self.springs - self._buoyant_share
        if not lacking:
            return None
        shapes = [plate.shapes for plate in self._band.plates]
        return lacking * sparse.block_diag([sampling(x.space, own) @ x.expand for x, own in zip(shapes, points)], "csr")

    def _mixed(self, omega: float, at_anchors: Array) -> Array:
        return mixed(self._band.interpolant.mixing(np.array([omega]))[0], at_anchors)

    @cached_property
    def _at_rows(self) -> Array:
        """Less the undisturbed wave, as (anchor, row, direction)."""
        band, surface = self._band, self._surface
        on_panels = cache(lambda: parallel_map(lambda plate: projection(plate.shapes.space, plate.panels), band.plates))

        def deflections(coefficients: Array) -> Array:
            values = [plate.shapes.values(coefficients[rows]) for plate, rows in zip(band.plates, band.shape_rows)]
            return np.concatenate(list(map(real_times, on_panels(), values))) / surface.row_roots

        anchors = zip(band.interpolant.anchors.tolist(), band.near_loads, band.coefficients)
        directions = self._problem.asked_directions
        return np.array(
            [surface.scattered_heads(x, directions, loads, partial(deflections, c)) for x, loads, c in anchors]
        )

    def on_walls(self) -> PointHeads:
        """sqrt(weight) times the heads at all the walls' rows, of which there may be none."""
        surface, directions = self._surface, self._problem.asked_directions
        own = runs([len(each.row_roots) for each in self.panels])
        rows = np.concatenate([np.arange(x.start, x.stop)[each.wall_rows] for each, x in zip(self.panels, own)])

        def heads(omega: float, is_pilot: bool) -> HeadColumns:
            if not len(rows):
                none = np.zeros((0, len(directions)))
                return HeadColumns(none, none if is_pilot else none[:, :0])
            whole = surface.row_roots * (self._mixed(omega, self._at_rows) + surface.undisturbed(omega, directions))
            if not is_pilot:
                return HeadColumns(whole[rows], whole[rows, :0])
            loads = surface.load_roots * self._mixed(omega, self._band.near_loads)
            return HeadColumns(whole[rows], heads_of(surface.highest_loads(loads))[rows])

        return heads

    @cached_property
    def _is_rough(self) -> Array:
        """The panels on which interpolation would show.

        What it misses has the wavenumber q of the highest polynomials, or more. A plate yields to such a
        head by 1 / (1 + q^4 l^4), and curves by q^2 times that, which is at most 1 / (2 l^2). A softer plate feels
        a panel's corners too: at the distance l from one, the polynomials are (q l)^(-1/2) times their mean size.
        """
        panels, q = self._surface.panels, HIGHEST_WAVE / self._surface.panels.cells.sizes
        lengths = [plate.scales.shortest for plate in self._problem.footprints]
        flexural = np.repeat(lengths, [len(plate.panels.orders) for plate in self._band.plates])
        yielding = 1 / (1 + (q * flexural) ** 4)
        curving = np.where(q * flexural > 1, q**2 * yielding, (q * flexural) ** -0.5 / (2 * flexural**2))
        surface, worst = self._surface, np.zeros(len(q))
        rows = np.flatnonzero(surface.panel_of_row >= 0)
        by_panel = sparse.csr_array(
            (np.ones(len(rows)), (surface.panel_of_row[rows], rows)), (len(q), len(surface.row_roots))
        )
        for heads, loads, curvature in zip(self._at_rows, self._band.near_loads, self._mean_curvatures()):
            squares = by_panel @ np.abs(surface.missed_heads(surface.row_roots * heads)) ** 2
            pressure = np.linalg.norm((surface.row_roots * surface.pressures(loads))[rows], axis=0) / np.sqrt(
                panels.weights.sum()
            )
            effect = np.maximum(yielding[:, None] / (pressure + 1e-300), curving[:, None] / (curvature + 1e-300))
            worst = np.maximum(worst, (np.sqrt(squares / panels.cells.areas[:, None]) * effect).max(axis=1))
        return (worst > SMOOTH_ENOUGH * self._problem.tol) | (panels.orders == 1)

    def _mean_curvatures(self) -> Array:
        """The root mean square over all plates, as (anchor, direction)."""
        band, squares = self._band, np.zeros(1)
        for plate, rows in zip(band.plates, band.shape_rows):
            space = plate.shapes.space
            at_middles = space.sample(space.cells.centroids[:, None], np.arange(len(space.cells)), 2)
            curvatures = (real_times(at_middles, plate.shapes.values(each[rows], 2)) for each in band.coefficients)
            squares = squares + np.array([space.cells.areas.repeat(3) / 3 @ np.abs(each) ** 2 for each in curvatures])
        return np.sqrt(squares / sum(model.area for model in self._problem.models))
