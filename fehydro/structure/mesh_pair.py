"""A pair of nested plate meshes: their difference measures the error, and shows where to refine."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..checks import Array, place
from ..geometry.cells import Cells
from ..geometry.refinement import bisected, quartered, quartered_alike, refined, widening_from
from ..geometry.topology import half_edges
from ..geometry.triangulation import Triangulation
from .assembly import finite_elements
from .basis import Basis
from .edge_layers import EdgeLayers
from .model import PlateModel
from .roughness import Roughness, roughness_of
from .singularities import Singularities, sharpness

# The fine mesh's error as a share of the difference between the two. In theory it tends to 1/63 or less for a
# smooth solution; these leave room for meshes that are not yet in that regime, and for a step hidden in a function.
SMOOTH_SHARES = {"argyris": 0.1, "morley": 0.2}
CORNER_SHARE, FUNCTION_SHARE, CORNER_SAFETY = (
    0.3,
    2.0,
    2.2,
)  # the first serves layers, and corners that are not singular
MOST_LEVELS = 4  # bisections of an ordinary cell in one pass
MOST_CELLS, MOST_GROWTH, CELLS_A_POINT = 9000, 3, 25  # whichever allows most; the last is for each singular point
MOST_FOR_LAYERS = 40_000
MANY_CORNERS = 50
TOO_SINGULAR = 0.3  # an exponent that no grading can serve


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
        mesh = mesh if layers is None else layers.prepared(mesh, MOST_FOR_LAYERS)
        singularities = Singularities.of(model, mesh)
        limit = max(
            MOST_CELLS, MOST_GROWTH * len(mesh), CELLS_A_POINT * (len(model.attached) + len(singularities.nodes))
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
        return finite_elements(self.model, self.coarse_mesh, self.element)

    @cached_property
    def fine(self) -> Basis:
        return finite_elements(self.model, self.fine_mesh, self.element)

    @cached_property
    def _by_cell(self) -> tuple[Array, Array]:
        return self.singularities.by_cell(self.model, self.mesh)

    @property
    def is_singular(self) -> Array:
        return np.isfinite(self._by_cell[0])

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
    def shares(self) -> Array:
        """For each cell, the share of the difference between the meshes that the fine one still lacks."""
        ratio = 4.0 ** -self._by_cell[0]
        smooth = np.where(
            self.at_corners | (np.bincount(self.parent_of_coarse) > 1), CORNER_SHARE, SMOOTH_SHARES[self.element]
        )
        floor = FUNCTION_SHARE if self.model.has_functions else smooth
        return np.maximum(CORNER_SAFETY * ratio / (1 - ratio), floor)

    def share(self, roughness: Roughness) -> float:
        """The same for the whole plate."""
        return float(np.average(self.shares, weights=roughness.energy + 1e-300))

    def roughness(self, columns: Array) -> Roughness:
        """The worst over columns of the fine basis's coefficients."""
        columns = np.ascontiguousarray(columns).view(float)
        found = roughness_of(self.model, self.coarse_mesh, self.parent_of_fine, self.fine.shapes, columns)
        return found.gathered(self.parent_of_coarse, len(self.mesh))

    def refined(self, roughness: Roughness, reduction: float, levels: Array | float = 0.0) -> "MeshPair | None":
        """A pair expected to have `reduction` times the energy error, with cells bisected at least `levels` times.

        Less is done if the mesh would outgrow its limit. None if that is of no use, or no cell may be refined.
        """
        depth = self._depths(roughness, reduction)
        if depth is None:
            return None
        mesh, ancestor = refined(self.mesh, np.maximum(np.where(self.is_singular, 0, depth), levels).astype(int))
        pair = replace(self, mesh=mesh).graded((self.mesh.cells.sizes * 2.0 ** (-depth / 2))[ancestor])
        if len(pair.mesh) > self.limit:
            return self.refined(roughness, np.sqrt(reduction), np.floor(levels / 2)) if reduction < 0.2 else None
        return pair if len(pair.mesh) > len(self.mesh) else None

    def _depths(self, roughness: Roughness, reduction: float) -> Array | None:
        """The fewest bisections of each cell that cut the energy error so far. None if singular cells forbid that."""
        (exponent, smallest), singular = self._by_cell, self.is_singular
        errors = roughness.energy * self.shares + 1e-300
        gain = np.where(singular, exponent, 4 if self.element == "argyris" else 3)  # bits a bisection
        most = np.full(len(errors), MOST_LEVELS)
        most[singular] = np.maximum(2 * np.log2(self.mesh.cells.sizes[singular] / smallest[singular]), 0)
        if reduction < 1 and (errors * 2.0 ** -(gain * most))[singular].sum() > 0.7 * errors.sum():
            return None
        for threshold in errors.max() * 0.7 ** np.arange(-1, 60):
            depth = np.clip(np.ceil(np.log2(errors / threshold) / gain), 0, most)
            left = errors * 2.0 ** -(gain * depth)
            if left[depth < most].sum() <= reduction * errors.sum():
                break
        return depth

    def graded(self, sizes: Array, corners: Array | None = None) -> "MeshPair":
        """Bisect the cells at singular points, and at the nodes `corners`, until they have these sizes."""
        mesh, sizes = self.mesh, sizes * (1 + 1e-6)
        while len(mesh) <= self.limit:
            marked = np.isfinite(self.singularities.by_cell(self.model, mesh)[0])
            if corners is not None:
                marked |= np.isin(mesh.triangles, corners).any(axis=1)
            if not (marked := marked & (mesh.cells.sizes > sizes)).any():
                break
            mesh, parent = bisected(mesh, marked)
            sizes = sizes[parent]
        return self._with(mesh)

    def widening_from(self, points: Array, least: float, reach: float) -> "MeshPair":
        return self._with(widening_from(self.mesh, points, least, reach))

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
        worst = int((roughness.energy * self.shares).argmax())
        where, exponent = place(self.mesh.cells.centroids[worst] + self.model.origin), self._by_cell[0][worst]
        if exponent < TOO_SINGULAR:
            return (
                f"the plate mesh, at the corner near {where}, where w ~ r^{1 + exponent:.3f} is too singular to "
                "grade. If the outline stands for a curve, let it be read as one (corner_angle); else loosen tol"
            )
        step = ", or give any step in the material as regions" * self.model.has_functions
        detail = ", or drop some of the outline's corners with simplify" * (
            len(self.singularities.nodes) > MANY_CORNERS
        )
        return f"the plate mesh, which no longer improves near {where}. Loosen tol{step}{detail}"
