"""What reduced plates and condensed water leave out of a solution, and the error that this makes."""

import numpy as np

from ..checks import Array
from ..linear import real_times
from .equations import ModalSystem
from .reactions import CondensedReaction


def of_plates(system: ModalSystem, coefficients: Array, load: Array) -> tuple[list[Array], Array]:
    """For each column, the parts' corrections in finite elements, and the relative error that these remove."""
    model, reaction = system.model, system.reaction
    head = model.surface.values(load) + real_times(model.shapes, coefficients)
    corrections, moved, watched = [], [], []
    for part, own, rows in zip(model.parts, model.split(coefficients), model.nodes):
        whole = part if part.corrector is None else part.corrector.part
        corrections.append(0 * own if part.corrector is None else part.corrector(part, reaction.omega, own, head[rows]))
        moved.append(real_times(whole.wetting, corrections[-1]))
        watched.append(real_times(whole.watching, corrections[-1]))
    change, extra = system.solve(0 * load, np.concatenate(moved))
    deflection = _share(np.concatenate(watched) + model.deflection(change), model.deflection(coefficients))
    return corrections, np.maximum(deflection, _share(reaction.far_field(extra), reaction.far_field(load)))


def of_water(system: ModalSystem, incident: Array, coefficients: Array, load: Array) -> tuple[Array, Array]:
    """For the node values of each wave, the residual outside the subspace, and the relative error that it means."""
    model, reaction = system.model, system.reaction
    assert isinstance(reaction, CondensedReaction)
    ripple = system.solve(reaction.asymmetry(load))
    head = incident - real_times(model.shapes, coefficients + ripple[0])
    residual, head, ashore, far = reaction.leak(head, load + ripple[1])
    return residual, _error(system, coefficients, load, system.solve(head, residual), ashore, far)


def of_band(system: ModalSystem, coefficients: Array, load: Array) -> Array:
    """For each column, the relative error that comes of the band's few kernels and their rounding."""
    assert isinstance(system.reaction, CondensedReaction)
    head, ashore = system.reaction.doubt(load)
    return _error(system, coefficients, load, system.solve(head), ashore, 0.0)


def _error(
    system: ModalSystem,
    coefficients: Array,
    load: Array,
    change: tuple[Array, Array],
    ashore: Array,
    far: Array | float,
) -> Array:
    """The worst relative effect of a `change` to both, with what comes on top of it on the shore and far away."""
    model, reaction = system.model, system.reaction
    least_elevation = np.maximum(np.abs(reaction.scattered(load)) - 1, 1)
    errors = [
        _share(model.deflection(change[0]), model.deflection(coefficients)),
        _share(reaction.far_field(change[1]) + far, reaction.far_field(load)),
        _share(reaction.scattered(change[1]) + ashore, least_elevation),
    ]
    return np.max(errors, axis=0)


def _share(errors: Array, values: Array) -> Array:
    return np.abs(errors).max(axis=0) / (np.abs(values).max(axis=0) + 1e-300)
