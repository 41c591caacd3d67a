"""Abaqus input decks: nodes, plane and shell elements, sets, surfaces and instances."""

import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...checks import Array
from ...errors import InputError
from .abaqus_cards import Card, cards_of
from .abaqus_keywords import HARMLESS, IGNORED, OPENERS, REFUSED
from .raw import RawMesh, extend, numbered, solid_error, warn_of_ignored

SOLID = re.compile(r"(DC|AC|C|Q|COH|EC|F)3D[4-9\d]|SC\d|CSS")
LINE = re.compile(r"T[23]D|B[23]\d|PIPE|R2D|RB[23]D|FRAME|DC1D")
FACE = re.compile(r"(?:CP[SE]G?|CG?AX|[DA]C2D|DCAX|DS|STRI|S|(?:SF)?M3D|R3D)([34689])")
POINT_LIKE = re.compile(r"MASS|ROTARYI|SPRING|DASHPOT|CONN[23]D|DCOUP|JOINT|GAP|HEATCAP")
OPTIONS = {  # of the keywords that are followed; any other is refused
    "node": {"nset", "system"},
    "element": {"type", "elset"},
    "nset": {"nset", "elset", "generate", "instance", "internal", "unsorted"},
    "elset": {"elset", "generate", "instance", "internal", "unsorted"},
    "surface": {"name", "type", "internal", "trim", "property", "combine"},
    "instance": {"name", "part"},
    "part": {"name"},
}

Member = tuple[str, int]  # an instance, empty for the part's own, and a label


@dataclass
class _Element:
    corners: int
    nodes: list[int]


@dataclass
class _Part:
    """Sets are by their names in lower case. A surface holds elements with the number of a side, or None for a face."""

    nodes: dict[int, Array] = field(default_factory=dict)
    elements: dict[int, _Element] = field(default_factory=dict)
    sets: dict[str, dict[str, list[Member]]] = field(default_factory=lambda: {"nset": {}, "elset": {}})
    surfaces: dict[str, list[tuple[Member, int | None]]] = field(default_factory=dict)
    placement: list[list[str]] = field(default_factory=list)


