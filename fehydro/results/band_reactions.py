"""The reactions of one plate over one band."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy import sparse

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import runs
from ..coupling.projection import projection
from ..coupling.wall_motions import by_tilting, on_rows
from ..elements.basis import Shapes
from ..elements.line_corners import is_fork
from ..elements.line_slices import labelled_edges
from ..elements.reactions import Equilibrium, Reactions
from ..hydrodynamics.surface import Surface
from ..hydrodynamics.water import weight_of
from ..plates.conditions import CRACKED, HINGED, is_held
from ..plates.joints import ASIDE
from ..plates.model import PlateModel
from ..sweeps.band_solution import BandSolution
from ..triangles.plane import length, right_normal, unit
from ..triangles.polynomials import line_rule

POINTS_A_CELL, MOST_POINTS = 4, 200  # for integrals of modes along an edge of the user's mesh


@dataclass(frozen=True, eq=False)
class BandReactions:
    """`reactions` has a first axis over the band's anchors. `edges` are the half-edges of the user's mesh in
    its rows. Modes give no forces in pins, supports and hinges, and those are NaN. `corner_at` is that of `LineFit`.
    At the `forks`, a hinge's shear has no limit.
    """

    reactions: Reactions
    edges: Array
    is_hinged: Array
    corner_at: Array | None = None
    forks: Array = field(default_factory=lambda: np.zeros((0, 2)))

    @staticmethod
    def of(model: PlateModel, surface: Surface, directions: Array, band: BandSolution, index: int) -> "BandReactions":
        """`surface` is that of this plate alone."""
        plate = band.plates[index]
        edges = labelled_edges(model.domain)
        condition = model.conditions_on(model.domain)[edges]
        if plate.mesh is None:
            along = _integrals(model, plate.shapes, edges) @ band.coefficients[:, band.shape_rows[index]]
            pins = np.full((len(along), sum(len(each.at) for each in model.pins), along.shape[-1]), np.nan + 0j)
            on_edges = 0 * along + np.where(is_held(condition) | (condition == HINGED), np.nan, 0)[:, None]
            return BandReactions(Reactions(pins, on_edges, along), edges, condition == HINGED)
        equilibrium, immersion = Equilibrium(model, plate.mesh, plate.shapes), surface.immersion
        on_panels, root = projection(equilibrium.space, plate.panels).tocsr(), surface.row_roots
        if plate.shapes.in_plane:
            on_panels = on_rows(
                plate.panels, on_panels, by_tilting(plate.panels, plate.shapes.in_plane, equilibrium.space)
            )
        rows, found = runs([len(each.panels.load_roots) for each in band.plates])[index], []
        for omega, coefficients, load in zip(
            band.interpolant.anchors.tolist(), band.coefficients[:, band.shape_rows[index]], band.loads[:, rows]
        ):
            deflections = partial(_on_panels, on_panels, equilibrium.values(coefficients), root)
            heads = surface.scattered_heads(omega, directions, load, deflections)
            heads = root * (heads + surface.undisturbed(omega, directions))
            pushes = weight_of(immersion.water) * real_times(on_panels.T, heads)
            found.append(equilibrium(omega, coefficients, pushes, immersion.buoyancy))
        corner_at = equilibrium.lines.corner_at if equilibrium.lines else None
        stacked = Reactions.combined(lambda *arrays: np.array(arrays), *found)
        return BandReactions(stacked, edges, condition == HINGED, corner_at, model.domain.points[is_fork(model)])

    def towards(self, columns: Array) -> "BandReactions":
        return replace(self, reactions=Reactions.combined(lambda each: each[..., columns], self.reactions))


def _on_panels(matrix: sparse.csr_array, values: Array, root: Array) -> Array:
    return real_times(matrix, values) / root


def _integrals(model: PlateModel, shapes: Shapes, edges: Array) -> Array:
    """Of each mode along half-edges of the user's mesh. The sides of any line but a crack count half each."""
    mesh, cells = model.domain, shapes.space.cells
    s, weights = line_rule(min(POINTS_A_CELL * int(1 + mesh.cells.sizes.max() / np.median(cells.sizes)), MOST_POINTS))
    points, tangents = mesh.cells.edge(*np.divmod(edges, 3), s[None])
    inside = (points - ASIDE * mesh.extent * right_normal(unit(tangents))).reshape(-1, 2)
    if not len(edges):
        return np.zeros((0, len(shapes)))
    values = shapes.space.sample(inside[:, None], cells.nearest(inside)) @ shapes.expand
    share = np.where((mesh.twin >= 0) & (model.conditions_on(mesh) != CRACKED), 0.5, 1)[edges, None]
    return np.einsum("eq,eqm->em", share * weights * length(tangents), values.reshape(len(edges), len(s), len(shapes)))
