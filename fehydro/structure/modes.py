"""Dry modes, and the small protocol through which modes from anywhere reach the water."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from .. import checks
from ..checks import Array
from .basis import Basis
from .plate import Plate


@runtime_checkable
class Modes(Protocol):
    """What `solve` and `compare_modes` ask of dry modes. The shapes must be orthogonal, and may have any scale."""

    @property
    def plate(self) -> Plate: ...

    @property
    def omega(self) -> Array: ...

    def shapes(self, points: Any) -> Array:
        """(mode, point) for points (point, 2)."""
        ...


@dataclass(frozen=True, eq=False, repr=False)
class DryModes:
    """Frequencies `omega` in rad/s, and shapes whose mass-weighted square integrates to 1.

    `error_estimate` is the relative error of each frequency, and NaN where none was estimated.
    """

    plate: Plate
    omega: Array
    method: str
    error_estimate: Array
    _source: Basis | Callable[[Array], Array]  # of points about the plate's origin, giving (point, mode)

    def shapes(self, points: Any) -> Array:
        """The deflection of each mode at points (..., 2), as (mode, ...). NaN off the plate."""
        points = checks.coordinates("points", points)
        local = points.reshape(-1, 2) - self.plate._origin
        values = self._source.evaluate(local)[:, 0] if isinstance(self._source, Basis) else self._source(local)
        return values.T.reshape(-1, *points.shape[:-1])

    def __len__(self) -> int:
        return len(self.omega)

    def __repr__(self) -> str:
        lines = [f"{len(self)} dry modes ({self.method})", "mode  omega (rad/s)  period (s)     error"]
        for index, (omega, error) in enumerate(zip(self.omega, self.error_estimate)):
            period = f"{2 * np.pi / omega:.5g}" if omega else "rigid"
            lines.append(f"{index:4d} {omega:14.7g} {period:>11} {'-' if np.isnan(error) else f'{error:.0e}':>9}")
        return "\n".join(lines)
