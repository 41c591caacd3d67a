"""The reactions of one plate over one band."""

from dataclasses import dataclass, replace

import numpy as np

from ..algebra.products import real_times
from ..checks import Array
from ..coupling.discretisation import runs
from ..coupling.projection import projection
from ..elements.reactions import Equilibrium, Reactions, labelled_edges
from ..hydrodynamics.immersions import immersion_of
from ..hydrodynamics.water import Water, weight_of
from ..plates.conditions import HINGED
from ..plates.model import PlateModel
from ..sweeps.band_solution import BandSolution


@dataclass(frozen=True, eq=False)
class BandReactions:
    """`reactions` has a first axis over the band's anchors. `edges` are the half-edges of the user's mesh in
    its rows.
    """

    reactions: Reactions
    edges: Array
    is_hinged: Array

    @staticmethod
    def of(model: PlateModel, water: Water, band: BandSolution, index: int) -> "BandReactions":
        plate, weight = band.plates[index], weight_of(water)
        assert plate.mesh is not None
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
        edges = labelled_edges(model.domain)
        return BandReactions(
            Reactions(*map(np.array, zip(*found))), edges, model.conditions_on(model.domain)[edges] == HINGED
        )

    def towards(self, columns: Array) -> "BandReactions":
        own = self.reactions
        return replace(
            self, reactions=Reactions(*(each[..., columns] for each in (own.pins, own.on_edges, own.along_edges)))
        )
