"""Meshes of rectangles, discs, ellipses, and outlines made of any closed loops of curves."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from scipy.interpolate import make_interp_spline

from .. import checks
from ..checks import Array
from ..errors import InputError
from ..meshing.remeshing import meshed, require_size
from ..meshing.sides import Outline, Side
from ..triangles.curves import ENDS, Arc, Curve, Line, Spline
from ..triangles.plane import cross, direction, dot, extent, length
from ..triangles.topology import half_edges
from .mesh import Mesh, mesh_of
from .mesh_geometry import MeshGeometry

Loop = list[Curve]

DEFAULT_TRIANGLES = 128  # enough to draw and to use as it is; `tol` chooses its own mesh anyway
ELLIPSE_KNOTS = 256  # a quintic spline through so many is the ellipse to rounding
PRECISION = 1e-8  # of the outline's size, with which a mesh's edges follow its curves


def rectangle(a: float, b: float, origin: Any = (0, 0), size: float | None = None) -> Mesh:
    """A rectangle of `a` along x by `b` along y, with edges `left`, `right`, `bottom` and `top`."""
    a, b = checks.positive("The side a", a), checks.positive("The side b", b)
    corners = np.array([[-a, -b], [a, -b], [a, b], [-a, b]]) / 2
    names = [[name] for name in ("bottom", "right", "top", "left")]
    return _mesh([lines_through(corners)], names, checks.point("origin", origin) + corners[2], size)


def disc(radius: float, center: Any = (0, 0), size: float | None = None) -> Mesh:
    """A disc whose edge, `outer`, is a true circle."""
    radius = checks.positive("radius", radius)
    return _mesh([[Arc(np.zeros(2), radius, 0.0, 2 * np.pi)]], [["outer"]], checks.point("center", center), size)


def ellipse(a: float, b: float, center: Any = (0, 0), size: float | None = None) -> Mesh:
    """An ellipse with the semi-axes `a` along x and `b` along y, whose edge, `outer`, is a true curve."""
    a, b = checks.positive("The semi-axis a", a), checks.positive("The semi-axis b", b)
    if a == b:
        return disc(a, center, size)
    t = np.linspace(0, 1, ELLIPSE_KNOTS + 1)
    spline = make_interp_spline(t, direction(2 * np.pi * (t % 1)) * (a, b), k=5, bc_type="periodic")
    return _mesh(
        [[Spline(spline.t, np.ascontiguousarray(spline.c))]], [["outer"]], checks.point("center", center), size
    )


def lines_through(corners: Array) -> Loop:
    """The closed loop of lines through corners, of which repeats are dropped."""
    if corners.ndim != 2:
        raise InputError(f"Corners must be a list of (x, y) pairs, not an array of shape {corners.shape}.")
    steps = length(np.roll(corners, -1, axis=0) - corners)
    corners = corners[steps > 1e-9 * steps.sum()]
    if len(corners) < 3:
        raise InputError(f"An outline needs at least three different corners, and this has {max(len(corners), 1)}.")
    return [Line(start, end) for start, end in zip(corners, np.roll(corners, -1, axis=0))]


def mesh_loops(loops: list[Loop], size: float | None = None, holes: list[bool] | None = None) -> Mesh:
    """Mesh closed loops in any order and direction. A loop inside another is a hole; `holes` must agree."""
    origin = sampled(loops[0]).mean(axis=0)
    loops = [[curve.moved(-origin) for curve in loop] for loop in loops]
    rings = np.array([shapely.LinearRing(sampled(loop)) for loop in loops])
    _require_simple(rings, origin)
    inside = shapely.STRtree(shapely.polygons(rings)).query(rings, predicate="within")[0]
    is_hole = np.bincount(inside, minlength=len(rings)) % 2 == 1
    if holes is not None and (wrong := is_hole != holes).any():
        where = checks.place(rings[np.flatnonzero(wrong)[-1]].coords[0] + origin)
        raise InputError(
            f"The ring through {where} is misplaced: a hole must lie inside the plate, and a plate outside the others."
        )
    names: list[list[str]] = []
    for index, loop in enumerate(loops):
        number = int((is_hole[:index] == is_hole[index]).sum())
        if is_hole[index]:
            tags = [[f"hole_{number}"] for _ in loop]
        elif (~is_hole).sum() > 1:
            tags = [["outer", f"outer_{number}"] for _ in loop]
        else:
            tags = [["outer", f"side_{i}"] if len(loop) > 1 else ["outer"] for i in range(len(loop))]
        if rings[index].is_ccw == is_hole[index]:
            loops[index], tags = [curve.reversed() for curve in loop[::-1]], tags[::-1]
        names += tags
    return _mesh(loops, names, origin, size)


def sampled(loop: Loop) -> Array:
    """Points round a loop."""
    return np.concatenate([curve(np.linspace(0, 1, 1 if isinstance(curve, Line) else 256, False)) for curve in loop])


def _require_simple(rings: Array, origin: Array) -> None:
    for ring in rings:
        if not ring.is_simple:
            found = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(shapely.Polygon(ring)))
            where = np.array(found.groups() if found else ring.coords[0], float) + origin
            raise InputError(f"The outline crosses itself at {checks.place(where)}. List its corners in order.")
    first, second = shapely.STRtree(rings).query(rings, predicate="intersects")
    for a, b in zip(first[first < second], second[first < second]):
        where = shapely.get_coordinates(rings[a].intersection(rings[b]))[0] + origin
        raise InputError(f"Two rings of the outline cross or touch at {checks.place(where)}. Move them apart.")


def _mesh(loops: list[Loop], names: list[list[str]], origin: Array, size: float | None) -> Mesh:
    """Mesh loops that have the plate to their left. `names` lists the names of each curve in turn."""
    curves: list[Curve] = []
    sides: list[Side] = []
    spans: list[tuple[int, tuple[float, float]]] = []
    for loop in loops:
        first = len(curves)
        merged = _merge_lines(loop)
        for index, (curve, cuts) in enumerate(merged):
            spans += [(first + index, span) for span in pairwise(cuts)]
            curves.append(curve)
        start, count = len(sides), len(loop)
        sides += [Side(*spans[i], (i, start + (i + 1 - start) % count), i, 0) for i in range(start, start + count)]
    points = np.array([curve(ENDS)[0] for loop in loops for curve in loop])
    samples = [sampled(loop) for loop in loops]
    area = sum(cross(ring, np.roll(ring, -1, axis=0)).sum() / 2 for ring in samples)
    size = float(np.sqrt(2 * area / DEFAULT_TRIANGLES)) if size is None else checks.positive("size", size)
    require_size(area, size)
    exact = meshed(Outline(points, tuple(curves), tuple(sides)), size, PRECISION * extent(np.concatenate(samples)))
    if exact is None:
        raise InputError("The outline comes too close to touching itself to be meshed. Widen its narrowest gap.")
    boundary = np.flatnonzero(exact.twin < 0)
    boundaries: dict[str, list[Array]] = {}
    boundary = boundary[np.argsort(exact.label.ravel()[boundary], kind="stable")]
    for pair, label in zip(half_edges(exact.triangles)[boundary], exact.label.ravel()[boundary]):
        for name in names[label]:
            boundaries.setdefault(name, []).append(pair)
    exact.label[:] = 0
    return mesh_of(MeshGeometry.following(exact, origin), boundaries)


def _merge_lines(loop: Loop) -> list[tuple[Curve, Array]]:
    """Join lines that continue one another; each curve comes with the parameters of the original ends."""
    runs: list[list[Any]] = []
    for curve in loop:
        if runs and isinstance(curve, Line) and isinstance(runs[-1][0], Line):
            a, b = runs[-1][0].end - runs[-1][0].start, curve.end - curve.start
            if abs(cross(a, b)) < 1e-9 * dot(a, b):
                runs[-1].append(curve)
                continue
        runs.append([curve])
    merged: list[tuple[Curve, Array]] = []
    for run in runs:
        if len(run) == 1:
            merged.append((run[0], ENDS))
        else:
            along = np.r_[0, np.cumsum([length(line.end - line.start) for line in run])]
            merged.append((Line(run[0].start, run[-1].end), along / along[-1]))
    return merged
