"""Units of length, as files name them.

Libraries of units need exact spellings and case, whereas a header may say "X (MM)" or "Easting ftUS".
"""

import re

INCH, FOOT, SURVEY_FOOT = 0.0254, 0.3048, 1200 / 3937  # metres, by definition
LENGTHS = {  # metres, by the spellings of each unit
    "m|meters?|metres?": 1.0,
    "mm|millimeters?|millimetres?": 1e-3,
    "cm|centimeters?|centimetres?": 1e-2,
    "dm|decimeters?|decimetres?": 0.1,
    "km|kilometers?|kilometres?": 1e3,
    "um|μm|microns?|micrometers?|micrometres?": 1e-6,
    "ftus|usft|survey": SURVEY_FOOT,
    "ft|foot|feet": FOOT,
    "yd|yds|yards?": 0.9144,
    "nmi|nautical": 1852.0,
    "mi|miles?": 1609.344,
    "inch|inches|in": INCH,
}
NAMES = {1e-3: "mm", 1e-2: "cm", INCH: "inches", FOOT: "feet", SURVEY_FOOT: "US survey feet", 1.0: "m", 1e3: "km"}


def unit_name(unit: float) -> str:
    """For a message."""
    return next((name for size, name in NAMES.items() if abs(unit / size - 1) < 1e-9), f"units of {unit:g} m")


def words_of(text: str) -> list[str]:
    joints = r"(?<=[a-z]{2})(?=[XY]\b)|(?<=\b[XYxy])(?=[A-Z][a-z]|(?i:[kcm]?m|ft)\b)"  # as in posX, xPos and xkm
    return re.findall(r"[^\W\d_]+|°", re.sub(joints, " ", text).lower())


def has_word(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def unit_in(text: str) -> float | None:
    """Metres per unit, if the text names one."""
    words = words_of(re.sub(r"(?<=[(\[])[\"″](?=[)\]])", "inch", text))
    is_preposition = "in" in words[:-1]
    return next(
        (
            size
            for names, size in LENGTHS.items()
            if has_word([x for x in words if x != "in" or not is_preposition], names)
        ),
        None,
    )


def unit_in_title(lines: list[str]) -> float | None:
    """As in "units: mm", "all dimensions in feet", or a row of units under the header."""
    every = "|".join(LENGTHS)
    patterns = (
        rf"\bunits?\b\W*(?:are |is |in )*(?:us )?({every})\b",
        rf"\bin (?:us )?({every})\b",
        rf"^\W*({every})(?:\W+\1)+\W*$",
        rf"[(\[]({every})[)\]]",
    )
    found = (re.search(pattern, line.lower()) for pattern in patterns for line in lines)
    return next((unit_in(each[1]) for each in found if each), None)
