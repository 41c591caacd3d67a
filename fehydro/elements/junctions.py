"""The wedges of plate around each point where a hinge ends, turns or meets another line."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..plates.conditions import CRACKED, FREE, HINGED, is_held
from ..plates.model import PlateModel
from ..triangles.plane import turn
from ..triangles.topology import half_edges
from ..triangles.triangulation import Triangulation
from .wedges import Wedge

INSIDE = 1e-8  # of the way from a node to a cell's middle, where its rigidity is read


@dataclass(frozen=True, eq=False)
class Junction:
    """`choices` holds the wedges around its `node` for each of `rigidities_at`. A hinge there may be curved.

    Springs or a voltage bend each wedge of a ring uniformly. If those curvatures do not fit together, it
    `is_unbalanced`, and w ~ r^2 log r.
    """

    node: int
    choices: list[tuple[Wedge, ...]]
    is_curved: bool
    is_unbalanced: bool


def hinge_nodes(model: PlateModel, mesh: Triangulation) -> Array:
    return np.intersect1d(mesh.junctions(), half_edges(mesh.triangles)[model.conditions_on(mesh) == HINGED])


def junctions_of(model: PlateModel, mesh: Triangulation, conditions: Array) -> Iterator[Junction]:
    """For those `conditions`, by label. Any that has a membrane is left out."""
    ends, lines = half_edges(mesh.triangles), np.flatnonzero(mesh.curve.ravel() >= 0)
    springs = model.line_stiffness(1.0)[:, 1]
    for node in hinge_nodes(model, mesh).tolist():
        first, last = _sides(mesh, *(lines[ends[lines, end] == node] for end in range(2)))
        rigidities = rigidities_at(model, mesh, first)
        choices = [np.round(x / (x.max() + 1e-300), 6).reshape(-1, 9).tolist() for x in rigidities]
        if not all(map(any, choices[0])):
            continue
        label, twin = mesh.label.ravel()[[first, last]], mesh.twin[last]
        shapes = zip(
            *np.round(angles_between(mesh, first, last), 7).tolist(),
            map(tuple, held_by(conditions)[label].T.tolist()),
            (_tied(model.conditions[x], conditions[x]) if other >= 0 else () for x, other in zip(label[1], twin)),
            (twin[:, None] == first).argmax(axis=1).tolist(),
        )
        own, is_hinge = list(shapes), model.conditions[label[1]] == HINGED
        yield Junction(
            node=node,
            choices=[tuple(Wedge(tuple(rigidity), *each) for rigidity, each in zip(x, own)) for x in choices],
            is_curved=bool(mesh.cells.bent.ravel()[last[is_hinge]].any()),
            is_unbalanced=bool((twin >= 0).all())
            and _is_unbalanced(model, mesh.region[first // 3], rigidities[0], springs[label[1, is_hinge]]),
        )


def _sides(mesh: Triangulation, leaving: Array, reaching: Array) -> tuple[Array, Array]:
    """The half-edges with which each wedge starts and ends, anticlockwise."""
    starts, angles = angles_between(mesh, leaving.repeat(len(reaching)), np.tile(reaching, len(leaving)))
    order = np.argsort(starts[:: len(reaching)])
    return leaving[order], reaching[angles.reshape(len(leaving), -1).argmin(axis=1)][order]


def _is_unbalanced(model: PlateModel, regions: Array, rigidities: Array, springs: Array) -> bool:
    """The first two are by wedge, and the rotational `springs` by hinge."""
    if any(np.ptp(1 * np.isin(regions, each.regions)) for each in model.electrodes):
        return True
    is_uniform = np.abs(rigidities - rigidities[0]).max() < 1e-6 * rigidities.max()
    return bool(springs.any() and not (is_uniform and np.allclose(springs, np.roll(springs, len(springs) // 2))))


def angles_between(mesh: Triangulation, first: Array, last: Array) -> tuple[Array, Array]:
    """Of half-edges that leave a node, and from those anticlockwise to others that reach it."""
    out = mesh.derivatives(first, np.zeros(len(first), bool))[0]
    back = -mesh.derivatives(last, np.ones(len(last), bool))[0]
    between = 2 * np.pi - (turn(back, out) + 1e-6) % (2 * np.pi) + 1e-6  # a crack's tip has 2 pi, not 0
    return np.arctan2(out[:, 1], out[:, 0]), between


def held_by(conditions: Array) -> Array:
    """How many derivatives each holds at zero."""
    return np.where(is_held(conditions), conditions, FREE)


def _tied(given: int, taken: int) -> tuple[int, ...]:
    """The derivatives that run on across an inner line, if its `given` condition is `taken` as another."""
    if given == CRACKED:
        return ()
    return (0,) if given == HINGED and taken != FREE else (0, 1)


def rigidities_at(model: PlateModel, mesh: Triangulation, edges: Array) -> list[Array]:
    """Where those half-edges start. A segmented circuit adds up to eta eta^T / C, which may be anisotropic where the
    plate is not.
    """
    cell, nodes = edges // 3, mesh.points[half_edges(mesh.triangles)[edges, 0]]
    material, place = (
        model.material,
        ((nodes + INSIDE * (mesh.cells.centroids[cell] - nodes))[:, None], mesh.region[cell]),
    )
    own = np.broadcast_to(material.bending(*place).real[:, 0], (len(cell), 3, 3))
    segmented = [region for each in model.electrodes if each.is_segmented for region in each.regions]
    if not (is_covered := np.isin(mesh.region[cell], segmented)).any():
        return [own]
    eta = (material.coupling(*place) / np.sqrt(material.capacitance(*place))[..., None])[:, 0].real
    return [own, own + np.where(is_covered[:, None, None], eta[:, :, None] * eta[:, None], 0)]
