"""Outlines as drawings and maps hold them: several layers or features, of which the plate may be only some."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from ..checks import Array, place
from ..errors import InputError, ModelWarning, unknown, warn
from ..triangles.curves import Curve, Line
from ..triangles.topology import components
from .loose_curves import loops_of
from .shapes import Loop, lines_through, sampled

MOST_LISTED = 12  # features that one message names
ROUNDING = 1e-6  # of the smallest polygon's size: a narrower gap is no gap
SLIVER = 1e-3  # of the smaller one's area: polygons that overlap by less were meant to touch


@dataclass(frozen=True, eq=False)
class Feature:
    """A layer of a drawing or a feature of a map. It answers to its `index` and to any of its `names`.

    Each of the `polygons` is a list of rings, the outer one first. `paths` are loose polylines. A `fault` says why it
    cannot be used, and a `doubt` what may be missing from it.
    """

    index: int
    names: tuple[str, ...] = ()
    polygons: Sequence[Sequence[Array]] = ()
    paths: Sequence[Array] = ()
    curves: Sequence[Curve] = field(default_factory=list)
    fault: str | None = None
    doubt: str | None = None

    @staticmethod
    def of_shape(index: int, names: Sequence[Any], shape: shapely.Geometry | None) -> "Feature":
        """Points play no part."""
        parts = np.array([] if shape is None else [shape])
        while any(hasattr(each, "geoms") for each in parts):
            parts = shapely.get_parts(parts)
        parts = parts[[not each.is_empty for each in parts]] if len(parts) else parts
        return Feature(
            index,
            tuple(dict.fromkeys(str(name).strip() for name in names if name is not None and str(name).strip())),
            [
                list(map(shapely.get_coordinates, shapely.get_rings(each)))
                for each in parts
                if each.geom_type == "Polygon"
            ],
            [shapely.get_coordinates(each) for each in parts if each.geom_type.startswith("Line")],
        )

    @property
    def is_empty(self) -> bool:
        return not (self.polygons or self.paths or self.curves or self.fault)

    @property
    def points(self) -> Array:
        along = [curve(np.linspace(0, 1, 9)) for curve in self.curves]
        return np.concatenate(
            [np.zeros((0, 2)), *(ring for each in self.polygons for ring in each), *self.paths, *along]
        )

    @property
    def loose(self) -> list[Curve]:
        return [*self.curves, *(Line(a, b) for path in self.paths for a, b in pairwise(path))]

    def mapped(self, function: Callable[[Array], Array]) -> "Feature":
        """With the points of its polygons and paths changed."""
        polygons = [[function(ring) for ring in each] for each in self.polygons]
        return replace(self, polygons=polygons, paths=[function(each) for each in self.paths])

    def scaled(self, factor: float) -> "Feature":
        return replace(
            self.mapped(lambda points: points * factor), curves=[each.scaled(factor) for each in self.curves]
        )

    def __str__(self) -> str:
        return f"{self.index}" + (f" {self.names[0]!r:.40}" if self.names else "")


def listed(features: Sequence[Feature]) -> str:
    more = f" and {len(features) - MOST_LISTED} more" if len(features) > MOST_LISTED else ""
    return ", ".join(map(str, features[:MOST_LISTED])) + more


def selected(features: Sequence[Feature], select: Any) -> list[Feature]:
    """By name, in any letter case, or by index. None takes all."""
    wanted = list(select) if isinstance(select, list | tuple | np.ndarray) else [select]
    chosen = list(features) if select is None else [each for key in wanted for each in _found(features, key)]
    chosen = [each for each in sorted(set(chosen), key=features.index) if not each.is_empty]
    if not chosen:
        raise InputError(
            f"{'It' if select is None else 'What is selected'} holds no polygon or line. Give the plate's outline."
        )
    return chosen


def _found(features: Sequence[Feature], key: Any) -> list[Feature]:
    if isinstance(key, int | np.integer) and not isinstance(key, bool):
        if not (found := [each for each in features if each.index == key]):
            raise InputError(f"There is no layer or feature {key}. There are: {listed(features)}.")
        return found
    if not isinstance(key, str):
        raise InputError(f"select takes a name, an index, or a list of these, not {key!r:.60}.")
    for same in (str.strip, lambda name: name.strip().casefold()):
        if found := [each for each in features if same(key) in map(same, each.names)]:
            return found
    if key.strip().isdigit():
        return _found(features, int(key))
    raise unknown(
        "layer or feature name", key, list(dict.fromkeys(name for each in features for name in each.names))[:100]
    )


def joined(
    features: Sequence[Feature], *, is_seam: Callable[[shapely.Geometry], bool] = lambda _: False
) -> list[Feature]:
    """Polygons that share an edge become one. That is said, unless what they share `is_seam` of the map alone."""
    owners = [each for each in features for _ in each.polygons]
    rings = [polygon for each in features for polygon in each.polygons]
    if len(rings) < 2 or min(len(ring) for each in rings for ring in each) < 3:
        return list(features)
    shapes = np.array([shapely.Polygon(each[0], each[1:]) for each in rings])
    if not shapely.is_valid(shapes).all():
        return list(features)
    rounding = ROUNDING * np.sqrt(shapely.area(shapes).min())
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", rounding)
    first, second = first[first < second], second[first < second]
    for a, b in [*zip(first, second), *zip(second, first)]:
        shapes[a] = shapely.snap(shapes[a], shapes[b], rounding)
    shared, smaller = (
        shapely.intersection(shapes[first], shapes[second]),
        np.minimum(*shapely.area(shapes[[first, second]])),
    )
    touch = (shapely.length(shared) > 0) & (shapely.area(shared) < SLIVER * smaller)
    if not touch.any():
        return list(features)
    if told := [index for index in np.flatnonzero(touch) if not is_seam(shared[index])]:
        warn(
            f"Polygons that share an edge, as at {place(shapely.get_coordinates(shared[told[0]])[0])}, are joined into "
            "one plate. If they move apart, read each with select=; if they are hinged, draw that with with_lines.",
            ModelWarning,
        )
    group, merged = components(len(shapes), first[touch], second[touch]), {each: list[Any]() for each in features}
    for members in (np.flatnonzero(group == index) for index in range(group.max() + 1)):
        whole = shapely.simplify(shapely.union_all(shapes[members]), 1e-9 * np.sqrt(shapes[members[0]].area))
        merged[owners[members[0]]] += (
            [rings[members[0]]] if len(members) == 1 else Feature.of_shape(0, (), whole).polygons
        )
    return [replace(each, polygons=merged[each]) for each in features]


def outline_loops(features: Sequence[Feature], *, are_chosen: bool) -> list[Loop]:
    """All closed loops. Unless the features `are_chosen`, a ring of one inside a ring of another is doubted."""
    for feature in features:
        if feature.fault:
            raise InputError(feature.fault)
        if feature.doubt:
            warn(feature.doubt, ModelWarning)
    loops = [lines_through(ring) for each in features for polygon in each.polygons for ring in polygon]
    owners = [each for each in features for polygon in each.polygons for _ in polygon]
    if loose := [(curve, each) for each in features for curve in each.loose]:
        for loop, first in loops_of([curve for curve, _ in loose]):
            loops.append(loop)
            owners.append(loose[first][1])
    if not are_chosen and len(set(owners)) > 1:
        _warn_of_nesting(loops, owners, features)
    return loops


def _warn_of_nesting(loops: list[Loop], owners: list[Feature], features: Sequence[Feature]) -> None:
    rings = [points if len(points := sampled(loop)) > 2 else points[[0, 1, 1]] for loop in loops]
    areas = np.array([shapely.Polygon(each) for each in rings])
    inner, outer = shapely.STRtree(areas).query(shapely.points([each[0] for each in rings]), "within")
    for a, b in [(owners[i], owners[j]) for i, j in zip(inner, outer) if owners[i] is not owners[j]][:1]:
        name = repr(a.names[0]) if a.names and sum(a.names[0] in each.names for each in features) == 1 else a.index
        warn(
            f"A ring of layer or feature {a} lies inside one of {b}, and is taken as a hole in it. If it is the plate, "
            f"pass select={name}; if it is a hole, select both. There are: {listed(features)}.",
            ModelWarning,
        )


def simplified(loops: list[Loop], distance: float) -> list[Loop]:
    """With fewer corners, and no point of the outline moved by more than `distance`. Curves stay as they are."""
    runs: list[list[Any]] = []
    for loop in loops:
        runs.append([])
        for curve in loop:
            if not isinstance(curve, Line):
                runs[-1].append(curve)
            elif runs[-1] and isinstance(runs[-1][-1], list):
                runs[-1][-1].append(curve.end)
            else:
                runs[-1].append([curve.start, curve.end])
    lines = [shapely.LineString(run) for loop in runs for run in loop if isinstance(run, list)]
    fewer = iter(shapely.get_parts(shapely.simplify(shapely.MultiLineString(lines), distance)) if lines else ())

    def curves(run: Any) -> list[Curve]:
        return (
            [Line(a, b) for a, b in pairwise(shapely.get_coordinates(next(fewer)))] if isinstance(run, list) else [run]
        )

    return [[curve for run in loop for curve in curves(run)] for loop in runs]
