"""How a map's grid lies on the Earth: turned from north, stretched, sheared or mirrored."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array

LARGEST_DISTORTION = 0.01  # of a length in any direction
LARGEST_TURN = 3.0  # degrees from north, which a UTM grid stays within in its own zone


@dataclass(frozen=True, eq=False)
class Grid:
    """At one place. The columns of `axes` are the metres east and north of a metre along x, and of one along y."""

    name: str
    axes: Array

    @staticmethod
    def at(crs: Any, point: Array) -> "Grid | None":
        """None where the projection `crs` does not reach."""
        degrees = to_degrees(crs)(point + np.array([(0, 0), (1, 0), (0, 1)]) / unit_of(crs))
        if not np.isfinite(degrees).all():
            return None
        return Grid(crs.name, east_and_north(degrees[0])(degrees[1:]).T)

    @property
    def turn(self) -> float:
        """Degrees anticlockwise from east to x, and from north to y; their mean, if the grid is sheared."""
        (a, b), (c, d) = self.axes
        return float(np.degrees(np.arctan2(c - b, a + d)))

    @property
    def stretches(self) -> Array:
        """The least and the greatest ratio of a length on the map to that on the Earth."""
        return 1 / np.linalg.svd(self.axes, compute_uv=False)

    @property
    def is_mirrored(self) -> bool:
        return bool(np.linalg.det(self.axes) < 0)

    @property
    def is_true_to_scale(self) -> bool:
        return bool(np.abs(self.stretches - 1).max() <= LARGEST_DISTORTION)

    @property
    def fault(self) -> str | None:
        """Why its x and y are not east and north, whatever their unit."""
        (a, b), (c, d) = self.axes
        least, greatest = self.stretches
        if self.is_mirrored:
            angle = np.degrees(np.arctan2(c, a))
            return (
                f"The grid of {self.name} is a mirror image, and its x is {angle:.1f} degrees anticlockwise from east."
            )
        if greatest / least > (1 + LARGEST_DISTORTION) / (1 - LARGEST_DISTORTION):
            return (
                f"The grid of {self.name} distorts shapes here: it stretches lengths by {least:.3f} to {greatest:.3f}. "
                f"Its x is {np.degrees(np.arctan2(c, a)):.1f} degrees anticlockwise from east, and its y "
                f"{np.degrees(np.arctan2(-b, d)):.1f} from north."
            )
        if abs(self.turn) > LARGEST_TURN:
            return (
                f"The grid of {self.name} is turned here: its x is {abs(self.turn):.1f} degrees "
                f"{'anticlockwise' if self.turn > 0 else 'clockwise'} from east, so a sea that is given by compass "
                "bearings meets the plate that far off."
            )
        return None


def horizontal(crs: Any) -> Any:
    """Without heights, and without the shift to another datum, which moves an outline but does not change it."""
    while crs.is_bound or crs.is_compound:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    return crs


def unit_of(crs: Any) -> float:
    """In metres, or in radians."""
    return float(crs.axis_info[0].unit_conversion_factor)


def to_degrees(crs: Any) -> Callable[[Array], Array]:
    """To longitude and latitude on the system's own datum, which needs no grid file and so no download."""
    import pyproj

    base = crs
    while base.source_crs is not None:  # of a projection, or of a rotated pole
        base = base.source_crs
    factor = round(float(np.degrees(unit_of(base))), 12)
    if base is crs:
        return lambda points: points * factor
    inverse = pyproj.Transformer.from_crs(crs, base, always_xy=True).transform
    return lambda points: np.transpose(inverse(points[:, 0], points[:, 1])) * factor


def east_and_north(origin: Array) -> Callable[[Array], Array]:
    """From degrees to metres, by the azimuthal equidistant projection."""
    import pyproj

    def project(degrees: Array) -> Array:
        bearing, _, distance = pyproj.Geod(ellps="WGS84").inv(*np.broadcast_to(origin, degrees.shape).T, *degrees.T)
        return np.c_[distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing))]

    return project
