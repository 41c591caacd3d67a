"""From a file's own coordinates to metres: units, map projections, and longitude and latitude."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ... import checks
from ...checks import Array
from ...errors import InputError, ModelWarning, warn
from ...geometry.drawing import Feature, joined, listed
from ...geometry.map_feature import MapFeature, joinable, warn_of_slope
from ...geometry.map_grid import LARGEST_TURN, Grid, east_and_north, horizontal, to_degrees, unit_of
from ...triangles.curves import Curve, Line, arc_through, spline_through
from ...triangles.plane import extent
from ..other_files import self_contained_crs
from ..units import FOOT, unit_name

SAME_PLACE = 1.0  # degrees: what is selected from a file that spans no more shares the whole file's origin
MAP_COORDINATES = (1e4, 1e8)  # the range of eastings and northings, with a zone's number in front


@dataclass(frozen=True)
class Scaling:
    """The file's own axes, with `unit` metres to its unit. `source` says why, and `doubt` what may be wrong."""

    unit: float
    source: str
    doubt: str | None = None

    @staticmethod
    def of(scale: float | None, declared: float | None) -> "Scaling":
        if scale is not None:
            return Scaling(scale, "as scale says")
        return Scaling(declared, "as the file declares") if declared else Scaling(1.0, "as the file declares none")

    def applied(self, features: Sequence[Feature]) -> list[Feature]:
        return [each.scaled(self.unit) for each in joined(features)]

    def __str__(self) -> str:
        return f"{unit_name(self.unit)}, {self.source}"


@dataclass(frozen=True, eq=False)
class Projection:
    """Metres east and north of the longitude and latitude `origin`. `unit` is that of z."""

    crs_name: str
    to_degrees: Callable[[Array], Array]
    origin: Array
    unit: float
    doubt: str | None = None

    def applied(self, features: Sequence[Feature]) -> list[Feature]:
        project = east_and_north(self.origin)
        in_degrees = [each.mapped(lambda x: _unwrapped(self.to_degrees(x), self.origin)) for each in features]
        return [
            replace(
                each.mapped(project),
                curves=[_mapped(curve, lambda x: project(self.to_degrees(x))) for curve in each.curves],
            )
            for each in joined(in_degrees, is_seam=_is_on_date_line)
        ]

    def __str__(self) -> str:
        longitude, latitude = self.origin
        return f"m east and north of longitude {longitude:.6f}, latitude {latitude:.6f}, projected from {self.crs_name}"


@dataclass(frozen=True, eq=False)
class Drawing:
    """`unit` is what the file declares. A `unit_fault` asks for a scale.

    Where nothing is declared, GeoJSON `implies_degrees`, and a CAD drawing `is_to_scale`.
    """

    features: Sequence[Feature]
    unit: float | None = None
    implies_degrees: bool = False
    is_to_scale: bool = False
    unit_fault: str | None = None

    def in_metres(self, chosen: Sequence[Feature], scale: float | None, geographic: bool | None) -> list[Feature]:
        """Those of its features, with polygons that share an edge joined."""
        conversion = self.conversion(chosen, scale, geographic)
        if conversion.doubt:
            warn(conversion.doubt, ModelWarning)
        _warn_of_hidden(chosen)
        features = conversion.applied(joinable(chosen))
        warn_of_slope(features, conversion.unit)
        return features

    def conversion(
        self, chosen: Sequence[Feature], scale: float | None, geographic: bool | None
    ) -> Scaling | Projection:
        points = checks.coordinates("The coordinates", np.concatenate([each.points for each in chosen]))
        declared = None if geographic is False or not len(points) else _declared(chosen)
        if geographic and (declared is None or (_may_be_degrees(points) and not _is_in_angles(declared))):
            declared = "EPSG:4326"
        elif declared is None and geographic is None and not (scale or self.unit or self.is_to_scale):
            declared = self._guessed(points)
        if declared is None:
            return self._scaling(points, scale, geographic)
        crs = _system(declared)
        if not (crs.is_geographic or geographic) and (kept := _on_its_own_grid(crs, points, scale)):
            return kept
        if scale is not None:
            raise InputError(
                "It holds longitude and latitude, which take no scale. Leave it out, or pass geographic=False."
            )
        return self._projection(chosen, crs)

    def _guessed(self, points: Array) -> str | None:
        if not _may_be_degrees(points):
            return None
        if _look_like_degrees(points) != self.implies_degrees:
            raise InputError(
                "Its coordinates may be longitude and latitude, or metres. Pass geographic=True to project "
                "degrees, or scale=1 for metres."
            )
        return "EPSG:4326" if self.implies_degrees else None

    def _scaling(self, points: Array, scale: float | None, geographic: bool | None) -> Scaling:
        scaling = Scaling.of(scale, self.unit)
        if scale is not None:
            return scaling
        if self.unit_fault:
            raise InputError(f"{self.unit_fault} Pass scale, in metres per unit.")
        return replace(scaling, doubt=_doubt_of_unit(scaling.unit, points)) if geographic is None else scaling

    def _projection(self, chosen: Sequence[Feature], crs: Any) -> Projection:
        if not (crs.is_geographic or crs.is_projected):
            raise InputError(f"Its coordinate system, {crs.name}, has no place on the Earth. Leave out geographic.")
        convert = to_degrees(crs)
        alike = [each for each in self.features if _crs_of(each) == _crs_of(chosen[0])]
        own, every = (convert(np.concatenate([each.points for each in part])) for part in (chosen, alike))
        if not _may_be_degrees(own):
            raise InputError(
                f"Its values are too large for {'longitude and latitude' if crs.is_geographic else crs.name}. "
                "Pass geographic=False."
            )
        origin = _middle(every)
        if not (np.abs(_unwrapped(every, origin) - origin) <= SAME_PLACE).all():
            origin = _middle(own)
        turn = np.abs((_unwrapped(own, origin) - origin)[:, 0] * np.sin(np.radians(own[:, 1]))).max()
        doubt = (
            f"The outline is so near a pole that north turns by up to {turn:.1f} degrees across it. Its y points north "
            f"along longitude {origin[0]:.4f}: give the sea's bearings for that meridian."
        )
        unit = 1.0 if crs.is_geographic else unit_of(crs)
        return Projection(crs.name, convert, origin, unit, doubt if turn > LARGEST_TURN else None)


