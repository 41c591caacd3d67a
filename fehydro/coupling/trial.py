"""The work of one frequency: a discretisation solved beside the coarser rivals that measure its error."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..checks import Array
from ..resources import parallel_map
from . import omissions
from .equations import IterativeSystem, Medium, ModalSystem
from .model import Model
from .reactions import CondensedReaction, DirectReaction, GridReaction, Reaction, reaction_of

DEFLECTION, ELEVATION = 0, 1  # among the fields that are watched; the last is the far field
RIPPLE_RESIDUAL = 1e-2  # the ripple is itself about as small as the error
CHECKED_DIRECTIONS = 3  # for truncation; the others get the worst of these

Sample = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Trial:
    """The first of `models` gives the answer, and those on one surface follow one another.

    Iterative solves reach `residuals`, for the answer and for the others.
    """

    models: tuple[Model, ...]
    directions: Array
    medium: Medium | None
    residuals: tuple[float, float]

    def __call__(self, omega: float, at_hand: Sequence[Reaction] = ()) -> Sample:
        """Arrays with a last axis of directions, and `watched`: (model, direction, row) for the rows of `fields`.

        The surfaces' reactions, unless they are `at_hand`, are made one after the other to save memory.
        """
        found = parallel_map(self._solved, at_hand)
        table = None
        for surface in list(dict.fromkeys(model.surface for model in self.models))[len(found) :]:
            reaction = reaction_of(surface, omega, table)
            found.append(self._solved(reaction))
            table = reaction.table
            del reaction
        return found[0] | {"watched": np.concatenate([each["watched"] for each in found])}

    def _solved(self, reaction: Reaction) -> Sample:
        """The watched values of the models on the reaction's surface and, if the answer is among them, its arrays."""
        surface, incident = reaction.surface, reaction.incident(self.directions)
        sample = {name: np.zeros(len(self.directions)) for name in ("truncation", "residual")}
        heads, watched = surface.coordinates(incident), []
        for model in (each for each in self.models if each.surface is surface):
            is_answer = model is self.models[0]
            system: ModalSystem | IterativeSystem
            if isinstance(reaction, DirectReaction):
                system = ModalSystem(model, reaction)
            else:
                assert isinstance(reaction, GridReaction)
                system = IterativeSystem(model, reaction, self.medium, self.residuals[not is_answer])
            coefficients, load = system.solve(heads)
            if isinstance(system, IterativeSystem):
                sample["residual"] = system.residuals if is_answer else sample["residual"]
                system.tolerance = RIPPLE_RESIDUAL
            elif is_answer and any(part.corrector for part in model.parts):
                sample["truncation"] += _truncation(system, incident, coefficients, load)
            near_load = load + system.solve(reaction.asymmetry(load))[1]
            del system
            if is_answer:
                sample["coefficients"] = coefficients
                sample |= {"load": surface.values(load), "near_load": surface.values(near_load)}
            fields = model.deflection(coefficients), reaction.elevation(near_load, self.directions)
            watched.append(np.concatenate([*fields, reaction.far_field(load)]).T)
        return sample | {"watched": np.array(watched)}

    @property
    def is_condensed(self) -> bool:
        return self.models[0].surface.subspace is not None

    @property
    def fields(self) -> list[slice]:
        """Where deflection, elevation and far field lie in `watched`."""
        model = self.models[0]
        ends = np.cumsum(
            [0, sum(p.watching.shape[0] for p in model.parts), len(model.surface.shore), len(model.surface.angles)]
        )
        return [slice(start, stop) for start, stop in pairwise(ends)]

    def difference(self, values: Array, others: Array) -> Array:
        """From watched values (frequency, row), each field's largest relative difference: (frequency, field)."""
        gaps, sizes = np.abs(values - others), np.abs(values)
        floors = 1e-300, 1.0, 1e-300  # far from the plates, the elevation is that of the incident wave
        starts = [field.start for field in self.fields]
        return np.maximum.reduceat(gaps, starts, axis=1) / np.maximum(np.maximum.reduceat(sizes, starts, 1), floors)


def _truncation(system: ModalSystem, *solution: Array) -> float:
    """The worst error of reduced plates and condensed water, over a few of the directions."""
    incident, coefficients, load = (each[:, :: -(-each.shape[1] // CHECKED_DIRECTIONS)] for each in solution)
    errors = omissions.of_plates(system, coefficients, load)[1]
    if isinstance(system.reaction, CondensedReaction):
        errors += omissions.of_water(system, incident, coefficients, load)[1]
        errors += omissions.of_band(system, coefficients, load)
    return float(errors.max())
