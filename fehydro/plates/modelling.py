"""Turn a user's description of a plate into its list of terms, and refuse what cannot be meant."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks import Array, place
from ..errors import InputError, ModelWarning, unknown, warn
from ..geometry.mesh import Mesh, geometry_of
from ..geometry.mesh_geometry import kinds, labelled
from ..triangles.cells import LINE_SLACK
from ..triangles.triangulation import Triangulation
from . import forms
from .attachment import Attachment, as_matrix, vertical_part
from .circuit import Circuit, Electrode, Shunt
from .conditions import CLAMPED, CONDITIONS, CRACKED, FREE, HINGED, SIMPLY_SUPPORTED, is_held, is_joint
from .hull import Ties
from .joints import edges_near, on_first_tile, warn_of_sliver
from .material import Material, narrowest
from .model import PlateModel
from .places import Area, Lines, Points
from .term_masses import with_mass_apart
from .terms import Factor, Field, GivenFactor, PlacedTerm, Term, constant, inertial, viscous

LIFTING = {"stiffness": constant, "damping": viscous, "mass": inertial}
TURNING = {"rotational_stiffness": constant, "rotational_damping": viscous}


@dataclass(frozen=True, eq=False)
class _Names:
    """The regions and the labels of lines that each of the user's names stands for."""

    regions: dict[str, Array]
    labels: dict[str, Array]
    conditions: Array

    def lines(self, name: str, among: Sequence[int] = range(len(CONDITIONS)), *, across: bool = False) -> Lines:
        """The part of a named line whose conditions are `among` the given ones."""
        labels = self.labels[name]
        return Lines(
            labels[np.isin(self.conditions[labels], among)], np.flatnonzero(self.conditions == CRACKED), across
        )


def modelled(
    mesh: Mesh,
    rigidity: Any,
    mass: Any,
    tension: Any,
    edges: str | Mapping[str, str],
    attachments: Sequence[Attachment],
    terms: Sequence[Term],
    circuits: Sequence[Circuit],
    submergence: float,
) -> PlateModel:
    origin, targets = geometry_of(mesh).origin, [term.on for term in terms if term.on is not None]
    patches = {name: _cells_of(mesh, name) for name in targets if _is_region(mesh, name)}
    patches |= {each.region: _cells_of(mesh, each.region) for each in circuits if each.region is not None}
    vertical = list(map(vertical_part, attachments))
    along = [each for each in vertical if isinstance(each.at, str)]
    lines = {
        name: _half_edges_of(mesh, name) for name in [*(each.at for each in along), *targets] if name not in patches
    }
    lines |= {each.at: _half_edges_of(mesh, each.at) for each in along}

    material, region = Material.on(mesh, rigidity, mass, tension, list(patches.values()))
    condition = _conditions(mesh, edges, along)
    warn_of_sliver(geometry_of(mesh).triangulation, condition, origin)
    condition = _for_membranes(condition, geometry_of(mesh).triangulation, material.is_membrane[region], lines)
    label = kinds(condition, lines.values())
    domain, conditions = labelled(geometry_of(mesh), label, region), np.full(label.max() + 1, FREE)
    conditions[label] = condition
    names = _Names(
        {name: np.unique(region[cells]) for name, cells in patches.items()},
        {name: np.unique(domain.label.ravel()[marked]) for name, marked in lines.items()},
        conditions,
    )

    at_points = _on_one_tile([each for each in vertical if not isinstance(each.at, str)], domain, origin)
    electrodes = _electrodes(circuits, names, material, domain)
    placed = [
        *_of_material(material),
        *(_of_segments(each, material) for each in electrodes if each.is_segmented),
        *(term for each in along for term in _of_line(each, names, origin)),
        *_of_points(at_points, origin),
        *(each for index, term in enumerate(terms) for each in _of_user(index, term, names, domain, origin)),
    ]
    pins = _gathered(at_points, [float(np.isinf(each.stiffness)) for each in at_points], origin)
    attached = _ends([each for each in at_points if each.stiffness or each.damping or each.mass]) - origin
    model = PlateModel(
        origin,
        domain,
        material,
        conditions,
        tuple(placed),
        tuple(pins),
        attached,
        bool(attachments),
        electrodes,
        submergence,
        _ties(attachments, at_points, names, origin, is_held(named_conditions(mesh, edges))),
    )
    _require_on_plate(model, _ends(at_points) - origin)
    _require_stiffness(model)
    return model