def _is_in_angles(declared: str) -> bool:
    """Such a system knows its own unit, which may be the grad."""
    try:
        return bool(_system(declared).is_geographic)
    except InputError:
        return False


def _crs_of(feature: Feature) -> str | None:
    return feature.crs if isinstance(feature, MapFeature) else None


def _declared(chosen: Sequence[Feature]) -> str | None:
    """The one coordinate system of these features, which files may spell in several ways."""
    examples = {_crs_of(each): each for each in chosen if len(each.points)}
    first, *others = examples
    for other in others:
        if first is None or other is None or not _system(first).equals(_system(other), ignore_axis_order=True):
            found = (f"{each} is in {_system(crs).name if crs else 'none'}" for crs, each in examples.items())
            raise InputError(
                f"Its layers or features have different coordinate systems: {'; '.join(found)}. Take those of one "
                f"system with select=. There are: {listed(chosen)}."
            )
    return first


def _system(text: str) -> Any:
    import pyproj

    try:
        crs = horizontal(pyproj.CRS.from_user_input(self_contained_crs(text)))
    except pyproj.exceptions.CRSError:
        raise InputError(f"Its coordinate system {text!r:.60} is unknown. Pass geographic=False and a scale.") from None
    if "PARAMETERFILE" in crs.to_wkt():
        raise InputError("Its projection names another file, which is never opened. Save it in a UTM grid.")
    if crs.is_geocentric:
        raise InputError(f"Its coordinates ({crs.name}) are from the Earth's centre. Save it in a UTM grid.")
    return crs


def _on_its_own_grid(crs: Any, points: Array, scale: float | None) -> Scaling | None:
    """None if the grid gives the wrong shape or size, and no `scale` insists on it."""
    kept = Scaling.of(scale, None) if scale else Scaling(unit_of(crs), f"on the grid of {crs.name}")
    if not crs.is_projected:
        return kept
    grid = Grid.at(crs, points.mean(axis=0))
    if scale is None and (grid is None or grid.is_mirrored or not grid.is_true_to_scale):
        return None
    if grid is None or grid.fault is None:
        return kept
    remedy = f"Pass geographic=True{' and no scale' if scale else ''} to have x east and y north"
    return replace(kept, doubt=f"{grid.fault} {remedy}, or geographic=False and a scale to keep the grid.")


def _doubt_of_unit(unit: float, points: Array) -> str | None:
    """Programs that export a map as a drawing leave their template's unit in it."""
    if _may_be_degrees(points) and _look_like_degrees(points):
        return (
            f"Its coordinates look like longitude and latitude, but are taken as {unit_name(unit)}. Pass "
            f"geographic=True for degrees, or scale={unit:g} if that is right."
        )
    # No map grid has a unit smaller than the foot.
    if unit < FOOT and _is_far_from_zero(points) and MAP_COORDINATES[0] < np.abs(points).max() < MAP_COORDINATES[1]:
        return (
            f"Its coordinates look like a map's, but it declares {unit_name(unit)}, which make the outline "
            f"{unit * np.ptp(points, axis=0).max():.3g} m long. Pass scale=1 for metres, or scale={unit:g} if that is "
            "right."
        )
    return None


def _warn_of_hidden(chosen: Sequence[Feature]) -> None:
    hidden = [each for each in chosen if isinstance(each, MapFeature) and each.is_hidden]
    if 0 < len(hidden) < len(chosen):
        warn(
            f"Features that the map hides are taken as part of the plate: {listed(hidden)}. If they are not, take the "
            "others with select=.",
            ModelWarning,
        )


def _may_be_degrees(points: Array) -> bool:
    return bool(len(points) and (np.abs(points) <= (360, 90)).all())


def _look_like_degrees(points: Array) -> bool:
    across_date_line = np.c_[points[:, 0] % 360, points[:, 1]]
    span = min(np.ptp(each, axis=0).max() for each in (points, across_date_line))
    return bool(span < 0.9 and np.abs(points).max() > 15 * span)


def _is_far_from_zero(points: Array) -> bool:
    return bool(len(points) and np.abs(points).max() > 15 * np.ptp(points, axis=0).max())


def _mapped(curve: Curve, function: Callable[[Array], Array]) -> Curve:
    points = function(curve(np.linspace(0, 1, 129)))
    if isinstance(curve, Line):
        return Line(points[0], points[-1])
    size = extent(points)
    is_closed = bool(np.linalg.norm(points[-1] - points[0]) < 1e-7 * size)
    return (arc_through(points, 1e-7 * size) or spline_through(points, is_closed))[0]


def _middle(degrees: Array) -> Array:
    return np.array([np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).sum())), degrees[:, 1].mean()])


def _unwrapped(degrees: Array, middle: Array) -> Array:
    """With longitudes that do not jump near the middle."""
    return degrees - np.round((degrees - middle) / 360) * (360, 0)


def _is_on_date_line(shared: shapely.Geometry) -> bool:
    return bool((shapely.get_coordinates(shared)[:, 0] % 360 == 180).all())
