"""Tell the modulus of a field from its square, as only the square has a mean in a sea.

xarray gives abs(field) and abs(field) ** 2 the same name and attributes, so only their values differ. A field
therefore carries a sample of its own moduli. That lies in the encoding of its `period` coordinate, which passes through
arithmetic and selection, and is neither shown nor saved.
"""

from typing import TypeVar

import numpy as np
import xarray as xr

from ..checks import Array

MOST_VALUES = 20_000  # in the sample, at each end of the frequencies
KEY = "fehydro_moduli"

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)


def with_sample(field: Labelled, values: Array) -> Labelled:
    """For what grows in proportion to the wave. The first axis of its `values` is over frequencies."""
    ends = np.r_[values[0].ravel()[:MOST_VALUES], values[-1].ravel()[:MOST_VALUES]]
    period = field["period"].variable.copy(deep=False)
    period.encoding = {KEY: np.abs(np.r_[np.abs(ends), ends.real, ends.imag])}
    return field.assign_coords(period=period)


def is_from_a_field(quantity: xr.DataArray) -> bool:
    return "period" in quantity.coords and KEY in quantity["period"].encoding


def is_amplitude(quantity: xr.DataArray) -> bool:
    """Whether it holds the modulus, or the real or imaginary part, of the field that it was made from."""
    if not is_from_a_field(quantity):
        return False
    ends = np.abs(quantity.isel(omega=[0, -1]).values.ravel())
    ends = ends[np.isfinite(ends) & (np.abs(ends - np.round(ends)) > 1e-9)]  # 0 and 1 are their own squares
    return bool(np.isin(ends, quantity["period"].encoding[KEY]).any())
