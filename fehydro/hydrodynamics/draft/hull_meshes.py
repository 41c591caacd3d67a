"""How fine the panels of a plate with a draft are.

Its bottom is meshed as a floating plate is, with `Rims` along the walls. The constants are measured on
the discs of benchmarks/accuracy.py.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...checks import Array
from ...meshing.refinement import bisected_while
from ...threads import cached_property
from ...triangles.cells import Cells
from ...triangles.contacts import uncovered_spans
from ...triangles.plane import length
from ...triangles.triangulation import Triangulation
from ..floating_panels import ERROR_OVER_MISS, MOST_PANELS_FOR_LAYERS, NEGLIGIBLE, FloatingPanels, followed
from ..footprint import Footprint, PanelPlan, lowest_order, missed
from ..panels import HIGHEST_ORDER, Panels, PanelSet
from ..rims import Rims
from ..water import Water
from .hulls import HullPanels
from .walls import Walls, turns_of

LID_FROM = 0.5  # alpha times the draft; the nearest irregular frequency then at most doubles an error
NODES_AT_FOOT, FEWEST_NODES, MOST_NODES = 5, 4, 16  # the first is for tol = 1e-3
MOST_FOR_DRAFT = 12  # nodes; a thinner draft leaves them little more than the r log r of a plate without one
# Panels at a corner, in drafts. The error was twice its estimate at 260 on a rectangle, and five times at 40 in a hole.
WIDEST_AT_CORNER, WIDEST_IN_BAY = 50.0, 12.0
MORE_AT_CORNER = 3  # nodes along a wall than across a rim, as the elevation there counts point by point
ALONG_OVER_TOL = 0.5  # what a rim of one order less may miss of the wave along its wall; its check shows all of that
ACROSS_OVER_TOL = 5.0  # and the most that it may miss of a wave across it, as measured on a pontoon
OFF_THE_WALL, OFF_A_LOW_WALL = 0.02, 1e-5  # of its draft, and of its segment


class HullPlan(PanelPlan):
    def nodes(self, plate: Footprint) -> float:
        """With the rows that rims and walls add, as counted on the jobs of benchmarks/jobs.py."""
        segments = max(plate.perimeter / self.size, len(plate.domain.curves)) if plate.draft else 0
        return super().nodes(plate) + 3 * self.order**2 * segments


def _seeing_corners(bottom: FloatingPanels) -> FloatingPanels:
    """Water flows around an upright corner within about a draft of it, and orders that all miss that agree.

    It changes the elevation there by a share of k d, and a soft plate's moments by one of (d / l)^2, times the turn.
    """
    plate = bottom.plate
    effect = max(plate.scales.k * plate.draft, (plate.draft / max(plate.scales.shortest, plate.draft)) ** 2)

    def is_too_wide(mesh: Triangulation) -> Array:
        turns = turns_of(mesh, uncovered_spans(mesh)[0])
        widest = plate.draft * np.where(turns > 0, WIDEST_AT_CORNER, WIDEST_IN_BAY)
        widest[effect * np.abs(turns) / np.pi < plate.tol] = np.inf
        return mesh.cells.sizes > widest[mesh.triangles].min(axis=1)

    mesh, ancestor = bisected_while(bottom.mesh, is_too_wide, MOST_PANELS_FOR_LAYERS)
    return replace(bottom, mesh=mesh, orders=bottom.orders[ancestor])


def _orders(bottom: FloatingPanels) -> Array:
    """The walls and rims serve the edge, so a panel need only hold the wave, and one order less nearly so."""
    plate, sizes = bottom.plate, bottom.mesh.cells.sizes
    least = _nodes_for_foot(plate.tol)
    miss = np.sqrt(plate.tol / ERROR_OVER_MISS) / 10
    orders = lowest_order(max(plate.scales.k, plate.scales.k_in_plate) * sizes, miss, least, HIGHEST_ORDER)
    return followed(plate, sizes, orders, HIGHEST_ORDER)


def _nodes_for_foot(tol: float) -> int:
    """In t, down a wall or across a rim. The error that n of them leave of t^(4/3) falls as n^(-16/3)."""
    return int(np.clip(np.rint(NODES_AT_FOOT * (1e-3 / tol) ** (3 / 16)), FEWEST_NODES, MOST_NODES))


def _nodes_for_draft(widths: Array, draft: float) -> Array:
    """Across rims of those widths, so that the first node lies within a quarter of the draft from the wall.

    The head turns around the foot over about one draft. Until the nodes see that, errors jump from one order to the
    next, and two orders may agree by chance. The first of n nodes is at t = (3.83 / (2 n + 3))^2.
    """
    return np.minimum(np.ceil((3.83 * (4 * widths / draft) ** 0.25 - 3) / 2), MOST_FOR_DRAFT).astype(int)


def _nodes_for(exponents: Array, allowed: Array | float) -> Array:
    """So many in t that they miss no more than is `allowed` of exp(c (1 - t^2)), for each of the `exponents` c."""
    chebyshev: Any = np.polynomial.chebyshev
    series = chebyshev.chebinterpolate(lambda x: np.exp(np.outer(1 - (x + 1) ** 2 / 4, exponents)), MOST_NODES - 1)
    return (np.abs(series) > allowed).cumsum(axis=0).argmax(axis=0) + 1


@dataclass(frozen=True, eq=False)
class HullMesh:
    """See `PanelMesh`. A rim has at least `rim_order` nodes across it, and a wall `depth_order` down it."""

    bottom: FloatingPanels
    rim_order: int
    depth_order: int
    has_lid: bool

    @staticmethod
    def on(bottom: FloatingPanels, water: Water) -> "HullMesh":
        plate = bottom.plate
        if plate.draft:
            bottom = _seeing_corners(bottom)
            bottom = replace(bottom, orders=np.minimum(bottom.orders, _orders(bottom)))
        decay = np.array([-plate.scales.k * plate.draft])
        down = max(_nodes_for_foot(plate.tol), int(_nodes_for(decay, plate.tol)[0]) + 1)
        return HullMesh(
            bottom, _nodes_for_foot(plate.tol), down, plate.omega**2 / water.gravity * plate.draft > LID_FROM
        )

    @property
    def plate(self) -> Footprint:
        return self.bottom.plate

    @property
    def plan(self) -> PanelPlan:
        return self.bottom.plan

    @property
    def base(self) -> Triangulation:
        return self.bottom.base

    @property
    def nesting(self) -> Cells:
        return self.bottom.nesting

    @cached_property
    def panels(self) -> HullPanels:
        return self._on(self.bottom.mesh, self.bottom.orders)

    def _on(self, mesh: Triangulation, orders: Array) -> HullPanels:
        if not self.plate.draft:
            return HullPanels(mesh.cells, orders, 0.0, None, None, self.depth_order, False)
        rims, walls = self._rims(mesh, orders), self._walls(mesh)
        return HullPanels(
            mesh.cells,
            orders,
            self.plate.draft,
            rims if rims.node_count else None,
            walls,
            self.depth_order,
            self.has_lid,
        )

    def _walls(self, mesh: Triangulation) -> Walls:
        """Half of the elevation beside a wall is that wall's own head, so they hold the wave to tol itself.

        A corner that is not graded leaves about its turn times k h / (4 p^2) there. In a long wave the flow around
        the plate varies over its width instead.
        """
        plate, least = self.plate, self.rim_order
        k, tol = max(plate.scales.k, plate.scales.k_in_plate), plate.tol * 2.0 ** (_nodes_for_foot(plate.tol) - least)
        walls = Walls.around(mesh, least_corner=least**2 * tol / max(k, 1 / plate.width))
        phases = k * walls.lengths
        plain = lowest_order(phases, tol, FEWEST_NODES - 1, MOST_NODES) + 1
        graded = np.maximum(_nodes_for(1j * phases, tol) + 1, least + MORE_AT_CORNER)
        return replace(walls, orders=np.where(walls.powers > 1, graded, plain))

    def _rims(self, mesh: Triangulation, orders: Array) -> Rims:
        """They miss no more of a wave that runs to their apex than their panels would. Along the wall, and towards an
        apex on it, they miss less, as the elevation there feels that in first order.
        """
        cells, panel, at_apex = Rims.covering(mesh.cells, mesh.triangles, np.unique(uncovered_spans(mesh)[0]))
        k, tol = max(self.plate.scales.k, self.plate.scales.k_in_plate), self.plate.tol
        allowed = np.clip(
            missed(k * cells.sizes, orders[panel]), NEGLIGIBLE * tol, np.where(at_apex, tol, ACROSS_OVER_TOL * tol)
        )
        across = _nodes_for(1j * k * length(cells.chords[:, 1:]).max(axis=1), allowed)
        widths = np.where(at_apex, 0, 2 * cells.areas / length(cells.chords[:, 0]))
        across = np.maximum(across, _nodes_for_draft(widths, self.plate.draft))
        along = lowest_order(k * length(cells.chords[:, 0]), ALONG_OVER_TOL * tol, 1, MOST_NODES - 1) + 1
        return Rims(
            cells, panel, at_apex, np.maximum(orders[panel], along * ~at_apex), np.maximum(across, self.rim_order)
        )

    @property
    def waterline(self) -> Array:
        """Just off the ends and the middles of the walls' segments."""
        if not (walls := self.panels.walls):
            return self.bottom.waterline
        every, graded = np.arange(len(walls.orders)), np.flatnonzero(walls.powers > 1)  # these may run backwards
        segment = np.r_[every, every, graded]
        points, _, normals = walls.at(segment, np.repeat([0.0, 0.5, 1.0], [len(every), len(every), len(graded)]))
        return (
            points
            + np.maximum(OFF_THE_WALL * self.plate.draft, OFF_A_LOW_WALL * walls.lengths[segment, None]) * normals
        )

    def finer(self, levels: Array) -> "HullMesh":
        is_at_wall = (self.bottom.mesh.twin.reshape(-1, 3) < 0).any(axis=1)
        rim, depth = (
            min(each + int(levels[is_at_wall].any()), MOST_NODES) for each in (self.rim_order, self.depth_order)
        )
        return HullMesh(self.bottom.finer(levels), rim, depth, self.has_lid)

    def fixed(self, panels: Panels) -> PanelSet:
        mesh = self.bottom.fixed_mesh(panels)
        return self._on(mesh, np.full(len(mesh), panels.order))
