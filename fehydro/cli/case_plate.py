"""The [plate] tables of a case file."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from ..formats.read import read_mesh
from ..geometry.mesh import Mesh
from ..geometry.polygon import polygon
from ..geometry.shapes import disc, ellipse, rectangle
from ..modes.imported_modes import read_modes
from ..modes.modes import DryModes
from ..plates.attachment import Attachment
from ..plates.circuit import Circuit
from ..plates.hull import FLOATING
from ..plates.material import DEFAULT_REGION
from ..plates.plate import Plate
from ..plates.rigidity import ENTRIES, Rigidity
from .formula import evaluated, varies
from .table import required, table, tables, within, word

SHAPES = {
    "mesh": "scale size corner_angle geographic select simplify",
    "rectangle": "origin size",
    "disc": "center size",
    "ellipse": "center size",
    "polygon": "holes size simplify",
}
MATERIALS: list[tuple[Callable[..., Rigidity], str, str]] = [
    (Rigidity, "D11 D22 D12 D66", "D16 D26 thickness coupling capacitance"),
    (Rigidity.isotropic, "young poisson thickness", ""),
    (Rigidity.orthotropic, "young_x young_y shear poisson_xy thickness", ""),
    (Rigidity.piezoelectric, "stiffness stress_constants permittivity thickness", "poling"),
    (Rigidity.laminate, "plies", "wiring"),  # type: ignore[list-item]
]
MATERIAL_KEYS = " ".join(f"{needed} {optional}" for _, needed, optional in MATERIALS) + " angle loss_factor"
OWN_KEYS = "rigidity mass_per_area edges attachments regions shift lines tiled tension circuits submergence modes"
OWN_KEYS += " draft center_of_mass"
LISTS = ("coupling", "stiffness", "stress_constants", "permittivity", "poling")


def read_plate(value: Any, folder: Path) -> tuple[Plate, DryModes | None]:
    """With the modes that it is to be solved with, if any."""
    entries = table(value, f"{' '.join(SHAPES)} {' '.join(SHAPES.values())} {OWN_KEYS}")
    regions = {}
    for name, region in _by_name(entries, "regions", "[plate.regions.patch]").items():
        with within(f"[regions.{name}]"):
            regions[name] = table(region, "corners rigidity mass_per_area tension")
    mesh = _drawn(_mesh(entries, folder), entries, regions)
    regions = {DEFAULT_REGION: entries} | {_spelled(name, mesh.regions): each for name, each in regions.items()}
    edges = entries.get("edges", "free")
    if isinstance(edges, dict):
        edges = {_spelled(name, mesh.boundaries): condition for name, condition in edges.items()}
    with within("[[attachments]]"):
        attachments = [_attachment(each, mesh) for each in tables(entries.get("attachments", []))]
    with within("[[circuits]]"):
        circuits = [_circuit(each, mesh) for each in tables(entries.get("circuits", []))]
    depth = evaluated(entries.get("submergence", 0))
    plate = Plate(
        mesh,
        **_material(regions),
        edges=edges,
        attachments=attachments,
        circuits=circuits,
        submergence=depth,
        draft=FLOATING if word(draft := entries.get("draft")) == FLOATING else evaluated(draft),
        center_of_mass=evaluated(entries.get("center_of_mass")),
    )
    with within("modes"):
        return plate, _modes(entries["modes"], plate, folder) if "modes" in entries else None


def _by_name(entries: dict[str, Any], key: str, example: str) -> dict[str, Any]:
    if not isinstance(entries.get(key, {}), dict):
        raise InputError(f"{key} must be a table by name, such as {example}.")
    return entries.get(key, {})


def _drawn(mesh: Mesh, entries: dict[str, Any], regions: dict[str, dict[str, Any]]) -> Mesh:
    """Lines and regions are drawn on one module, which is then tiled."""
    if lines := _by_name(entries, "lines", "lines.joint = [[[1, 0], [1, 2]]]"):
        mesh = mesh.with_lines({name: evaluated(each) for name, each in lines.items()})
    if patches := {name: evaluated(each["corners"]) for name, each in regions.items() if "corners" in each}:
        mesh = mesh.with_regions(patches)
    if "tiled" in entries:
        tiles = table(entries["tiled"], "count pitch joints perimeter")
        required(tiles, "count pitch")
        mesh = mesh.tiled(evaluated(tiles.pop("count")), evaluated(tiles.pop("pitch")), **tiles)
    return mesh


def _material(regions: dict[str, dict[str, Any]]) -> dict[str, Any]:
    material, builders = {}, {"rigidity": _rigidity, "mass_per_area": evaluated, "tension": evaluated}
    for key, build in builders.items():
        with within(key):
            given = {name: _in_space(build, each[key]) for name, each in regions.items() if key in each}
        if key == "tension":
            given = {DEFAULT_REGION: 0} | given
        if not given:
            required(regions[DEFAULT_REGION], key)
        material[key] = given[DEFAULT_REGION] if list(given) == [DEFAULT_REGION] else given
    return material


def _modes(value: Any, plate: Plate, folder: Path) -> DryModes:
    entries = table({"file": value} if isinstance(value, str) else value, "file omega columns")
    required(entries, "file")
    path = folder / Path(str(entries["file"]).strip()).expanduser()
    return read_modes(path, plate, evaluated(entries.get("omega")), columns=entries.get("columns"))


def _spelled(name: str, known: Iterable[str]) -> str:
    """The mesh's own spelling of a name, if only letter case differs."""
    alike = [each for each in known if each.casefold() == name.strip().casefold()]
    return alike[0] if len(alike) == 1 else name


