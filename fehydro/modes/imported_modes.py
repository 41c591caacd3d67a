"""Modes that another program computed: those of a file's columns that behave as modes, and the rigid ones it lacks."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg

from .. import checks
from ..checks import Array
from ..elements.basis import Basis
from ..elements.eigenmodes import Eigenmodes
from ..errors import InputError, ModelWarning, warn
from ..formats.modes.point_values import Claim, Column, quantity_named, read_point_values
from ..plates.plate import Plate, model_of
from ..threads import serial_blas
from .mode_likeness import Likeness, likeness, mostly_rigid
from .modes import DryModes
from .sampled_shapes import SampledShapes, sampled_shapes

IN_PLANE = 1e-3  # of a mode's size: with less deflection it only stretches the plate
LEAST_NEW = 0.3  # of a mode, that the others do not hold already
MOST_DISAGREEMENT = 2.5  # between given frequencies and the plate's own; hertz for rad/s makes it 6.3
ALMOST_ZERO = 0.01  # of the lowest elastic frequency: other programs give rigid modes their rounding errors
REASONS_SHOWN = 6  # in one message


@dataclass(frozen=True, eq=False)
class _Mode:
    """`column` is None for a mode that was added. `own_omega` is the frequency that the plate gives its shape."""

    column: Column | None
    vector: Array
    own_omega: float
    omega: float


def read_modes(path: str | PathLike[str], plate: Plate, omega: Any = None, *, columns: Any = None) -> DryModes:
    """Dry modes of `plate` from a VTU or CSV file of values at scattered points, in the plate's coordinates.

    A CSV file has the columns x and y, and one for each mode. A VTU file has an array for each, of deflections or of
    displacement vectors. Those that behave as modes of the plate are taken, or else those that `columns` names.
    `omega` lists their frequencies in rad/s. Without it they come from names such as "mode 1, 2.5 Hz" or a field
    `omega`, and else from the plate's own stiffness. Rigid modes that the file lacks are added, and the shapes are made
    orthogonal, lowest first. The result's `columns` says where each came from.
    """
    if not isinstance(plate, Plate):
        raise InputError(f"read_modes needs the Plate whose modes these are, not {type(plate).__name__}.")
    try:
        points, found = read_point_values(Path(path), None if columns is None else _names(columns))
        with serial_blas():
            return _modes(plate, points, found, None if omega is None else checks.series("omega", omega))
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _names(columns: Any) -> list[str]:
    names = list(columns) if np.iterable(columns) and not isinstance(columns, str) else [columns]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"columns must list names from the file, such as ['mode 1', 'mode 2'], not {columns!r:.60}.")
    return names


def _modes(plate: Plate, points: Array, columns: list[Column], omega: Array | None) -> DryModes:
    claimed = [each for each in columns if each.claim <= Claim.MODE]
    if claimed and not any(map(_bends, claimed)):
        raise InputError("None of its modes moves the plate along z. Export the plate in the x-y plane.")
    is_claimed = np.array([each in claimed and _bends(each) for each in columns])
    values = np.stack([each.values for each in columns], axis=1)
    shapes = sampled_shapes(model_of(plate), points, values, int(is_claimed.sum()))
    judged = likeness(model_of(plate), shapes, is_claimed)
    modes = _with_frequencies(_taken(columns, shapes, judged), claimed, omega)
    modes = _checked_frequencies(modes, judged.own.omega[judged.own.omega > 0].min())
    modes += _lacking(shapes.elements, judged.own, modes)
    return _orthonormal(plate, shapes.elements, judged.own, modes)


def _bends(column: Column) -> bool:
    return bool(np.abs(column.values).max() > IN_PLANE * column.size)


def _taken(columns: list[Column], shapes: SampledShapes, judged: Likeness) -> list[_Mode]:
    """In the file's order. Whatever might have been a mode, and is left out, gets a warning."""
    overlaps = shapes.vectors.T @ (shapes.elements.mass @ shapes.vectors)
    taken, doubts = list[int](), list[str]()
    for index in np.lexsort((judged.foreign.round(2), np.array([each.claim for each in columns]))):
        column, objection = columns[index], judged.objections[index]
        if not _bends(column):
            objection = "has no deflection"
        elif column.claim == Claim.CHOSEN and objection and judged.fits[index]:
            warn(f"{column.name!r} is taken as a mode, as you named it, but it {objection}.", ModelWarning)
            objection = None
        if not objection and _new_share(overlaps, taken, index) < LEAST_NEW:
            objection = "nearly repeats other modes"

        if objection and column.claim == Claim.CHOSEN:
            raise InputError(f"{column.name!r} {objection}. Check the plate's edges and supports, or leave it out.")
        if column.claim <= Claim.MODE and objection:
            doubts.append(f"{column.name!r} {objection}")
        elif column.claim > Claim.MODE and (objection or judged.is_rigid[index]):
            continue  # nothing speaks for it: on a free plate, any constant or coordinate is a rigid motion
        elif column.claim == Claim.OTHER_QUANTITY:
            doubts.append(f"{column.name!r} has a mode's shape, but is named as {quantity_named(column.name)}")
        else:
            taken.append(index)

    if not taken or (doubts and judged.is_rigid[taken].all()):
        raise _no_modes(columns, doubts)
    if doubts:
        warn(
            f"{len(doubts)} of the file's columns are left out: {_listed(doubts)}. The modes are "
            f"{_listed([repr(columns[index].name) for index in sorted(taken)])}. Name those that you want by columns=.",
            ModelWarning,
        )
    return [_Mode(columns[i], shapes.vectors[:, i], judged.omega[i], columns[i].omega) for i in sorted(taken)]