def _ends(attachments: Sequence[Attachment]) -> Array:
    return np.reshape([end for each in attachments for end in (each.at, each.to) if end is not None], (-1, 2))


def _of_material(material: Material) -> Iterator[PlacedTerm]:
    def term(name: str, form: Any, factor: Factor, read: Field, values: Sequence[Any]) -> PlacedTerm:
        varies = any(map(callable, values))
        return PlacedTerm(f"The {name}", form, Area(), material.origin, factor, 1.0, {name: read}, varies)

    yield term("rigidity", forms.bending, constant, material.bending, material.rigidities)
    yield term("mass", forms.inertia, inertial, material.mass, material.masses)
    if material.has_tension:
        yield term("tension", forms.stretching, constant, material.tension, material.tensions)


def _electrodes(
    circuits: Sequence[Circuit], names: _Names, material: Material, domain: Triangulation
) -> tuple[Electrode, ...]:
    points, weights = domain.cells.quadrature(6)
    capacitance, owners, found = material.capacitance(points, domain.region) + 0 * weights, dict[int, int](), []
    for index, circuit in enumerate(circuits):
        covered = np.unique(domain.region) if circuit.region is None else names.regions[circuit.region]
        regions = np.array([each for each in covered if capacitance[domain.region == each].any()], int)
        if not len(regions):
            raise InputError(
                f"Circuit {index} is on a section that is not piezoelectric. Give its Rigidity a coupling and a "
                "capacitance, or make it a laminate with plies from Rigidity.piezoelectric."
            )
        if shared := [owners[each] for each in regions.tolist() if each in owners]:
            raise InputError(
                f"Circuits {shared[0]} and {index} overlap. Give each a region of its own, or add their admittances."
            )
        owners |= dict.fromkeys(regions.tolist(), index)
        if not circuit.segmented:
            whole = (capacitance * weights)[np.isin(domain.region, regions)].sum()
            found.append(Electrode(Shunt(index, circuit.admittance, float(whole)), regions, False))
            continue
        for region in regions:
            if np.ptp(own := capacitance[domain.region == region]) > 1e-9 * own.max():
                raise InputError(
                    f"The capacitance under the segmented circuit {index} varies with position. Give it by regions."
                )
            found.append(Electrode(Shunt(index, circuit.admittance, float(own.max())), region[None], True))
    return tuple(found)


def _of_segments(electrode: Electrode, material: Material) -> PlacedTerm:
    name, varies = f"Circuit {electrode.shunt.circuit}", any(map(callable, material.rigidities))
    where, fields = Area(electrode.regions), {"coupling": material.coupling}
    return PlacedTerm(name, forms.charging, where, material.origin, electrode.shunt, 1.0, fields, varies)


def _of_line(attachment: Attachment, names: _Names, origin: Array) -> Iterator[PlacedTerm]:
    whole, hinges = names.lines(attachment.at), names.lines(attachment.at, [HINGED], across=True)
    others = names.lines(attachment.at, [FREE, SIMPLY_SUPPORTED, CLAMPED, CRACKED])
    for form, factors, places in (forms.lifting, LIFTING, [whole]), (forms.turning, TURNING, [hinges, others]):
        for amount, factor in factors.items():
            if 0 < (scale := getattr(attachment, amount)) < np.inf:
                name = f"The {amount} along {attachment.at!r}"
                yield from (PlacedTerm(name, form, each, origin, factor, scale) for each in places if len(each.labels))


