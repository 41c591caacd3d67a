"""Matrices times columns that may be complex."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Array


def by_parts(function: Callable[[Array], Array], columns: Array) -> Array:
    """A real linear map of columns that may be complex, without a complex copy of its matrix."""
    if not np.iscomplexobj(columns):
        return function(columns)
    parts = np.ascontiguousarray(function(np.ascontiguousarray(columns).view(columns.real.dtype)))
    return parts.view(np.result_type(parts, np.complex64))


def real_times(matrix: Any, columns: Array) -> Array:
    """A dense or sparse matrix times columns, without making the matrix complex if only they are."""
    return matrix @ columns if np.iscomplexobj(matrix) else by_parts(matrix.__matmul__, columns)
