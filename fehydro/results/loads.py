"""The loads that size a structure, as plain arrays whose first axes are (omega, direction)."""

from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from ..algebra.products import real_times
from ..checks import Array
from ..errors import InputError
from ..geometry.mesh import geometry_of
from ..plates.attachment import as_matrix
from ..plates.conditions import is_joint
from ..plates.hull import in_plane_steps
from ..plates.joints import on_first_tile
from ..plates.modelling import named_conditions
from ..sweeps.interpolation import mixed
from ..threads import chunks
from ..triangles.pieces import Pieces
from .body import Body
from .fields import Located, at_anchors, used
from .solution import Selection


def pieces_of(body: Body) -> Pieces:
    """The parts that hinges, cracks and gaps divide a mesh into."""
    return Pieces.of(geometry_of(body.mesh).triangulation, is_joint(named_conditions(body.mesh, body.inputs["edges"])))


def rigid_motions(chosen: Selection, plate: int) -> tuple[Array, Array]:
    """The plane nearest to each piece, as (..., piece, [heave, roll, pitch, surge, sway, yaw]), and the pieces'
    centres.
    """
    body = chosen.solution.bodies[plate]
    pieces, own = pieces_of(body), geometry_of(body.mesh).triangulation.cells
    piece, centres = pieces.of_cell, pieces.centres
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
    in_plane = in_plane_motions(chosen, plate, centres, own.centroids[np.unique(piece, return_index=True)[1]])
    return np.concatenate([result, in_plane], axis=-1) * chosen.phases[..., None, None], centres + body.origin


def attachment_forces(chosen: Selection, plate: int) -> Array:
    """The upward force of each attachment on the plate, at its `at`. Along a line it is the total."""
    body = chosen.solution.bodies[plate]
    attachments, omega = body.inputs["attachments"], chosen.omega[:, None]
    result = _tie_forces(chosen, plate)[..., 2]
    at_points = [index for index, each in enumerate(attachments) if not isinstance(each["at"], str)]
    for end, sign in ("at", -1), ("to", 1):
        if ends := [i for i in at_points if attachments[i].get(end) is not None]:
            impedances = np.stack([impedance(attachments[i], omega) for i in ends], axis=-1)
            result[..., ends] += (
                sign * impedances * _deflection(chosen, plate, np.array([attachments[i][end] for i in ends]))
            )
    if pins := [index for index in at_points if _is_pin(attachments[index])]:
        result[..., sorted(pins, key=lambda i: attachments[i].get("to") is not None)] += mixed_reactions(
            chosen, plate, "pins"
        )
    if lines := sorted(set(range(len(attachments))) - set(at_points)):
        of_supports, swept = (mixed_reactions(chosen, plate, name) for name in ("on_edges", "along_edges"))
        for index in lines:
            each = attachments[index]
            rows = rows_on(chosen, plate, each["at"])
            if _is_pin(each):
                result[..., index] += of_supports[..., rows].sum(axis=-1)
            else:
                result[..., index] -= impedance(each, omega) * swept[..., rows].sum(axis=-1)
    return require_elements(result) * chosen.phases[..., None]


def horizontal_forces(chosen: Selection, plate: int) -> Array:
    """The same in x and y, which are a last axis."""
    return _tie_forces(chosen, plate)[..., :2] * chosen.phases[..., None, None]


def _tie_forces(chosen: Selection, plate: int) -> Array:
    result = np.zeros((*chosen.shape, len(chosen.solution.bodies[plate].inputs["attachments"]), 3), complex)
    for _, band, rows in chosen.by_band():
        if (forces := band.plates[plate].tie_forces) is not None:
            result[rows] = forces[np.ix_(band.rows_of(chosen.omega[rows]), chosen.columns)]
    return result


def in_plane_motions(chosen: Selection, plate: int, points: Array, inside: Array) -> Array:
    """Surge, sway and yaw in a last axis, at points that move with those `inside` the plate."""
    result = np.zeros((*chosen.shape, len(points), 3), complex)
    for _, band, rows in chosen.by_band():
        shapes = band.plates[plate].shapes
        if (own := shapes.in_plane) is None:
            break
        body = own.body[shapes.space.cells.nearest(inside)]
        stored = band.coefficients[:, band.shape_rows[plate]]
        motions = np.array([real_times(own.motions, each)[:, chosen.columns] for each in stored])
        motions = mixed(
            band.interpolant.mixing(chosen.omega[rows]), motions.reshape(len(stored), -1, 3, chosen.shape[1])
        )[:, body]
        steps = in_plane_steps(points - own.centres[body]) @ motions
        result[rows] = np.moveaxis(np.concatenate([steps, motions[:, :, 2:]], axis=2), -1, 1)
    return result


def require_elements(forces: Array) -> Array:
    if np.isnan(forces).any():
        raise InputError(
            "The forces in pins, supports and hinges need the plate's finite elements, and this response has only "
            "modes. Solve again, and pass the plate itself."
        )
    return forces


def impedance(attachment: Mapping[str, Any], omega: Array, axis: int = 2) -> Array:
    """The upward force's, against the step along an `axis`."""
    spring, damper = (as_matrix(attachment[name])[2, axis] for name in ("stiffness", "damping"))
    return (0.0 if np.isinf(spring) else spring) - 1j * omega * damper - omega**2 * attachment["mass"] * (axis == 2)


def _is_pin(attachment: Mapping[str, Any]) -> bool:
    return bool(np.isinf(as_matrix(attachment["stiffness"])[2, 2]))


def rows_on(chosen: Selection, plate: int, line: str) -> Array:
    """Which rows of the reactions lie on a line."""
    mesh = chosen.solution.bodies[plate].mesh
    return geometry_of(mesh).half_edges_among(mesh.boundaries[line])[
        chosen.solution.reactions(next(chosen.by_band())[0], plate).edges
    ]


def mixed_reactions(chosen: Selection, plate: int, name: str) -> Array:
    parts: dict[int, Array] = {}
    for index, band, rows in chosen.by_band():
        stored = attrgetter(name)(chosen.solution.reactions(index, plate).reactions)[..., chosen.columns]
        parts |= dict(zip(rows.tolist(), mixed(band.interpolant.mixing(chosen.omega[rows]), stored).swapaxes(1, 2)))
    return np.array([parts[row] for row in range(len(parts))])


def _deflection(chosen: Selection, plate: int, points: Array) -> Array:
    """On that very plate, though another may touch it."""
    body, result = chosen.solution.bodies[plate], np.empty((*chosen.shape, len(points)), complex)
    local = on_first_tile(geometry_of(body.mesh).triangulation, body.origin, points - body.origin)
    for _, band, rows in chosen.by_band():
        shapes = [each.shapes for each in band.plates]
        where = Located(plate, np.arange(len(points)), shapes[plate].space.cells.nearest(local), local)
        mixing, coefficients = used(band.interpolant.mixing(chosen.omega[rows]), band.coefficients, chosen.columns)
        result[rows] = mixed(mixing, at_anchors(shapes, coefficients, where, 0)[..., 0])
    return result
