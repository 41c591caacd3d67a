"""The meshes of a submerged plate. Its load vanishes as the square root of the distance from an edge, so the panels
end in rows that grow thinner towards it. They do not nest with the finite elements, and are made anew to refine them.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..checks import Array
from ..geometry.layers import bridges, sliced
from ..geometry.mesh_geometry import MeshGeometry
from ..geometry.meshing import remeshed
from ..geometry.plane import dot, length, right_normal
from ..geometry.polynomials import line_rule
from ..geometry.refinement import split
from ..geometry.topology import half_edges
from ..geometry.triangulation import Triangulation
from ..hydrodynamics.panels import NODE_COUNTS, Panels, PanelSet
from ..hydrodynamics.submerged import smoothness
from ..hydrodynamics.water import Water
from ..structure.mesh_pair import MeshPair
from ..structure.model import PlateModel
from .meshes import Plan, PlateMeshes, first_elements
from .scales import Scales

ORDER, PANEL_PHASE = 5, 2.6  # k h, for tol = 1e-3
SMOOTH_LENGTHS = 0.9  # across a panel, whose own quadrature must serve the reflections
# A last row of thickness t leaves an error of about 0.003 t over the plate's width, as measured on a square's added
# mass.
RIM_OVER_TOL, GROWTH = 30.0, 6.5  # that ratio over tol, and the most that one row is deeper than the one before
# Of the chords that stand for a curve, over the geometric mean of t and the width; the error is of second order.
SAGITTA = 0.06
LEAST_REST = 0.43  # of a row's depth, that its cut must leave of an edge
FIRST_NODES = 9000  # at most, without the rows


@dataclass(frozen=True, eq=False)
class SubmergedMeshes(PlateMeshes):
    # An error that falls with the square of the degree is 1.3 times its change from one order to the next.
    panel_shares: ClassVar[Array] = np.full(3, 1.3)
    most_nodes: ClassVar[float] = 22_000

    @staticmethod
    def first(
        model: PlateModel, water: Water, omega: float, tol: float, least_edge_load: float = 0.0, shrink: float = 1.0
    ) -> "SubmergedMeshes":
        scales, finer = Scales.of(model, water, omega), float(np.clip(tol / 1e-3, 1e-2, 10) ** 0.15)
        lengths = (
            PANEL_PHASE / scales.k_in_plate,
            SMOOTH_LENGTHS * smoothness(water, model.submergence, omega),
            model.width,
        )
        size = max(
            shrink * finer * min(*lengths, model.domain.extent / 3),
            np.sqrt(2.3 * NODE_COUNTS[ORDER] * model.area / FIRST_NODES),
        )
        rim = shrink**3 * RIM_OVER_TOL * tol * min(model.width, 2 / scales.k_in_plate)
        plan = replace(Plan.of(model, water, omega, tol), size=size, order=ORDER, rim=rim)
        base, panels = remeshed(model.domain, size, 1e-5 * size), _with_rim(model, size, rim)
        return SubmergedMeshes(
            first_elements(model, water, omega, base, plan), panels, np.full(len(panels), ORDER), plan
        )

    @property
    def waterline(self) -> Array:
        """The surface above the plate."""
        return np.r_[
            self.panel_mesh.shoreline(2)[:, 0], self.panel_mesh.cells.centroids[:: 1 + len(self.orders) // 100]
        ]

    def fixed_panels(self, panels: Panels) -> PanelSet:
        mesh = _with_rim(self.model, panels.size or np.inf, self.plan.rim)
        return PanelSet(mesh.cells, np.full(len(mesh), panels.order))

    def economical(self) -> "SubmergedMeshes":
        return self

    def with_pair(self, pair: MeshPair) -> "SubmergedMeshes":
        return replace(self, pair=pair)

    def with_panels_refined(self, levels: Array) -> "SubmergedMeshes":
        plan = replace(self.plan, size=0.8 * self.plan.size, rim=self.plan.rim / 2.5)
        panels = _with_rim(self.model, plan.size, plan.rim)
        return SubmergedMeshes(self.pair, panels, np.full(len(panels), ORDER), plan)


def _with_rim(model: PlateModel, size: float, rim: float) -> Triangulation:
    """The water knows nothing of lines inside the plate."""
    mesh, most = model.domain, SAGITTA * np.sqrt(rim * model.width)
    mesh = remeshed(mesh, size, 1e-5 * size) if np.isfinite(size) else mesh
    mesh = replace(mesh, curve=np.where(mesh.twin.reshape(-1, 3) < 0, mesh.curve, -1))
    if mesh.cells.curved.any():
        while (is_bent := length(mesh.cells.bulge).sum(axis=2) / 4 > most).any():
            mesh = split(mesh, is_bent)[0]
        mesh = remeshed(_straightened(mesh), size, 1e-5 * size) if np.isfinite(size) else _straightened(mesh)
    while (crossing := bridges(mesh)).any():
        mesh = split(mesh, crossing.reshape(-1, 3))[0]
    on_edges = np.flatnonzero(mesh.twin < 0)
    ratio = np.median(2 * mesh.cells.areas[on_edges // 3] / length(mesh.cells.chords).ravel()[on_edges]) / rim
    rows = max(int(np.ceil(np.log(ratio) / np.log(GROWTH))), 1)
    depths = rim * min(ratio / 3, 1) * ratio ** (np.arange(rows) / rows)
    return sliced(mesh, np.tile(depths, (len(mesh), 1)), LEAST_REST)[0]


def _straightened(mesh: Triangulation) -> Triangulation:
    """No polynomial vanishes along a curve, so chords stand for it. Their ends move out until the area is the same."""
    outer = mesh.twin < 0
    ends, normals = half_edges(mesh.triangles)[outer], right_normal(mesh.cells.chords.reshape(-1, 2)[outer])
    s, weights = line_rule(4)
    lost = dot(mesh.cells.along_edges(s)[outer] - mesh.points[ends[:, :1]], normals[:, None]) @ weights
    gains, shares = np.zeros(mesh.points.shape), np.zeros(len(mesh.points))
    np.add.at(gains, ends, normals[:, None] / 2)
    np.add.at(shares, ends, lost[:, None] / 2)
    points = mesh.points + gains * (shares / (dot(gains, gains) + 1e-300))[:, None]
    return MeshGeometry(np.zeros(2), points, mesh.triangles, corner_angle=0.0).triangulation
