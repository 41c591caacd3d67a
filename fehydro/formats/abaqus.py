"""Abaqus input decks: nodes, plane and shell elements, sets, surfaces and instances."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ..checks import Array
from ..errors import InputError
from .raw import DEEPEST_INCLUDE, RawMesh, extend, numbered, solid_error, warn_of_ignored
from .text import read_text

SOLID = re.compile(r"(DC|AC|C|Q)3D|SC\d|CSS")
LINE = re.compile(r"T[23]D|B[23]\d|PIPE|R2D|RB[23]D")
FACE = re.compile(r"(?:CP[SE]G?|CG?AX|[DA]C2D|DS|STRI|S|(?:SF)?M3D|R3D)(\d)")
IGNORED = {
    "boundary": "supports",
    "orientation": "material angles",
    "shell section": "shell sections",
    "shell general section": "shell sections",
    "equation": "ties",
    "tie": "ties",
    "mpc": "ties",
    "spring": "springs",
    "mass": "point masses",
}

Card = tuple[str, dict[str, str], list[list[str]], int]


@dataclass
class _Part:
    """Members of sets are (instance, label); the instance is empty inside a part."""

    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, tuple[int, list[int]]] = field(default_factory=dict)
    sets: dict[str, dict[str, list[tuple[str, int]]]] = field(default_factory=lambda: {"nset": {}, "elset": {}})
    surfaces: dict[str, list[tuple[str, int, int]]] = field(default_factory=dict)


def read_abaqus(path: Path) -> RawMesh:
    top, parts, ignored = _Part(), {}, set()
    instances: dict[str, tuple[_Part, list[list[str]]]] = {"": (top, [])}
    part, open_blocks = top, 0
    for keyword, options, rows, line in _cards(path, 0):
        try:
            if keyword == "part":
                part = parts[options["name"].casefold()] = _Part()
            elif keyword == "instance":
                part = parts[options["part"].casefold()]
                instances[options["name"].casefold()] = part, rows
            elif keyword in ("end part", "end instance"):
                part = top
            elif keyword in ("system", "ngen", "nfill", "ncopy", "elgen", "elcopy"):
                raise InputError(
                    f"*{keyword} on line {line} is not supported. Write the nodes and elements out in full."
                )
            else:
                _take(part, keyword, options, rows)
        except InputError:
            raise
        except (ValueError, KeyError, IndexError):
            raise InputError(
                f"The *{keyword} block from line {line} is incomplete or malformed. Is it truncated?"
            ) from None
        open_blocks += (keyword in ("part", "instance")) - (keyword in ("end part", "end instance"))
        ignored |= {IGNORED[keyword]} if keyword in IGNORED else set()
    if open_blocks:
        raise InputError("A *Part or *Instance never ends, so the file is truncated. Export it again.")
    if len(instances) == 1:
        instances |= {name: (each, []) for name, each in parts.items()}
    warn_of_ignored(path, ignored)
    return _assembled(instances)


def _cards(path: Path, depth: int) -> Iterator[Card]:
    card: Card = "", {}, [], 0
    for number, line in enumerate(read_text(path).splitlines(), 1):
        words = [word.strip().strip('"') for word in line.strip().split(",")]
        if line.lstrip().startswith("**") or not any(words):
            continue
        if not words[0].startswith("*"):
            card[2].append(words)
            continue
        keyword = " ".join(words[0][1:].lower().split())
        options = {
            key.strip().lower(): value.strip().strip('"') for key, _, value in (w.partition("=") for w in words[1:])
        }
        if keyword == "include":
            if depth > DEEPEST_INCLUDE:
                raise InputError(f"The *Include on line {number} of {path} includes itself.")
            first, *others = _cards(path.parent / options.get("input", ""), depth + 1)
            card[2].extend(first[2])
        else:
            others = [(keyword, options, [], number)]
        for each in others:
            yield card
            card = each
    yield card


def _take(part: _Part, keyword: str, options: dict[str, str], rows: list[list[str]]) -> None:
    labels: list[tuple[str, int]] = []
    if keyword == "node":
        part.nodes |= {int(row[0]): [float(x or 0) for x in [row[1], row[2], *row[3:4], "0"][:3]] for row in rows}
        labels = [("", int(row[0])) for row in rows]
    elif keyword == "element":
        kind = options["type"].upper()
        if SOLID.match(kind):
            raise solid_error(kind)
        face = FACE.match(kind)
        if face is None and not LINE.match(kind):
            if max(map(len, rows), default=0) > 3:
                raise InputError(f"Elements of type {kind} are not supported. Use plane or shell elements.")
            return
        count, corners = (int(face[1]), 3 if face[1] in "36" else 4) if face else (sum(map(bool, rows[0])) - 1, 2)
        table = np.array([word for row in rows for word in row if word], int).reshape(-1, count + 1).tolist()
        part.elements |= {row[0]: (corners, row[1 : 2 * corners + 1] if face else [row[1], row[-1]]) for row in table}
        labels = [("", row[0]) for row in table]
    elif keyword in part.sets:
        instance = options.get("instance", "").casefold()
        for row in ([word for word in row if word] for row in rows):
            if "generate" in options:
                labels += [(instance, n) for n in range(int(row[0]), int(row[1]) + 1, int([*row, "1"][2]))]
            else:
                labels += [member for word in row for member in _members(part, keyword, instance, word)]
    elif keyword == "surface":
        part.surfaces[options["name"]] = [
            (*member, int(row[1][1:]) - 1)
            for row in rows
            if len(row) > 1 and re.fullmatch(r"[SE]\d", row[1].upper())
            for member in _members(part, "elset", "", row[0])
        ]
    for kind, sets in part.sets.items():
        if kind in options and keyword in (kind, {"nset": "node", "elset": "element"}[kind]):
            sets.setdefault(options[kind], []).extend(labels)


def _members(part: _Part, kind: str, instance: str, word: str) -> list[tuple[str, int]]:
    prefix, _, label = word.rpartition(".")
    if label.isdigit():
        return [(prefix.casefold() or instance, int(label))]
    return next((members for name, members in part.sets[kind].items() if name.casefold() == word.casefold()), [])


def _placed(part: _Part, rows: list[list[str]]) -> Array:
    """An instance's nodes: its first row is a shift, and its second an axis and an angle."""
    points = np.array(list(part.nodes.values())).reshape(-1, 3)
    numbers = [np.array([*(word for word in row if word), "0", "0"], float) for row in rows]
    if numbers:
        points += numbers[0][:3]
    if len(numbers) > 1:
        start, axis = numbers[1][:3], numbers[1][3:6] - numbers[1][:3]
        points = start + Rotation.from_rotvec(axis / np.linalg.norm(axis) * numbers[1][6], degrees=True).apply(
            points - start
        )
    return points


