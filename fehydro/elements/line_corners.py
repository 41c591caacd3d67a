"""Which corners of supports and hinges carry a force of their own.

That force is a jump in the twisting moment, so it has a finite limit only where the curvature has one that twists.
That is so where hinges run out at an edge or cross squarely, and where a simple support meets another, a free edge or a
hinge squarely. At any other corner the limit is zero or infinite, and a mesh nears it too slowly to tell the force from
the shear beside it. Only their sum converges there.

Where w ~ r^(1+s), the force that a line takes within r of the corner goes as r^(s-1). So if several lines take such
forces, and s is below 1 or not well above, only the sum over all of them converges.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..checks import Array
from ..plates.conditions import CLAMPED, HINGED, is_held, is_joint
from ..plates.model import PlateModel
from ..triangles.plane import SQUARELY, length
from ..triangles.topology import half_edges
from .junctions import junctions_of
from .line_slices import Slices, labelled_edges
from .singularities import REGULAR, SLOW, bears_edge_moment, outer_exponents
from .wedges import Wedge, exponents_of

SAME_EXPONENT = 1 - REGULAR  # what a miss of SQUARELY may change of one


class _Rays(NamedTuple):
    """Each end of each edge of the outline, a support or a joint: its node, half-edge, direction and condition."""

    node: Array
    edge: Array
    along: Array
    condition: Array

    @property
    def ends(self) -> Array:
        """Which of one node's rays no other carries straight on, under the same condition."""
        is_opposite = length(self.along[:, None] + self.along) < SQUARELY
        return ~(is_opposite & (self.condition[:, None] == self.condition)).any(axis=1)


def _corners(model: PlateModel) -> Iterator[tuple[int, _Rays]]:
    """The nodes of the domain at which a support or a hinge ends, turns, changes or meets another line."""
    mesh, condition = model.domain, model.conditions_on(model.domain)
    is_line = (mesh.twin < 0) | is_held(condition) | is_joint(condition)
    edges = np.flatnonzero(is_line & (mesh.twin < np.arange(len(condition))))
    nodes, along = mesh.rays(edges)
    rays = _Rays(nodes, np.tile(edges, 2), along, np.tile(condition[edges], 2))
    for node in np.intersect1d(mesh.junctions(), nodes[is_held(rays.condition) | (rays.condition == HINGED)]).tolist():
        own = _Rays(*(each[nodes == node] for each in rays))
        if len(own.edge) != 2 or own.ends.any():
            yield node, own


@lru_cache(maxsize=4)  # each band asks, and each of its checks
def bears_force(model: PlateModel) -> Array:
    """By node of the domain."""
    result, has_springs = np.zeros(len(model.domain.points), bool), model.line_stiffness(1.0)[:, 1] > 0
    for node, rays in _corners(model):
        result[node] = not is_held(rays.condition).any() or _may_twist(model, rays, has_springs)
    return result & (_least_exponents(model) >= REGULAR) & ~is_fork(model) & ~bears_edge_moment(model, model.domain)


@lru_cache(maxsize=4)
def is_fork(model: PlateModel) -> Array:
    """By node of the domain, whether forces can go round it through a hinge, and do so without a usable limit."""
    result = np.zeros(len(model.domain.points), bool)
    for junction in junctions_of(model, model.domain, model.conditions):
        result[junction.node] = junction.is_unbalanced or any(map(_loads_a_hinge, junction.choices))
    return result


def _loads_a_hinge(wedges: tuple[Wedge, ...]) -> bool:
    """Whether any slow term does. A bounded one that is also a term of the wedges without their hinges puts no force on
    those, and nor does any term if only the hinges hold the wedges, in an open row.
    """
    if not any(any(each.held) for each in wedges) and not all(each.tied for each in wedges):
        return False
    unhinged = tuple(replace(each, tied=()) if each.tied == (0,) else each for each in wedges)
    own, harmless = exponents_of(wedges), exponents_of(unhinged)
    harmless = np.r_[harmless[harmless.real > REGULAR], 1]
    return bool((np.abs(own[own.real < SLOW, None] - harmless).min(axis=1) > SAME_EXPONENT).any())


def _may_twist(model: PlateModel, rays: _Rays, has_springs: Array) -> bool:
    """Whether a uniform curvature meets the conditions of lines that meet at an angle.

    `has_springs` is by label. A support with rotational springs counts as a clamp.
    """
    mesh, (x, y), cell = model.domain, rays.along.T, rays.edge // 3
    if (is_held(rays.condition) & (mesh.twin[rays.edge] >= 0)).any():
        return False
    rigidity = model.material.bending(mesh.cells.centroids[cell, None], mesh.region[cell]).real[:, 0]
    moment = (np.c_[y * y, x * x, -2 * x * y][:, None] @ rigidity)[:, 0]
    along, twist = np.c_[x * x, y * y, x * y], np.c_[-x * y, x * y, (x * x - y * y) / 2]
    is_clamped = is_held(rays.condition) & ((rays.condition == CLAMPED) | has_springs[mesh.label.ravel()[rays.edge]])
    rows = np.r_[along[is_held(rays.condition)], np.where(is_clamped[:, None], twist, moment)]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    return bool(np.linalg.svd(rows, compute_uv=False)[2] < SQUARELY)


def _least_exponents(model: PlateModel) -> Array:
    """By node of the domain. They are infinite but at corners on a support or a hinge."""
    mesh, exponents = model.domain, np.full(len(model.domain.points), np.inf)
    nodes = np.intersect1d(mesh.junctions(), half_edges(mesh.triangles)[is_held(model.conditions_on(mesh))])
    exponents[nodes] = outer_exponents(model, mesh, nodes, model.conditions)
    for junction in junctions_of(model, mesh, model.conditions):
        exponents[junction.node] = min(exponents_of(each).real.min(initial=np.inf) for each in junction.choices)
    return exponents


def segments_at_bare_corners(model: PlateModel) -> Array:
    """By node of the domain, its shortest segment of a support. It is infinite but at corners that bear no force."""
    mesh, held = model.domain, is_held(model.conditions_on(model.domain))
    result = np.full(len(mesh.points), np.inf)
    if not held.any():
        return result
    np.minimum.at(result, half_edges(mesh.triangles)[held], length(mesh.cells.chords).ravel()[held, None])
    is_corner = np.isin(np.arange(len(result)), [node for node, _ in _corners(model)])
    return np.where(is_corner & ~bears_force(model), result, np.inf)


def means_with_pools(model: PlateModel, slices: Slices) -> sparse.csr_array:
    """As the `means` of the slices. Where each support's share of the force at a corner has no usable limit, the
    segments on both sides of that corner get their common mean.
    """
    mesh, edges = model.domain, labelled_edges(model.domain)
    nodes = half_edges(mesh.triangles)[edges]
    is_slow = (_least_exponents(model) < SLOW) & ~bears_force(model)
    is_pooled = is_slow[nodes] & is_held(model.conditions_on(mesh)[edges, None])
    pools = np.where(is_pooled, nodes, -1)
    nearer, other = pools[slices.row, slices.end], pools[slices.row, 1 - slices.end]
    pool = np.where(nearer >= 0, nearer, other)
    own = np.flatnonzero(pool >= 0)
    members = sparse.csr_array((np.ones(len(own)), (own, pool[own])), (len(pool), len(mesh.points)))
    in_pools = (
        sparse.diags_array(1 / (slices.lengths @ members + 1e-300)) @ members.T @ sparse.diags_array(slices.lengths)
    )
    return slices.means @ sparse.diags_array(1.0 * (pool < 0)) + slices.means @ members @ in_pools
