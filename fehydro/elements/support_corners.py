"""Which corners of a support carry a force of their own.

That force is a jump in the twisting moment, so it has a finite limit only where a uniform curvature meets the
conditions of all the lines there: where a simple support meets another, a free edge or a hinge squarely. At any other
corner the limit is zero or infinite, and a mesh nears it too slowly to tell the force from the shear beside it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..checks import Array
from ..plates.conditions import CLAMPED, is_held, is_joint
from ..plates.model import PlateModel
from ..triangles.topology import half_edges
from .line_slices import Slices, labelled_edges
from .singularities import REGULAR, outer_exponents

SQUARELY = 0.01  # the misfit of that curvature; one degree from a right angle gives about this


@dataclass(frozen=True, eq=False)
class SupportCorners:
    """Where a corner has no force of its own, what a fit gave it is counted in the held segments beside it.

    `spread` is (slice, corner): the shear that each unit of that force becomes. At a corner whose moments are
    infinite, so is each segment's share. Its column of `pooled` marks the slices that get their common mean.
    """

    has_own_force: Array
    spread: sparse.csr_array
    pooled: sparse.csr_array

    @staticmethod
    def of(model: PlateModel, corner_at: Array, slices: Slices) -> "SupportCorners":
        """`corner_at` is that of `LineFit`."""
        domain, edges, count = model.domain, labelled_edges(model.domain), corner_at.max(initial=-1) + 1
        held_at = np.where(is_held(model.conditions_on(domain)[edges, None]), corner_at, -1)
        corners, first = np.unique(held_at[held_at >= 0], return_index=True)
        nodes = half_edges(domain.triangles)[edges][held_at >= 0][first]
        is_singular, has_own_force = np.zeros(count, bool), np.ones(count, bool)
        is_singular[corners] = outer_exponents(model, domain, nodes, model.conditions) < REGULAR
        has_own_force[corners] = ~is_singular[corners] & _may_twist(model, nodes)

        ends = np.where(np.r_[has_own_force, True][held_at], -1, held_at)[slices.row]
        nearer, other = (ends[np.arange(len(ends)), each] for each in (slices.end, 1 - slices.end))
        corner = np.where(nearer >= 0, nearer, other)
        own = np.flatnonzero(corner >= 0)
        beside = sparse.csr_array((np.ones(len(own)), (own, corner[own])), (len(corner), count))
        spread = beside @ sparse.diags_array(1 / (slices.lengths @ beside + 1e-300))
        return SupportCorners(has_own_force, spread, beside @ sparse.diags_array(is_singular.astype(float)))


def _may_twist(model: PlateModel, nodes: Array) -> Array:
    """Whether some uniform curvature meets the conditions at each node. None does on a support within the plate."""
    mesh, condition = model.domain, model.conditions_on(model.domain)
    lines = np.flatnonzero((mesh.twin < 0) | is_held(condition) | is_joint(condition))
    (at, rays), lines = mesh.rays(lines), np.tile(lines, 2)
    (x, y), cell, condition = rays.T, lines // 3, condition[lines]
    rigidity = model.material.bending(mesh.cells.centroids[cell, None], mesh.region[cell]).real[:, 0]
    moment = (np.c_[y * y, x * x, -2 * x * y][:, None] @ rigidity)[:, 0]
    along, twist = np.c_[x * x, y * y, x * y], np.c_[-x * y, x * y, (x * x - y * y) / 2]
    rows = np.stack([along * is_held(condition)[:, None], np.where(condition[:, None] == CLAMPED, twist, moment)], 1)
    rows /= np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-300
    squares = np.zeros((len(mesh.points), 3, 3))
    np.add.at(squares, at, rows.swapaxes(1, 2) @ rows)
    is_within = np.isin(nodes, at[is_held(condition) & (mesh.twin[lines] >= 0)])
    return (np.linalg.eigvalsh(squares[nodes])[:, 0] < SQUARELY**2) & ~is_within
