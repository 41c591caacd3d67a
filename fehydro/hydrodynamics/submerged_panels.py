"""The panels of a submerged plate.

Its load vanishes as the square root of the distance from an edge, so they end in rows that grow thinner towards it.
They do not nest with the finite elements, and are made anew to refine them. The sizes were chosen on the submerged
references in tests/data, and hold on the random converters of benchmarks/accuracy.py.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..checks import Array
from ..geometry.mesh_geometry import MeshGeometry
from ..meshing.refinement import split
from ..meshing.remeshing import remeshed, size_for_count
from ..meshing.rows import bridges, sliced
from ..threads import cached_property
from ..triangles.plane import dot, length, right_normal
from ..triangles.polynomials import line_rule
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .footprint import Footprint, PanelPlan
from .panels import NODE_COUNTS, Panels, PanelSet

ORDER, PANEL_PHASE = 5, 2.6  # k h, for tol = 1e-3
SMOOTH_LENGTHS = 0.9  # across a panel, whose own quadrature must serve the reflections
# A last row of thickness t leaves an error of about 0.003 t over the plate's width, as measured on a square's added
# mass.
RIM_OVER_TOL, GROWTH = 30.0, 6.5  # that ratio over tol, and the most that one row is deeper than the one before
# The chords that stand for a curve leave the error of a row 4 to 5 sagittas thick, as measured on a disc's resonance.
# The estimate sees the row's error alone, so that must be the larger.
RIM_OVER_SAGITTA = 7.0
CURVED_TOL = 1e-3  # thinner rows are dear along a curve, so they wait until the estimate asks for them
LEAST_REST = 0.43  # of a row's depth, that its cut must leave of an edge
FIRST_NODES = 9000  # at most, without the rows


def planned(plate: Footprint, smoothness: float) -> PanelPlan:
    """The reflections from surface and bed vary over the distance `smoothness`."""
    k, finer = plate.scales.k_in_plate, float(np.clip(plate.tol / 1e-3, 1e-2, 10) ** 0.15)
    size = finer * min(PANEL_PHASE / k, SMOOTH_LENGTHS * smoothness, plate.width, plate.domain.extent / 3)
    least = size_for_count(plate.area, FIRST_NODES / NODE_COUNTS[ORDER])
    tol = max(plate.tol, CURVED_TOL) if plate.domain.cells.curved.any() else plate.tol
    return PanelPlan(max(size, least), ORDER, RIM_OVER_TOL * tol * min(plate.width, 2 / k))


@dataclass(frozen=True, eq=False)
class SubmergedPanels:
    """See `PanelMesh`."""

    plate: Footprint
    plan: PanelPlan
    nesting: ClassVar[None] = None

    @cached_property
    def mesh(self) -> Triangulation:
        return _with_rim(self.plate, self.plan.size, self.plan.rim)

    @cached_property
    def panels(self) -> PanelSet:
        return PanelSet(self.mesh.cells, np.full(len(self.mesh), ORDER))

    @property
    def base(self) -> Triangulation:
        return remeshed(self.plate.domain, self.plan.size, 1e-5 * self.plan.size)

    @property
    def waterline(self) -> Array:
        """The surface above the plate."""
        return np.r_[self.mesh.shoreline(2)[:, 0], self.mesh.cells.centroids[:: 1 + len(self.mesh) // 100]]

    def finer(self, levels: Array) -> "SubmergedPanels":
        return SubmergedPanels(self.plate, replace(self.plan, size=0.8 * self.plan.size, rim=self.plan.rim / 2.5))

    def fixed(self, panels: Panels) -> PanelSet:
        mesh = _with_rim(self.plate, panels.size or np.inf, self.plan.rim)
        return PanelSet(mesh.cells, np.full(len(mesh), panels.order))


def _with_rim(plate: Footprint, size: float, rim: float) -> Triangulation:
    """The water knows nothing of lines inside the plate."""
    mesh, most = plate.domain, rim / RIM_OVER_SAGITTA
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
