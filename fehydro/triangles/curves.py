"""The curves that edges follow. `curve(t, n)` is the n-th derivative of position, for t from 0 to 1."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ..checks import Array
from .plane import direction, length, turn


@dataclass(frozen=True, eq=False)
class Line:
    start: Array
    end: Array

    def __call__(self, t: Array, derivative: int = 0) -> Array:
        step = self.end - self.start
        if derivative == 0:
            return self.start + t[..., None] * step
        return np.broadcast_to(step if derivative == 1 else np.zeros(2), (*t.shape, 2))

    def moved(self, shift: Array) -> "Line":
        return Line(self.start + shift, self.end + shift)

    def scaled(self, factor: float) -> "Line":
        return Line(self.start * factor, self.end * factor)

    def reversed(self) -> "Line":
        return Line(self.end, self.start)


@dataclass(frozen=True, eq=False)
class Arc:
    center: Array
    radius: float
    angle: float
    sweep: float

    def __call__(self, t: Array, derivative: int = 0) -> Array:
        spoke = self.radius * self.sweep**derivative * direction(self.angle + self.sweep * t + derivative * np.pi / 2)
        return spoke if derivative else self.center + spoke

    def moved(self, shift: Array) -> "Arc":
        return Arc(self.center + shift, self.radius, self.angle, self.sweep)

    def scaled(self, factor: float) -> "Arc":
        return Arc(self.center * factor, self.radius * factor, self.angle, self.sweep)

    def reversed(self) -> "Arc":
        return Arc(self.center, self.radius, self.angle + self.sweep, -self.sweep)


@dataclass(frozen=True, eq=False)
class Spline:
    knots: Array
    control: Array

    def __call__(self, t: Array, derivative: int = 0) -> Array:
        return BSpline.construct_fast(self.knots, self.control, len(self.knots) - len(self.control) - 1)(t, derivative)

    def moved(self, shift: Array) -> "Spline":
        return Spline(self.knots, self.control + shift)

    def scaled(self, factor: float) -> "Spline":
        return Spline(self.knots, self.control * factor)

    def reversed(self) -> "Spline":
        return Spline(1 - self.knots[::-1], self.control[::-1].copy())


Curve = Line | Arc | Spline
ENDS = np.array([0.0, 1.0])


def arc_through(points: Array, tolerance: float) -> tuple[Arc, Array] | None:
    """The circular arc on which all points lie, with their parameters, if there is one."""
    middle = points.mean(axis=0)
    shifted = points - middle
    solution = np.linalg.lstsq(np.c_[2 * shifted, np.ones(len(points))], (shifted**2).sum(axis=1), rcond=None)[0]
    spokes = shifted - solution[:2]
    radii = length(spokes)
    if np.ptp(radii) > 2 * tolerance:
        return None
    swept = np.r_[0, np.cumsum(turn(spokes[:-1], spokes[1:]))]
    angle = float(np.arctan2(spokes[0, 1], spokes[0, 0]))
    return Arc(middle + solution[:2], float(radii.mean()), angle, float(swept[-1])), swept / swept[-1]


def spline_through(
    points: Array, periodic: bool, tangents: tuple[Array | None, Array | None] = (None, None)
) -> tuple[Spline, Array]:
    """A spline through the points, with their parameters. Unit `tangents` fix its direction at either end."""
    chords = np.diff(points, axis=0)
    steps = length(chords)
    curvature = turn(chords[:-1], chords[1:]) / ((steps[:-1] + steps[1:]) / 2)
    curvature = np.pad(curvature, 1, mode="edge")
    steps = steps * (1 + ((curvature[:-1] + curvature[1:]) / 2 * steps) ** 2 / 24)  # chord to arc length
    t = np.r_[0, np.cumsum(steps)] / steps.sum()
    t[-1] = 1
    degree = 5 if len(points) >= 8 else min(3, len(points) - 1)
    if periodic:
        spline = make_interp_spline(t, np.r_[points[:-1], points[:1]], k=degree, bc_type="periodic")
    elif any(tangent is not None for tangent in tangents):
        ends = [[(3, np.zeros(2))] if tangent is None else [(1, tangent * steps.sum())] for tangent in tangents]
        spline = make_interp_spline(t, points, k=3, bc_type=ends)
    else:
        spline = make_interp_spline(t, points, k=degree)
    return Spline(spline.t, np.ascontiguousarray(spline.c)), t
