"""Solutions as named arrays and back, without pickle. Checkpoints and saved responses both use this.

A name is the path of fields that leads to an array, joined by dots. Under the name `<path>.type` is what the thing
at that path is, unless it is an array. These names and fields are part of the saved format.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..checks import Array
from ..geometry.cells import Cells
from ..geometry.curves import Arc, Line, Spline
from ..geometry.mesh_geometry import MeshGeometry
from ..geometry.triangulation import Triangulation
from ..hydrodynamics.panels import PanelSet
from ..structure.basis import OuterProduct, Shapes
from ..structure.elements import Space
from ..structure.sections import Sections
from .band_solution import BandPlate, BandSolution
from .circuit_results import CircuitResults
from .interpolation import Interpolant

OF_GEOMETRY = Arc, Cells, Line, MeshGeometry, Spline, Triangulation
OF_BANDS = BandPlate, BandSolution, CircuitResults, Interpolant, OuterProduct, PanelSet, Sections, Shapes, Space


def packed(value: Any, path: str = "the") -> dict[str, Array]:
    """`value` is an array, a number, a text, None, a sparse matrix, a dataclass, or a tuple or dict of such."""
    if is_dataclass(value):
        kind, parts = type(value).__name__, {each.name: getattr(value, each.name) for each in fields(value)}
    elif sparse.issparse(value):
        kind, value = "sparse", sparse.csr_array(value)
        parts = {"data": value.data, "indices": value.indices, "indptr": value.indptr, "shape": np.array(value.shape)}
    elif isinstance(value, tuple) and value and all(isinstance(each, Line) for each in value):  # there may be thousands
        kind, parts = "lines", {"ends": np.array([(each.start, each.end) for each in value])}
    elif isinstance(value, tuple | list):
        kind, parts = f"tuple {len(value)}", dict(enumerate(value))  # type: ignore[arg-type]
    elif isinstance(value, dict):
        kind, parts = " ".join(["dict", *value]), value
    elif value is None:
        kind, parts = "none", {}
    else:
        return {path: np.asarray(value)}
    found = (packed(part, f"{path}.{name}") for name, part in parts.items())
    return {f"{path}.type": np.asarray(kind)} | {name: array for each in found for name, array in each.items()}


def unpacked(arrays: Mapping[str, Array], more: tuple[type, ...] = (), path: str = "the") -> Any:
    """No dataclass is built but those of geometry and bands, and any `more`."""
    if path in arrays:
        return arrays[path] if arrays[path].ndim else arrays[path].item()
    kind, *details = str(arrays[f"{path}.type"]).split()

    def part(name: object) -> Any:
        return unpacked(arrays, more, f"{path}.{name}")

    if kind == "sparse":
        return sparse.csr_array((part("data"), part("indices"), part("indptr")), tuple(part("shape")))
    if kind == "lines":
        return tuple(Line(*ends) for ends in part("ends"))
    if kind == "tuple":
        return tuple(map(part, range(int(details[0]))))
    if kind == "dict":
        return {name: part(name) for name in details}
    if kind == "none":
        return None
    record = {each.__name__: each for each in (*OF_GEOMETRY, *OF_BANDS, *more)}[kind]
    return record(*(part(each.name) for each in fields(record)))
