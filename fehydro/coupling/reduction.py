"""Reduce a plate's finite elements to its lowest modes and a few residual shapes.

Modes alone converge slowly, as the pressure does not obey their edge conditions. The residual shapes are the
static responses to what the modes leave unbalanced in actual solutions, and a few dozen replace thousands of modes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from ..checks import Array
from ..linear import real_times
from ..structure.basis import Matrix
from . import omissions
from .equations import ModalSystem
from .model import Model
from .parts import Corrector, Part
from .probes import Probe
from .reactions import DenseReaction

MOST_ROUNDS = 60
PATIENCE = 12  # rounds without progress


def reduced(modes: Array, corrector: Corrector) -> Part:
    """The corrector's part spanned by the vectors of its modes, ready to be trained."""
    return replace(corrector.part.restricted(modes), corrector=corrector, mode_count=modes.shape[1])


def trained(
    model: Model, reactions: Sequence[DenseReaction], probe: Probe, target: float, slack: float = 1.0
) -> tuple[Model, list[ModalSystem]]:
    """Enlarge the reduced parts until the probe's error is below `target` at each dense reaction.

    An error within `slack` times that is mended without a further check. Also gives each reaction's last system.
    """
    systems: dict[int, ModalSystem] = {}
    pending, history = list(range(len(reactions))), []
    for _ in range(MOST_ROUNDS):
        found, worst = [], 0.0
        for index in list(pending):
            system = systems[index] = ModalSystem(model, reactions[index], systems.get(index))
            corrections, errors = omissions.of_plates(system, *system.solve(probe(system.reaction)))
            worst = max(worst, errors.max())
            if errors.max() <= slack * target:
                pending.remove(index)
            if errors.max() > target:
                found.append(weighted(model.parts, corrections, errors / target))
        history.append(worst)
        if not found or is_stalled(history):
            break
        parts = (enriched(part, np.concatenate(columns, axis=1)) for part, columns in zip(model.parts, zip(*found)))
        model = replace(model, parts=tuple(parts))
    return model, list(systems.values())


def is_stalled(errors: Sequence[float]) -> bool:
    return len(errors) > PATIENCE and errors[-1] > 0.8 * errors[-PATIENCE]


def weighted(parts: Sequence[Part], corrections: list[Array], sizes: Array) -> list[Array]:
    """Scale the corrections so that the largest of each column, over the parts, has the given norm."""
    norms = [
        np.linalg.norm(real_times(part.corrector.part.watching, each), axis=0) if part.corrector else 0 * sizes
        for part, each in zip(parts, corrections)
    ]
    largest = np.max(norms, axis=0) + 1e-300
    return [each * (sizes / largest) for each in corrections]


def enriched(part: Part, columns: Array) -> Part:
    if part.corrector is None:
        return part
    whole, columns = part.corrector.part, np.ascontiguousarray(columns).view(float)
    _, singular, mixes = np.linalg.svd(whole.watching @ columns, full_matrices=False)
    chosen = columns @ mixes[singular > max(0.3, 1e-3 * singular[0])].T
    return part.enlarged(orthonormal(chosen, part.vectors, whole.basis.mass))


def orthonormal(columns: Array, known: Array, mass: Matrix) -> Array:
    """Vectors that span what the columns add to the `known` ones, orthogonal to those and of the same modal mass."""
    modal_mass = float(known[:, 0] @ (mass @ known[:, 0]))
    columns = columns / np.sqrt((columns * (mass @ columns)).sum(axis=0) + 1e-300)
    for floor in (1e-22, 0.1):
        columns = columns - known @ (known.T @ (mass @ columns)) / modal_mass
        values, vectors = np.linalg.eigh(columns.T @ (mass @ columns))
        kept = values > max(floor, 1e-15 * values.max(initial=0))
        columns = columns @ (vectors[:, kept] / np.sqrt(values[kept]))
    return columns * np.sqrt(modal_mass)


def diagonalised(part: Part) -> Part:
    """Turn the residual shapes among themselves, so that each has a frequency of its own as a mode does."""
    if part.vectors is None:
        return part
    mode_count = part.mode_count
    stiffness, mass = part.basis.stiffness.real[mode_count:, mode_count:], part.basis.mass[mode_count:, mode_count:]
    turn = linalg.eigh(stiffness, mass)[1] * np.sqrt(part.basis.mass[0, 0])
    return part.restricted(linalg.block_diag(np.eye(mode_count), turn))


def spanning(part: Part, modes: Array, solutions: Array) -> tuple[Part, Array]:
    """The modes with such residual shapes as span columns of finite-element solutions, and their coefficients."""
    mass, vectors = part.basis.mass, modes
    for _ in range(2):  # the second pass takes up what the first lost to rounding
        left = solutions - vectors @ np.linalg.solve(vectors.T @ (mass @ vectors), vectors.T @ (mass @ solutions))
        norms = [(each.conj() * (mass @ each)).real.sum(axis=0) for each in (left, solutions)]
        columns = np.ascontiguousarray(left[:, norms[0] > 1e-18 * norms[1]]).view(float)
        vectors = np.c_[vectors, orthonormal(columns[:, columns.any(axis=0)], vectors, mass)]
    result = diagonalised(replace(part.restricted(vectors), mode_count=modes.shape[1]))
    return result, np.linalg.solve(result.basis.mass, result.vectors.T @ (mass @ solutions))
