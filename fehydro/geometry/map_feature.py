"""A feature of a map: an outline that has a coordinate system, and may have heights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ..errors import ModelWarning, warn
from .drawing import ROUNDING, Feature

STEEPEST = 0.01  # rise over size; a survey of a level deck, good to centimetres, stays below it


@dataclass(frozen=True, eq=False)
class MapFeature(Feature):
    """`crs` is the text that declares its coordinate system, and `rise` the range of its z, in the file's unit.

    One that has arcs is also given `with_corners` along them.
    """

    crs: str | None = None
    rise: float = 0.0
    is_hidden: bool = False
    with_corners: Feature | None = None


def map_feature(index: int, names: Sequence[Any], shape: shapely.Geometry | None, crs: str | None = None) -> MapFeature:
    flat = MapFeature(**vars(Feature.of_shape(index, names, shape)), crs=crs)
    outlines = [each for each in shapely.get_parts(shape) if shapely.get_dimensions(each) > 0]
    return replace(flat, rise=rise_of(shapely.get_coordinates(outlines, include_z=True)[:, 2]))


def rise_of(heights: Any) -> float:
    """NaN stands for a corner that has no z."""
    known = np.asarray(heights, float)[np.isfinite(heights)]
    return float(np.ptp(known)) if len(known) else 0.0


def joinable(features: Sequence[Feature]) -> list[Feature]:
    """Only straight polygons can be joined, so arcs give way to corners if any polygons touch."""
    straight = [
        replace(each, polygons=each.with_corners.polygons, paths=each.with_corners.paths, curves=[])
        if isinstance(each, MapFeature) and each.with_corners
        else each
        for each in features
    ]
    if straight == list(features):
        return straight
    edges = [shapely.multilinestrings(list(map(shapely.LineString, rings))) for x in straight for rings in x.polygons]
    if not edges:
        return list(features)
    first, second = shapely.STRtree(edges).query(edges, "dwithin", ROUNDING * shapely.length(edges).min())
    if (first == second).all():
        return list(features)
    warn("Arcs become corners, as polygons touch. To keep the arcs, draw the plate as one polygon.", ModelWarning)
    return straight


def warn_of_slope(features: Sequence[Feature], unit: float = 1.0) -> None:
    """The features are in metres already, but their rise is in `unit`."""
    rise = unit * max((each.rise for each in features if isinstance(each, MapFeature)), default=0.0)
    size = max((np.ptp(each.points, axis=0).max() for each in features if len(each.points)), default=0.0)
    if rise > STEEPEST * size:
        warn(
            f"The outline is not level: its z varies by {rise:.3g} m over {size:.3g} m. It is flattened to its plan, "
            "as seen from above. If that is the plate, save it without z.",
            ModelWarning,
        )
