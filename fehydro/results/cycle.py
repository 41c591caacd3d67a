"""The largest values that an oscillating tensor [xx, yy, xy] reaches in one period."""

import numpy as np

from ..checks import Array
from .planes import normal_weights, worst_plane

VON_MISES = np.array(
    [[1, -0.5, 0], [0, 0.75**0.5, 0], [0, 0, 3**0.5]]
)  # the stress is the length of this times the tensor


def von_mises(stress: Array) -> Array:
    """The vector traces an ellipse, and this is its longer semi-axis."""
    vector = stress @ VON_MISES.T
    return np.sqrt(((np.abs(vector) ** 2).sum(axis=-1) + np.abs((vector**2).sum(axis=-1))) / 2)


def principal(strain: Array) -> Array:
    """The largest amplitude of the normal strain in any direction. `xy` is the engineering shear strain."""

    def amplitude(angle: Array) -> Array:
        return np.abs((strain * normal_weights(angle, is_strain=True)).sum(axis=-1))

    return amplitude(worst_plane(amplitude))
