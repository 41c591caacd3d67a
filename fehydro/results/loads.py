"""The loads that size a structure, as plain arrays whose first axes are (omega, direction)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.products import real_times
from ..checks import Array
from ..errors import InputError, unknown
from ..geometry.mesh import Mesh, geometry_of
from ..geometry.plane import length, right_normal, unit
from ..geometry.topology import pieces
from ..structure.conditions import is_joint
from ..structure.modelling import named_conditions
from ..sweeps.interpolation import mixed
from ..threads import chunks
from .body import Body
from .fields import Located, at_anchors, used
from .solution import Selection


@dataclass(frozen=True, eq=False)
class Stations:
    """The segments of a line: their middles and lengths, the `piece` that a force acts on, and its outward `normal`."""

    points: Array
    lengths: Array
    normal: Array
    piece: Array


def piece_of_cells(body: Body) -> Array:
    """The parts that hinges, cracks and gaps divide a mesh into, numbered by the x and then the y of their centres."""
    mesh = geometry_of(body.mesh).triangulation
    piece = pieces(mesh.twin, is_joint(named_conditions(body.mesh, body.inputs["edges"])))
    x, y = np.round(_centres(body.mesh, piece) / mesh.extent, 6).T
    return np.argsort(np.lexsort([y, x]))[piece]


def _centres(mesh: Mesh, piece: Array) -> Array:
    points, weights = geometry_of(mesh).triangulation.cells.quadrature(8)
    moments = (weights[:, None] @ points)[:, 0].T
    return (
        np.stack([np.bincount(piece, each) for each in moments], axis=1)
        / np.bincount(piece, weights.sum(axis=1))[:, None]
    )


def rigid_motions(chosen: Selection, plate: int) -> tuple[Array, Array]:
    """The plane nearest to each piece, as (..., piece, [heave, roll, pitch]), and the pieces' centres."""
    body = chosen.solution.bodies[plate]
    piece, own = piece_of_cells(body), geometry_of(body.mesh).triangulation.cells
    centres = _centres(body.mesh, piece)
    result = np.empty((*chosen.shape, len(centres), 3), complex)
    for _, band, rows in chosen.by_band():
        shapes = band.plates[plate].shapes
        points, weights = shapes.space.cells.quadrature(6)
        owner = piece[own.nearest(shapes.space.cells.quadrature(1)[0][:, 0])]
        x, y = np.moveaxis(points - centres[owner, None], -1, 0)
        planes, gram = np.stack([x**0, y, -x], axis=1), np.zeros((len(centres), 3, 3))
        np.add.at(gram, owner, planes * weights[:, None] @ planes.swapaxes(1, 2))
        mixing, stored = used(
            band.interpolant.mixing(chosen.omega[rows]), band.coefficients[:, band.shape_rows[plate]], chosen.columns
        )
        values = shapes.values(np.concatenate(stored, axis=1))
        moments = np.zeros((len(centres), 3, values.shape[1]), complex)
        for part in chunks(len(points), 500):
            found = real_times(shapes.space.sample(points[part], np.arange(part.start, part.stop)), values)
            np.add.at(
                moments, owner[part], planes[part] * weights[part, None] @ found.reshape(*weights[part].shape, -1)
            )
        result[rows] = mixed(
            mixing, np.linalg.solve(gram, moments).transpose(2, 0, 1).reshape(len(stored), -1, len(centres), 3)
        )
    return result * chosen.phases[..., None, None], centres + body.origin


def attachment_forces(chosen: Selection, plate: int) -> Array:
    """The upward force of each attachment on the plate, at its `at`. Along a line it is the total."""
    body = chosen.solution.bodies[plate]
    attachments, omega = body.inputs["attachments"], chosen.omega[:, None]
    result = np.zeros((*chosen.shape, len(attachments)), complex)
    at_points = [index for index, each in enumerate(attachments) if not isinstance(each["at"], str)]
    for end, sign in ("at", -1), ("to", 1):
        if ends := [i for i in at_points if attachments[i].get(end) is not None]:
            impedances = np.stack([_impedance(attachments[i], omega) for i in ends], axis=-1)
            result[..., ends] += (
                sign * impedances * _deflection(chosen, plate, np.array([attachments[i][end] for i in ends]))
            )
    if pins := [index for index in at_points if np.isinf(attachments[index]["stiffness"])]:
        result[..., sorted(pins, key=lambda i: attachments[i].get("to") is not None)] = _reactions(
            chosen, plate, "pins"
        )
    if lines := sorted(set(range(len(attachments))) - set(at_points)):
        of_supports, swept = (_reactions(chosen, plate, name) for name in ("on_edges", "along_edges"))
        for index in lines:
            each = attachments[index]
            rows = _rows(chosen, plate, each["at"])
            if np.isinf(each["stiffness"]):
                result[..., index] = of_supports[..., rows].sum(axis=-1)
            else:
                result[..., index] = -_impedance(each, omega) * swept[..., rows].sum(axis=-1)
    return result * chosen.phases[..., None]


