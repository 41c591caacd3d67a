"""Whether sampled shapes behave as modes of a plate.

A mode from another program is a mix of the plate's own modes of about one frequency. Anything else spreads over many.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..elements.basis import Basis
from ..elements.eigenmodes import Eigenmodes, lowest_modes
from ..plates.model import PlateModel
from .sampled_shapes import SampledShapes

BAND = 1.25  # modes within this factor in frequency may mix when the stiffness changes by several per cent
CLUSTER = 1.01  # within this factor they are one mode, as on a square or on like tiles
MOST_MISFIT = 0.05  # between the values and any shape that the plate's edges and supports allow
MOST_FOREIGN = 0.15  # from outside the band: shells give a few per cent, a long edge held wrongly 0.2, a magnitude 0.5
SURELY_A_MODE = 0.01  # this close to a mode, it is one whatever else it is: roll is also the slope of twist


@dataclass(frozen=True, eq=False)
class Likeness:
    """By shape: the plate's frequency for it, the part of it that is `foreign` to that, and why it is no mode.

    `own` are the plate's modes, of unit modal mass.
    """

    own: Eigenmodes
    omega: Array
    foreign: Array
    fits: Array
    is_rigid: Array
    objections: list[str | None]


class _Gaps(NamedTuple):
    """The part of the values that each account of them leaves unexplained."""

    fit: Array  # as any shape of the plate
    band: Array  # as a mix of modes of about one frequency
    mode: Array  # as one mode
    magnitude: Array  # as the magnitude of one
    slope: Array  # as the slope of one, or of another column


def likeness(model: PlateModel, shapes: SampledShapes, is_claimed: Array) -> Likeness:
    """Enough of the plate's modes are found to judge the shapes that are claimed to be modes."""
    misfit = np.linalg.norm(shapes.at_points(shapes.vectors) - shapes.values, axis=0)
    fits = misfit <= MOST_MISFIT
    own = _own_modes(model, shapes, is_claimed & fits)
    amplitudes = own.vectors.T @ (shapes.elements.mass @ shapes.vectors)
    in_band, in_cluster = (amplitudes * _strongest(own.omega, amplitudes**2, width) for width in (BAND, CLUSTER))
    omega = np.sqrt(own.omega**2 @ in_band**2 / np.maximum((in_band**2).sum(axis=0), 1e-300))

    own_values, sources = shapes.at_points(own.vectors), np.c_[own.vectors, shapes.vectors]
    slopes = shapes.at_points(sources[:, ~mostly_rigid(shapes.elements, sources)], 1)  # that of pitch is heave
    to_cluster = np.linalg.norm(own_values @ in_cluster - shapes.values, axis=0)
    gaps = _Gaps(
        fit=misfit,
        band=np.linalg.norm(own_values @ in_band - shapes.values, axis=0),
        mode=np.minimum(to_cluster, _gap_to_nearest(shapes.values, own_values[:, None])),
        magnitude=_gap_to_nearest(shapes.values, np.abs(own_values)[:, None]),
        slope=_gap_to_nearest(shapes.values, slopes),
    )
    objections = [_objection(_Gaps(*each)) for each in zip(*gaps)]
    return Likeness(own, omega, gaps.band, fits, mostly_rigid(shapes.elements, shapes.vectors), objections)


def mostly_rigid(elements: Basis, vectors: Array) -> Array:
    """Whether over half of each shape's kinetic energy is in motions that bend no piece of the plate."""
    count, inertia = elements.shapes.unbent_count, elements.mass @ vectors
    rigid = inertia[:count] * np.linalg.solve(elements.mass[:count, :count].toarray(), inertia[:count])
    return rigid.sum(axis=0) > (vectors * inertia).sum(axis=0) / 2


def _objection(gaps: _Gaps) -> str | None:
    if gaps.mode > SURELY_A_MODE and gaps.magnitude < min(gaps.mode / 2, MOST_FOREIGN):
        return "is a magnitude, without the mode's signs"
    if gaps.band > SURELY_A_MODE and 2 * gaps.slope < np.minimum(gaps.band, MOST_FOREIGN):
        return "is a rotation, the slope of a mode"
    if not gaps.fit <= MOST_MISFIT:
        return f"is {gaps.fit:.0%} from any shape that this plate can take"
    if not gaps.band <= MOST_FOREIGN:
        return f"is {min(gaps.band, 1):.0%} from any mode of this plate"
    return None


def _own_modes(model: PlateModel, shapes: SampledShapes, is_judged: Array) -> Eigenmodes:
    """Up to beyond the band of each judged shape, or as far as the points and the mesh can show them."""
    elements, vectors = shapes.elements, shapes.vectors[:, is_judged]
    inertia, unbent = elements.mass @ vectors, elements.shapes.unbent_count
    count, most = unbent + int(BAND * is_judged.sum()) + 5, min(len(shapes.points), len(elements)) // 2
    while True:
        found = lowest_modes(model, elements, count)
        own = Eigenmodes(found.squares, found.vectors / np.sqrt(model.mean_mass))
        shares = (own.vectors.T @ inertia) ** 2 / (vectors * inertia).sum(axis=0)
        beyond = 1 - shares.sum(axis=0)
        shares[-1] += beyond
        is_cut_off = _strongest(own.omega, shares, BAND)[-1] & (beyond > SURELY_A_MODE**2)
        if count >= most or not is_cut_off.any():
            return own
        count = min(2 * count, most)


def _strongest(omega: Array, shares: Array, width: float) -> Array:
    """(mode, shape): whether the mode is in the band of that width that holds most of the shape."""
    are_close = (omega[:, None] <= width * omega) & (omega <= width * omega[:, None])
    return are_close[:, (are_close @ shares).argmax(axis=0)]


def _gap_to_nearest(values: Array, fields: Array) -> Array:
    """From each column of norm 1 to the nearest of the fields (point, component, field), with components mixed."""
    spans = np.linalg.qr(fields.transpose(2, 0, 1))[0]
    return np.sqrt(np.maximum(1 - ((spans.swapaxes(1, 2) @ values) ** 2).sum(axis=1).max(axis=0), 0))
