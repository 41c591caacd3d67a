"""What acts normal to a vertical plane through a plate, and the search for the plane on which that is worst.

A tensor is [xx, yy, xy] in its last axis. A plane is given by the angle of its normal from x.
"""

from collections.abc import Callable

import numpy as np

from ..checks import Array

PLANES = 180  # that are tried first, a degree apart
HALVINGS = 12  # of that step; a smooth peak is then met to about 1e-10


def normal_weights(angle: Array, *, is_strain: bool) -> Array:
    """Times a tensor, they give its normal component. A strain's xy is the engineering one, twice the tensor's."""
    c, s = np.cos(angle), np.sin(angle)
    return np.stack([c * c, s * s, c * s if is_strain else 2 * c * s], axis=-1)


def worst_plane(measure: Callable[[Array], Array]) -> Array:
    """At each point, the angle at which a measure is largest. It is called with one angle, or one for each point."""
    step, angle = np.pi / PLANES, np.array(0.0)
    largest = measure(angle)

    def try_plane(other: Array) -> None:
        nonlocal angle, largest
        found = measure(other)
        angle, largest = np.where(found > largest, other, angle), np.maximum(found, largest)

    for index in range(1, PLANES):
        try_plane(np.array(index * step))
    for _ in range(HALVINGS):
        step /= 2
        for other in (angle - step, angle + step):
            try_plane(other)
    return angle
