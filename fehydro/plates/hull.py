"""A plate that displaces water: its draft, the bodies that move in its plane, and what that adds to its terms."""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..triangles.contacts import contacts
from ..triangles.topology import components
from ..triangles.triangulation import Triangulation
from .places import Lines, Points

FLOATING = "floating"


def hydrostatic(omega: float) -> complex:
    """The factor of a stiffness that is the water's, and so stays out of the dry modes."""
    return 1.0


@dataclass(frozen=True, eq=False)
class Ties:
    """The attachments in all three directions. Each of the `places` is that of the attachments in its entry of
    `members`. The matrices are (attachment, 3, 3), and zero where one `is_rigid` in x or y. A connector's
    entry in `masses` is zero, as it has none in the plane.

    `is_supported` marks the half-edges of the domain that `edges` holds, and with them the plate in its plane.
    """

    places: tuple[Points | Lines, ...]
    members: tuple[Array, ...]
    stiffness: Array
    damping: Array
    masses: Array
    is_rigid: Array
    is_supported: Array


@dataclass(frozen=True, eq=False)
class Hull:
    """The mid-surface and the centre of mass are at the `height` above still water.

    A *body* is rigid in its plane, and moves there by surge, sway and yaw about its entry in `centres`. `body` is that
    of each cell of the domain. `inertia` is (body, 3, 3).
    """

    draft: float
    height: float
    body: Array
    centres: Array
    inertia: Array

    @property
    def masses(self) -> Array:
        return self.inertia[:, 0, 0]

    @property
    def mass_moments(self) -> Array:
        """Each mass times the way from its body's centre to its own."""
        return np.c_[self.inertia[:, 1, 2], -self.inertia[:, 0, 2]]


def bodies_of(mesh: Triangulation) -> Array:
    """Of each cell. Pieces that touch, by a hinge, a crack or along their edges, are one body."""
    inner, (first, second, _) = np.flatnonzero(mesh.twin >= 0), contacts(mesh)
    return components(len(mesh), np.r_[inner, first] // 3, np.r_[mesh.twin[inner], second] // 3)


def in_plane_steps(offsets: Array) -> Array:
    """The step (x, y) of points at those offsets from a centre, for each of surge, sway and yaw: (..., 2, 3)."""
    steps = np.zeros((*offsets.shape, 3))
    steps[..., :2], steps[..., 0, 2], steps[..., 1, 2] = np.eye(2), -offsets[..., 1], offsets[..., 0]
    return steps
