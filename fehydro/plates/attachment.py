"""Moorings, supports, connectors, power take-off and added masses."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..errors import InputError

AMOUNTS = ("stiffness", "damping", "mass", "rotational_stiffness", "rotational_damping")
SLACK = 1e-3  # of the entries of a matrix, which a mooring program finds by differences


@dataclass(frozen=True)
class Attachment:
    """Springs, dampers and mass `at` a point (x, y), or along a named edge or line.

    A `stiffness` or `damping` that is one number is vertical. On a plate with a draft it may also be (x, y, z), or a
    symmetric 3 x 3 matrix, and acts at the mid-surface. The mass then moves in all three directions.

    At a point the units are N/m, N s/m and kg; along a line they are per metre of it. With `to`, a second point of
    the plate, it is a connector, which acts on the difference between the two deflections. `stiffness=inf` is an
    exact support or pin. `rotational_stiffness` (N m/rad) and `rotational_damping` (N m s/rad), per metre, resist
    turning about a line, and on a hinge the jump in slope.

    With a `count`, it is that many attachments at points, evenly spread over each side of the named edge. If `to` names
    an edge too, they are connectors straight across the water to it. With `to_plate`, the point `to` is on the plate
    of that number in the list that is solved.

    A crack has two free edges, and an attachment along it acts in full on each: 10 N/m per metre along 8 m is 160 N/m
    in all, and nothing joins the two sides. So it is where tiles touch, if the name covers both edges. Along a hinge
    or any other line it acts once, which gives 80 N/m.

    Whatever is attached on a hinge itself is carried half by each side. A point on a crack is refused, and one where
    tiles touch is on the first of them, with a warning.
    """

    at: Any
    stiffness: Any = 0.0
    damping: Any = 0.0
    mass: float = 0.0
    rotational_stiffness: float = 0.0
    _: KW_ONLY
    to: Any = None
    rotational_damping: float = 0.0
    count: int | None = None
    to_plate: int | None = None

    def __post_init__(self) -> None:
        for name in AMOUNTS:
            value = getattr(self, name)
            if (
                name in ("stiffness", "damping")
                and isinstance(value, list | tuple | np.ndarray)
                and np.size(np.array(value, object)) != 1
            ):
                object.__setattr__(self, name, _in_three_directions(name, value))
            elif not (name == "stiffness" and isinstance(value, float) and value == math.inf):
                object.__setattr__(self, name, checks.positive(f"An attachment's {name}", value, allow_zero=True))
        if self.to_plate is not None:
            object.__setattr__(self, "to_plate", checks.whole("to_plate", self.to_plate, 0))
            if self.to is None or isinstance(self.at, str):
                raise InputError("A connector to another plate joins two points. Give `at` and `to` as (x, y).")
        is_at_points = self.count is not None or not isinstance(self.at, str)
        if is_at_points and (self.rotational_stiffness or self.rotational_damping):
            raise InputError("A thin plate cannot carry a rotational spring at a point. Name an edge instead.")
        if self.count is not None:
            object.__setattr__(self, "count", checks.whole("An attachment's count", self.count))
            if not isinstance(self.at, str) or not isinstance(self.to, str | None):
                raise InputError("A count spreads attachments over named edges. Give `at`, and any `to`, as names.")
        elif isinstance(self.at, str) and self.to is not None:
            raise InputError(
                f"A connector joins two points, and {self.at!r} is a line. Give `at` as (x, y), or give a count."
            )
        if isinstance(self.at, str):
            return
        object.__setattr__(self, "at", tuple(checks.point("An attachment's place", self.at).tolist()))
        if self.to is not None:
            object.__setattr__(self, "to", tuple(checks.point("A connector's other end", self.to).tolist()))
            if self.to == self.at:
                raise InputError(f"Both ends of a connector are at {checks.place(self.at)}. Move them apart.")


def as_matrix(amount: Any) -> Array:
    """A stiffness or a damping as 3 x 3."""
    given = np.array(amount, float)
    return given if given.ndim == 2 else np.diag(given if given.ndim else [0, 0, given])


def vertical_part(attachment: Attachment) -> Attachment:
    amounts = {name: getattr(attachment, name) for name in ("stiffness", "damping")}
    parts: dict[str, Any] = {
        name: float(as_matrix(each)[2, 2]) for name, each in amounts.items() if isinstance(each, tuple)
    }
    return replace(attachment, **parts) if parts else attachment


def _in_three_directions(name: str, value: Any) -> tuple[Any, ...]:
    try:
        given = np.array(value, float)
    except (TypeError, ValueError):
        given = np.zeros(0)
    if given.shape not in ((3,), (3, 3)) or np.isnan(given).any():
        raise InputError(
            f"An attachment's {name} is a number, (x, y, z) or a 3 x 3 matrix, not {value!r:.60}. Of a mooring's "
            "6 x 6 matrix, give each line's own 3 x 3 at its fairlead."
        )
    matrix = as_matrix(given)
    is_rigid = (matrix.diagonal() == np.inf) & (name == "stiffness")
    finite = np.where(np.diag(is_rigid), 0, matrix)
    if not np.isfinite(finite).all() or finite[is_rigid].any():
        raise InputError("Only a stiffness may be inf, on the diagonal, and the rest of its row must then be zero.")
    scales = np.sqrt(np.abs(finite.diagonal()) + SLACK**2 * np.abs(finite).max() + 1e-300)
    scaled = finite / np.outer(scales, scales)
    if np.abs(scaled - scaled.T).max() > SLACK:
        raise InputError(f"An attachment's {name} must be a symmetric matrix. Give (K + K.T) / 2, if you mean that.")
    if (finite.diagonal() < 0).any() or np.linalg.eigvalsh(scaled).min() < -SLACK:
        raise InputError(f"An attachment's {name} is negative in some direction: {value!r:.80}. Check its signs.")
    return tuple(given.tolist()) if given.ndim == 1 else tuple(map(tuple, ((given + given.T) / 2).tolist()))
