"""Reduce a plate's finite elements to its lowest modes and a few residual shapes.

Modes alone converge slowly, as the pressure does not obey their edge conditions. The residual shapes are the
static responses to what the modes leave unbalanced in actual solutions, and a few dozen replace thousands of modes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from ..checks import Array
from ..hydrodynamics.dense import real_times
from ..structure.basis import Matrix
from .equations import ModalSystem, node_slices, split
from .parts import Corrector, Part
from .surface import Reaction

MOST_ROUNDS = 60
DIRECTIONS_A_ROUND = 6
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))  # successive multiples never bunch


def omission(system: ModalSystem, coefficients: Array, load: Array) -> tuple[list[Array], Array]:
    """What the reduced parts miss of each column: their corrections, and the relative error that these remove."""
    parts, reaction = system.parts, system.reaction
    head = load + real_times(system.shapes, coefficients)
    corrections, moved, watched = [], [], []
    for part, own, rows in zip(parts, split(parts, coefficients), node_slices(parts)):
        whole = part if part.corrector is None else part.corrector.part
        corrections.append(0 * own if part.corrector is None else part.corrector(part, reaction.omega, own, head[rows]))
        moved.append(real_times(whole.wetting, corrections[-1]))
        watched.append(real_times(whole.watching, corrections[-1]))
    change, extra_load = system.solve(0 * load, np.concatenate(moved))
    missed = np.concatenate(watched) + deflection(parts, change)
    errors = [
        np.abs(error).max(axis=0) / (np.abs(value).max(axis=0) + 1e-300)
        for error, value in (
            (missed, deflection(parts, coefficients)),
            (reaction.far_field(extra_load), reaction.far_field(load)),
        )
    ]
    return corrections, np.maximum(*errors)


def deflection(parts: Sequence[Part], coefficients: Array) -> Array:
    """At the watched points of all parts."""
    return np.concatenate([real_times(part.watching, own) for part, own in zip(parts, split(parts, coefficients))])


def trained(
    parts: Sequence[Part],
    modes: Sequence[Array | None],
    reactions: Sequence[Reaction],
    directions: Array,
    every_direction: bool,
    target: float,
) -> list[Part]:
    """Enlarge each part's `modes` until the error is below `target` at the reactions' frequencies.

    Parts without modes stay as they are. With `every_direction` the result also serves frequencies in between.
    """
    top, buoyancy = max(reaction.omega for reaction in reactions), reactions[0].buoyancy
    parts = [
        part if own is None else replace(part.restricted(own), corrector=Corrector(part, top, buoyancy))
        for part, own in zip(parts, modes)
    ]
    systems: list[ModalSystem | None] = [None] * len(reactions)
    pending, turns, history = list(range(len(reactions))), 0, []
    for _ in range(MOST_ROUNDS):
        found, worst = [], 0.0
        for index in list(pending):
            angles = directions
            if every_direction:
                angles = np.r_[directions[0], directions[0] + GOLDEN_ANGLE * (turns + np.arange(1, DIRECTIONS_A_ROUND))]
                turns += DIRECTIONS_A_ROUND - 1
            system = systems[index] = ModalSystem(parts, reactions[index], systems[index])
            corrections, errors = omission(system, *system.solve(system.reaction.incident(angles)))
            worst = max(worst, errors.max())
            if errors.max() <= target:
                pending.remove(index)
            else:
                found.append(_weighted(parts, corrections, errors / target))
        history.append(worst)
        if not found or (len(history) > 12 and worst > 0.8 * history[-12]):
            break
        parts = [_enriched(part, np.concatenate(columns, axis=1)) for part, columns in zip(parts, zip(*found))]
    return [part if own is None else diagonalised(part, own.shape[1]) for part, own in zip(parts, modes)]


def _weighted(parts: Sequence[Part], corrections: list[Array], sizes: Array) -> list[Array]:
    """Scale the corrections so that the largest of each column, over the parts, has the given norm."""
    norms = [
        np.linalg.norm(real_times(part.corrector.part.watching, each), axis=0) if part.corrector else 0 * sizes
        for part, each in zip(parts, corrections)
    ]
    largest = np.max(norms, axis=0) + 1e-300
    return [each * (sizes / largest) for each in corrections]


def _enriched(part: Part, columns: Array) -> Part:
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


def diagonalised(part: Part, mode_count: int) -> Part:
    """Turn the residual shapes among themselves, so that each has a frequency of its own as a mode does."""
    stiffness, mass = part.basis.stiffness.real[mode_count:, mode_count:], part.basis.mass[mode_count:, mode_count:]
    turn = linalg.eigh(stiffness, mass)[1] * np.sqrt(part.basis.mass[0, 0])
    return replace(part.restricted(linalg.block_diag(np.eye(mode_count), turn)), mode_count=mode_count)


def spanning(part: Part, modes: Array, solutions: Array) -> tuple[Part, Array]:
    """The modes with such residual shapes as span columns of finite-element solutions, and their coefficients."""
    mass, vectors = part.basis.mass, modes
    for _ in range(2):  # the second pass takes up what the first lost to rounding
        left = solutions - vectors @ np.linalg.solve(vectors.T @ (mass @ vectors), vectors.T @ (mass @ solutions))
        norms = [(each.conj() * (mass @ each)).real.sum(axis=0) for each in (left, solutions)]
        columns = np.ascontiguousarray(left[:, norms[0] > 1e-18 * norms[1]]).view(float)
        vectors = np.c_[vectors, orthonormal(columns[:, columns.any(axis=0)], vectors, mass)]
    reduced = diagonalised(part.restricted(vectors), modes.shape[1])
    return reduced, np.linalg.solve(reduced.basis.mass, reduced.vectors.T @ (mass @ solutions))
