"""The text of an Abaqus deck as keywords, each with its parameters and its rows of data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError
from ..text import read_text
from .raw import DEEPEST_INCLUDE

SPELLINGS = {"endpart": "end part", "endinstance": "end instance", "endassembly": "end assembly", "endstep": "end step"}


@dataclass
class Card:
    keyword: str
    options: dict[str, str]
    line: int
    rows: list[list[str]] = field(default_factory=list)

    def __str__(self) -> str:
        return f"*{self.keyword.title()} on line {self.line}"


def cards_of(path: Path, text: str) -> Iterator[Card]:
    card = None
    for number, line in _lines(path, text, 0):
        if line.startswith("*"):
            yield from [card] if card else []
            card = _card(line, number)
        elif card and any(words := _words(line)):
            if card.keyword in ("node", "element", "nset", "elset", "instance", "system") and "<" in line:
                raise InputError(f"Line {number} uses a *Parameter, which is not supported. Write the numbers out.")
            card.rows.append(words)
    yield from [card] if card else []


def _words(line: str) -> list[str]:
    words = re.findall(r'((?:"[^"]*"|[^,])*),', line + ",") if '"' in line else line.split(",")
    return [word.strip().strip('"') for word in words]


def _card(line: str, number: int) -> Card:
    first, *rest = _words(line)
    keyword, pairs = " ".join(first[1:].lower().split()), (word.partition("=") for word in rest if word)
    options = {" ".join(key.lower().split()): value.strip().strip('"') for key, _, value in pairs}
    options = {
        "generate" if len(key) > 2 and "generate".startswith(key) else key: x
        for key, x in options.items()
        if key != "input"
    }
    return Card(SPELLINGS.get(keyword, keyword), options, number)


def _lines(path: Path, text: str, depth: int) -> Iterator[tuple[int, str]]:
    """Without comments, with continued keywords joined, and with the files that they name read in."""
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("**")][::-1]
    while lines:
        number, line = lines.pop()
        while line.startswith("*") and line.endswith(",") and lines and _continues(lines[-1][1]):
            line += lines.pop()[1]
        is_include = line[:8].lower() == "*include"
        if not is_include:
            yield number, line
        if line.startswith("*") and (named := re.search(r',\s*input\s*=\s*("[^"]*"|[^,]*)', line, re.IGNORECASE)):
            if depth > DEEPEST_INCLUDE:
                raise InputError(f"The file that line {number} of {path} names includes itself.")
            if is_include or re.match(r"\*\s*(node|element|nset|elset|surface)\s*,", line, re.IGNORECASE):
                other = path.parent / named[1].strip().strip('"').replace("\\", "/")
                yield from _lines(other, read_text(other), depth + 1)


def _continues(line: str) -> bool:
    """A comma at the end of a keyword's line may be a stray one, before data."""
    return (
        not line.startswith("*")
        and re.match(r"[a-z][\w ]*=|(generate|internal|unsorted)\s*(,|$)", line, re.IGNORECASE) is not None
    )
