"""The loads along hinges and held lines, as plain arrays whose first axes are (omega, direction)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array, place
from ..errors import AccuracyWarning, InputError, unknown, warn
from ..geometry.mesh import geometry_of
from ..plates.conditions import CLAMPED, CRACKED, HINGED
from ..plates.modelling import named_conditions
from ..triangles.cells import LINE_SLACK
from ..triangles.plane import SAME_PLACE, length, right_normal, unit
from ..triangles.polynomials import line_rule
from ..triangles.topology import chains, half_edges
from ..triangles.triangulation import Triangulation
from .band_reactions import BandReactions
from .loads import impedance, in_plane_motions, mixed_reactions, pieces_of, require_elements, rows_on
from .solution import Selection


@dataclass(frozen=True, eq=False)
class Stations:
    """The segments of a line: their middles and lengths, the `piece` that a force acts on, and its outward `normal`.

    A segment of a hinge that ends at one of the `forks` `is_singular`.
    """

    points: Array
    lengths: Array
    normal: Array
    piece: Array
    is_singular: Array
    forks: Array


@dataclass(frozen=True, eq=False)
class Line:
    """A `name`d line of a `plate`. Each of its `stations` has one of the `rows` of the plate's `reactions`.

    Inside the plate it also has an `opposite` row, on its other side. `lengths` and `conditions` are by row.
    """

    plate: int
    name: str
    reactions: BandReactions
    stations: Stations
    rows: Array
    opposite: Array
    is_inner: Array
    lengths: Array
    conditions: Array

    @staticmethod
    def of(chosen: Selection, plate: int, name: str) -> "Line":
        body = chosen.solution.bodies[plate]
        if name not in body.mesh.boundaries:
            raise unknown("edge name", name, body.mesh.boundaries)
        known, mesh = chosen.solution.reactions(next(chosen.by_band())[0], plate), geometry_of(body.mesh).triangulation
        if not len(rows := np.flatnonzero(rows_on(chosen, plate, name))):
            raise InputError(
                f"Nothing holds {name!r}, so it carries no force. Name a hinge, a support or a moored edge."
            )
        edges, piece = known.edges, pieces_of(body).of_cell
        points, tangents = mesh.cells.edge(*np.divmod(edges, 3), np.linspace(0.05, 0.95, 11)[None])
        middles, normal, lengths = points[:, 5], right_normal(unit(tangents[:, 5])), length(tangents).mean(axis=1)
        rows = rows[np.isin(edges[rows], _first_sides(mesh, edges[rows], piece))]
        rows = rows[np.lexsort(np.round(middles[rows] / mesh.extent, 9).T[::-1])]
        ends = mesh.points[half_edges(mesh.triangles)[edges[rows]]]
        is_at_fork = (KDTree(known.forks).query(ends)[0] < LINE_SLACK * mesh.extent) & (known.is_hinged[rows, None] > 0)
        stations = Stations(
            points=middles[rows] + body.origin,
            lengths=lengths[rows],
            normal=normal[rows],
            piece=piece[edges[rows] // 3],
            is_singular=is_at_fork.any(axis=1),
            forks=np.unique(ends[is_at_fork], axis=0) + body.origin,
        )
        twins, conditions = mesh.twin[edges[rows]], named_conditions(body.mesh, body.inputs["edges"])[edges]
        opposite = np.searchsorted(edges, twins).clip(0, len(edges) - 1)
        return Line(plate, name, known, stations, rows, opposite, twins >= 0, lengths, conditions)


@dataclass(frozen=True, eq=False)
class Corners:
    """Those of a line: their `numbers` among the plate's, their `points`, and the `piece` that each belongs to."""

    numbers: Array
    points: Array
    piece: Array

    @staticmethod
    def of(chosen: Selection, line: Line) -> "Corners":
        if line.reactions.corner_at is None:
            raise InputError(
                "The loads along lines need the plate's finite elements, which this response lacks. Solve again, and "
                "pass the plate itself."
            )
        body, is_on_line = chosen.solution.bodies[line.plate], rows_on(chosen, line.plate, line.name)
        mesh, corner_at = geometry_of(body.mesh).triangulation, line.reactions.corner_at[is_on_line].ravel()
        numbers, first = np.unique(corner_at, return_index=True)
        row, end = np.divmod(first[numbers >= 0], 2)
        edges = line.reactions.edges[is_on_line][row]
        points, piece = mesh.points[half_edges(mesh.triangles)[edges, end]], pieces_of(body).of_cell[edges // 3]
        order = np.lexsort([piece, *np.round(points / mesh.extent, SAME_PLACE).T[::-1]])
        return Corners(numbers[numbers >= 0][order], points[order] + body.origin, piece[order])


def warn_of_forks(line: Line) -> None:
    if len(forks := line.stations.forks):
        where = place(forks[0]) + (f" and {len(forks) - 1} more" if len(forks) > 1 else "")
        warn(
            f"At {where} on {line.name!r}, a hinge turns, ends, meets a line aslant to it or to the material's axes, "
            "or bends unlike pieces. A thin plate has no corner force there apart from the shear of the segments "
            "beside it, and that has no limit, whatever tol is. Size that joint by a local model, or use pins.",
            AccuracyWarning,
        )


def shear(chosen: Selection, line: Line) -> Array:
    """The upward force per metre of each segment, with the corner forces in those beside them."""
    forces, swept = (mixed_reactions(chosen, line.plate, name) for name in ("on_edges", "along_edges"))
    return require_elements(_per_metre(chosen, line, forces, swept)) * chosen.phases[..., None]


def line_loads(chosen: Selection, line: Line, corners: Corners) -> dict[str, Array]:
    """`rotation`, `moment` and `shear` by segment, and the `corner_force` by corner. Singular shears are masked."""
    deflection, slope, held, clamping, at_corners = (
        mixed_reactions(chosen, line.plate, f"means.{name}")
        for name in ("deflection", "outward_slope", "shear", "moment", "corner_forces")
    )
    slope = np.where(line.conditions == CLAMPED, 0, slope)
    is_hinged, shares = line.reactions.is_hinged[line.rows], _shares(chosen, line.plate, line.reactions.edges)
    rotation = slope[..., line.rows] + np.where(is_hinged, slope[..., line.opposite], 0)
    springs = _rotational_impedance(chosen, line)
    couples = clamping + springs * shares * slope
    from_outside = couples[..., line.rows] - np.where(line.is_inner, couples[..., line.opposite], 0)
    loads = {
        "rotation": rotation,
        "moment": np.where(is_hinged, springs[..., line.rows] * rotation, from_outside),
        "shear": _per_metre(chosen, line, held * line.lengths, deflection * shares * line.lengths),
        "corner_force": at_corners[..., corners.numbers],
    }
    loads = {name: each * chosen.phases[..., None] for name, each in loads.items()}
    is_singular = np.broadcast_to(line.stations.is_singular, loads["shear"].shape)
    return loads | {"shear": np.ma.array(loads["shear"], mask=is_singular)}


def _per_metre(chosen: Selection, line: Line, forces: Array, swept: Array) -> Array:
    """Through a hinge, or from whatever holds any other line. By row, `forces` are those of hinges and supports, and
    `swept` is the integral of the deflection.

    What is attached on a hinge itself, at a point or along it, is carried half by each side. So the shear is the mean
    of those just to either side of the hinge. Along a crack it is the sum over both sides.
    """
    is_hinged = line.reactions.is_hinged.copy()
    for each in _along_lines(chosen, line.plate):
        # The solver cuts a membrane along a moored line too, but the force asked for there is that of the mooring.
        is_moored = rows_on(chosen, line.plate, each["at"]) & (line.conditions != HINGED)
        is_hinged[is_moored] = False
        forces = forces - impedance(each, chosen.omega[:, None])[..., None] * swept * is_moored
        forces = forces - _pulled(chosen, line.plate, each, line.reactions.edges) * is_moored
    has_both_sides = line.is_inner & ~is_hinged[line.rows]
    return (forces[..., line.rows] + np.where(has_both_sides, forces[..., line.opposite], 0)) / line.stations.lengths


def _along_lines(chosen: Selection, plate: int) -> list[Mapping[str, Any]]:
    return [each for each in chosen.solution.bodies[plate].inputs["attachments"] if isinstance(each["at"], str)]


def _rotational_impedance(chosen: Selection, line: Line) -> Array:
    """Of all attachments together, as (omega, 1, row)."""
    total = np.zeros((len(chosen.omega), 1, len(line.lengths)), complex)
    for each in _along_lines(chosen, line.plate):
        own = each["rotational_stiffness"] - 1j * chosen.omega * each.get("rotational_damping", 0)
        total += own[:, None, None] * rows_on(chosen, line.plate, each["at"])
    return total


def _shares(chosen: Selection, plate: int, edges: Array) -> Array:
    """Of what is attached along each half-edge. The sides of any inner line but a crack take half each."""
    body = chosen.solution.bodies[plate]
    is_inner = geometry_of(body.mesh).triangulation.twin[edges] >= 0
    return np.where(is_inner & (named_conditions(body.mesh, body.inputs["edges"])[edges] != CRACKED), 0.5, 1)


def _pulled(chosen: Selection, plate: int, attachment: Mapping[str, Any], edges: Array) -> Array | float:
    """The downward force that horizontal steps make in an attachment along each half-edge, if it links the two."""
    impedances = np.stack([impedance(attachment, chosen.omega, axis) for axis in range(2)], axis=-1)
    if not impedances.any():
        return 0.0
    body = chosen.solution.bodies[plate]
    mesh, (s, weights) = geometry_of(body.mesh).triangulation, line_rule(4)
    points, tangents = mesh.cells.edge(*np.divmod(edges, 3), s[None])
    weights = weights * length(tangents) * _shares(chosen, plate, edges)[:, None]
    middles = (weights[:, None] @ points)[:, 0] / weights.sum(axis=1)[:, None]
    steps = in_plane_motions(chosen, plate, middles, mesh.cells.centroids[edges // 3])[..., :2]
    return (steps * impedances[:, None, None]).sum(axis=-1) * weights.sum(axis=1)


def _first_sides(mesh: Triangulation, edges: Array, piece: Array) -> Array:
    """One half-edge for each segment of a line, on the same side all along each unbranched run of it.

    That is the side of the lower-numbered pieces. Within one piece it is, like their numbering, the side of lesser x
    and then of lesser y. The choice sets only the signs of the force and its normal together.
    """
    inner, found = edges[mesh.twin[edges] > edges], [edges[mesh.twin[edges] < 0]]
    chords = mesh.cells.chords.reshape(-1, 2)
    for chain in chains(half_edges(mesh.triangles)[inner], set()):
        side = np.array([inner[link] if is_forward else mesh.twin[inner[link]] for link, is_forward in chain])
        other = mesh.twin[side]
        length_with_lower_piece = np.sign(piece[other // 3] - piece[side // 3]) @ length(chords[side])
        outward = right_normal(chords[side].sum(axis=0))
        is_first = np.round(np.r_[length_with_lower_piece, outward] / mesh.extent, SAME_PLACE).tolist() > [0, 0, 0]
        found.append(side if is_first else other)
    return np.concatenate(found)
