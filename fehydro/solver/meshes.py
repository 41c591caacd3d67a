"""The meshes of one plate, the marks that a task puts on them, and the step from those to finer meshes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..checks import Array
from ..elements.basis import Shapes
from ..elements.mesh_pair import MeshPair
from ..hydrodynamics.surface import PanelMesh
from ..meshing.refinement import SizeField
from ..threads import cached_property


@dataclass(frozen=True, eq=False)
class PlateMeshes:
    """A task that leaves the water alone has no `wetted` mesh. All plates' panels may have `most_nodes` together."""

    pair: MeshPair
    wetted: PanelMesh | None = None
    most_nodes: float = np.inf

    def nested(self) -> "PlateMeshes":
        cells = None if self.wetted is None else self.wetted.nesting
        return self if cells is None else replace(self, pair=self.pair.nested_in(cells))

    @property
    def panel_mesh(self) -> PanelMesh:
        assert self.wetted is not None
        return self.wetted

    @cached_property
    def check_points(self) -> tuple[Array, Array]:
        """Where the deflection is checked: the fine mesh's nodes and its cells' middles. Also the fine cell of each."""
        mesh = self.pair.fine_mesh
        corners = np.unique(mesh.triangles, return_index=True)[1]
        points = np.r_[mesh.cells.corners.reshape(-1, 2)[corners], mesh.cells.quadrature(1)[0][:, 0]]
        return points, np.r_[corners // 3, np.arange(len(mesh))]

    def at_check_points(self, shapes: Shapes, cell_of_fine: Array | None = None) -> sparse.csr_array:
        """From coefficients to deflections. It helps to know which of the shapes' cells holds each fine one."""
        points, fine = self.check_points
        cell = shapes.space.cells.nearest(points) if cell_of_fine is None else cell_of_fine[fine]
        return shapes.space.sample(points[:, None], cell) @ shapes.expand


@dataclass(frozen=True, eq=False)
class Marks:
    """The sizes that a plate's `elements` should have, and how many times each of its `panels` should be improved."""

    elements: SizeField | None = None
    panels: Array | None = None


def finer_meshes(meshes: Sequence[PlateMeshes], marks: Sequence[Marks]) -> list[PlateMeshes] | None:
    """None if nothing is marked that the meshes' limits allow."""
    pairs = [each.pair if own.elements is None else each.pair.finer(own.elements) for each, own in zip(meshes, marks)]
    wetted = [
        each.wetted if own.panels is None else each.panel_mesh.finer(own.panels) for each, own in zip(meshes, marks)
    ]
    if sum(each.panels.node_count for each in wetted if each) > meshes[0].most_nodes:
        wetted = [each.wetted for each in meshes]
    finer = [
        old if pair is old.pair and panels is old.wetted else replace(old, pair=pair, wetted=panels).nested()
        for old, pair, panels in zip(meshes, pairs, wetted)
    ]
    return None if all(new is old for new, old in zip(finer, meshes)) else finer
