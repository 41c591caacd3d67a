"""Nastran bulk data, in fixed, large or free fields. Each property becomes the region `property_<id>`."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..checks import Array
from ..errors import InputError
from .raw import DEEPEST_INCLUDE, RawMesh, numbered, solid_error, warn_of_ignored
from .text import read_text

# The corners, the nodes, and the field that holds the material angle.
SHELLS = {
    "CTRIA3": (3, 3, 5),
    "CTRIAR": (3, 3, 5),
    "CTRIA6": (3, 6, 8),
    "CQUAD4": (4, 4, 6),
    "CQUADR": (4, 4, 6),
    "CSHEAR": (4, 4, 6),
    "CQUAD8": (4, 8, 14),
    "CQUAD": (4, 8, 11),
}
SOLIDS = ("CTETRA", "CHEXA", "CPENTA", "CPYRAM")
IGNORED = {
    "SPC": "supports",
    "PCOMP": "laminates",
    "CBAR": "beams",
    "CBEAM": "beams",
    "CROD": "beams",
    "RBE": "ties",
    "MPC": "ties",
    "CELAS": "springs",
    "CBUSH": "springs",
    "CONM": "point masses",
}


def looks_like_nastran(text: str) -> bool:
    return re.search(r"^\s*GRID[ \t,*]", text, re.MULTILINE | re.IGNORECASE) is not None


def read_nastran(path: Path) -> RawMesh:
    grids: dict[int, tuple[int, list[float]]] = {}
    frames: dict[int, tuple[str, int, Array]] = {}
    shells: dict[tuple[int, int], list[list[int]]] = {}
    ignored = set()
    for name, fields, line in _cards(path, 0):
        fields += [""] * 16
        try:
            if name == "GRID":
                grids[int(fields[0])] = int(fields[1] or 0), [_real(each) for each in fields[2:5]]
                ignored |= {"supports"} if set(fields[6]) & set("345") else set()
            elif name in ("CORD2R", "CORD2C", "CORD2S"):
                frames[int(fields[0])] = (
                    name[-1],
                    int(fields[1] or 0),
                    np.reshape([_real(x) for x in fields[2:11]], (3, 3)),
                )
            elif name in SHELLS:
                corners, count, angle = SHELLS[name]
                nodes = [int(x) for x in fields[2 : 2 + corners]] + [
                    int(x or 0) for x in fields[2 + corners : 2 + count]
                ]
                shells.setdefault((corners, count), []).append([int(fields[1] or fields[0]), *nodes])
                ignored |= {"material angles"} if _real(fields[angle]) else set()
        except ValueError:
            raise InputError(f"The {name} card on line {line} is incomplete or malformed. Is it truncated?") from None
        if name in SOLIDS:
            raise solid_error(name)
        ignored |= {what for start, what in IGNORED.items() if name.startswith(start)}
    warn_of_ignored(path, ignored)
    raw = RawMesh(np.array([_basic(np.array(point), frame, frames) for frame, point in grids.values()]))
    for (corners, _), rows in shells.items():
        raw.faces.append((corners, numbered(np.array(rows)[:, 1:], np.array(list(grids)), "A shell element")))
    owner = np.array([row[0] for rows in shells.values() for row in rows])
    raw.regions = {f"property_{each}": np.flatnonzero(owner == each) for each in np.unique(owner)}
    return raw


def _cards(path: Path, depth: int) -> list[tuple[str, list[str], int]]:
    cards: list[tuple[str, list[str], int]] = []
    for number, line in _bulk_lines(path):
        if line.upper().startswith("INCLUDE"):
            if depth > DEEPEST_INCLUDE:
                raise InputError(f"The INCLUDE on line {number} of {path} includes itself.")
            cards += _cards(path.parent / line[7:].strip(" '\""), depth + 1)
            continue
        head = (line.partition(",")[0] if "," in line else line[:8]).strip().upper()
        count = 4 if "*" in head else 8
        fields = line.split(",")[1:] if "," in line else [line[i : i + 64 // count] for i in range(8, 72, 64 // count)]
        fields = [each.strip() for each in fields]
        if len(fields) <= count + 1:
            fields = (fields + [""] * count)[:count]
        if head[:1] not in ("", "+", "*"):
            cards.append((head.rstrip("* "), fields, number))
        elif cards:
            cards[-1][1].extend(fields)
    return cards


def _bulk_lines(path: Path) -> Iterator[tuple[int, str]]:
    lines = [line.partition("$")[0].expandtabs(8).rstrip() for line in read_text(path).splitlines()]
    marks = [" ".join(line.upper().split()) for line in lines]
    start = next((i + 1 for i, mark in enumerate(marks) if mark.startswith("BEGIN BULK")), 0)
    end = next((i for i, mark in enumerate(marks) if mark.startswith("ENDDATA")), len(lines))
    if start and end == len(lines) and not any(mark.startswith("INCLUDE") for mark in marks):
        raise InputError("Its bulk data has no ENDDATA, so the file is truncated. Export it again.")
    return ((index + 1, lines[index]) for index in range(start, end) if lines[index])


def _real(field: str) -> float:
    """Nastran may leave out an exponent's letter, as in 1.5-3."""
    return float(re.sub(r"(?<=[\d.])([+-])", r"e\1", field.lower().replace("d", "e")) or 0)


def _basic(point: Array, frame: int, frames: dict[int, tuple[str, int, Array]]) -> Array:
    """A point of a rectangular, cylindrical or spherical frame, in the basic one."""
    if frame == 0:
        return point
    if frame not in frames:
        raise InputError(f"Coordinate system {frame} is not defined by a CORD2 card. Export in the basic system.")
    kind, parent, anchors = frames[frame]
    others = {key: value for key, value in frames.items() if key != frame}
    origin, up, across = (_basic(each, parent, others) for each in anchors)
    z, y = up - origin, np.cross(up - origin, across - origin)
    axes = np.array([np.cross(y, z), y, z])
    radius, (theta, phi) = point[0], np.radians(point[1:])
    if kind == "C":
        point = np.array([radius * np.cos(theta), radius * np.sin(theta), point[2]])
    elif kind == "S":
        point = radius * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    return origin + point @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))