def _assembled(instances: dict[str, tuple[_Part, list[list[str]]]]) -> RawMesh:
    raw = RawMesh(np.concatenate([_placed(*each) for each in instances.values()]))
    node_of: dict[tuple[str, int], int] = {}
    cells: dict[tuple[str, int], tuple[int, int, Array]] = {}  # corners, position among the faces, nodes
    for name, (part, _) in instances.items():
        start = len(node_of)
        node_of |= {(name, label): start + index for index, label in enumerate(part.nodes)}
        for shape in sorted({(corners, len(nodes)) for corners, nodes in part.elements.values()}):
            block = {
                label: nodes for label, (corners, nodes) in part.elements.items() if (corners, len(nodes)) == shape
            }
            local = numbered(np.array(list(block.values())), np.array(list(part.nodes)), "An element")
            nodes, first = np.where(local < 0, -1, start + local), sum(len(each) for _, each in raw.faces)
            cells |= {(name, label): (shape[0], first + index, nodes[index]) for index, label in enumerate(block)}
            raw.faces += [(shape[0], nodes)] * (shape[0] > 2)

    def add(table: dict[str, Array], title: str, items: list) -> None:
        if items and not title.startswith("_"):  # Abaqus's own hidden sets
            extend(table, title, items)

    for name, (part, _) in instances.items():
        for title, members in part.sets["nset"].items():
            add(
                raw.node_sets,
                title,
                [node_of[key] for owner, label in members if (key := (owner or name, label)) in node_of],
            )
        for title, members in part.sets["elset"].items():
            found = [cells[key] for owner, label in members if (key := (owner or name, label)) in cells]
            add(raw.regions, title, [index for corners, index, _ in found if corners > 2])
            add(raw.edges, title, [nodes for corners, _, nodes in found if corners == 2])
        for title, sides in part.surfaces.items():
            faces = [(cells[key], side) for owner, label, side in sides if (key := (owner or name, label)) in cells]
            add(
                raw.edges, title, [nodes[[side % corners, (side + 1) % corners]] for (corners, _, nodes), side in faces]
            )
    return raw
