"""Plates of a list that connectors join. They are solved as the pieces of one plate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import place
from ..errors import InputError, silenced
from ..geometry.mesh import Mesh, geometry_of, mesh_of
from ..geometry.mesh_geometry import MeshGeometry
from ..triangles.topology import components, half_edges
from ..triangles.triangulation import Triangulation
from .afloat import afloat
from .attachment import Attachment
from .material import DEFAULT_REGION
from .plate import Plate, model_of

Group = Mapping[int, Plate]  # by their places in the list
SAME_LEVEL = 1e-6  # of a draft


def connected_groups(plates: Sequence[Plate]) -> list[Group]:
    """In the order of the list. A plate that is connected to no other is a group of its own."""
    links = [(i, each) for i, plate in enumerate(plates) for each in plate.attachments if each.to_plate is not None]
    for index, connector in links:
        _require_ends(plates, index, connector)
    group = components(len(plates), *np.array([(i, each.to_plate) for i, each in links], int).reshape(-1, 2).T)
    if len(out_of_turn := np.flatnonzero(np.diff(group) < 0)):
        raise InputError(
            f"Plate {out_of_turn[0] + 1} is connected to an earlier one, with a separate plate between them. Put "
            "connected plates next to each other in the list."
        )
    return [{index: plates[index] for index in np.flatnonzero(group == each).tolist()} for each in np.unique(group)]


def _require_ends(plates: Sequence[Plate], index: int, connector: Attachment) -> None:
    other = connector.to_plate
    if other is None or other == index or other >= len(plates):
        raise InputError(
            f"Plate {index} has a connector with to_plate={other}, which is no other plate of the {len(plates)} given. "
            "Solve the connected plates together, as a list, in which they are numbered from 0."
        )
    for number, end in (index, connector.at), (other, connector.to):
        model = model_of(plates[number])
        if model.domain.cells.locate(np.array([end]) - model.origin)[0] < 0:
            raise InputError(f"The connector's end at {place(end)} is off plate {number}. Move it.")


def as_one(group: Group, density: float, gravity: float) -> Plate:
    """A name `left` of plate 1 becomes `1.left`. The plates' own warnings were given when they were made."""
    plates = list(group.values())
    if len(plates) == 1:
        return plates[0]
    draft, height = _common_level(group, density, gravity)
    edges: dict[str, str] = {}
    for index, plate in group.items():
        if isinstance(plate.edges, Mapping):
            edges |= {f"{index}.{name}": each for name, each in plate.edges.items()}
        elif plate.edges != "free":
            edges[_rim(index)] = plate.edges
    with silenced():
        return Plate(
            _joined_mesh(group),
            **{name: _by_region(group, name) for name in ("rigidity", "mass_per_area", "tension")},
            edges=edges,
            attachments=[
                replace(x, at=f"{i}.{x.at}") if isinstance(x.at, str) else replace(x, to_plate=None)
                for i, plate in group.items()
                for x in plate.attachments
            ],
            terms=[replace(x, on=_part(i, x.on)) for i, plate in group.items() for x in plate.terms],
            circuits=[replace(x, region=_part(i, x.region)) for i, plate in group.items() for x in plate.circuits],
            submergence=plates[0].submergence,
            draft=draft,
            center_of_mass=height,
        )


def _common_level(group: Group, density: float, gravity: float) -> tuple[float | None, float | None]:
    """The draft and the height of the centre of mass."""
    hulls = [afloat(model_of(plate), density, gravity).hull for plate in group.values()]
    levels = {
        "submergence": [plate.submergence for plate in group.values()],
        "draft": [hull.draft if hull else 0.0 for hull in hulls],
        "center_of_mass": [hull.height if hull else 0.0 for hull in hulls],
    }
    for name, values in levels.items():
        if np.ptp(values) > SAME_LEVEL * max(levels["draft"]):
            raise InputError(
                f"Plates {list(group)} are connected, and so must have one {name}, not {min(values):.7g} and "
                f"{max(values):.7g} m. Give them the same."
            )
    if hulls[0] is not None:
        return hulls[0].draft, hulls[0].height
    return None if any(plate.draft is None for plate in group.values()) else 0.0, None


def _part(index: int, name: str | None) -> str:
    """The new name of a plate's region or line, or of all of it."""
    return f"plate {index}" if name is None else f"{index}.{name}"


def _rim(index: int) -> str:
    return f"edge of plate {index}"


def _by_region(group: Group, quantity: str) -> dict[str, Any]:
    values = {}
    for index, plate in group.items():
        given = getattr(plate, quantity)
        for name, value in given.items() if isinstance(given, Mapping) else [(None, given)]:
            is_rest = name == DEFAULT_REGION and name not in plate.mesh.regions
            values[_part(index, None if is_rest else name)] = value
    return values


def _joined_mesh(group: Group) -> Mesh:
    models = [model_of(plate) for plate in group.values()]
    origin = np.mean([model.origin for model in models], axis=0)
    whole = Triangulation.joined([model.domain.moved(model.origin - origin) for model in models])
    ends, first, boundaries, regions = half_edges(whole.triangles), 0, {}, dict[str, Any]()
    for (index, plate), model in zip(group.items(), models):
        twin = model.domain.twin
        own, is_once = ends[3 * first : 3 * first + len(twin)], twin < np.arange(len(twin))
        for name, pairs in plate.mesh.boundaries.items():
            boundaries[_part(index, name)] = own[geometry_of(plate.mesh).half_edges_among(pairs) & is_once]
        boundaries[_rim(index)] = own[twin < 0]
        regions |= {_part(index, name): first + cells for name, cells in plate.mesh.regions.items()}
        regions[_part(index, None)] = first + np.arange(len(model.domain))
        first += len(model.domain)
    bare = replace(whole, label=0 * whole.label, region=0 * whole.region)
    return mesh_of(MeshGeometry.following(bare, origin), boundaries, regions)
