"""What a table's header says of its columns: which are the coordinates, and in what unit."""

import re
from dataclasses import dataclass

from ..errors import InputError

AXES = (  # the names of a pair of columns, with the surest first, and whether they are degrees
    ("x", "y", False),
    ("eastings?|east", "northings?|north", False),
    ("lon|long|lng|longitude", "lat|latitude", True),
    ("e", "n", False),
)
UNITS = {
    "m|meters?|metres?": 1.0,
    "mm|millimeters?|millimetres?": 1e-3,
    "cm|centimeters?|centimetres?": 1e-2,
    "dm|decimeters?|decimetres?": 0.1,
    "km|kilometers?|kilometres?": 1e3,
    "um|μm|microns?|micrometers?|micrometres?": 1e-6,
    "ftus|usft|survey": 1200 / 3937,
    "ft|foot|feet": 0.3048,
    "yd|yds|yards?": 0.9144,
    "nmi|nautical": 1852.0,
    "mi|miles?": 1609.344,
    "inch|inches|in": 0.0254,
}
DEGREES = "deg|degs|degrees?|°|dd"
NO_LENGTHS = "px|pix|pixels?|pt|rad|radians?"
DESCRIPTIONS = (  # words in a header's brackets that are no unit
    r"[a-z]|east(ing)?|north(ing)?|west|south|lon|lat|utm|zone|local|global|grid|map|plan|coord\w*|pos\w*|axis|epsg"
    r"|wgs|etrs|nad|rd|osgb|bng|decimal|along|across|length|width|horizontal|vertical|model|full|scale|true|of|the|from"
)


@dataclass(frozen=True)
class Columns:
    """`signs` is -1 for degrees west or south. `unit` is None if none is declared; a `fault` names one that is
    unknown.
    """

    x: int
    y: int
    are_degrees: bool = False
    signs: tuple[int, int] = (1, 1)
    unit: float | None = None
    fault: str | None = None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|°", re.sub(r"(?<=[a-z]{2})(?=[XY]\b)|(?<=\b[XYxy])(?=[A-Z][a-z])", " ", text).lower())


def _has(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def unit_in(text: str) -> float | None:
    """Metres per unit, if the text names one."""
    words = _words(re.sub(r"(?<=[(\[])[\"″](?=[)\]])", "inch", text))
    is_preposition = "in" in words[:-1]
    return next(
        (size for names, size in UNITS.items() if _has([x for x in words if x != "in" or not is_preposition], names)),
        None,
    )


def unit_in_title(lines: list[str]) -> float | None:
    """As in "units: mm", "all dimensions in feet", or a row of units under the header."""
    every = "|".join(UNITS)
    patterns = (
        rf"\bunits?\b\W*(?:are |is |in )*(?:us )?({every})\b",
        rf"\bin (?:us )?({every})\b",
        rf"^\W*({every})(?:\W+\1)+\W*$",
        rf"[(\[]({every})[)\]]",
    )
    found = (re.search(pattern, line.lower()) for pattern in patterns for line in lines)
    return next((unit_in(each[1]) for each in found if each), None)


def named_columns(header: list[str]) -> Columns | None:
    """None if the header names no pair of coordinates."""
    names = [_words(re.sub(r"[(\[].*", "", cell))[:2] for cell in header]
    is_geographic = [_has(words, f"{AXES[2][0]}|{AXES[2][1]}") for words in names]
    for *patterns, are_degrees in AXES:
        allowed = [index for index in range(len(header)) if is_geographic[index] == are_degrees]
        found = [[index for index in allowed if _has(names[index], str(pattern))] for pattern in patterns]
        if all(found):
            x, y = (
                min(each, key=lambda index: len(names[index]) > 1 and unit_in(header[index]) is None) for each in found
            )
            if x != y:
                return _described(x, y, bool(are_degrees), header[x], header[y])
    return None


def _described(x: int, y: int, are_degrees: bool, first: str, second: str) -> Columns:
    words = _words(first), _words(second)
    units = {unit_in(first), unit_in(second)} - {None}
    if len(units) > 1:
        raise InputError("The header gives x and y different units. Use one.")
    if (are_degrees and not units and not _has(words[0], NO_LENGTHS)) or _has(words[0], DEGREES):
        return Columns(x, y, True, (-1 if _has(words[0], "w|west") else 1, -1 if _has(words[1], "s|south") else 1))
    bracketed = " ".join(re.findall(r"[(\[]([^)\]]*)", f"{first} {second}"))
    is_unknown = not units and not all(re.fullmatch(DESCRIPTIONS, word) for word in _words(bracketed))
    has_factor = re.search(r"(?<![a-z:])(10+|1e|10\^)\S*\s*[a-z]", bracketed.lower()) is not None
    if is_unknown or has_factor or _has(words[0], NO_LENGTHS):
        return Columns(x, y, unit=1.0, fault=f"The unit of its column {first!r} is no known length.")
    return Columns(x, y, unit=units.pop() if units else None)
