"""Moorings, power take-off and added masses."""

from dataclasses import dataclass, fields
from typing import Any

from .. import checks
from ..errors import InputError


@dataclass(frozen=True)
class Attachment:
    """Vertical springs, dampers and mass `at` a point (x, y), or along a named edge.

    At a point the units are N/m, N s/m and kg; along an edge they are per metre of it. `rotational_stiffness`, in
    N m/rad per metre, resists turning about an edge.
    """

    at: Any
    stiffness: float = 0.0
    damping: float = 0.0
    mass: float = 0.0
    rotational_stiffness: float = 0.0

    def __post_init__(self) -> None:
        for item in fields(self)[1:]:
            value = checks.positive(f"An attachment's {item.name}", getattr(self, item.name), allow_zero=True)
            object.__setattr__(self, item.name, value)
        if not isinstance(self.at, str):
            object.__setattr__(self, "at", tuple(checks.point("An attachment's place", self.at).tolist()))
            if self.rotational_stiffness:
                raise InputError("A thin plate cannot carry a rotational spring at a point. Name an edge instead.")
