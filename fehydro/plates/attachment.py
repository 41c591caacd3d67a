"""Moorings, supports, connectors, power take-off and added masses."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .. import checks
from ..errors import InputError

AMOUNTS = ("stiffness", "damping", "mass", "rotational_stiffness", "rotational_damping")


@dataclass(frozen=True)
class Attachment:
    """Vertical springs, dampers and mass `at` a point (x, y), or along a named edge or line.

    At a point the units are N/m, N s/m and kg; along a line they are per metre of it. With `to`, a second point of
    the plate, it is a connector, which acts on the difference between the two deflections. `stiffness=inf` is an
    exact support or pin. `rotational_stiffness` (N m/rad) and `rotational_damping` (N m s/rad), per metre, resist
    turning about a line, and on a hinge the jump in slope.

    A crack has two free edges, and an attachment along it acts in full on each: 10 N/m per metre along 8 m is 160 N/m
    in all, and nothing joins the two sides. So it is where tiles touch, if the name covers both edges. Along a hinge
    or any other line it acts once, which gives 80 N/m.

    Whatever is attached on a hinge itself is carried half by each side. A point on a crack is refused, and one where
    tiles touch is on the first of them, with a warning.
    """

    at: Any
    stiffness: float = 0.0
    damping: float = 0.0
    mass: float = 0.0
    rotational_stiffness: float = 0.0
    _: KW_ONLY
    to: Any = None
    rotational_damping: float = 0.0

    def __post_init__(self) -> None:
        for name in AMOUNTS:
            value = getattr(self, name)
            if not (name == "stiffness" and isinstance(value, float) and value == math.inf):
                object.__setattr__(self, name, checks.positive(f"An attachment's {name}", value, allow_zero=True))
        if isinstance(self.at, str):
            if self.to is not None:
                raise InputError(f"A connector joins two points, and {self.at!r} is a line. Give `at` as (x, y).")
            return
        object.__setattr__(self, "at", tuple(checks.point("An attachment's place", self.at).tolist()))
        if self.rotational_stiffness or self.rotational_damping:
            raise InputError("A thin plate cannot carry a rotational spring at a point. Name an edge instead.")
        if self.to is not None:
            object.__setattr__(self, "to", tuple(checks.point("A connector's other end", self.to).tolist()))
            if self.to == self.at:
                raise InputError(f"Both ends of a connector are at {checks.place(self.at)}. Move them apart.")
