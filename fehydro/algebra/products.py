"""Matrices times columns that may be complex."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..threads import cached_property


def by_parts(function: Callable[[Array], Array], columns: Array) -> Array:
    """A real linear map of columns that may be complex, without a complex copy of its matrix."""
    if not np.iscomplexobj(columns):
        return function(columns)
    parts = np.ascontiguousarray(function(np.ascontiguousarray(columns).view(columns.real.dtype)))
    return parts.view(np.result_type(parts, np.complex64))


def real_times(matrix: Any, columns: Array) -> Array:
    """A dense or sparse matrix times columns, without making the matrix complex if only they are."""
    is_complex = getattr(matrix, "dtype", np.dtype(float)).kind == "c"
    return matrix @ columns if is_complex else by_parts(matrix.__matmul__, columns)


@dataclass(frozen=True, eq=False)
class Product:
    """Of two real matrices, which is never multiplied out."""

    first: Any
    second: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.shape[0], self.second.shape[1]

    def __matmul__(self, columns: Array) -> Array:
        return self.first @ (self.second @ columns)

    @cached_property
    def T(self) -> "Product":
        return Product(self.second.T, self.first.T)
