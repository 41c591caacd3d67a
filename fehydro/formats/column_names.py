"""What a table's header says of its columns: which are the coordinates, and in what unit."""

import re
from dataclasses import dataclass

from ..errors import InputError
from .units import has_word, unit_in, words_of

AXES = (  # the names of a pair of columns, with the surest first, and whether they are degrees
    ("x", "y", False),
    ("eastings?|east|rechtswert|ostwert|ost", "northings?|north|hochwert|nordwert|nord", False),
    ("lon|long|lng|longitude", "lat|latitude", True),
    ("e", "n", False),
)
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


def named_columns(header: list[str]) -> Columns | None:
    """None if the header names no pair of coordinates."""
    names = [words_of(re.sub(r"[(\[].*", "", cell))[:2] for cell in header]
    is_geographic = [has_word(words, f"{AXES[2][0]}|{AXES[2][1]}") for words in names]
    for *patterns, are_degrees in AXES:
        allowed = [index for index in range(len(header)) if is_geographic[index] == are_degrees]
        found = [[index for index in allowed if has_word(names[index], str(pattern))] for pattern in patterns]
        if all(found):
            x, y = (
                min(each, key=lambda index: len(names[index]) > 1 and unit_in(header[index]) is None) for each in found
            )
            if x != y:
                return _described(x, y, bool(are_degrees), header[x], header[y])
    return None


def _described(x: int, y: int, are_degrees: bool, first: str, second: str) -> Columns:
    words = words_of(first), words_of(second)
    units = {unit_in(first), unit_in(second)} - {None}
    if len(units) > 1:
        raise InputError("The header gives x and y different units. Use one.")
    if (are_degrees and not units and not has_word(words[0], NO_LENGTHS)) or has_word(words[0], DEGREES):
        return Columns(
            x, y, True, (-1 if has_word(words[0], "w|west") else 1, -1 if has_word(words[1], "s|south") else 1)
        )
    bracketed = " ".join(re.findall(r"[(\[]([^)\]]*)", f"{first} {second}"))
    is_unknown = not units and not all(re.fullmatch(DESCRIPTIONS, word) for word in words_of(bracketed))
    has_factor = re.search(r"(?<![a-z:])(10+|1e|10\^)\S*\s*[a-z]", bracketed.lower()) is not None
    if is_unknown or has_factor or has_word(words[0], NO_LENGTHS):
        return Columns(x, y, unit=1.0, fault=f"The unit of its column {first!r} is no known length.")
    return Columns(x, y, unit=units.pop() if units else None)
