"""Dry modes, and the small protocol through which modes from anywhere reach the water."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import Any, Protocol, runtime_checkable

import numpy as np

from .. import checks
from ..checks import Array
from ..geometry.meshing import remeshed
from ..geometry.writing import write_cells
from ..saving import replacing
from .basis import Basis
from .plate import Plate, model_of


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


@dataclass(frozen=True, eq=False)
class FoundModes:
    """What a method gives: each omega^2 with its error, and what limits that, for a warning.

    `shapes` is a basis, or a function that takes points about the plate's origin to (point, mode).
    """

    squares: Array
    shapes: Basis | Callable[[Array], Array]
    errors: Array
    obstacle: str


@dataclass(frozen=True, eq=False, repr=False)
class DryModes:
    """Frequencies `omega` in rad/s, and shapes whose mass-weighted square integrates to 1.

    `error_estimate` is the relative error of each frequency, and NaN where none was estimated.
    """

    plate: Plate
    omega: Array
    method: str
    error_estimate: Array
    _source: Basis | Callable[[Array], Array]

    def shapes(self, points: Any) -> Array:
        """The deflection of each mode at points (..., 2), as (mode, ...). NaN off the plate."""
        points = checks.coordinates("points", points)
        local = points.reshape(-1, 2) - model_of(self.plate).origin
        values = self._source.shapes.at(local) if isinstance(self._source, Basis) else self._source(local)
        return values.T.reshape(-1, *points.shape[:-1])

    def to_vtu(self, path: str | PathLike[str]) -> None:
        """Write the shapes for ParaView, on a mesh fine enough to show them."""
        domain = model_of(self.plate).domain
        mesh = remeshed(domain, np.sqrt(self.plate.mesh.area / (2000 + 40 * len(self))), 1e-6 * domain.extent)
        points = mesh.points + model_of(self.plate).origin
        shapes = {f"mode_{index}": shape for index, shape in enumerate(self.shapes(points))}
        write_cells(path, "vtu", points, [("triangle", mesh.triangles)], point_data=shapes)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write the frequencies and their error estimates."""
        with replacing(path) as temporary:
            table = np.c_[np.arange(len(self)), self.omega, self.error_estimate]
            np.savetxt(temporary, table, "%.12g", ",", header="mode,omega,error_estimate", comments="")

    def __len__(self) -> int:
        return len(self.omega)

    def __repr__(self) -> str:
        lines = [f"{len(self)} dry modes ({self.method})", "mode  omega (rad/s)  period (s)     error"]
        for index, (omega, error) in enumerate(zip(self.omega, self.error_estimate)):
            period = f"{2 * np.pi / omega:.5g}" if omega else "rigid"
            lines.append(f"{index:4d} {omega:14.7g} {period:>11} {'-' if np.isnan(error) else f'{error:.0e}':>9}")
        return "\n".join(lines)


def own_basis(modes: Modes) -> Basis | None:
    """The finite elements that hold the shapes, if they are ours."""
    return modes._source if isinstance(modes, DryModes) and isinstance(modes._source, Basis) else None
