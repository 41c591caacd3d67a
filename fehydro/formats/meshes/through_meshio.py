"""Read the formats that meshio knows, keeping it from skipping cells, exiting, or waiting at a file's end."""

import re
import tempfile
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import h5py
import meshio
import numpy as np

from ...errors import InputError
from ...hdf5 import require_self_contained
from ..other_files import within
from ..text import MARKS, decoded
from ..units import unit_in
from .foreign import from_meshio
from .raw import RawMesh

FORMATS = {
    ".vtu": "vtu",
    ".vtk": "vtk",
    ".xdmf": "xdmf",
    ".xmf": "xdmf",
    ".med": "med",
    ".mesh": "medit",
    ".meshb": "medit",
    ".stl": "stl",
    ".ply": "ply",
    ".off": "off",
    ".vol": "netgen",
    ".su2": "su2",
    ".avs": "avsucd",
    ".mdpa": "mdpa",
    ".tec": "tecplot",
    ".dat": "tecplot",
}
FIRST_AND_LAST_WORDS = {
    "ply": (b"ply", b"end_header"),
    "netgen": (b"mesh3d", b"endmesh"),
    "mdpa": (b"Begin", b"End Elements"),
    "vtu": (b"<VTKFile", b"</VTKFile>"),
    "xdmf": (b"<Xdmf", b"</Xdmf>"),
}
READ_IN_PLACE = ("xdmf", "med")  # the first names its data file relative to itself, and the second is never text
MEDIT_KEYWORDS = (
    "MeshVersionFormatted Dimension Vertices Edges Triangles Quadrilaterals Tetrahedra Prisms Pyramids Hexahedra "
    "Corners Normals NormalAtVertices SubDomainFromMesh VertexOnGeometricVertex VertexOnGeometricEdge "
    "EdgeOnGeometricEdge Identifier Geometry End"
).split()
MEDIT_MARKS = r"(?m)^\s*(Required\w+|Ridges|Tangents|TangentAtVertices)\b[^A-DF-Z]*"  # for a mesher alone


def read_through_meshio(path: Path, data: bytes) -> RawMesh:
    kind = FORMATS[path.suffix.lower()]
    marked = any(data.startswith(mark) for mark, _ in MARKS)
    is_text, markers = marked or (b"\x00" not in data and b"binary" not in data[:400].lower()), list[str]()
    if is_text and kind not in READ_IN_PLACE:
        data = _cleaned(kind, decoded(data).strip() + "\n", markers).encode()
    _require_whole(kind, data)
    with tempfile.TemporaryDirectory() as folder:
        if kind not in READ_IN_PLACE:
            path = Path(folder) / f"clean{path.suffix.lower()}"
            path.write_bytes(data)
        raw = from_meshio(mesh := _read(path, kind))
        raw.unit = _unit_of_med(path) if kind == "med" else None
    _require_all_cells(kind, data, mesh)
    raw.edges = {markers[int(name) - 1] if markers else name: pairs for name, pairs in raw.edges.items()}
    indices = np.concatenate([np.zeros(0, int)] + [nodes.ravel() for _, nodes in raw.faces])
    if len(indices) and (kind == "stl" or (kind in ("ply", "off") and len(np.unique(indices)) == len(indices))):
        raw.weld()
    return raw


def meshio_mesh(path: Path, data: bytes) -> meshio.Mesh:
    """With its data at the points, and without a look at its cells."""
    _require_whole(FORMATS[path.suffix.lower()], data)
    return _read(path, FORMATS[path.suffix.lower()])


def _cleaned(kind: str, text: str, markers: list[str]) -> str:
    """Without what meshio would stumble on. SU2's `markers` are replaced by their numbers, from 1."""

    def numbered(found: re.Match[str]) -> str:
        markers.append(found[1].strip())
        return f"MARKER_TAG= {len(markers)}"

    if kind == "su2":
        return re.sub(r"MARKER_TAG\s*=(.*)", numbered, text)
    if kind == "medit":
        text = re.sub(MEDIT_MARKS, "\n", re.sub(r"#.*", "", text))
        for word in (word for word in re.findall(r"(?m)^\s*([A-Z][a-zA-Z]+\w*)", text) if word not in MEDIT_KEYWORDS):
            raise InputError(
                f"Medit's keyword {word!r} is not supported. Save the mesh with first-order cells, or as .msh."
            )
    if kind == "tecplot" and len(re.findall(r"(?im)^\s*ZONE\b", text)) > 1:
        raise InputError("It has several ZONEs, which is not supported. Merge them into one.")
    return text