class _Deck:
    def __init__(self) -> None:
        self.parts: dict[str, _Part] = {}
        self.instances = {"": _Part()}
        self.current, self.ignored = self.instances[""], set[str]()
        self.spelling: dict[str, str] = {}
        self._is_in_detail, self._frame = False, (np.zeros(3), np.eye(3))

    def take(self, card: Card) -> None:
        keyword = card.keyword
        if unknown := set(card.options) - OPTIONS.get(keyword, set(card.options)):
            raise InputError(
                f"{card} has the parameter {min(unknown)}, which is not supported. Write the mesh out in full."
            )
        if keyword in REFUSED:
            raise InputError(f"{card} is not supported. Write the nodes and elements out in full.")
        if keyword in (*OPTIONS, "system", "end part", "end instance"):
            getattr(self, f"_{keyword.split()[0]}")(card)
            self._is_in_detail = False
        elif keyword in IGNORED:
            self.ignored.add(IGNORED[keyword])
        elif keyword in OPENERS or keyword == "end step":
            self._is_in_detail = keyword in OPENERS
        elif not (self._is_in_detail or HARMLESS.fullmatch(keyword)):
            raise InputError(f"{card} is not known, and might change the mesh. Remove it if it does not.")

    def _part(self, card: Card) -> None:
        self.current = self.parts[card.options["name"].casefold()] = _Part()

    def _instance(self, card: Card) -> None:
        if (part := self.parts.get(card.options["part"].casefold())) is None:
            raise InputError(f"{card} is of the part {card.options['part']!r}, which is not defined. Include it.")
        self.current = self.instances[card.options["name"].casefold()] = deepcopy(part)
        self.current.placement = card.rows

    def _end(self, card: Card) -> None:
        self.current, self._frame = self.instances[""], (np.zeros(3), np.eye(3))

    def _system(self, card: Card) -> None:
        """An origin, a point on the new x axis, and one in the new xy plane."""
        values = [_real(word) for row, count in zip(card.rows, (6, 3)) for word in (row + [""] * 6)[:count]]
        origin, along, within = np.array([*values, *[0.0] * 9][:9]).reshape(3, 3)
        axes = np.eye(3)
        if card.rows and any(card.rows[0][3:]):
            z = np.cross(along - origin, within - origin) if len(card.rows) > 1 else axes[2]
            y = np.cross(z, along - origin)
            axes = np.array([np.cross(y, z), y, z])
        self._frame = origin, axes / np.linalg.norm(axes, axis=1, keepdims=True)

    def _node(self, card: Card) -> None:
        points = np.array([[_real(word) for word in [*row[1:4], "", "", ""][:3]] for row in card.rows]).reshape(-1, 3)
        radius, (turn, rise), system = (
            points[:, 0],
            np.radians(points[:, 1:]).T,
            card.options.get("system", "r").lower(),
        )
        if system == "c":
            points = np.c_[radius * np.cos(turn), radius * np.sin(turn), points[:, 2]]
        elif system == "s":
            points = radius[:, None] * np.c_[np.cos(turn) * np.cos(rise), np.sin(turn) * np.cos(rise), np.sin(rise)]
        elif system != "r":
            raise InputError(f"{card} has system={system}, which is not supported. Use R, C or S.")
        labels = [int(row[0]) for row in card.rows]
        self.current.nodes |= zip(labels, self._frame[0] + points @ self._frame[1])
        self._add("nset", card, [("", label) for label in labels])

    def _element(self, card: Card) -> None:
        kind, face = card.options["type"].upper(), FACE.match(card.options["type"].upper())
        if SOLID.match(kind):
            raise solid_error(kind)
        if POINT_LIKE.match(kind):
            return self._add("elset", card, [])
        if face is None and not LINE.match(kind):
            raise InputError(f"Elements of type {kind} are not supported. Use plane or shell elements.")
        if face:
            corners, count = 3 if face[1] in "36" else 4, int(face[1])
            table = np.array([word for row in card.rows for word in row if word], int).reshape(-1, count + 1).tolist()
            found = {row[0]: _Element(corners, row[1 : 2 * corners + 1]) for row in table}
        else:  # a further node may only turn a beam's section
            last = 3 if re.match(r"T[23]D3|(B|PIPE)[23]2|DC1D3", kind) else 2
            found = {int(row[0]): _Element(2, [int(row[1]), int(row[last])]) for row in card.rows}
        self.current.elements |= found
        self._add("elset", card, [("", label) for label in found])

    def _nset(self, card: Card) -> None:
        instance = card.options.get("instance", "").casefold()
        members = list(self._listed(card, "nset"))
        for owner, label in self._members("elset", instance, card.options["elset"]) if "elset" in card.options else ():
            element = (self.instances[owner] if owner else self.current).elements.get(label)
            members += [(owner, node) for node in element.nodes] if element else []
        self._add("nset", card, members)

    def _elset(self, card: Card) -> None:
        self._add("elset", card, list(self._listed(card, "elset")))

    def _surface(self, card: Card) -> None:
        kind, name = card.options.get("type", "element").lower(), self._key(card.options["name"])
        if "combine" in card.options:
            first, *others = (set(self.current.surfaces[word.casefold()]) for row in card.rows for word in row if word)
            combine: dict[str, Any] = {
                "union": set.union,
                "intersection": set.intersection,
                "difference": set.difference,
            }
            self.current.surfaces[name] = sorted(combine[card.options["combine"].lower()](first, *others), key=str)
        elif kind == "node":
            self.current.sets["nset"].setdefault(name, []).extend(
                each for row in card.rows for each in self._members("nset", "", row[0])
            )
        elif kind == "element":
            sides = ((row[0], re.fullmatch(r"[SE](\d)", "".join(row[1:2]).upper())) for row in card.rows)
            self.current.surfaces[name] = [
                (each, side and int(side[1]) - 1) for word, side in sides for each in self._members("elset", "", word)
            ]

    def _key(self, name: str) -> str:
        self.spelling.setdefault(name.casefold(), name)
        return name.casefold()

    def _add(self, kind: str, card: Card, members: list[Member]) -> None:
        if kind in card.options:
            self.current.sets[kind].setdefault(self._key(card.options[kind]), []).extend(members)

    def _listed(self, card: Card, kind: str) -> Iterator[Member]:
        instance = card.options.get("instance", "").casefold()
        for row in ([word for word in row if word] for row in card.rows):
            if "generate" in card.options:
                yield from ((instance, label) for label in range(int(row[0]), int(row[1]) + 1, int([*row, "1"][2])))
            else:
                yield from (member for word in row for member in self._members(kind, instance, word))

    def _members(self, kind: str, instance: str, word: str) -> list[Member]:
        """A label or a set's name, perhaps after its instance's and a dot."""
        word = word.casefold().replace('"', "")
        prefix, _, rest = word.partition(".")
        if rest and prefix in self.instances and word not in self.current.sets[kind]:
            instance, word = prefix, rest
        if word.isdigit():
            return [(instance, int(word))]
        if (found := (self.instances[instance] if instance else self.current).sets[kind].get(word)) is None:
            raise InputError(f"The set {word!r} is used before it is defined. Define it first, or include its file.")
        return [(owner or instance, label) for owner, label in found]


