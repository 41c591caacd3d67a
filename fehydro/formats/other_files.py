"""What a file may make us open. An XDMF file may name files in its own folder, and a map none at all."""

import os
import re
from pathlib import Path

from ..errors import InputError

DATUM_GRIDS = r'\+?\b(nad|geoid)grids\s*=\s*[^\s"\]]*'
# PROJ's keys that take a file, and its operations that read one. The lists of EPSG and ESRI are in its database.
NAMES_A_FILE = (
    r'\binit\s*=(?!\s*(epsg|esri|ignf):\w)|"init"\s*:(?!\s*"(epsg|esri|ignf):\w)|(grids?|file|model)(\s*=|"\s*:)'
    r"|gridshift|tinshift|defmodel|\\u[0-9a-f]{4}"
)


def within(folder: Path, named: Path) -> Path:
    """The file that was `named`, if it lies in `folder` or below. A link that stands there is the user's own."""
    path = Path(os.path.abspath(named))
    if not (path.is_relative_to(os.path.abspath(folder)) or path.is_relative_to(folder.resolve())):
        raise InputError(
            f"It names {str(named)!r:.200}, which is outside its own folder and so is not opened. Copy or link that "
            "file into the folder, and name it there."
        )
    if not path.is_file():
        raise InputError(f"It names {str(named)!r:.200}, but there is no such file. Put it there.")
    return path


def self_contained_crs(text: str) -> str:
    """A coordinate system's text, fit to give to PROJ or GDAL. An outline needs no grid that shifts its datum."""
    text = re.sub(DATUM_GRIDS, "", text, flags=re.IGNORECASE)
    if re.search(NAMES_A_FILE, text, re.IGNORECASE):
        raise InputError(
            "Its coordinate system names another file, which is never opened. Declare it by a code such as EPSG:32632."
        )
    return text