def _on_one_tile(attachments: Sequence[Attachment], domain: Triangulation, origin: Array) -> list[Attachment]:
    """With no end just where two tiles touch."""
    ends = [(i, end) for i, each in enumerate(attachments) for end in ("at", "to") if getattr(each, end) is not None]
    points = np.reshape([getattr(attachments[i], end) for i, end in ends], (-1, 2)) - origin
    moved, result = on_first_tile(domain, origin, points), list(attachments)
    for row in (unclear := np.flatnonzero((moved != points).any(axis=1))):
        index, end = ends[row]
        result[index] = replace(result[index], **{end: moved[row] + origin})
    if len(unclear):
        warn(
            f"The attachment at {place(points[unclear[0]] + origin)} is where two tiles touch, and is taken to be on "
            "the first of them alone. Move it a little way into the tile that you mean.",
            ModelWarning,
        )
    return result


def _of_points(attachments: Sequence[Attachment], origin: Array) -> Iterator[PlacedTerm]:
    for amount, factor in LIFTING.items():
        weights = np.nan_to_num([getattr(each, amount) for each in attachments], posinf=0).tolist()
        for points in _gathered(attachments, weights, origin):
            yield PlacedTerm(f"The {amount} at points", forms.lifting, points, origin, factor)


def _gathered(attachments: Sequence[Attachment], weights: Sequence[float], origin: Array) -> Iterator[Points]:
    """Those with a weight: first the ones that lead to the ground, and then the connectors."""
    for connects in (False, True):
        chosen = [(each, x) for each, x in zip(attachments, weights) if x and (each.to is not None) == connects]
        if chosen:
            to = np.array([each.to for each, _ in chosen]) - origin if connects else None
            yield Points(np.array([each.at for each, _ in chosen]) - origin, np.array([x for _, x in chosen]), to)


def _ties(
    attachments: Sequence[Attachment],
    at_points: Sequence[Attachment],
    names: _Names,
    origin: Array,
    is_supported: Array,
) -> Ties:
    """`at_points` holds those that are not along a line, each on one tile."""
    is_line = np.array([isinstance(each.at, str) for each in attachments], bool)
    connects = np.array([each.to is not None for each in attachments], bool)
    members = [own for own in map(np.flatnonzero, (~is_line & ~connects, connects)) if len(own)]
    places: list[Points | Lines] = list(_gathered(at_points, [1.0] * len(at_points), origin))
    for index in np.flatnonzero(is_line).tolist():
        members.append(np.array([index]))
        places.append(names.lines(attachments[index].at))
    stiffness, damping = (
        np.reshape([as_matrix(getattr(each, name)) for each in attachments], (-1, 3, 3))
        for name in ("stiffness", "damping")
    )
    masses = np.array([each.mass for each in attachments]) * ~connects
    is_rigid = np.isinf(stiffness[:, [0, 1], [0, 1]])
    return Ties(
        tuple(places), tuple(members), np.nan_to_num(stiffness, posinf=0), damping, masses, is_rigid, is_supported
    )


def _of_user(index: int, term: Term, names: _Names, domain: Triangulation, origin: Array) -> list[PlacedTerm]:
    name = f"Term {index} ({getattr(term.form.form, '__name__', 'a form')})"
    where = (
        Area(names.regions.get(term.on or "")) if term.on is None or term.on in names.regions else names.lines(term.on)
    )
    if callable(term.factor):
        factor = GivenFactor(term.factor, f"The factor of term {index}")
        return with_mass_apart(PlacedTerm(name, term.form, where, origin, factor), domain)
    return [PlacedTerm(name, term.form, where, origin, scale=term.factor)]


def _is_region(mesh: Mesh, name: str) -> bool:
    if name not in mesh.regions and name not in mesh.boundaries:
        raise unknown("region or edge name", name, [*mesh.regions, *mesh.boundaries])
    if name in mesh.regions and name in mesh.boundaries:
        raise InputError(f"{name!r} names both a region and an edge, so it cannot place a term. Rename one of them.")
    return name in mesh.regions


def _cells_of(mesh: Mesh, name: str) -> Array:
    if name not in mesh.regions:
        raise unknown("region", name, mesh.regions)
    return np.isin(np.arange(len(mesh.triangles)), mesh.regions[name])


def _half_edges_of(mesh: Mesh, name: str) -> Array:
    if name not in mesh.boundaries:
        raise unknown("edge name", name, mesh.boundaries)
    return geometry_of(mesh).half_edges_among(mesh.boundaries[name])


