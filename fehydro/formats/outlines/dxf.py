"""Outlines in DXF drawings, layer by layer. Arcs, circles, ellipses and splines stay curves."""

import io
import logging
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
import shapely
from ezdxf import path as paths
from ezdxf import recover
from ezdxf.math import BSpline
from ezdxf.xclip import XClip
from scipy.interpolate import make_interp_spline

from ...checks import Array, place
from ...errors import InputError, ModelWarning, warn
from ...geometry.drawing import Feature
from ...geometry.map_grid import LARGEST_TURN
from ...triangles.curves import Curve, Line, arc_through, spline_through
from ...triangles.plane import extent
from ..text import decoded
from ..units import FOOT, INCH, SURVEY_FOOT
from .coordinates import Drawing

SAMPLES = 129  # along a curve, to fit our own through
DEEPEST_BLOCK = 30  # of blocks within blocks; more is taken to mean that one holds itself
METRES = (  # by $INSUNITS; ezdxf's own factors are rounded, and lack the survey units
    *(None, INCH, FOOT, 1609.344, 1e-3, 1e-2, 1.0, 1e3, 2.54e-8, 2.54e-5, 0.9144, 1e-10, 1e-9, 1e-6, 0.1, 10.0, 100.0),
    *(1e9, 1.495978707e11, 9.4607e15, 3.0857e16, SURVEY_FOOT, SURVEY_FOOT / 12, 3 * SURVEY_FOOT, 5280 * SURVEY_FOOT),
)
ANNOTATIONS = frozenset(
    "TEXT MTEXT RTEXT ATTDEF ATTRIB DIMENSION ARC_DIMENSION LARGE_RADIAL_DIMENSION LEADER MLEADER MULTILEADER "
    "TOLERANCE ACAD_TABLE POINT XLINE RAY VIEWPORT IMAGE WIPEOUT OLEFRAME OLE2FRAME PDFUNDERLAY PDFREFERENCE "
    "DWFUNDERLAY "
    "DGNUNDERLAY LIGHT SUN SHAPE GEOPOSITIONMARKER ARCALIGNEDTEXT SEQEND".split()
)
FILLS = ("HATCH", "MPOLYGON", "SOLID", "TRACE")
DROPPED = r"(Removed|Deleted)( entity)? (SPLINE|ELLIPSE|INSERT|POLYLINE)\b"  # as ezdxf reports what it cannot mend
SPLINE_FIT, CONTROL_POINT = 4, 16  # flags of a polyline and of its vertices


@dataclass
class _Layer:
    """Each of the `pieces` is a kind of smooth curve, and points along it in world coordinates."""

    name: str
    pieces: list[tuple[str, Array]] = field(default_factory=list)
    fills: list[Any] = field(default_factory=list)
    unsupported: set[str] = field(default_factory=set)


def read_dxf(path: Path, data: bytes) -> Drawing:
    with _unlogged():
        document = _opened(path, data)
        hidden = {each.dxf.name.casefold() for each in document.layers if each.is_off() or each.is_frozen()} | {
            "defpoints"
        }
        layers: dict[str, _Layer] = {}
        for entity, name in _visible(document.modelspace(), "0", hidden, 0):
            _add(layers.setdefault(name.casefold(), _Layer(name)), entity)
        if not any(layer.pieces for layer in layers.values()):  # the fills are then all that shows the plate
            for layer in layers.values():
                layer.pieces, layer.fills = [piece for each in layer.fills for piece in _boundary(each)], []
        drawn = [shapely.LineString(points[:, :2]) for layer in layers.values() for _, points in layer.pieces]
        used = (layer for layer in layers.values() if layer.pieces or layer.fills or layer.unsupported)
        features = [_feature(index, layer, shapely.STRtree(drawn)) for index, layer in enumerate(used)]
    if not features:
        raise InputError("Its model space shows no lines, arcs, polylines or splines. Draw the plate's outline there.")
    _warn_of_north(document)
    if not 0 <= document.units < len(METRES):
        return Drawing(features, unit=1.0, unit_fault=f"Its $INSUNITS is {document.units}, which is no known unit.")
    return Drawing(features, unit=METRES[document.units], is_to_scale=True)


def _warn_of_north(document: Any) -> None:
    """A drawing that is placed on the Earth says where its north is."""
    if (placing := document.modelspace().get_geodata()) is None:
        return
    north = placing.dxf.north_direction
    if abs(turn := np.degrees(np.arctan2(north.x, north.y))) > LARGEST_TURN:
        warn(
            f"The drawing's north is not its y: its x is {abs(turn):.1f} degrees "
            f"{'anticlockwise' if turn > 0 else 'clockwise'} from east, so a sea that is given by compass bearings "
            "meets the plate that far off. Turn the drawing, or the sea.",
            ModelWarning,
        )


