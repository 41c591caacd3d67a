"""From a file's own coordinates to metres: units, map projections, and longitude and latitude."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..geometry.drawing import Feature, joined

LARGEST_DISTORTION = 0.01  # of lengths, above which a declared projection is replaced by a local one
SAME_PLACE = 1.0  # degrees: what is selected from a file that spans no more shares the whole file's origin


@dataclass(frozen=True, eq=False)
class Drawing:
    """`crs` and `unit` are what the file declares, and GeoJSON `implies_degrees`. A `unit_fault` asks for a scale.

    Curves are in the file's units. They occur only where there can be no degrees.
    """

    features: Sequence[Feature]
    crs: Any = None
    unit: float | None = None
    implies_degrees: bool = False
    unit_fault: str | None = None

    def in_metres(self, chosen: Sequence[Feature], scale: float | None, geographic: bool | None) -> list[Feature]:
        """Those of its features, with polygons that share an edge joined."""
        points = checks.coordinates("The coordinates", np.concatenate([each.points for each in chosen]))
        crs = self._system(points, scale, geographic)
        if crs is None:
            if self.unit_fault and scale is None:
                raise InputError(f"{self.unit_fault} Pass scale, in metres per unit.")
            factor = scale or self.unit or 1.0
            return [each.scaled(factor) for each in joined(chosen)]
        if not crs.is_geographic and (scale is not None or _is_true_to_scale(crs, points)):
            return [each.scaled(scale or crs.axis_info[0].unit_conversion_factor) for each in joined(chosen)]
        if scale is not None:
            raise InputError(
                "It holds longitude and latitude, which take no scale. Leave it out, or pass geographic=False."
            )
        return self._projected(chosen, _to_degrees(crs))

    def _system(self, points: Array, scale: float | None, geographic: bool | None) -> Any:
        name = self.crs
        if geographic is not None:
            name = "EPSG:4326" if geographic else None
        elif (
            name is None and scale is None and self.unit is None and len(points) and (np.abs(points) <= (360, 90)).all()
        ):
            span = max(min(np.ptp(points[:, 0]), np.ptp(points[:, 0] % 360)), np.ptp(points[:, 1]))
            like_degrees = span < 0.9 and np.abs(points).max() > 15 * span
            if like_degrees != self.implies_degrees:
                raise InputError(
                    "Its coordinates may be longitude and latitude, or metres. Pass geographic=True to project "
                    "degrees, or scale=1 for metres."
                )
            name = "EPSG:4326" if like_degrees else None
        if name is None:
            return None
        import pyproj

        try:
            return pyproj.CRS.from_user_input(name)
        except pyproj.exceptions.CRSError:
            raise InputError(
                f"Its coordinate system {name!r:.60} is unknown. Pass geographic=False and a scale."
            ) from None

    def _projected(self, chosen: Sequence[Feature], to_degrees: Callable[[Array], Array]) -> list[Feature]:
        """Metres east and north of the middle."""
        import pyproj

        own, every = (to_degrees(np.concatenate([each.points for each in part])) for part in (chosen, self.features))
        if not (np.abs(own) <= (360, 90)).all():
            raise InputError(
                "It should hold longitude and latitude, but its values are too large. Pass geographic=False."
            )
        middle = _middle(every)
        if not (np.abs(_unwrapped(every, middle) - middle) <= SAME_PLACE).all():
            middle = _middle(own)
        project = pyproj.Proj(proj="aeqd", lon_0=middle[0], lat_0=middle[1], ellps="WGS84")
        whole = joined(
            [each.mapped(lambda x: _unwrapped(to_degrees(x), middle)) for each in chosen], is_seam=_is_on_date_line
        )
        return [each.mapped(lambda degrees: np.transpose(project(*degrees.T))) for each in whole]


def _is_true_to_scale(crs: Any, points: Array) -> bool:
    import pyproj

    if not crs.is_projected:
        return True
    local = pyproj.Proj(crs).get_factors(*_to_degrees(crs)(points[:1])[0])
    return not max(abs(local.meridional_scale - 1), abs(local.parallel_scale - 1)) > LARGEST_DISTORTION


def _to_degrees(crs: Any) -> Callable[[Array], Array]:
    import pyproj

    if crs.is_geographic:
        factor = round(float(np.degrees(crs.axis_info[0].unit_conversion_factor)), 12)
        return lambda points: points * factor
    return lambda points: np.transpose(pyproj.Proj(crs)(points[:, 0], points[:, 1], inverse=True))


def _middle(degrees: Array) -> Array:
    return np.array([np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).sum())), degrees[:, 1].mean()])


def _unwrapped(degrees: Array, middle: Array) -> Array:
    """With longitudes that do not jump near the middle."""
    return degrees - np.round((degrees - middle) / 360) * (360, 0)


def _is_on_date_line(shared: shapely.Geometry) -> bool:
    return bool((shapely.get_coordinates(shared)[:, 0] % 360 == 180).all())
