"""Dry modes, and the small protocol through which modes from anywhere reach the water."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import Any, Protocol, runtime_checkable

import numpy as np

from .. import checks
from ..checks import Array
from ..elements.basis import Basis
from ..geometry.writing import write_cells
from ..meshing.remeshing import remeshed
from ..plates.conditions import CRACKED
from ..plates.plate import Plate, model_of
from ..saving import replacing
from ..triangles.topology import components, following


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
    """Frequencies `omega` in rad/s, and shapes whose square, weighted by the mass over its mean, integrates to 1.

    `error_estimate` is the relative error of each frequency, and NaN where none was estimated. For modes from a
    file, `columns` names the column of each, with None for a rigid mode that was added.
    """

    plate: Plate
    omega: Array
    method: str
    error_estimate: Array
    _source: Basis | Callable[[Array], Array]
    columns: tuple[str | None, ...] = ()

    def shapes(self, points: Any) -> Array:
        """The deflection of each mode at points (..., 2), as (mode, ...). NaN off the plate."""
        points = checks.coordinates("points", points)
        local = points.reshape(-1, 2) - model_of(self.plate).origin
        values = self._source.shapes.at(local) if isinstance(self._source, Basis) else self._source(local)
        return values.T.reshape(-1, *points.shape[:-1])

    def to_vtu(self, path: str | PathLike[str]) -> None:
        """Write the shapes and the field `omega`, for ParaView and `read_modes`. Each side of a crack has its nodes."""
        model = model_of(self.plate)
        mesh = remeshed(model.domain, np.sqrt(model.area / (2000 + 40 * len(self))), 1e-6 * model.domain.extent)
        joined = np.flatnonzero((mesh.twin >= 0) & (model.conditions_on(mesh) != CRACKED))
        node = components(mesh.triangles.size, joined, following(mesh.twin[joined]))
        corner = np.unique(node, return_index=True)[1]
        points = mesh.points[mesh.triangles.ravel()[corner]]
        values = self._beside(points, mesh.cells.centroids[corner // 3])
        shapes = {f"mode_{index}": shape for index, shape in enumerate(values.T)}
        with replacing(path) as temporary:
            write_cells(temporary, "vtu", points + model.origin, [("triangle", node.reshape(-1, 3))], point_data=shapes)
            temporary.write_bytes(temporary.read_bytes().replace(b"<Piece", _field("omega", self.omega) + b"<Piece", 1))

    def _beside(self, points: Array, inner: Array) -> Array:
        """(point, mode) about the plate's origin. On a crack, of the side on which the `inner` point lies."""
        if not isinstance(self._source, Basis):
            return self._source(points)
        shapes = self._source.shapes
        cell = shapes.space.cells.nearest(points + 1e-3 * (inner - points))
        return shapes.space.sample(points[:, None], cell) @ shapes.expand

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write the frequencies and their error estimates."""
        with replacing(path) as temporary:
            table = np.c_[np.arange(len(self)), self.omega, self.error_estimate]
            np.savetxt(temporary, table, "%.12g", ",", header="mode,omega,error_estimate", comments="")

    def __len__(self) -> int:
        return len(self.omega)

    def __repr__(self) -> str:
        lines = [f"{len(self)} dry modes ({self.method})", "mode  omega (rad/s)  period (s)  relative error"]
        for index, (omega, error) in enumerate(zip(self.omega, self.error_estimate)):
            period = f"{2 * np.pi / omega:.5g}" if omega else "rigid"
            lines.append(f"{index:4d} {omega:14.7g} {period:>11} {'-' if np.isnan(error) else f'{error:.0e}':>15}")
        if self.columns:
            sources = ["column", *(name or "(added)" for name in self.columns)]
            lines[1:] = [f"{line}  {source}" for line, source in zip(lines[1:], sources)]
        return "\n".join(lines)


def _field(name: str, values: Array) -> bytes:
    """VTK's element for numbers that belong to the whole grid, which meshio reads but does not write."""
    attributes = f'type="Float64" Name="{name}" NumberOfTuples="{len(values)}" format="ascii"'
    return f"<FieldData><DataArray {attributes}>{' '.join(map(str, values))}</DataArray></FieldData>\n".encode()


def own_basis(modes: Modes) -> Basis | None:
    """The finite elements that hold the shapes, if they are ours."""
    return modes._source if isinstance(modes, DryModes) and isinstance(modes._source, Basis) else None