@contextmanager
def _unlogged() -> Iterator[None]:
    """Keep ezdxf from logging in this thread alone."""
    logger, own = logging.getLogger("ezdxf"), threading.get_ident()

    def is_another_threads(record: logging.LogRecord) -> bool:
        return threading.get_ident() != own

    logger.addFilter(is_another_threads)
    try:
        yield
    finally:
        logger.removeFilter(is_another_threads)


def _opened(path: Path, data: bytes) -> Any:
    is_binary = data.startswith(b"AutoCAD Binary DXF")
    text = "" if is_binary else "\n".join(line.strip() for line in decoded(data).strip().split("\n"))
    if not is_binary and "SECTION" not in text[:5000]:
        raise InputError("It is not DXF. Export the drawing as DXF.")
    if not (b"EOF" in data[-10:] if is_binary else "EOF" in text[-2000:].split()):
        raise InputError("It does not end in EOF, so it is truncated. Export it again.")
    try:
        if is_binary:
            return ezdxf.readfile(path)
        # With DXF's own escapes, names read alike whichever code page the header declares.
        document, audit = recover.read(io.BytesIO(re.sub(r"[^\0-\x7f]", _escaped, text).encode() + b"\n"))
    except Exception as error:
        raise InputError(f"It is not valid DXF ({error!s:.150}). Export it again.") from None
    if lost := [each.message for each in audit.fixes if re.search(DROPPED, each.message)]:
        warn(f"The drawing is damaged, and part of its outline may be missing: {lost[0]:.150}", ModelWarning)
    return document


def _escaped(letter: re.Match[str]) -> str:
    return f"\\U+{min(ord(letter[0]), 0xFFFD):04X}"


def _visible(entities: Iterable[Any], inherited: str, hidden: set[str], depth: int) -> Iterator[tuple[Any, str]]:
    """Each entity with its layer, and blocks spelt out. A text stands for what cannot be."""
    for entity in entities:
        name = (
            entity.dxf.get("layer", "0")
            if entity.dxf.is_supported("layer")
            else getattr(entity, "graphic_properties", dict[str, Any])().get("layer", "0")
        )
        name = inherited if name == "0" else name
        if name.casefold() in hidden or (entity.dxf.is_supported("invisible") and entity.dxf.invisible):
            continue
        if entity.dxftype() != "INSERT":
            yield entity, name
        elif (block := entity.block()) is None or block.block.is_xref or depth > DEEPEST_BLOCK:
            yield f"INSERT of the external or undefined block {entity.dxf.name!r}", name
        elif XClip(entity).has_clipping_path and XClip(entity).is_clipping_enabled:
            yield f"clipped INSERT of {entity.dxf.name!r}", name
        else:
            entity.dxf.zscale = entity.dxf.zscale or 1
            skipped: list[Any] = []
            for each in entity.multi_insert() if entity.mcount > 1 else [entity]:
                parts = each.virtual_entities(skipped_entity_callback=lambda part, _: skipped.append(part))  # noqa: B023
                yield from _visible(parts, name, hidden, depth + 1)
            yield from ((f"{each.dxftype()} in a block", name) for each in skipped if each.dxftype() not in ANNOTATIONS)


def _add(layer: _Layer, entity: Any) -> None:
    kind = entity if isinstance(entity, str) else entity.dxftype()
    if kind in FILLS:
        layer.fills.append(entity)
    elif kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        layer.unsupported.add("POLYLINE mesh")
    elif kind in ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"):
        try:
            layer.pieces += _pieces(entity)
        except (ArithmeticError, ValueError, IndexError, ezdxf.DXFError):
            layer.unsupported.add(f"damaged {kind}")
    elif kind not in ANNOTATIONS:
        layer.unsupported.add(kind)