def _require_whole(kind: str, data: bytes) -> None:
    first, last = FIRST_AND_LAST_WORDS.get(kind, (b"", b""))
    if first not in data[:4000]:
        raise InputError(f"It is not a {kind} file. Check its suffix.")
    if kind == "vtk" and (found := re.search(rb"DATASET\s+(POLYDATA)", data[:2000])):
        raise InputError(
            f"VTK's {found[1].decode()} is not supported. Save it as an unstructured grid (.vtu), or as .ply or .stl."
        )
    whole = last in data
    if kind == "stl":
        whole = b"endsolid" in data[-400:].lower() or len(data) >= 84 + 50 * int.from_bytes(data[80:84], "little")
    elif kind in ("off", "tecplot"):
        whole = sum(not line.lstrip().startswith(b"#") for line in data.splitlines() if line.strip()) > 4
    if not whole:
        raise InputError(f"It ends before a {kind} file does, so it is truncated. Export it again.")


def _require_all_cells(kind: str, data: bytes, mesh: meshio.Mesh) -> None:
    pattern = {"vtk": rb"\nCELL_TYPES (\d+)", "vtu": rb'NumberOfCells="\s*(\d+)'}.get(kind)
    declared, found = sum(map(int, re.findall(pattern, data))) if pattern else 0, sum(map(len, mesh.cells))
    if found < declared:
        raise InputError(
            f"Only {found} of its {declared} cells can be read. Triangle strips and poly-lines are not supported: "
            "triangulate it, or export it again."
        )
    if kind == "xdmf" and re.search(rb'CollectionType="Spatial"', data):
        raise InputError("It is a spatial collection of grids, which is not supported. Merge them into one.")


def _read(path: Path, kind: str) -> meshio.Mesh:
    """Through the format's own reader, as `meshio.read` prints and exits."""
    if kind == "med":
        require_self_contained(path)
    if kind == "xdmf":
        _require_data_beside(path)
    try:
        try:
            return import_module(f"meshio.{kind}").read(str(path))
        except meshio.ReadError:
            if kind != "xdmf":
                raise
        with meshio.xdmf.TimeSeriesReader(path) as series:
            return meshio.Mesh(*series.read_points_cells())
    except Exception as error:
        raise InputError(f"It is not a valid {kind} file ({error!s:.120}). Export it again.") from None


def _require_data_beside(path: Path) -> None:
    """Check each file that an XDMF file names, at the place where meshio will look for it."""
    try:
        items = list(ElementTree.parse(path).iter())
    except ElementTree.ParseError as error:
        raise InputError(f"It is not a valid xdmf file ({error!s:.120}). Export it again.") from None
    folder = path.resolve().parent
    named = {(each.get("Format"), (each.text or "").strip()) for each in items}
    for name in {text.rpartition(":")[0] for storage, text in named if storage == "HDF" and ":" in text}:
        require_self_contained(within(folder, folder / name))
    for name in {text for storage, text in named if storage == "Binary"}:
        if within(folder, folder / name).resolve() != Path(name).resolve():
            raise InputError("Its binary data is found only from its own folder. Work there, or save it with HDF5.")


def _unit_of_med(path: Path) -> float | None:
    with h5py.File(path, "r") as file:
        declared = next(iter(file["ENS_MAA"].values())).attrs.get("UNI", b"")
    name = (declared.decode(errors="replace") if isinstance(declared, bytes) else "")[:16].strip(" \0")
    if name.lower() not in ("", "inconnu", "unknown") and unit_in(name) is None:
        raise InputError(f"Its unit of length, {name!r}, is unknown. Export it in metres.")
    return unit_in(name)
