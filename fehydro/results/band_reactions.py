"""The reactions of one plate over one band."""

from dataclasses import dataclass, replace

import numpy as np

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import runs
from ..coupling.projection import projection
from ..elements.basis import Shapes
from ..elements.reactions import Equilibrium, Reactions, labelled_edges
from ..hydrodynamics.immersions import immersion_of
from ..hydrodynamics.water import Water, weight_of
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
    its rows. Modes give no forces in pins, supports and hinges, and those are NaN.
    """

    reactions: Reactions
    edges: Array
    is_hinged: Array

    @staticmethod
    def of(model: PlateModel, water: Water, band: BandSolution, index: int) -> "BandReactions":
        plate, weight = band.plates[index], weight_of(water)
        edges = labelled_edges(model.domain)
        condition = model.conditions_on(model.domain)[edges]
        if plate.mesh is None:
            along = _integrals(model, plate.shapes, edges) @ band.coefficients[:, band.shape_rows[index]]
            pins = np.full((len(along), sum(len(each.at) for each in model.pins), along.shape[-1]), np.nan + 0j)
            on_edges = 0 * along + np.where(is_held(condition) | (condition == HINGED), np.nan, 0)[:, None]
            return BandReactions(Reactions(pins, on_edges, along), edges, condition == HINGED)
        equilibrium, root = Equilibrium(model, plate.mesh, plate.shapes), plate.panels.root_weights
        on_panels, nodes = (
            projection(equilibrium.space, plate.panels),
            runs([len(each.panels) for each in band.plates])[index],
        )
        buoyancy, found = immersion_of(water, model.submergence).buoyancy, []
        for omega, coefficients, load in zip(
            band.interpolant.anchors.tolist(), band.coefficients[:, band.shape_rows[index]], band.loads
        ):
            pressure = weight * root * load[nodes] + buoyancy * real_times(on_panels, equilibrium.values(coefficients))
            each = equilibrium(omega, coefficients, real_times(on_panels.T, pressure), buoyancy)
            found.append((each.pins, each.on_edges, each.along_edges))
        return BandReactions(Reactions(*map(np.array, zip(*found))), edges, condition == HINGED)

    def towards(self, columns: Array) -> "BandReactions":
        own = self.reactions
        return replace(
            self, reactions=Reactions(*(each[..., columns] for each in (own.pins, own.on_edges, own.along_edges)))
        )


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