def _mesh(entries: dict[str, Any], folder: Path) -> Mesh:
    kinds = [name for name in SHAPES if name in entries]
    if len(kinds) != 1:
        raise InputError(f"Give one of {', '.join(SHAPES)}, not {' and '.join(kinds) or 'none'}.")
    kind = kinds[0]
    if stray := set(entries) - {kind, *SHAPES[kind].split(), *OWN_KEYS.split()}:
        raise InputError(
            f"{min(stray)!r} does not go with {kind!r}, which takes {SHAPES[kind].replace(' ', ', ')} and shift."
        )
    options = {
        name: entries[name] if name == "select" else evaluated(entries[name])
        for name in SHAPES[kind].split()
        if name in entries
    }
    if kind == "mesh":
        mesh = read_mesh(folder / Path(str(entries[kind]).strip()).expanduser(), **options)
    elif kind in ("rectangle", "ellipse"):
        mesh = (rectangle if kind == "rectangle" else ellipse)(
            *checks.point(kind, evaluated(entries[kind])).tolist(), **options
        )
    else:
        mesh = (disc if kind == "disc" else polygon)(evaluated(entries[kind]), **options)
    return mesh.moved(evaluated(entries["shift"])) if "shift" in entries else mesh


def _in_space(build: Callable[..., Any], value: Any) -> Any:
    if build is _rigidity and word(value) in ("none", "membrane"):
        return None
    return (lambda x, y: build(value, x, y)) if varies(value) else build(value)


def _rigidity(value: Any, x: Any = None, y: Any = None) -> Rigidity:
    entries = table(value, MATERIAL_KEYS)
    angle, loss = (evaluated(entries.pop(name, 0.0), x, y) for name in ("angle", "loss_factor"))
    make, needed, optional = max(MATERIALS, key=lambda kind: len((set(kind[1].split()) - {"thickness"}) & set(entries)))
    required(entries, needed)
    if stray := set(entries) - {*needed.split(), *optional.split()}:
        raise InputError(
            f"{min(stray)!r} does not go with {needed.replace(' ', ', ')}. Describe the material in one way."
        )
    if "plies" in entries:
        rigidity = make(
            [_rigidity(ply, x, y) for ply in tables(entries["plies"])], word(entries.get("wiring", "series"))
        )
    else:
        numbers = {name: evaluated(each, x, y) for name, each in entries.items()}
        for name, each in numbers.items():
            if isinstance(each, list) and name not in LISTS:
                if len(each) != 2 or name not in ENTRIES or any(isinstance(part, list | dict) for part in each):
                    raise InputError(f"{name} must be a number. Only D11 and its like may be [real, imaginary].")
                numbers[name] = each[0] + 1j * each[1]
        rigidity = make(**numbers)
    return rigidity.rotated(angle) * (1 - 1j * checks.numbers("loss_factor", loss))


def _attachment(value: Any, mesh: Mesh) -> Attachment:
    entries = table(value, "at stiffness damping mass rotational_stiffness rotational_damping to count to_plate")
    required(entries, "at")
    names: dict[str, Any] = {
        end: _spelled(x, mesh.boundaries) for end in ("at", "to") if isinstance(x := entries.get(end), str)
    }
    return Attachment(**{key: names[key] if key in names else evaluated(each) for key, each in entries.items()})


def _circuit(value: Any, mesh: Mesh) -> Circuit:
    """An admittance, a resistance, an inductance and a capacitance stand in parallel."""
    entries = table(value, "admittance resistance inductance capacitance region segmented")
    region, segmented = entries.pop("region", None), entries.pop("segmented", False)
    if not entries:
        required(entries, "admittance")
    given = evaluated(entries.pop("admittance", 0.0))
    if isinstance(given, list):
        given = complex(*checks.point("admittance, as [real, imaginary],", given))
    parts = {name: checks.positive(name, evaluated(each)) for name, each in entries.items()}
    steady = Circuit(given).admittance + 1 / parts.pop("resistance", np.inf)

    def admittance(omega: float) -> complex:
        return steady + 1j / omega * (1 / parts.get("inductance", np.inf)) - 1j * omega * parts.get("capacitance", 0)

    region = _spelled(region, mesh.regions) if isinstance(region, str) else region
    return Circuit(admittance if parts else steady, region=region, segmented=segmented)