def shear(chosen: Selection, plate: int, line: str) -> tuple[Array, Stations]:
    """The upward force per metre of each segment: through a hinge, or from whatever holds any other line."""
    body = chosen.solution.bodies[plate]
    if line not in body.mesh.boundaries:
        raise unknown("edge name", line, body.mesh.boundaries)
    known, mesh = chosen.solution.reactions(next(chosen.by_band())[0], plate), geometry_of(body.mesh).triangulation
    if not (is_on_line := _rows(chosen, plate, line)).any():
        raise InputError(f"Nothing holds {line!r}, so it carries no force. Name a hinge, a support or a moored edge.")
    forces, swept = (_reactions(chosen, plate, name) for name in ("on_edges", "along_edges"))
    for each in (each for each in body.inputs["attachments"] if isinstance(each["at"], str)):
        forces -= (
            _impedance(each, chosen.omega[:, None])[..., None]
            * swept
            * (_rows(chosen, plate, each["at"]) & ~known.is_hinged)
        )

    rows, piece = np.flatnonzero(is_on_line), piece_of_cells(body)
    edges, twins = known.edges[rows], mesh.twin[known.edges[rows]]
    points, tangents = mesh.cells.edge(*np.divmod(edges, 3), np.linspace(0.05, 0.95, 11)[None])
    normal, step = right_normal(unit(tangents[:, 5])), piece[twins // 3] - piece[edges // 3]
    is_kept = (twins < 0) | (step > 0) | ((step == 0) & (normal @ [1, 0.0137] > 0))
    both_sides = (twins >= 0) & ~known.is_hinged[rows]
    forces = (
        forces[..., rows] + both_sides * forces[..., np.searchsorted(known.edges, twins).clip(0, len(known.edges) - 1)]
    )
    kept = np.flatnonzero(is_kept)[np.lexsort(np.round(points[is_kept, 5] / mesh.extent, 9).T[::-1])]
    stations = Stations(
        points[kept, 5] + body.origin, length(tangents[kept]).mean(axis=1), normal[kept], piece[edges[kept] // 3]
    )
    return forces[..., kept] / stations.lengths * chosen.phases[..., None], stations


def _impedance(attachment: Mapping[str, Any], omega: Array) -> Array:
    spring = 0.0 if np.isinf(attachment["stiffness"]) else attachment["stiffness"]
    return spring - 1j * omega * attachment["damping"] - omega**2 * attachment["mass"]


def _rows(chosen: Selection, plate: int, line: str) -> Array:
    """Which rows of the reactions lie on a line."""
    mesh = chosen.solution.bodies[plate].mesh
    return geometry_of(mesh).half_edges_among(mesh.boundaries[line])[
        chosen.solution.reactions(next(chosen.by_band())[0], plate).edges
    ]


def _reactions(chosen: Selection, plate: int, name: str) -> Array:
    parts: dict[int, Array] = {}
    for index, band, rows in chosen.by_band():
        stored = getattr(chosen.solution.reactions(index, plate).reactions, name)[..., chosen.columns]
        parts |= dict(zip(rows.tolist(), mixed(band.interpolant.mixing(chosen.omega[rows]), stored).swapaxes(1, 2)))
    return np.array([parts[row] for row in range(len(parts))])


def _deflection(chosen: Selection, plate: int, points: Array) -> Array:
    """On that very plate, though another may touch it."""
    result, local = np.empty((*chosen.shape, len(points)), complex), points - chosen.solution.bodies[plate].origin
    for _, band, rows in chosen.by_band():
        shapes = [each.shapes for each in band.plates]
        where = Located(plate, np.arange(len(points)), shapes[plate].space.cells.nearest(local), local)
        mixing, coefficients = used(band.interpolant.mixing(chosen.omega[rows]), band.coefficients, chosen.columns)
        result[rows] = mixed(mixing, at_anchors(shapes, coefficients, where, 0)[..., 0])
    return result