def read_abaqus(path: Path, text: str) -> RawMesh:
    deck, cards = _Deck(), list(cards_of(path, text))
    keywords = [card.keyword for card in cards]
    if any(keywords.count(name) > keywords.count(f"end {name}") for name in ("part", "instance")):
        raise InputError("A *Part or *Instance never ends, so the file is truncated. Export it again.")
    for card in cards:
        try:
            deck.take(card)
        except InputError:
            raise
        except (ValueError, KeyError, IndexError, OverflowError) as error:
            is_cut = card is cards[-1] and not text.endswith("\n")
            raise InputError(
                f"{card} is {'truncated' if is_cut else 'malformed'} ({error!s:.80}). Export it again."
            ) from None
    warn_of_ignored(path, deck.ignored)
    return _assembled(deck.instances | (deck.parts if len(deck.instances) == 1 else {}), deck.spelling)


def _real(word: str) -> float:
    return float(word.lower().replace("d", "e") or 0)


def _placed(part: _Part) -> Array:
    """An instance's nodes: its first row is a shift, and its second an axis and an angle."""
    points = np.array(list(part.nodes.values())).reshape(-1, 3)
    shift, turn = (np.array([_real(word) for word in (row + [""] * 7)[:7]]) for row in [*part.placement, [], []][:2])
    points, start, axis = points + shift[:3], turn[:3], turn[3:6] - turn[:3]
    if turn[6] and len(points):
        points = start + Rotation.from_rotvec(axis / np.linalg.norm(axis) * turn[6], degrees=True).apply(points - start)
    return points


@dataclass(frozen=True, eq=False)
class _Cell:
    """`position` counts the faces."""

    corners: int
    position: int
    nodes: Array


def _assembled(instances: dict[str, _Part], spelling: dict[str, str]) -> RawMesh:
    raw = RawMesh(np.concatenate([_placed(each) for each in instances.values()]))
    node_of: dict[Member, int] = {}
    cells: dict[Member, _Cell] = {}
    for name, part in instances.items():
        start = len(node_of)
        node_of |= {(name, label): start + index for index, label in enumerate(part.nodes)}
        for corners, count in sorted({(each.corners, len(each.nodes)) for each in part.elements.values()}):
            block = {
                label: x.nodes for label, x in part.elements.items() if (x.corners, len(x.nodes)) == (corners, count)
            }
            local = numbered(np.array(list(block.values())), np.array(list(part.nodes)), "An element")
            nodes, first = np.where(local < 0, -1, start + local), sum(len(each) for _, each in raw.faces)
            cells |= {(name, label): _Cell(corners, first + index, nodes[index]) for index, label in enumerate(block)}
            if corners > 2:
                raw.faces.append((corners, nodes))

    def add(table: dict[str, Array], key: str, items: list) -> None:
        if items and not key.startswith("_"):  # Abaqus's own hidden sets
            extend(table, spelling[key], items)

    for name, part in instances.items():
        for key, members in part.sets["nset"].items():
            add(
                raw.node_sets,
                key,
                [node_of[each] for owner, label in members if (each := (owner or name, label)) in node_of],
            )
        whole: dict[str, Any] = {
            key: [(member, None) for member in members] for key, members in part.sets["elset"].items()
        }
        for key, sides in (*whole.items(), *part.surfaces.items()):
            found = [(cells[each], side) for (owner, label), side in sides if (each := (owner or name, label)) in cells]
            add(raw.regions, key, [cell.position for cell, side in found if side is None and cell.corners > 2])
            add(
                raw.edges,
                key,
                [
                    cell.nodes[[(side or 0) % cell.corners, ((side or 0) + 1) % cell.corners]]
                    for cell, side in found
                    if side is not None or cell.corners == 2
                ],
            )
    return raw
