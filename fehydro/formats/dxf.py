"""Outlines in DXF drawings. Arcs, circles, ellipses and splines stay curves."""

import io
import logging
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf import recover, units

from ..checks import Array, place
from ..errors import InputError
from ..geometry.curves import Curve, Line, arc_through, spline_through
from ..geometry.plane import extent
from .text import decoded, read_bytes

SAMPLES = 129  # along a curve, to fit our own through
COMPOUND = ("INSERT", "LWPOLYLINE", "POLYLINE")


def read_dxf(path: Path, scale: float | None) -> list[Curve]:
    document = _opened(path)
    hidden = {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()} | {"Defpoints"}
    if scale is None:
        scale = units.conversion_factor(document.units, units.InsertUnits.Meters) if document.units else 1.0
    pieces = list(_pieces(document.modelspace(), hidden))
    if not pieces:
        raise InputError("Its model space holds no lines, arcs, polylines or splines. Draw the plate's outline there.")
    points = np.concatenate([each for _, each in pieces])
    spans = np.ptp(points, axis=0)
    if spans.min() > 1e-6 * spans.max():
        worst = np.abs(points[:, 2] - np.median(points[:, 2])).argmax()
        raise InputError(f"The drawing is not flat, as at {place(points[worst])}. Draw the outline in one plane.")
    return [_curve(kind, np.delete(each, 2 - spans[::-1].argmin(), axis=1) * scale) for kind, each in pieces]


def _opened(path: Path) -> Any:
    data, logger = read_bytes(path), logging.getLogger("ezdxf")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        if data.startswith(b"AutoCAD Binary DXF"):
            return ezdxf.readfile(path)
        text = decoded(data).strip()
        if not text.endswith("EOF"):
            raise InputError("It does not end in EOF, so it is truncated or not DXF. Export it again.")
        return recover.read(io.BytesIO(text.encode() + b"\n"))[0]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"It is truncated or not valid DXF ({error}). Export it again.") from None
    finally:
        logger.disabled = was_disabled


def _pieces(entities: Iterable[Any], hidden: set[str]) -> Iterator[tuple[str, Array]]:
    """The kind of each smooth piece, and points along it in world coordinates."""
    for entity in entities:
        kind = entity.dxftype()
        if entity.dxf.get("layer") in hidden:
            continue
        if kind in COMPOUND:
            yield from _pieces(entity.virtual_entities(), hidden)
        elif kind == "LINE":
            yield kind, np.array([entity.dxf.start.xyz, entity.dxf.end.xyz])
        elif kind in ("ARC", "CIRCLE"):
            start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
            angles = start + np.linspace(0, (end - start) % 360 or 360, 9)
            yield "ARC", np.array([each.xyz for each in entity.vertices(angles)])
        elif kind == "ELLIPSE":
            yield kind, np.array([each.xyz for each in entity.vertices(entity.params(SAMPLES))])
        elif kind == "SPLINE":
            tool = entity.construction_tool()
            knots, counts = np.unique(tool.knots()[tool.degree : tool.count + 1], return_counts=True)
            breaks = np.union1d(knots[counts >= tool.degree], knots[[0, -1]])  # where it may have a corner
            for start, end in pairwise(breaks):
                count = max(SAMPLES, 8 * len(knots) // (len(breaks) - 1))
                yield kind, np.array([each.xyz for each in tool.points(np.linspace(start, end, count))])


def _curve(kind: str, points: Array) -> Curve:
    size = extent(points)
    if kind == "LINE" or np.linalg.svd(points - points[0], compute_uv=False)[1] <= 1e-9 * size:
        return Line(points[0], points[-1])
    before, after = (step / np.linalg.norm(step) for step in (points[-1] - points[-2], points[1] - points[0]))
    periodic = bool(np.linalg.norm(points[-1] - points[0]) < 1e-9 * size and before @ after > 0.97)
    return (arc_through(points, 1e-7 * size) or spline_through(points, periodic))[0]
