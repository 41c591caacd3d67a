"""Gmsh's MSH format, versions 2.2 and 4.1, as text or binary. meshio misreads much of what Gmsh can write."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...checks import Array
from ...errors import InputError
from ..text import decoded
from .foreign import add_marked_edges
from .raw import RawMesh, extend, numbered, solid_error


@dataclass(frozen=True)
class _Kind:
    corners: int
    order: int
    nodes: int

    @property
    def dimension(self) -> int:
        return min(self.corners - 1, 2)


def _kinds() -> Iterator[tuple[int, _Kind]]:
    """By Gmsh's number. An element may lack its inner nodes."""
    yield 15, _Kind(1, 1, 1)
    yield from ((code, _Kind(2, p, p + 1)) for p, code in enumerate((1, 8, 26, 27, 28, 62, 63, 64, 65, 66), 1))
    yield from (
        (code, _Kind(3, p, (p + 1) * (p + 2) // 2)) for p, code in enumerate((2, 9, 21, 23, 25, 42, 43, 44, 45, 46), 1)
    )
    yield from ((code, _Kind(3, p, 3 * p)) for p, code in enumerate((20, 22, 24, 52, 53, 54, 55, 56), 3))
    yield from ((code, _Kind(4, p, (p + 1) ** 2)) for p, code in enumerate((3, 10, 36, 37, 38, 47, 48, 49, 50, 51), 1))
    yield from ((code, _Kind(4, p, 4 * p)) for p, code in enumerate((16, 39, 40, 41, 57, 58, 59, 60, 61), 2))


KINDS = dict(_kinds())
SOLIDS = {
    4: "tetrahedron",
    5: "hexahedron",
    6: "prism",
    7: "pyramid",
    11: "tetrahedron",
    12: "hexahedron",
    17: "hexahedron",
}
READ = (
    "MeshFormat",
    "PhysicalNames",
    "Entities",
    "PartitionedEntities",
    "Nodes",
    "ParametricNodes",
    "Elements",
    "ElementData",
)


class _Numbers:
    """The numbers of one section, in turn. Binary ones are of the kinds `int`, `size` or `float`."""

    def __init__(self, data: bytes, byte_order: str | None, size_bytes: int) -> None:
        self._data, self._at, self.is_binary = data, 0, byte_order is not None
        self._kinds = {"int": f"{byte_order}i4", "size": f"{byte_order}u{size_bytes}", "float": f"{byte_order}f8"}
        self._words = np.zeros(0) if self.is_binary else np.array(data.split(), float)

    def take(self, kind: str, count: int) -> Array:
        if self.is_binary:
            return self.records(np.dtype(self._kinds[kind]), count).astype(float if kind == "float" else np.int64)
        if not 0 <= count <= len(self._words) - self._at:
            raise ValueError("it holds fewer numbers than it declares")
        values, self._at = self._words[self._at : self._at + count], self._at + count
        return values if kind == "float" else values.astype(np.int64)

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def records(self, layout: np.dtype, count: int) -> Array:
        values = np.frombuffer(self._data, layout, count, self._at)
        self._at += values.nbytes
        return values

    def line_count(self) -> int:
        """A count that is text even in a binary file."""
        if not self.is_binary:
            return self.one("size")
        self._at = self._data.index(b"\n") + 1
        return int(self._data[: self._at])

    def node_rows(self, count: int) -> tuple[Array, Array]:
        """Those of version 2: a label and three coordinates."""
        if not self.is_binary:
            rows = self.take("float", 4 * count).reshape(-1, 4)
            return rows[:, 0].astype(np.int64), rows[:, 1:]
        rows = self.records(np.dtype([("label", self._kinds["int"]), ("x", self._kinds["float"], 3)]), count)
        return rows["label"].astype(np.int64), rows["x"].astype(float)

    def require_end(self) -> None:
        if self._data[self._at :].strip() if self.is_binary else self._at < len(self._words):
            raise ValueError("it holds more numbers than it declares")


@dataclass
class _Contents:
    """`groups` gives the physical tags of each entity, by dimension and tag. `blocks` are (kind, physical tags,
    nodes).
    """

    labels: list[Array] = field(default_factory=list)
    points: list[Array] = field(default_factory=list)
    groups: dict[tuple[int, int], list[int]] = field(default_factory=dict)
    ghosts: set[int] = field(default_factory=set)
    blocks: list[tuple[_Kind, list[int], Array]] = field(default_factory=list)


def looks_like_gmsh(data: bytes) -> bool:
    start = data[:4000].decode("latin-1") if data.startswith(b"$MeshFormat") else decoded(data[:4000])
    return re.search(r"^\s*\$(MeshFormat|Comments|NOD)\b", start, re.MULTILINE) is not None


def read_gmsh(data: bytes) -> RawMesh:
    if not re.search(rb"\$MeshFormat\s+\S+ 1 ", data[:4000]):
        data = decoded(data).encode() + b"\n"
    sections, contents = _sections(data), _Contents()
    words = sections.get("MeshFormat", [b"1 0 8"])[0].split(None, 3)
    if len(words) < 3 or words[0] not in (b"2", b"2.0", b"2.1", b"2.2", b"4.1"):
        raise InputError(
            f"Gmsh's format version {b''.join(words[:1]).decode(errors='replace')} is not supported. Convert it: gmsh "
            "FILE -save -format msh41 -o plate.msh."
        )
    byte_order = None if words[1] == b"0" else "<" if b"\x01\x00\x00\x00" in sections["MeshFormat"][0] else ">"
    readers = _VERSION_4 if words[0] == b"4.1" else _VERSION_2
    for name, read in readers.items():
        for body in sections.get(name, []):
            try:
                read(numbers := _Numbers(body, byte_order, int(words[2])), contents)
                numbers.require_end()
            except InputError:
                raise
            except (ValueError, IndexError, OverflowError) as error:
                raise InputError(f"Its ${name} section is malformed ({error!s:.100}). Export it again.") from None
    if "Elements" not in sections:
        raise InputError("It has no $Elements section. Mesh the surface before saving: gmsh -2 FILE.geo.")
    names = re.findall(
        r'^[ \t]*(\d+)[ \t]+(\d+)[ \t]+"?(.*?)"?[ \t]*$',
        decoded(b"\n".join(sections.get("PhysicalNames", []))),
        re.MULTILINE,
    )
    raw = _raw_mesh(contents, {(int(dimension), int(tag)): name for dimension, tag, name in names})
    for body in sections.get("ElementData", []):
        _add_names_of_scikit_fem(raw, body, byte_order)
    return raw.without_repeats()


def _add_names_of_scikit_fem(raw: RawMesh, body: bytes, byte_order: str | None) -> None:
    """It saves boundaries and subdomains as data, with a value for each face in turn. Other data name nothing."""
    found = re.match(rb'(?s)1\s+"skfem:([bs]):(.*?)"\s+1\s+\S+\s+3\s+\d+\s+1\s+(\d+)\r?\n', body)
    if found is None:
        return
    name, count, rows = decoded(found[2]), int(found[3]), body[found.end() :]
    if count != sum(len(nodes) for _, nodes in raw.faces):
        raise InputError(f"Its $ElementData for {name!r} does not match its faces. Export it again.")
    layout = [("label", f"{byte_order}i4"), ("value", f"{byte_order}f8")]
    values = np.frombuffer(rows, layout, count)["value"] if byte_order else np.array(rows.split(), float)[1::2]
    if found[1] == b"s":
        extend(raw.regions, name, np.flatnonzero(values))
    else:
        add_marked_edges(raw, name, np.split(values, np.cumsum([len(nodes) for _, nodes in raw.faces])[:-1]))


def _sections(data: bytes) -> dict[str, list[bytes]]:
    """Those that are not in `READ` hold results, periodicity or geometry, and change no mesh."""
    sections: dict[str, list[bytes]] = {}
    at = 0
    while found := re.compile(rb"\$(\w+)[ \t\r]*\n").search(data, at):
        name, end = found[1].decode(), data.find(b"$End" + found[1], found.end())
        if name == "NOD":
            return {}
        if end < 0:
            raise InputError(f"Its ${name} section never ends, so it is truncated. Export it again.")
        if name in READ:
            sections.setdefault(name, []).append(data[found.end() : end])
        at = end + 4 + len(name)
    return sections


def _kind(code: int) -> _Kind:
    if code in SOLIDS:
        raise solid_error(SOLIDS[code])
    if code not in KINDS:
        raise InputError(f"Gmsh's element type {code} is no triangle or quadrilateral. Mesh the plate's surface alone.")
    return KINDS[code]


def _entities(numbers: _Numbers, contents: _Contents, *, partitioned: bool = False) -> None:
    present, declared = set(), numbers.one("size") if partitioned else 0
    if partitioned:
        contents.ghosts = set(numbers.take("int", 2 * numbers.one("size"))[::2].tolist())
    for dimension, count in enumerate(numbers.take("size", 4).tolist()):
        for _ in range(count):
            tag, parent = numbers.one("int"), numbers.take("int", 2)[0] if partitioned else dimension
            if partitioned:
                partitions = numbers.take("int", numbers.one("size")).tolist()
                present |= set(partitions if dimension == 2 else ())
            numbers.take("float", 6 if dimension else 3)
            tags = np.abs(numbers.take("int", numbers.one("size"))).tolist()
            contents.groups[dimension, tag] = tags if parent == dimension else []  # else it only parts two partitions
            if dimension:
                numbers.take("int", numbers.one("size"))
    if len(present) == 1 < declared:
        raise InputError(
            f"It holds one of {declared} partitions. Save them in one file: Mesh.PartitionSplitMeshFiles = 0."
        )


def _nodes_4(numbers: _Numbers, contents: _Contents) -> None:
    for _ in range(numbers.take("size", 4)[0]):
        (dimension, _, is_parametric), count = numbers.take("int", 3), numbers.one("size")
        contents.labels.append(numbers.take("size", count))
        width = 3 + dimension * bool(is_parametric)
        contents.points.append(numbers.take("float", count * width).reshape(count, width)[:, :3])


def _elements_4(numbers: _Numbers, contents: _Contents) -> None:
    for _ in range(numbers.take("size", 4)[0]):
        (dimension, tag, code), count = numbers.take("int", 3).tolist(), numbers.one("size")
        if dimension == 3:
            raise solid_error(SOLIDS.get(code, "volume"))
        kind = _kind(code)
        nodes = numbers.take("size", count * (1 + kind.nodes)).reshape(count, 1 + kind.nodes)[:, 1:]
        if not (dimension == 2 and tag in contents.ghosts):
            contents.blocks.append((kind, contents.groups.get((dimension, tag), []), nodes))


def _nodes_2(numbers: _Numbers, contents: _Contents) -> None:
    labels, points = numbers.node_rows(numbers.line_count())
    contents.labels.append(labels)
    contents.points.append(points)


def _parametric_nodes_2(numbers: _Numbers, contents: _Contents) -> None:
    for _ in range(numbers.line_count()):
        contents.labels.append(numbers.take("int", 1))
        contents.points.append(numbers.take("float", 3)[None])
        numbers.take("float", int(numbers.take("int", 2)[0]) % 3)


def _elements_2(numbers: _Numbers, contents: _Contents) -> None:
    left, rows = numbers.line_count(), dict[tuple[int, int], list[Array]]()
    while left > 0:
        first, second, tags = numbers.take("int", 3).tolist()
        code, count, skipped = (first, second, 1) if numbers.is_binary else (second, 1, 0)
        for row in numbers.take("int", count * (skipped + tags + _kind(code).nodes)).reshape(count, -1):
            rows.setdefault((code, abs(int(row[skipped])) if tags else 0), []).append(row[skipped + tags :])
        left -= count
    contents.blocks += [(KINDS[code], [tag] if tag else [], np.array(nodes)) for (code, tag), nodes in rows.items()]


_VERSION_2 = {"Nodes": _nodes_2, "ParametricNodes": _parametric_nodes_2, "Elements": _elements_2}
_VERSION_4 = {
    "Entities": _entities,
    "PartitionedEntities": lambda numbers, contents: _entities(numbers, contents, partitioned=True),
    "Nodes": _nodes_4,
    "Elements": _elements_4,
}


def _raw_mesh(contents: _Contents, names: dict[tuple[int, int], str]) -> RawMesh:
    labels = np.concatenate([np.zeros(0, int), *contents.labels])
    raw, count = RawMesh(np.concatenate([np.zeros((0, 3)), *contents.points])), 0
    for kind, tags, block in contents.blocks:
        nodes, own = (
            numbered(block, labels, "An element"),
            [names.get((kind.dimension, tag)) or str(tag) for tag in tags],
        )
        if kind.dimension == 2:
            raw.faces.append((kind.corners, _with_middles(raw, kind, nodes)))
            count += len(nodes)
        for name in dict.fromkeys(own) if kind.dimension else ():
            extend(
                *(
                    (raw.edges, name, nodes[:, :2])
                    if kind.dimension == 1
                    else (raw.regions, name, np.arange(count - len(nodes), count))
                )
            )
    return raw


def _with_middles(raw: RawMesh, kind: _Kind, nodes: Array) -> Array:
    """The corners, and for an element of higher order the middle of each edge, which is added if it is no node."""
    corners, order = nodes[:, : kind.corners], kind.order
    if order == 1:
        return corners
    along = nodes[:, kind.corners : kind.corners * order].reshape(len(nodes), kind.corners, order - 1)
    if order % 2 == 0:
        return np.c_[corners, along[..., order // 2 - 1]]
    steps = np.arange(order + 1)
    shares = [np.prod((order / 2 - steps[steps != i]) / (i - steps[steps != i])) for i in steps]  # Lagrange's
    edges = np.concatenate([corners[..., None], along, np.roll(corners, -1, axis=1)[..., None]], axis=2)
    added = len(raw.points) + np.arange(corners.size).reshape(corners.shape)
    raw.points = np.r_[raw.points, (shares @ raw.points[edges]).reshape(-1, 3)]
    return np.c_[corners, added]
