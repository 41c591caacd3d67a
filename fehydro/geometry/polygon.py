"""A mesh of a polygon, from its corners or from a geometry of shapely or GeoPandas."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from .. import checks
from ..errors import InputError, ModelWarning, warn
from .drawing import joined, outline_loops, selected, simplified
from .map_feature import MapFeature, map_feature, warn_of_slope
from .map_grid import Grid, horizontal, unit_of
from .mesh import Mesh
from .shapes import Loop, lines_through, mesh_loops


def polygon(
    corners: Any = None,
    holes: Sequence[Any] = (),
    size: float | None = None,
    *,
    simplify: float | None = None,
    shape: Any = None,
) -> Mesh:
    """A polygon with true corners, listed either way round; or a `shape` with `__geo_interface__`, in metres.

    Either may come first. Its edges are named `outer` and `hole_0`, `hole_1`, ...; `side_i` runs from corner i to the
    next. `simplify` drops corners, and moves the outline by at most so many metres.
    """
    if (corners is None) == (shape is None):
        raise InputError("polygon needs either corners or a shape.")
    given = shape if corners is None else corners
    cut_out = [_ring(f"Hole {index}", hole) for index, hole in enumerate(holes)]
    is_shape = hasattr(given, "__geo_interface__") or (isinstance(given, Mapping) and "type" in given)
    loops = [*(_loops_of_shape(given) if is_shape else [_ring("corners", given)]), *cut_out]
    if simplify is not None:
        loops = simplified(loops, checks.positive("simplify", simplify, allow_zero=True))
    return mesh_loops(loops, size, None if is_shape and not cut_out else [index > 0 for index in range(len(loops))])


def _ring(name: str, corners: Any) -> Loop:
    if isinstance(corners, shapely.Geometry):
        corners = shapely.get_coordinates(getattr(corners, "exterior", corners))
    return lines_through(checks.coordinates(name, corners))


def _loops_of_shape(shape: Any) -> list[Loop]:
    features = selected(features_of_geojson(getattr(shape, "__geo_interface__", shape)), None)
    if (crs := getattr(shape, "crs", None)) is not None:
        _check_system(horizontal(crs), np.concatenate([each.points for each in features]).mean(axis=0))
    features = joined(features)
    warn_of_slope(features)
    return outline_loops(features, are_chosen=False)


def _check_system(crs: Any, middle: checks.Array) -> None:
    remedy = "Project it first: shape.to_crs(shape.estimate_utm_crs())."
    if crs.is_geographic or unit_of(crs) != 1:
        raise InputError(
            f"The shape's coordinates are in {crs.axis_info[0].unit_name}, and polygon takes metres. {remedy}"
        )
    if not crs.is_projected or (grid := Grid.at(crs, middle)) is None:
        return
    if grid.fault:
        warn(f"{grid.fault} {remedy}", ModelWarning)
    if not grid.is_true_to_scale:
        warn(f"{crs.name} stretches lengths here by a factor of {grid.stretches.mean():.3f}. {remedy}", ModelWarning)


def features_of_geojson(data: Any) -> list[MapFeature]:
    """A feature's names are its `name`, its `id`, and any other text among its properties."""
    try:
        entries = data["features"] if data["type"] == "FeatureCollection" else [data]
        features = []
        for index, entry in enumerate(entries):
            is_feature = entry["type"] == "Feature"
            geometry, properties = (entry["geometry"], entry.get("properties") or {}) if is_feature else (entry, {})
            texts = sorted(properties.items(), key=lambda item: item[0].lower() != "name")
            names = [x for _, x in texts if isinstance(x, str)] + [x for x in [entry.get("id")] if isinstance(x, str)]
            features.append(map_feature(index, names, shapely.geometry.shape(geometry) if geometry else None))
        return features
    except (AttributeError, IndexError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"It is not valid GeoJSON ({error!r:.100}). Save the outline as a Polygon.") from None
