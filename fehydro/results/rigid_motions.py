"""The dataset of rigid motions."""

from typing import Any

import xarray as xr


class RigidMotions(xr.Dataset):
    """A dataset whose `.roll` is the motion, as `.pitch` is. xarray's method of that name would hide it."""

    __slots__ = ()

    @property
    def roll(self) -> Any:  # type: ignore[override]
        """The rotation about x. `xarray.Dataset.roll(motions, ...)` is the method."""
        return self["roll"] if "roll" in self else super().roll
