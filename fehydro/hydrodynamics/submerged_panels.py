"""The panels of a submerged plate.

The sizes were chosen on the submerged references in tests/data, and hold on the random converters of
benchmarks/accuracy.py.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..checks import Array
from ..meshing.refinement import SizeField, bisected, refined, split
from ..meshing.remeshing import remeshed, size_for_count
from ..meshing.rows import bridges, line_nodes
from ..threads import cached_property
from ..triangles.triangulation import Triangulation
from .footprint import Footprint, PanelPlan
from .panels import NODE_COUNTS, Panels, PanelSet
from .rims import Rims
from .submerged_loads import RootPanels

ORDER, PANEL_PHASE = 6, 3.4  # k h, for tol = 1e-3
SMOOTH_LENGTHS = 1.2  # across a panel, whose own quadrature must serve the reflections
FIRST_NODES = 9000  # at most
MOST_BISECTIONS = 6  # of a panel beside a hollow edge, until a rim fits it


def planned(plate: Footprint, smoothness: float) -> PanelPlan:
    """The reflections from surface and bed vary over the distance `smoothness`."""
    k, finer = plate.scales.k_in_plate, float(np.clip(plate.tol / 1e-3, 1e-2, 10) ** 0.15)
    size = finer * min(PANEL_PHASE / k, SMOOTH_LENGTHS * smoothness, plate.width, plate.domain.extent / 3)
    return PanelPlan(max(size, size_for_count(plate.area, FIRST_NODES / NODE_COUNTS[ORDER])), ORDER, np.inf)


@dataclass(frozen=True, eq=False)
class SubmergedPanels:
    """See `PanelMesh`."""

    plate: Footprint
    plan: PanelPlan
    base: Triangulation
    mesh: Triangulation
    nesting: ClassVar[None] = None

    @staticmethod
    def first(plate: Footprint, plan: PanelPlan) -> "SubmergedPanels":
        base = remeshed(plate.domain, plan.size, 1e-5 * plan.size)
        return SubmergedPanels(plate, plan, base, _fit_for_rims(base))

    @cached_property
    def panels(self) -> PanelSet:
        return RootPanels(self.mesh.cells, np.full(len(self.mesh), ORDER))

    @property
    def waterline(self) -> Array:
        """The surface above the plate."""
        return np.r_[self.mesh.shoreline(2)[:, 0], self.mesh.cells.centroids[:: 1 + len(self.mesh) // 100]]

    def finer(self, levels: Array) -> "SubmergedPanels":
        """Each level bisects a panel."""
        return replace(self, mesh=_fit_for_rims(refined(self.mesh, SizeField(levels))[0]))

    def fixed(self, panels: Panels) -> PanelSet:
        domain = self.plate.domain
        mesh = _fit_for_rims(domain if panels.size is None else remeshed(domain, panels.size, 1e-5 * panels.size))
        return RootPanels(mesh.cells, np.full(len(mesh), panels.order))


def _fit_for_rims(mesh: Triangulation) -> Triangulation:
    """A panel meets the outline along one edge or at one corner. The water knows nothing of lines inside the plate."""
    mesh = replace(mesh, curve=np.where(mesh.twin.reshape(-1, 3) < 0, mesh.curve, -1))
    if (across := bridges(mesh)).any():  # they are halved first, as halving a sharp corner's sides only makes another
        mesh = mesh.starting_at(across.reshape(-1, 3).argmax(axis=1))
        mesh = split(mesh, bridges(mesh).reshape(-1, 3))[0].longest_edge_first()
    for _ in range(MOST_BISECTIONS):
        is_unfit = np.asarray(line_nodes(mesh)[mesh.triangles].any(axis=1))
        is_unfit[Rims.covering(mesh.cells, mesh.triangles, np.flatnonzero(mesh.twin < 0))[1]] = False
        if not is_unfit.any():
            break
        mesh = bisected(mesh, is_unfit)[0]
    return mesh
