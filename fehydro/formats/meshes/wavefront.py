"""Wavefront OBJ. Groups become regions, and their lines edges."""

from itertools import pairwise

import numpy as np

from ...errors import InputError
from .raw import RawMesh

APPEARANCE = (
    "",
    "vt",
    "vn",
    "vp",
    "vc",
    "p",
    "s",
    "mg",
    "usemtl",
    "mtllib",
    "usemap",
    "maplib",
    "lod",
    "bevel",
    "c_interp",
    "d_interp",
)


def read_obj(text: str) -> RawMesh:
    points: list[list[float]] = []
    faces: dict[int, list[tuple[str, list[int]]]] = {}
    edges: dict[str, list[tuple[int, int]]] = {}
    group = ""
    for number, line in enumerate(text.replace("\\\n", " ").splitlines(), 1):
        keyword, *words = line.partition("#")[0].split() or [""]
        try:
            if keyword == "v":
                points.append([float(words[axis]) for axis in range(3)])
            elif keyword in ("f", "l"):
                nodes = [int(word.partition("/")[0]) for word in words]
                nodes = [node - 1 if node >= 0 else len(points) + node for node in nodes]
                if keyword == "l":
                    edges.setdefault(group, []).extend(pairwise(nodes))
                elif len(nodes) < 3:
                    raise ValueError
                else:
                    faces.setdefault(len(nodes), []).append((group, nodes))
            elif keyword in ("g", "o"):
                group = " ".join(words)
            elif keyword not in APPEARANCE:
                raise InputError(
                    f"Line {number} has {keyword!r:.20}, which is not supported. Export the surface as polygons."
                )
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(f"Line {number} is incomplete or not numbers: {line.strip()!r:.60}.") from None
    groups = np.array([name for block in faces.values() for name, _ in block])
    raw = RawMesh(
        np.array(points), [(corners, np.array([nodes for _, nodes in block])) for corners, block in faces.items()]
    )
    raw.edges = {name: np.array(pairs) for name, pairs in edges.items() if name and pairs}
    raw.regions = {str(name): np.flatnonzero(groups == name) for name in np.unique(groups) if name}
    indices = [node for block in faces.values() for _, nodes in block for node in nodes]
    if indices and len(set(indices)) == len(indices) and max(indices) < len(points):
        raw.weld()
    return raw
