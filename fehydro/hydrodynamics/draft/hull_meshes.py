"""How fine the panels of a plate with a draft are.

Its bottom is meshed as a floating plate is, with a rim that also resolves the flow around the walls' foot. The constants
are measured on the discs of benchmarks/accuracy.py.
"""

import os
from dataclasses import dataclass, replace

import numpy as np

from ...checks import Array
from ...threads import cached_property
from ...triangles.cells import Cells
from ...triangles.triangulation import Triangulation
from .. import floating_panels
from ..floating_panels import THINNEST_RIM, FloatingPanels
from ..footprint import Footprint, PanelPlan
from ..panels import Panels, PanelSet
from ..water import Water
from .hulls import HullPanels
from .walls import Walls

LID_FROM = 0.5  # alpha times the draft; the nearest irregular frequency then at most doubles an error
RIM_OVER_DRAFT = float(os.environ.get("RIM", 1.0))
MOST_DEPTH_ORDER = 16
OFF_THE_WALL = 0.02  # of the draft


def planned(plate: Footprint, water: Water) -> PanelPlan:
    plan = floating_panels.planned(plate, water)
    if not plate.draft:
        return plan
    plan = replace(plan, size=plan.size * float(os.environ.get("SIZE", 1.0)))
    return replace(plan, rim=max(min(plan.rim, RIM_OVER_DRAFT * plate.draft), THINNEST_RIM * plan.size))


def depth_order(plate: Footprint) -> int:
    return int(os.environ.get("M", 5))


@dataclass(frozen=True, eq=False)
class HullMesh:
    """See `PanelMesh`."""

    bottom: FloatingPanels
    depth_order: int
    has_lid: bool

    @staticmethod
    def on(bottom: FloatingPanels, water: Water) -> "HullMesh":
        plate = bottom.plate
        return HullMesh(bottom, depth_order(plate), plate.omega**2 / water.gravity * plate.draft > LID_FROM)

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
        walls = Walls.around(mesh, orders) if self.plate.draft else None
        return HullPanels(mesh.cells, orders, self.plate.draft, walls, self.depth_order, self.has_lid)

    @property
    def waterline(self) -> Array:
        """Just off the ends and the middles of the walls' segments."""
        if not (walls := self.panels.walls):
            return self.bottom.waterline
        segment = np.arange(len(walls.orders)).repeat(2)
        points, _, normals = walls.at(segment, np.tile([0.0, 0.5], len(walls.orders)))
        return points + OFF_THE_WALL * self.plate.draft * normals

    def finer(self, levels: Array) -> "HullMesh":
        is_at_wall = (self.bottom.mesh.twin.reshape(-1, 3) < 0).any(axis=1)
        order = min(self.depth_order + int(levels[is_at_wall].any()), MOST_DEPTH_ORDER)
        return replace(self, bottom=self.bottom.finer(levels), depth_order=order)

    def fixed(self, panels: Panels) -> PanelSet:
        mesh = self.bottom.fixed_mesh(panels)
        return self._on(mesh, np.full(len(mesh), panels.order))