def _new_share(overlaps: Array, taken: list[int], index: int) -> float:
    shared = overlaps[taken, index]
    repeated = shared @ np.linalg.solve(overlaps[np.ix_(taken, taken)], shared) / overlaps[index, index]
    return float(np.sqrt(max(1 - repeated, 0)))


def _no_modes(columns: list[Column], doubts: list[str]) -> InputError:
    if any(each.claim == Claim.MODE for each in columns):
        remedy = "Check the plate's edges and supports, and export the signed displacement along z at all nodes"
    else:
        doubts = doubts or [f"{each.name!r} is {quantity_named(each.name)}" for each in reversed(columns)]
        remedy = "Export the signed displacement along z"
    return InputError(f"It holds no elastic mode of this plate: {_listed(doubts)}. {remedy}, or give columns=.")


def _listed(items: list[str]) -> str:
    more = f"; and {len(items) - REASONS_SHOWN} more" if len(items) > REASONS_SHOWN else ""
    return "; ".join(items[:REASONS_SHOWN]) + more


def _with_frequencies(modes: list[_Mode], claimed: list[Column], omega: Array | None) -> list[_Mode]:
    """The user's list may be of all columns that are said to be modes, of those taken, or of the elastic ones."""
    if omega is None:
        return modes
    taken, elastic = [mode.column for mode in modes], [mode.column for mode in modes if mode.own_omega > 0]
    listed = next((each for each in (list(claimed), taken, elastic) if len(each) == len(omega)), None)
    if listed is None or omega.min() < -1e-3 * omega.max():
        names = _listed([repr(each.name) for each in taken if each])
        raise InputError(f"It holds {len(modes)} modes ({names}), so omega must list as many, and none negative.")
    given = dict(zip(listed, omega.clip(0)))
    return [replace(mode, omega=given.get(mode.column, mode.omega)) for mode in modes]


def _checked_frequencies(modes: list[_Mode], lowest_elastic: float) -> list[_Mode]:
    """The plate's own stand in where none is given, and for the rounding errors of rigid modes."""
    result, odd = [], []
    for mode in modes:
        if np.isnan(mode.omega) or (mode.own_omega == 0 and mode.omega < ALMOST_ZERO * lowest_elastic):
            mode = replace(mode, omega=mode.own_omega)
        elif mode.column and not mode.omega / MOST_DISAGREEMENT < mode.own_omega < mode.omega * MOST_DISAGREEMENT:
            odd.append(f"{mode.column.name!r} has {mode.own_omega:.3g} rad/s, not {mode.omega:.3g}")
        result.append(mode)
    if odd:
        warn(
            f"The frequencies given are used, but on this plate {_listed(odd)}. omega is in rad/s, which is 2 pi times "
            "hertz; check that, and that both models have the same rigidity, mass and springs.",
            ModelWarning,
        )
    return result


def _lacking(elements: Basis, own: Eigenmodes, modes: list[_Mode]) -> list[_Mode]:
    """The plate's rigid modes and mechanisms, free or on springs, of which the file holds less than half."""
    held = own.vectors.T @ (elements.mass @ _normalised(elements, np.stack([mode.vector for mode in modes], axis=1)))
    added = []
    for kind in (own.squares == 0, (own.squares > 0) & mostly_rigid(elements, own.vectors)):
        share, mixes = np.linalg.eigh(held[kind] @ held[kind].T)
        mixes = mixes[:, share < 0.5] if (share >= 0.5).any() else np.eye(len(share))
        squares, turn = np.linalg.eigh(mixes.T * own.squares[kind] @ mixes)
        vectors = own.vectors[:, kind] @ mixes @ turn
        added += [_Mode(None, vector, omega, omega) for vector, omega in zip(vectors.T, np.sqrt(squares.clip(0)))]
    return added


def _orthonormal(plate: Plate, elements: Basis, own: Eigenmodes, modes: list[_Mode]) -> DryModes:
    """Lowest first, with the resting modes exactly unbent."""
    modes = sorted(modes, key=lambda mode: (mode.omega, mode.own_omega > 0))
    vectors, resting = np.stack([mode.vector for mode in modes], axis=1), own.vectors[:, own.squares == 0]
    count = sum(mode.omega == 0 and mode.own_omega == 0 for mode in modes)
    vectors[:, :count] = resting @ (resting.T @ (elements.mass @ vectors[:, :count]))
    shapes = elements.restricted(np.sqrt(model_of(plate).mean_mass) * _normalised(elements, vectors), count)
    omega, names = np.array([mode.omega for mode in modes]), tuple(x.column.name if x.column else None for x in modes)
    return DryModes(plate, omega, "from a file", np.full(len(omega), np.nan), shapes, names)


def _normalised(elements: Basis, vectors: Array) -> Array:
    """Orthonormal over the mass. Each loses its share of those before it."""
    triangle = np.linalg.cholesky(vectors.T @ (elements.mass @ vectors))
    return linalg.solve_triangular(triangle, vectors.T, lower=True).T