def named_conditions(mesh: Mesh, edges: str | Mapping[str, str]) -> Array:
    """The condition that `edges` gives each half-edge."""
    outer = geometry_of(mesh).triangulation.twin < 0
    if isinstance(edges, str):
        return outer * CONDITIONS.index(edges)
    choice = narrowest({name: _half_edges_of(mesh, name) for name in edges}, edges, "condition", len(outer))
    return np.array([CONDITIONS.index(value) for value in edges.values()] + [FREE])[choice]


def _conditions(mesh: Mesh, edges: str | Mapping[str, str], along: Sequence[Attachment]) -> Array:
    """That of each half-edge. An infinite spring along a line is a simple support."""
    geometry = geometry_of(mesh)
    outer = geometry.triangulation.twin < 0
    condition = named_conditions(mesh, edges)

    def where(marked: Array) -> str:
        return place(geometry.triangulation.cells.along_edges([0.5])[marked.argmax(), 0] + geometry.origin)

    if (misplaced := outer & is_joint(condition)).any():
        raise InputError(
            f"The outer edge at {where(misplaced)} cannot be {CONDITIONS[condition[misplaced][0]]}, as that takes "
            "plate on both sides. Name a line inside the plate, or make the edge 'simply_supported' or 'free'."
        )
    for marked in (_half_edges_of(mesh, each.at) for each in along if np.isinf(each.stiffness)):
        if (joints := marked & is_joint(condition)).any():
            raise InputError(f"The joint at {where(joints)} cannot also have stiffness=inf. Give it a stiff spring.")
        condition = np.where(marked & (condition == FREE), SIMPLY_SUPPORTED, condition)
    return condition


def _for_membranes(condition: Array, mesh: Triangulation, is_membrane: Array, lines: Mapping[str, Array]) -> Array:
    """A membrane holds no slope. It kinks where it meets a plate, or a line with something attached."""
    here = is_membrane.repeat(3)
    there = np.where(mesh.twin < 0, here, is_membrane[mesh.twin // 3])
    loaded = np.any([here != there, *lines.values()], axis=0) & (mesh.twin >= 0) & (here | there)
    if (supported := (here | there) & (mesh.twin >= 0) & np.isin(condition, (SIMPLY_SUPPORTED, CLAMPED))).any():
        raise InputError(
            f"A membrane cannot be held exactly along the {supported.sum() // 2} edges of a line inside it. Attach a "
            "stiff spring along that line instead."
        )
    condition = np.where(here & (condition == CLAMPED), SIMPLY_SUPPORTED, condition)
    return np.where(loaded & (condition == FREE), HINGED, condition)


def _require_on_plate(model: PlateModel, points: Array) -> None:
    if not len(points):
        return
    domain = model.domain
    cell = domain.cells.locate(points)
    if (cell < 0).any():
        raise InputError(f"The attachment at {place(points[cell < 0][0] + model.origin)} is off the plate. Move it.")
    if (on_membrane := model.material.is_membrane[domain.region[cell]]).any():
        raise InputError(
            f"The attachment at {place(points[on_membrane][0] + model.origin)} is on a membrane, which a force at a "
            "point would stretch without limit. Attach it along a line, or to a region that has a rigidity."
        )
    is_cracked = model.conditions_on(domain) == CRACKED
    if len(on_crack := edges_near(domain, is_cracked, points, LINE_SLACK * domain.extent)[0]):
        where = place(points[on_crack.min()] + model.origin)
        raise InputError(f"The attachment at {where} is on a crack, so its side is unclear. Move it to one side.")


def _require_stiffness(model: PlateModel) -> None:
    """This also tries every form."""
    model.integrands  # noqa: B018
    stiffness = model.stiffness(model.domain, 1.0, 0.0) if model.material.is_membrane.any() else None
    if stiffness and (slack := (stiffness.bending[:, 0] <= 0) & (stiffness.tension[:, 0] <= 0)).any():
        raise InputError(
            f"At {place(model.domain.cells.centroids[slack.argmax()] + model.origin)} the plate has neither a rigidity "
            "nor a tension that pulls in every direction. Give a Rigidity, such as Rigidity.isotropic(...), or a "
            "tension."
        )
