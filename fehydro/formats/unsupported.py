"""Formats that are common in this trade but are not read: say what each is, and how to get a plate from it."""

import re
from pathlib import Path

from ..errors import InputError
from .text import decoded

OUTLINE = "A plate needs only its outline in plan: list the corners of its waterline in a CSV file, or draw it as DXF"
FROM_HULL = f"{OUTLINE}. Capytaine's load_mesh opens it, and shows the nodes at z = 0; mind any planes of symmetry"
THROUGH_GMSH = "Convert it with Gmsh: gmsh FILE -save -o plate.msh"
NUMBER = r"[-+]?[\d.]+(?:[eEdD][-+]?\d+)?"
FOUR = rf"[ \t]*{NUMBER}(?:[ \t]+{NUMBER}){{3}}[ \t]*\n"

BY_SUFFIX = {
    ".gdf": f"a WAMIT panel file (GDF), which describes a hull. {FROM_HULL}",
    ".mar": f"a Nemoh mesh, which describes a hull. {FROM_HULL}",
    ".pnl": f"a HAMS panel file, which describes a hull. {FROM_HULL}",
    ".hst": f"a Hydrostar mesh, which describes a hull. {FROM_HULL}",
    ".unv": f"an I-DEAS universal file (UNV). {THROUGH_GMSH}; or export it from Salome as MED",
    ".dwg": "an AutoCAD drawing (DWG). Save it as DXF",
    ".geo": "a Gmsh script, not a mesh. Run it: gmsh -2 FILE -o plate.msh",
    ".xlsx": "a workbook. Save the sheet of corners as CSV",
    ".xls": "a workbook. Save the sheet of corners as CSV",
    ".shx": "a Shapefile's index. Give the .shp file beside it",
    ".dbf": "a Shapefile's table. Give the .shp file beside it",
}
BY_CONTENTS = (  # the suffixes under which it comes, how it starts, and what it is
    (
        (".msh",),
        r"\s*\d+[ \t]+\d+[ \t]+\d+[ \t]*\n",
        'a FreeFem mesh, not Gmsh\'s. In FreeFem, save it as Medit: savemesh(Th, "plate.mesh")',
    ),
    (
        (".msh",),
        r"\s*\(\d+[ (]",
        "an Ansys Fluent mesh, not Gmsh's. Export the plate's surface as Nastran, Abaqus or STL",
    ),
    (
        (".dat", ".txt", ""),
        rf"\s*2[ \t]+[01][ \t]*\n[ \t]*1[ \t]+{NUMBER}[ \t]+{NUMBER}[ \t]+{NUMBER}[ \t]*\n{FOUR}",
        BY_SUFFIX[".mar"],
    ),
    (
        (".dat", ".txt", ""),
        rf"\s*\d+[ \t]*\n[ \t]*\d+[ \t]*\n(?:[ \t]*{NUMBER}(?:[ \t]+{NUMBER}){{2}}[ \t]*\n)+{FOUR}",
        BY_SUFFIX[".mar"],
    ),
    (
        (".dat", ".txt", ""),
        rf".*\n[ \t]*{NUMBER}[ \t]+(?:9\.8|32\.)\d*.*\n[ \t]*[01][ \t]+[01]\b.*\n[ \t]*\d+[ \t]*(?:[A-Za-z].*)?\n",
        BY_SUFFIX[".gdf"],
    ),
    ((".dat", ".txt", ".msh", ""), r"\s*-1[ \t]*\n[ \t]+(?:15|151|164|2411|2420)[ \t]*\n", BY_SUFFIX[".unv"]),
    ((".dxf",), r"AC10\d\d", BY_SUFFIX[".dwg"]),
    ((".csv", ".txt"), r"PK\x03\x04", BY_SUFFIX[".xlsx"]),
)
HINTS = dict.fromkeys(
    (".step", ".stp", ".iges", ".igs", ".brep"), "For a CAD model, mesh its flat face first: gmsh -2 FILE -o plate.msh."
)


def refuse_if_recognised(path: Path, data: bytes) -> None:
    suffix, start = path.suffix.lower(), decoded(data[:400_000])
    found = (what for suffixes, pattern, what in BY_CONTENTS if suffix in suffixes and re.match(pattern, start))
    if what := BY_SUFFIX.get(suffix) or next(found, None):
        raise InputError(f"It is {what}.")
    if start.startswith("version https://git-lfs"):
        raise InputError("It is a Git LFS pointer, not the file itself. Fetch that: git lfs pull.")
    if re.match(r"\s*<(!DOCTYPE html|html)", start, re.IGNORECASE):
        raise InputError("It is a web page, not the file itself. Download the raw file.")
