"""One plate of a response."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..elements.basis import Basis
from ..elements.in_plane import with_in_plane
from ..errors import InputError
from ..geometry.mesh import Mesh, geometry_of
from ..hydrodynamics.water import Water
from ..modes.given_modes import basis_of
from ..modes.modes import Modes
from ..plates.afloat import afloat
from ..plates.connected import as_one, connected_groups
from ..plates.model import PlateModel
from ..plates.plate import Plate, model_of
from ..solver.assumptions import require_apart
from .inputs import inputs_of


@dataclass(frozen=True, eq=False)
class Body:
    """`inputs` describes the plate in values that JSON can hold. `outline` is (edge, point, 2), about the plate's
    origin.

    `given` holds the modes that were solved with, if any. A saved plate has no `model` if it was made with functions.
    """

    mesh: Mesh
    inputs: Mapping[str, Any]
    outline: Array
    model: PlateModel | None
    given: Basis | None

    @property
    def origin(self) -> Array:
        return geometry_of(self.mesh).origin

    def near(self, points: Array) -> Array:
        """The indices of those of the user's points that might be on the plate."""
        box = self.outline.reshape(-1, 2)
        low, high = box.min(axis=0), box.max(axis=0)
        return np.flatnonzero((np.abs(points - self.origin - (low + high) / 2) < 0.51 * (high - low)).all(axis=1))


def connected(water: Water, given: Sequence[Plate | Modes]) -> list[Plate | Modes]:
    """With one plate in the place of those that connectors join."""
    plates = [each if isinstance(each, Plate) else each.plate for each in given]
    groups = connected_groups(plates)
    if len(groups) < len(given):
        require_apart([model_of(each) for each in plates])
    for index in (i for group in groups if len(group) > 1 for i in group if not isinstance(given[i], Plate)):
        raise InputError(f"Plate {index} is connected to another, which its modes cannot be. Pass the plate itself.")
    return [as_one(group, water.density, water.gravity) if len(group) > 1 else given[min(group)] for group in groups]


def bodies_in(water: Water, given: Sequence[Plate | Modes]) -> tuple[Body, ...]:
    """All those of one solve, afloat."""
    bodies = []
    for each in connected(water, given):
        plate = each if isinstance(each, Plate) else each.plate
        model = afloat(model_of(plate), water.density, water.gravity)
        modes = None if isinstance(each, Plate) else with_in_plane(basis_of(each), model)
        bodies.append(Body(plate.mesh, inputs_of(plate), model.domain.shoreline(7), model, modes))
    return tuple(bodies)
