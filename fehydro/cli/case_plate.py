"""The [plate] tables of a case file."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from .. import checks
from ..errors import InputError
from ..formats.read import read_mesh
from ..geometry.mesh import Mesh
from ..geometry.polygon import polygon
from ..geometry.shapes import disc, rectangle
from ..structure.attachment import Attachment
from ..structure.material import DEFAULT_REGION
from ..structure.plate import Plate
from ..structure.rigidity import ENTRIES, Rigidity
from .formula import evaluated, varies
from .table import required, table, tables, within

SHAPES = {
    "mesh": "scale size corner_angle geographic select simplify",
    "rectangle": "origin size",
    "disc": "center size",
    "polygon": "holes size simplify",
}
MATERIALS: list[tuple[Callable[..., Rigidity], str, str]] = [
    (Rigidity, "D11 D22 D12 D66", "D16 D26 thickness"),
    (Rigidity.isotropic, "young poisson thickness", ""),
    (Rigidity.orthotropic, "young_x young_y shear poisson_xy thickness", ""),
    (Rigidity.laminate, "plies", ""),  # type: ignore[list-item]
]
MATERIAL_KEYS = " ".join(f"{needed} {optional}" for _, needed, optional in MATERIALS) + " angle loss_factor"
OWN_KEYS = "rigidity mass_per_area edges attachments regions shift"


def read_plate(value: Any, folder: Path) -> Plate:
    entries = table(value, f"{' '.join(SHAPES)} {' '.join(SHAPES.values())} {OWN_KEYS}")
    mesh = _mesh(entries, folder)
    regions = {DEFAULT_REGION: entries}
    if not isinstance(entries.get("regions", {}), dict):
        raise InputError("regions must be a table by region name, such as [plate.regions.patch].")
    for name, region in entries.get("regions", {}).items():
        with within(f"[regions.{name}]"):
            regions[_spelled(name, mesh.regions)] = table(region, "rigidity mass_per_area")
    material = []
    for key, build in (("rigidity", _rigidity), ("mass_per_area", evaluated)):
        with within(key):
            given = {name: _in_space(build, each[key]) for name, each in regions.items() if key in each}
        if not given:
            required(entries, key)
        material.append(given[DEFAULT_REGION] if list(given) == [DEFAULT_REGION] else given)
    edges = entries.get("edges", "free")
    if isinstance(edges, dict):
        edges = {_spelled(name, mesh.boundaries): condition for name, condition in edges.items()}
    with within("[[attachments]]"):
        attachments = [_attachment(each, mesh) for each in tables(entries.get("attachments", []))]
    return Plate(mesh, material[0], mass_per_area=material[1], edges=edges, attachments=attachments)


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
    options = {name: entries[name] if name == "select" else evaluated(entries[name]) for name in SHAPES[kind].split() if name in entries}
    if kind == "mesh":
        mesh = read_mesh(folder / Path(str(entries[kind]).strip()).expanduser(), **options)
    elif kind == "rectangle":
        mesh = rectangle(*checks.point("rectangle", evaluated(entries[kind])).tolist(), **options)
    else:
        mesh = (disc if kind == "disc" else polygon)(evaluated(entries[kind]), **options)
    return mesh.moved(evaluated(entries["shift"])) if "shift" in entries else mesh


def _in_space(build: Callable[..., Any], value: Any) -> Any:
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
        rigidity = make([_rigidity(ply, x, y) for ply in tables(entries["plies"])])
    else:
        numbers = {name: evaluated(each, x, y) for name, each in entries.items()}
        for name, each in numbers.items():
            if isinstance(each, list):
                if len(each) != 2 or name not in ENTRIES or any(isinstance(part, list | dict) for part in each):
                    raise InputError(f"{name} must be a number. Only D11 and its like may be [real, imaginary].")
                numbers[name] = each[0] + 1j * each[1]
        rigidity = make(**numbers)
    return rigidity.rotated(angle) * (1 - 1j * checks.numbers("loss_factor", loss))


def _attachment(value: Any, mesh: Mesh) -> Attachment:
    entries = table(value, "at stiffness damping mass rotational_stiffness")
    required(entries, "at")
    at = entries.pop("at")
    at = _spelled(at, mesh.boundaries) if isinstance(at, str) else evaluated(at)
    return Attachment(at, **{name: evaluated(each) for name, each in entries.items()})
