"""A pair of nested plate meshes, whose difference measures the error."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks import Array, place
from ..meshing.refinement import SizeField, bisected, quartered, quartered_alike, refined
from ..plates.model import PlateModel
from ..threads import cached_property
from ..triangles.cells import Cells
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .assembly import wet_elements
from .basis import Basis
from .edge_layers import EdgeLayers
from .roughness import Roughness, roughness_of
from .singularities import Singularities, sharpness

SAFETY = 2.2  # it holds on the random plates of benchmarks/accuracy.py, with the orders below
# The power of the cells' size with which the error is taken to fall. For a smooth solution, Argyris elements tend to 6
# or more. Layers and corners that are not singular get there late, and a function may hide a step.
SMOOTH_ORDERS, ORDER_IN_LAYERS, ORDER_WITH_FUNCTIONS = {"argyris": 4.5, "morley": 3.6}, 3.0, 1.0
CELLS_ALLOWED, GROWTH_ALLOWED, CELLS_A_POINT = 9000, 3, 25  # whichever allows most; the last is for each singular point
MOST_FOR_LAYERS = 40_000  # cells, at which edges are no longer halved for thin rows
MANY_CORNERS = 50  # from which a warning suggests a simpler outline
TOO_SINGULAR = 0.3  # an exponent that no grading can serve


def error_over_gap(order: Any) -> Any:
    """Halving the cells leaves 2^-p of an error of order p, which is 1 / (2^p - 1) of the change that it makes."""
    return SAFETY / (2.0**order - 1)


@dataclass(frozen=True, eq=False)
class MeshPair:
    """`mesh` is refined by bisection. The coarse mesh is that with its `layers` cut, and the fine one has four cells
    for each of the coarse one's. Values by cell are by those of `mesh`.
    """

    model: PlateModel
    mesh: Triangulation
    element: str
    singularities: Singularities
    limit: int
    layers: EdgeLayers | None = None

    @staticmethod
    def starting_from(
        model: PlateModel, mesh: Triangulation, element: str = "argyris", layers: EdgeLayers | None = None
    ) -> "MeshPair":
        mesh = model.resolved(mesh)
        mesh = mesh if layers is None else layers.prepared(mesh, MOST_FOR_LAYERS)
        singularities = Singularities.of(model, mesh)
        limit = max(
            CELLS_ALLOWED, GROWTH_ALLOWED * len(mesh), CELLS_A_POINT * (len(model.attached) + len(singularities.nodes))
        )
        return MeshPair(model, mesh, element, singularities, limit, layers)

    def _with(self, mesh: Triangulation) -> "MeshPair":
        return replace(self, mesh=mesh if self.layers is None else self.layers.prepared(mesh, self.limit))

    @cached_property
    def _cut(self) -> tuple[Triangulation, Array]:
        return (self.mesh, np.arange(len(self.mesh))) if self.layers is None else self.layers.cut(self.mesh)

    @cached_property
    def _quartered(self) -> tuple[Triangulation, Array]:
        return (quartered_alike if self.has_thin_cells else quartered)(self.coarse_mesh)

    @property
    def has_thin_cells(self) -> bool:
        return len(self.coarse_mesh) > len(self.mesh)

    @property
    def coarse_mesh(self) -> Triangulation:
        return self._cut[0]

    @property
    def fine_mesh(self) -> Triangulation:
        return self._quartered[0]

    @property
    def parent_of_coarse(self) -> Array:
        return self._cut[1]

    @property
    def parent_of_fine(self) -> Array:
        """The coarse cell that holds each fine one."""
        return self._quartered[1]

    @cached_property
    def coarse(self) -> Basis:
        return wet_elements(self.model, self.coarse_mesh, self.element)

    @cached_property
    def fine(self) -> Basis:
        return wet_elements(self.model, self.fine_mesh, self.element)

    @cached_property
    def singular_by_cell(self) -> tuple[Array, Array]:
        """The exponent that governs each cell, infinite if none does, and the smallest size that it may take."""
        return self.singularities.by_cell(self.model, self.mesh)

    @property
    def is_singular(self) -> Array:
        return np.isfinite(self.singular_by_cell[0])

    @property
    def singular_points(self) -> Array:
        """Those towards which the mesh is graded."""
        return np.r_[self.mesh.points[self.singularities.nodes], self.model.attached]

    @property
    def corners(self) -> Array:
        """Those of the plate, and the ends of lines."""
        return self.mesh.points[sharpness(self.mesh) > 0]

    @cached_property
    def at_corners(self) -> Array:
        """Which cells have a corner of the plate, or the end of a line, for a node."""
        return sharpness(self.mesh)[self.mesh.triangles].max(axis=1) > 0

    @property
    def at_curves(self) -> Array:
        """Which cells have a node on a curved edge."""
        triangles = self.mesh.triangles
        return np.asarray(np.isin(triangles, half_edges(triangles)[self.mesh.cells.bent.ravel()]).any(axis=1))

    @cached_property
    def errors_over_gap(self) -> Array:
        """For each cell, the fine mesh's error over its gap from the coarse one."""
        is_slow = self.at_corners | (np.bincount(self.parent_of_coarse) > 1)
        orders = np.where(is_slow, ORDER_IN_LAYERS, SMOOTH_ORDERS[self.element])
        if self.model.has_functions:
            orders[:] = ORDER_WITH_FUNCTIONS
        return error_over_gap(np.minimum(orders, 2 * self.singular_by_cell[0]))

    def error_over_gap(self, roughness: Roughness) -> float:
        """The same for the whole plate."""
        return float(np.average(self.errors_over_gap, weights=roughness.energy + 1e-300))

    def roughness(self, columns: Array) -> Roughness:
        """The worst over columns of the fine basis's coefficients."""
        columns = np.ascontiguousarray(columns).view(float)
        found = roughness_of(self.model, self.coarse_mesh, self.parent_of_fine, self.fine.shapes, columns)
        return found.gathered(self.parent_of_coarse, len(self.mesh))

    def largest_by_cell(self, values: Array, fine: Array | slice = slice(None)) -> Array:
        """Of values that belong to the `fine` cells."""
        largest = np.zeros(len(self.mesh))
        np.maximum.at(largest, self.parent_of_coarse[self.parent_of_fine[fine]], values)
        return largest

    def finer(self, sizes: SizeField) -> "MeshPair":
        """As nearly to those sizes as its limit allows. It is itself, if no cell is bisected."""
        mesh = refined(self.mesh, sizes, self.limit)[0]
        return self if mesh is self.mesh else self._with(mesh)

    def nested_in(self, panels: Cells) -> "MeshPair":
        """With thin cells, bisect until each cell lies in one panel. Without, cells and panels nest either way."""
        pair = self
        while pair.has_thin_cells:
            cells = pair.mesh.cells
            around = cells.nearest(panels.quadrature(1)[0][:, 0])
            marked = np.isin(np.arange(len(cells)), around[1.01 * panels.areas < cells.areas[around]])
            if not marked.any():
                break
            pair = pair._with(bisected(pair.mesh, marked)[0])
        return pair

    def obstacle(self, roughness: Roughness) -> str:
        """What limits the mesh, and the remedy, for a warning."""
        worst = int((roughness.energy * self.errors_over_gap).argmax())
        where, exponent = place(self.mesh.cells.centroids[worst] + self.model.origin), self.singular_by_cell[0][worst]
        if exponent < TOO_SINGULAR:
            return (
                f"the plate mesh, at the corner near {where}, where w ~ r^{1 + exponent:.3f} is too singular to "
                "grade. Make a line straight that should be, and let one that stands for a curve be read as that "
                "(corner_angle); else loosen tol"
            )
        step = ", or give any step in the material as regions" if self.model.has_functions else ""
        is_detailed = len(self.singularities.nodes) > MANY_CORNERS
        detail = ", or drop some of the outline's corners with simplify" if is_detailed else ""
        return f"the plate mesh, which no longer improves near {where}. Loosen tol{step}{detail}"
