"""The largest values that an oscillating tensor [xx, yy, xy] reaches in one period."""

import numpy as np

from ..checks import Array

DIRECTIONS = 360  # in which the normal strain is tried; the largest is then within 2e-5
VON_MISES = np.array(
    [[1, -0.5, 0], [0, 0.75**0.5, 0], [0, 0, 3**0.5]]
)  # the stress is the length of this times the tensor


def von_mises(stress: Array) -> Array:
    """The vector traces an ellipse, and this is its longer semi-axis."""
    vector = stress @ VON_MISES.T
    return np.sqrt(((np.abs(vector) ** 2).sum(axis=-1) + np.abs((vector**2).sum(axis=-1))) / 2)


def principal(strain: Array) -> Array:
    """The largest amplitude of the normal strain in any direction. `xy` is the engineering shear strain."""
    largest = np.zeros(strain.shape[:-1])
    for angle in np.pi * np.arange(DIRECTIONS) / DIRECTIONS:
        c, s = np.cos(angle), np.sin(angle)
        largest = np.maximum(largest, np.abs(strain @ [c * c, s * s, c * s]))
    return largest
