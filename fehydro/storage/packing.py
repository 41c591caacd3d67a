"""Records as named arrays and back, without pickle. Checkpoints and saved responses both use this.

A name is the path of parts that leads to an array, joined by dots. Under the name `<path>.type` is what the thing at
that path is, unless it is an array. schema.py lists the records and their parts.
"""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..checks import Array
from ..triangles.curves import Line
from .schema import as_record, fields_of, from_record

Describe = Callable[[Any], tuple[str, dict[str, Any]]]  # from a dataclass to its kind and its named parts


def packed(value: Any, describe: Describe = as_record, path: str = "the") -> dict[str, Array]:
    """`value` is an array, a number, a text, None, a sparse matrix, a record, or a tuple or dict of such."""
    if is_dataclass(value):
        kind, parts = describe(value)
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
    found = (packed(part, describe, f"{path}.{name}") for name, part in parts.items())
    return {f"{path}.type": np.asarray(kind)} | {name: array for each in found for name, array in each.items()}


def unpacked(arrays: Mapping[str, Array], path: str = "the") -> Any:
    """No dataclass is built but those of the schema."""
    if path in arrays:
        return arrays[path] if arrays[path].ndim else arrays[path].item()
    kind, *details = str(arrays[f"{path}.type"]).split()

    def part(name: object) -> Any:
        return unpacked(arrays, f"{path}.{name}")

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
    stored = (name for name in fields_of(kind) if f"{path}.{name}" in arrays or f"{path}.{name}.type" in arrays)
    return from_record(kind, {name: part(name) for name in stored})