def _pieces(entity: Any) -> Iterator[tuple[str, Array]]:
    kind = entity.dxftype()
    if kind == "POLYLINE" and entity.dxf.flags & SPLINE_FIT:
        points = np.array(
            [x.xyz for x, each in zip(entity.points_in_wcs(), entity.vertices) if not each.dxf.flags & CONTROL_POINT]
        )
        points = np.r_[points, points[: int(entity.is_closed)]]
        yield kind, points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    elif kind in ("LWPOLYLINE", "POLYLINE"):
        yield from (piece for each in entity.virtual_entities() for piece in _pieces(each))
    elif kind == "LINE":
        yield kind, np.array([entity.dxf.start.xyz, entity.dxf.end.xyz])
    elif kind in ("ARC", "CIRCLE"):
        start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
        if start != end:
            yield (
                "ARC",
                np.array(
                    [each.xyz for each in entity.vertices(start + np.linspace(0, (end - start) % 360 or 360, 33))]
                ),
            )
    elif kind == "ELLIPSE":
        yield kind, np.array([each.xyz for each in entity.vertices(entity.params(SAMPLES))])
    else:
        tool = _spline(entity)
        knots, counts = np.unique(tool.knots()[tool.degree : tool.count + 1], return_counts=True)
        breaks = np.union1d(knots[counts >= tool.degree], knots[[0, -1]])  # where it may have a corner
        for start, end in pairwise(breaks):
            count = max(SAMPLES, 8 * len(knots) // (len(breaks) - 1))
            yield kind, np.array([each.xyz for each in tool.points(np.linspace(start, end, count))])


def _spline(entity: Any) -> BSpline:
    """ezdxf leaves a closed spline open if only its fit points are given."""
    if not entity.closed or len(entity.control_points):
        return entity.construction_tool()
    points = np.array(list(entity.fit_points))
    points = points[np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1) > 1e-9 * extent(points)]
    points = np.r_[points, points[:1]]
    chords = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    tangents = [entity.dxf.get(each) for each in ("start_tangent", "end_tangent")]
    ends = [[(1, np.array(each.normalize().xyz))] for each in tangents] if all(tangents) else "periodic"
    spline = make_interp_spline(chords, points, k=3, bc_type=ends)
    return BSpline(spline.c, 4, spline.t)


def _outlines(fill: Any) -> list[Any]:
    return list(paths.from_hatch(fill)) if fill.dxftype() in FILLS[:2] else [paths.make_path(fill)]


def _boundary(fill: Any) -> Iterator[tuple[str, Array]]:
    for each in paths.to_splines_and_polylines(_outlines(fill)):
        yield from _pieces(each)


def _is_outlined(fill: Any, drawn: shapely.STRtree) -> bool:
    """Whether a fill only shades what lines show as well."""
    points = np.array([step.end.xyz[:2] for outline in _outlines(fill) for step in outline]).reshape(-1, 2)
    return not len(points) or bool(
        drawn.query_nearest(shapely.points(points), return_distance=True)[1].max() < 0.01 * extent(points)
    )


def _feature(index: int, layer: _Layer, drawn: shapely.STRtree) -> Feature:
    fault = doubt = None
    if layer.unsupported:
        fault = (
            f"Layer {layer.name!r} holds {', '.join(sorted(layer.unsupported))}, which is not supported. Explode it to "
            "lines and arcs, or leave the layer out."
        )
    if bare := {each.dxftype() for each in layer.fills if not _is_outlined(each, drawn)}:
        doubt = (
            f"Layer {layer.name!r} holds {', '.join(sorted(bare))} with no outline drawn, which is ignored. "
            "If it is part of the plate, draw its outline."
        )
    pieces = [(kind, points) for kind, points in layer.pieces if np.ptp(points, axis=0).any()]
    if not pieces:
        return Feature(index, (layer.name,), fault=fault or doubt)
    points = np.concatenate([each for _, each in pieces])
    spans = np.ptp(points, axis=0)
    if not np.isfinite(spans).all() or spans.min() > 1e-6 * spans.max():
        worst = np.abs(points[:, 2] - np.median(points[:, 2])).argmax()
        return Feature(
            index,
            (layer.name,),
            fault=f"Layer {layer.name!r} is not flat, as at {place(points[worst])}. Draw the outline in one plane.",
        )
    across = 2 if spans[2] <= 1e-6 * spans.max() else int(spans.argmin())
    curves = [_curve(kind, np.delete(each, across, axis=1)) for kind, each in pieces]
    return Feature(index, (layer.name,), curves=curves, fault=fault, doubt=doubt)


def _curve(kind: str, points: Array) -> Curve:
    size = extent(points)
    if kind == "LINE" or np.linalg.svd(points - points[0], compute_uv=False)[1] <= 1e-9 * size:
        return Line(points[0], points[-1])
    before, after = (step / np.linalg.norm(step) for step in (points[-1] - points[-2], points[1] - points[0]))
    periodic = bool(
        np.linalg.norm(points[-1] - points[0]) < 1e-9 * size and before @ after > (0.5 if kind == "POLYLINE" else 0.97)
    )
    return (arc_through(points, 1e-7 * size) or spline_through(points, periodic))[0]
