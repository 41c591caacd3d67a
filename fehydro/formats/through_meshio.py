"""Read the formats that meshio knows, keeping it from printing, exiting, or waiting at a file's end."""

import io
import re
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import meshio
import numpy as np

from ..errors import InputError
from .foreign import from_meshio
from .raw import RawMesh
from .text import MARKS, decoded, read_bytes

FORMATS = {
    ".msh": "gmsh",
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
LAST_WORDS = {"gmsh": b"$EndElements", "ply": b"end_header", "netgen": b"endmesh", "mdpa": b"End Elements"}


def read_through_meshio(path: Path) -> RawMesh:
    kind, data = FORMATS[path.suffix.lower()], read_bytes(path)
    marked = any(data.startswith(mark) for mark, _ in MARKS)
    is_text = marked or (b"\x00" not in data and b"binary" not in data[:400].lower())
    if is_text and kind != "xdmf":
        data = decoded(data).strip().encode() + b"\n"
    _require_whole(kind, data)
    with tempfile.TemporaryDirectory() as folder:
        if kind != "xdmf":  # which names its data file relative to itself
            path = Path(folder) / f"clean{path.suffix.lower()}"
            path.write_bytes(data)
        mesh = _quietly(path, kind)
    declared = re.search(rb"\nCELL_TYPES (\d+)", data) if kind == "vtk" else None
    if declared and int(declared[1]) != sum(map(len, mesh.cells)):
        raise InputError("It has fewer cells than it declares, so it is truncated. Export it again.")
    raw = from_meshio(mesh)
    indices = np.concatenate([np.zeros(0, int)] + [nodes.ravel() for _, nodes in raw.faces])
    if len(indices) and (kind == "stl" or (kind in ("ply", "off") and len(np.unique(indices)) == len(indices))):
        raw.weld()
    return raw


def _require_whole(kind: str, data: bytes) -> None:
    whole = LAST_WORDS.get(kind, b"") in data
    if kind == "stl":
        whole = b"endsolid" in data[-400:].lower() or len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    elif kind in ("off", "tecplot"):
        whole = sum(not line.lstrip().startswith(b"#") for line in data.splitlines() if line.strip()) > 4
    if not whole:
        raise InputError(f"It is truncated, or not a {kind} file. Export it again.")


def _quietly(path: Path, kind: str) -> meshio.Mesh:
    said = io.StringIO()
    with redirect_stdout(said), redirect_stderr(said), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            try:
                return meshio.read(path, kind)
            except SystemExit:
                if kind != "xdmf":
                    raise
            with meshio.xdmf.TimeSeriesReader(path) as series:
                return meshio.Mesh(*series.read_points_cells())
        except (Exception, SystemExit) as error:
            detail = str(error) if isinstance(error, Exception) else said.getvalue().partition("\n")[0]
            raise InputError(
                f"It is truncated, or not a valid {kind} file ({detail[:120]}). Export it again."
            ) from None
