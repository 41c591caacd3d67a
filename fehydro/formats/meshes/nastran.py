"""Nastran bulk data, in fixed, large or free fields. Each property becomes the region `property_<id>`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...checks import Array
from ...errors import InputError
from ..text import read_text
from ..units import unit_in
from .raw import DEEPEST_INCLUDE, RawMesh, numbered, solid_error, warn_of_ignored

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
    "CMASS": "point masses",
    "CONROD": "beams",
    "CTUBE": "beams",
    "CBEND": "beams",
    "CDAMP": "dampers",
    "CVISC": "dampers",
    "CGAP": "springs",
    "CWELD": "ties",
    "CFAST": "ties",
    "RBAR": "ties",
    "RROD": "ties",
    "RSPLINE": "ties",
    "RTRPLT": "ties",
}
HARMLESS = re.compile(  # properties, materials, loads, solution controls, tables, aerodynamics and design studies
    r"P(?!OINT)[A-Z0-9]+|MAT\w*|(FORCE|MOMENT|GRAV|ACCEL|RFORCE|[DRTS]?LOAD|LSEQ|DAREA|DELAY|DPHASE|TEMP|TIC|DEFORM)\w*"
    r"|(EIG|FREQ|TSTEP|NL|TAB|RAND|ITER|MDLPRM|SUPORT|[ABCQU]SET|BNDF|OMIT|SEQGP|[SE]POINT|NSM|DMI|DTI|ECHO)\w*"
    r"|(AE|CAERO|SPLINE|FLUTTER|FLFACT|MKAERO|TRIM|GUST|DIVERG|MON|CSSCHD)\w*|SET\d?|(DES|DV|DRESP|DCON|DOPT|DEQ|DLINK)\w*"
    r"|(DSCREEN|DTABLE|DDVAL|DSIZE|DTPL|BC|BG|BS|BL|BO|BF|CONV|RAD|QV|QB|QH|CHBDY|VIEW|SNORM|CORD3|RSP|HM|CREEP)\w*"
)


def looks_like_nastran(text: str) -> bool:
    return re.search(r"^\s*(GRID[ \t,*]+\d+[ \t,]|BEGIN BULK)", text, re.MULTILINE | re.IGNORECASE) is not None


@dataclass
class _Card:
    """`marker` is what a continuation that stands elsewhere would start with."""

    name: str
    fields: list[str]
    line: int
    marker: str


@dataclass
class _Bulk:
    """A grid is its coordinate system, None for the default, and its coordinates. A frame is its kind, its parent or
    None, and three points in that or three grids. Rows of `shells`, by corners and nodes, are (label, property, nodes).
    """

    grids: dict[int, tuple[int | None, list[float]]] = field(default_factory=dict)
    frames: dict[int, tuple[str, int | None, Array]] = field(default_factory=dict)
    shells: dict[tuple[int, int], list[list[int]]] = field(default_factory=dict)
    node_sets: dict[str, list[int]] = field(default_factory=dict)
    element_sets: dict[str, list[int]] = field(default_factory=dict)
    ignored: set[str] = field(default_factory=set)
    default_frame: int = 0
    unit: float | None = None

    def take(self, card: _Card) -> None:
        name, fields = card.name, card.fields + [""] * 16
        if name in ("GRID", "GRDSET"):
            self._grid(name, fields)
        elif re.fullmatch("CORD2[RCS]", name):
            self.frames[int(fields[0])] = (
                name[-1],
                int(fields[1] or 0),
                np.reshape([_real(x) for x in fields[2:11]], (3, 3)),
            )
        elif re.fullmatch("CORD1[RCS]", name):
            self.frames |= {
                int(own[0]): (name[-1], None, np.array(own[1:], int)) for own in (fields[:4], fields[4:8]) if own[0]
            }
        elif name in SHELLS:
            corners, count, angle = SHELLS[name]
            nodes = [int(x) for x in fields[2 : 2 + corners]] + [int(x or 0) for x in fields[2 + corners : 2 + count]]
            self.shells.setdefault((corners, count), []).append([int(fields[0]), int(fields[1] or fields[0]), *nodes])
            self.ignored |= {"material angles"} if _real(fields[angle]) else set()
        elif name == "SET1" or (name in ("SET3", "SET") and fields[1].upper() in ("GRID", "ELEM")):
            table = self.element_sets if name != "SET1" and fields[1].upper() == "ELEM" else self.node_sets
            table[f"set_{fields[0]}"] = _listed(fields[1 if name == "SET1" else 2 :])
        elif name == "UNITS" or (name == "DTI" and fields[0].upper() == "UNITS"):
            self.unit = next(filter(None, map(unit_in, fields[4:5] if name == "DTI" else fields[:8])), None)
            if self.unit is None:
                raise InputError(
                    f"The unit of length on line {card.line} is unknown. Remove that card, and pass scale."
                )
        elif name in SOLIDS:
            raise solid_error(name)
        elif found := {what for start, what in IGNORED.items() if name.startswith(start)}:
            self.ignored |= found
        elif not HARMLESS.fullmatch(name):
            raise InputError(
                f"The {name!s:.20} card on line {card.line} is not supported, and might change the mesh. Write the "
                "mesh as GRID, CTRIA and CQUAD cards, or remove the card if it does not."
            )

    def _grid(self, name: str, fields: list[str]) -> None:
        self.ignored |= {"supports"} if set(fields[6]) & set("345") else set()
        if name == "GRDSET":
            self.default_frame = int(fields[1] or 0)
            return
        grid = int(fields[1]) if fields[1] else None, [_real(each) for each in fields[2:5]]
        if self.grids.setdefault(int(fields[0]), grid) != grid:
            raise InputError(f"GRID {fields[0]} is given twice, in different places. Number the parts apart.")

    def place_of(self, label: int, depth: int = 0) -> Array:
        frame, point = self.grids[label]
        return self._basic(np.array(point), self.default_frame if frame is None else frame, depth)

    def _basic(self, point: Array, frame: int, depth: int) -> Array:
        """A point of a rectangular, cylindrical or spherical frame, in the basic one."""
        if frame == 0:
            return point
        if frame not in self.frames or depth > len(self.frames):
            raise InputError(
                f"Coordinate system {frame} is not defined by a CORD1 or CORD2 card. Export in the basic system."
            )
        kind, parent, anchors = self.frames[frame]
        origin, up, across = (
            self.place_of(x, depth + 1) if parent is None else self._basic(x, parent, depth + 1) for x in anchors
        )
        z, y = up - origin, np.cross(up - origin, across - origin)
        axes = np.array([np.cross(y, z), y, z])
        radius, (theta, phi) = point[0], np.radians(point[1:])
        if kind == "C":
            point = np.array([radius * np.cos(theta), radius * np.sin(theta), point[2]])
        elif kind == "S":
            point = radius * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
        return origin + point @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))


def read_nastran(path: Path, text: str) -> RawMesh:
    bulk = _Bulk()
    for card in _cards(path, text, 0):
        try:
            bulk.take(card)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"The {card.name} card on line {card.line} is malformed ({error!s:.80}). Export it again."
            ) from None
    warn_of_ignored(path, bulk.ignored)
    raw, labels = (
        RawMesh(np.array([bulk.place_of(each) for each in bulk.grids]), unit=bulk.unit),
        np.array(list(bulk.grids)),
    )
    for (corners, _), rows in bulk.shells.items():
        raw.faces.append((corners, numbered(np.array(rows)[:, 2:], labels, "A shell element")))
    elements, owner = np.reshape([row[:2] for rows in bulk.shells.values() for row in rows], (-1, 2)).T
    raw.regions = {f"property_{each}": np.flatnonzero(owner == each) for each in np.unique(owner)}
    raw.regions |= {name: np.flatnonzero(np.isin(elements, members)) for name, members in bulk.element_sets.items()}
    raw.node_sets = {name: np.flatnonzero(np.isin(labels, members)) for name, members in bulk.node_sets.items()}
    return raw


def _listed(fields: list[str]) -> list[int]:
    words, labels = [word.upper() for word in fields if word.isdigit() or word.upper() == "THRU"], list[int]()
    for before, word in zip(["", *words], words):
        labels += [] if word == "THRU" else range(labels[-1] + 1, int(word) + 1) if before == "THRU" else [int(word)]
    return labels


def _cards(path: Path, text: str, depth: int) -> list[_Card]:
    cards, waiting = list[_Card](), dict[str, _Card]()
    for number, line in _bulk_lines(text):
        if line.lstrip().upper().startswith("INCLUDE"):
            if depth > DEEPEST_INCLUDE:
                raise InputError(f"The INCLUDE on line {number} of {path} includes itself.")
            other = path.parent / line.lstrip()[7:].strip(" ,'\"").replace("\\", "/")
            cards += _cards(other, read_text(other), depth + 1)
            continue
        head, fields, marker = _fields(line)
        if any(re.fullmatch(r"=.*|\*\(?[-+\d.].*|%.*", each) for each in fields) or head.startswith("="):
            raise InputError(
                f"Line {number} uses replication (= or *) or a symbol, which is not supported. Write the cards out in "
                "full."
            )
        if head[:1] not in ("", "+", "*"):
            cards.append(card := _Card(head.rstrip("* "), fields, number, marker))
        elif cards:
            card = cards[-1] if cards[-1].marker in (head[1:], "") else waiting.get(head[1:], cards[-1])
            card.fields, card.marker = card.fields + fields, marker
        if marker and cards:
            waiting[marker] = card
    return cards


def _fields(line: str) -> tuple[str, list[str], str]:
    """A line's first field, its data, and its continuation's marker."""
    head = (line.partition(",")[0] if "," in line else line[:8]).strip().upper()
    count = 4 if "*" in head else 8
    fields = (
        line.split(",")[1:]
        if "," in line
        else [*(line[i : i + 64 // count] for i in range(8, 72, 64 // count)), line[72:80]]
    )
    fields = [each.strip() for each in fields]
    if len(fields) > count + 1:
        return head, fields, ""
    return head, (fields + [""] * count)[:count], "".join(fields[count:])[1:].upper()


def _bulk_lines(text: str) -> Iterator[tuple[int, str]]:
    text = re.sub(
        r"(?im)^include\s+'[^']*'", lambda found: re.sub(r"\s*\n\s*", "", found[0]) + "\n" * found[0].count("\n"), text
    )
    lines = [re.sub(r"\$.*|^\s*(#|//).*", "", line).expandtabs(8).rstrip() for line in text.splitlines()]
    marks = [" ".join(line.upper().split()) for line in lines]
    starts = [index + 1 for index, mark in enumerate(marks) if mark.startswith("BEGIN ")]
    end = next((index for index, mark in enumerate(marks) if mark.startswith("ENDDATA")), len(lines))
    if parts := [index for index in starts[1:] if index < end]:
        raise InputError(
            f"{marks[parts[0] - 1]!r:.30} on line {parts[0]} starts a further part, which is not supported. Export one "
            "part."
        )
    if starts and end == len(lines) and not any(mark.startswith("INCLUDE") for mark in marks):
        cause = "If it is whole, add that line" if text.endswith("\n") else "It is truncated; export it again"
        raise InputError(f"Its bulk data has no ENDDATA, so its end may be missing. {cause}.")
    first = starts[0] if starts else next((index + 1 for index, mark in enumerate(marks) if mark == "CEND"), 0)
    return ((index + 1, lines[index]) for index in range(first, end) if lines[index])


def _real(field: str) -> float:
    """Nastran may leave out an exponent's letter, as in 1.5-3."""
    return float(re.sub(r"(?<=[\d.])([+-])", r"e\1", field.lower().replace("d", "e")) or 0)
