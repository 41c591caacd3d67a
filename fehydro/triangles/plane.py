"""Vectors in the plane, held in the last axis of an array."""

import numpy as np

from ..checks import Array

SAME_PLACE = 6  # decimals of the plate's size, so that rounding decides no order by x and then y
SQUARELY = 0.01  # rad: what a drawing may miss of a right angle or a straight line


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    return a / length(a)[..., None]


def right_normal(a: Array) -> Array:
    """`a` turned a quarter clockwise: outward, on an edge that has the plate to its left."""
    return np.stack([a[..., 1], -a[..., 0]], axis=-1)


def direction(angle: Array | float) -> Array:
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def turn(a: Array, b: Array) -> Array:
    """The signed angle from `a` to `b`."""
    return np.arctan2(cross(a, b), dot(a, b))


def extent(points: Array) -> float:
    """A diameter of a set of points that does not change when they are turned."""
    return 2 * float(length(points - points.mean(axis=0)).max())
