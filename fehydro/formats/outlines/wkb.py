"""Well-known binary geometry, with the circular arcs that shapely does not take."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from io import BytesIO
from itertools import pairwise
from typing import Any

import numpy as np

from ...checks import Array
from ...geometry.drawing import Feature
from ...geometry.map_feature import MapFeature, map_feature, rise_of
from ...triangles.curves import Arc, Curve, Line
from ...triangles.plane import cross

POINT, LINE, POLYGON, ARCS, COMPOUND_CURVE, CURVED_POLYGON, TRIANGLE = 1, 2, 3, 8, 9, 10, 17
LINES, AREAS = (LINE, ARCS, COMPOUND_CURVE), (POLYGON, CURVED_POLYGON, TRIANGLE)
STEP = np.radians(4)  # between corners that stand for an arc, as in GDAL


@dataclass(frozen=True, eq=False)
class _Geometry:
    """A line, or a string of arcs with three points each, has `points` as (x, y, z). All others have `parts`."""

    kind: int
    points: Array = field(default_factory=lambda: np.zeros((0, 3)))
    parts: Sequence["_Geometry"] = ()

    @property
    def strings(self) -> list["_Geometry"]:
        return [self] if len(self.points) else [string for part in self.parts for string in part.strings]

    @property
    def outlines(self) -> list["_Geometry"]:
        """Its polygons and whole lines, out of any collections."""
        if self.kind in LINES + AREAS:
            return [self] if self.strings else []
        return [outline for part in self.parts for outline in part.outlines]

    @property
    def has_arcs(self) -> bool:
        return any(each.kind == ARCS for each in self.strings)

    @property
    def curves(self) -> list[Curve]:
        points = self.points[:, :2]
        if self.kind == ARCS:
            return [_arc(*points[first : first + 3]) for first in range(0, len(points) - 1, 2)]
        return [*(Line(*ends) for ends in pairwise(points)), *(curve for part in self.parts for curve in part.curves)]

    @property
    def corners(self) -> Array:
        if self.kind == LINE:
            return self.points[:, :2]
        steps = ((each, int(abs(each.sweep) / STEP) + 1 if isinstance(each, Arc) else 1) for each in self.curves)
        along = [curve(np.arange(count) / count) for curve, count in steps]
        return np.concatenate([*along, self.strings[-1].points[-1:, :2]])


def feature_of_wkb(index: int, names: Sequence[Any], data: bytes | None) -> MapFeature:
    named = map_feature(index, names, None)
    outlines = [] if data is None else _read(BytesIO(data)).outlines
    straight = _with_corners(index, [each for each in outlines if not each.has_arcs])
    curves = [curve for each in outlines if each.has_arcs for curve in each.curves]
    heights = [string.points[:, 2] for each in outlines for string in each.strings]
    return replace(
        named,
        polygons=straight.polygons,
        paths=straight.paths,
        curves=curves,
        rise=rise_of(np.concatenate([[], *heights])),
        with_corners=_with_corners(index, outlines) if curves else None,
    )


def _with_corners(index: int, outlines: list[_Geometry]) -> Feature:
    polygons = [[ring.corners for ring in each.parts if ring.strings] for each in outlines if each.kind in AREAS]
    return Feature(index, polygons=polygons, paths=[each.corners for each in outlines if each.kind in LINES])


def _read(stream: BytesIO) -> _Geometry:
    order = "<" if stream.read(1) == b"\x01" else ">"

    def integer() -> int:
        return int(np.frombuffer(stream.read(4), f"{order}u4")[0])

    code = integer()
    thousands, kind = divmod(code & 0xFFFF, 1000)
    has_z, has_m = thousands in (1, 3) or code >= 2**31, thousands in (2, 3)  # older writers mark z by the top bit
    width = 2 + has_z + has_m

    def points(count: int) -> Array:
        values = np.frombuffer(stream.read(8 * width * count), f"{order}f8").reshape(count, width)
        return np.c_[values[:, :2], values[:, 2] if has_z else np.zeros(count)]

    if kind == POINT:
        points(1)
        return _Geometry(kind)
    if kind in (LINE, ARCS):
        return _Geometry(kind, points(integer()))
    if kind in (POLYGON, TRIANGLE):
        return _Geometry(kind, parts=[_Geometry(LINE, points(integer())) for _ in range(integer())])
    return _Geometry(kind, parts=[_read(stream) for _ in range(integer())])


def _arc(start: Array, middle: Array, end: Array) -> Curve:
    """One that ends where it starts is a circle, and its middle point lies opposite."""
    a, b = middle - start, end - start
    if not b.any():
        to_centre, sweep = a / 2, 2 * np.pi
    elif abs(cross(a, b)) <= 1e-9 * (b @ b):
        return Line(start, end)
    else:
        to_centre = np.linalg.solve([a, b], [a @ a / 2, b @ b / 2])
        sweep = 2 * np.arctan2(cross(a, b - a), a @ (b - a))  # twice the turn at any point of the arc
    angle = np.arctan2(-to_centre[1], -to_centre[0])
    return Arc(start + to_centre, float(np.linalg.norm(to_centre)), float(angle), float(sweep))
