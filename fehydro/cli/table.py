"""A case file's TOML, as tables that forgive letter case and know every key that they allow."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown
from ..formats.text import decoded, other_readings, read_bytes

TYPOGRAPHY = {0x201C: '"', 0x201D: '"', 0x201E: '"', 0x2018: "'", 0x2019: "'", 0x2212: "-", 0xA0: " ", 0x200B: None}
MENDS = (
    (
        r"^(\s*[\w\"'.-]+\s*=\s*[+-]?(?:0,\d+|\d+,(?:\d{1,2}|\d{4,}))(?:[eE][+-]?\d+)?\s*(?:#.*)?)$",
        lambda m: m[1].replace(",", ".", 1),
    ),
    (r"(=\s*)(TRUE|True|FALSE|False|INF|Inf)\b", lambda m: m[1] + m[2].lower()),
    (r"([=\[,]\s*[+-]?)\.(\d)", r"\g<1>0.\2"),
    (r"([=\[,]\s*[+-]?\d+\.)(?=[\s,\]}]|$)", r"\g<1>0"),
)
WINDOWS_PATH = re.compile(r'^(\s*(?:mesh|file|modes|scatter|hindcast)\s*=\s*")([^"\n]*)', re.IGNORECASE | re.MULTILINE)


def read_toml(path: Path) -> dict[str, Any]:
    """Valid TOML is read as it is. Else a title line, decimal commas and a word processor's quotes are forgiven."""
    data = read_bytes(path)
    texts = [
        WINDOWS_PATH.sub(lambda m: m[1] + re.sub(r"\\+", "/", m[2]), x) for x in (decoded(data), *other_readings(data))
    ]
    for text in texts:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
    lines = ["" if line.startswith("```") else line for line in texts[0].translate(TYPOGRAPHY).splitlines()]
    first = next((index for index, line in enumerate(lines) if line.strip()), 0)
    if len(lines) > first + 1 and not re.search(r"[=\[]", lines[first]):
        lines[first] = ""
    for pattern, mend in MENDS:
        lines = [line if re.search(r"=\s*[\"']", line) else re.sub(pattern, mend, line) for line in lines]  # type: ignore[call-overload]
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        shown = f" in {lines[int(found[1]) - 1].strip()!r:.70}" if found and int(found[1]) <= len(lines) else ""
        raise InputError(
            f"{path} is not valid TOML: {error}{shown}. Write key = value, with text in quotes and decimal points."
        ) from None


def table(value: Any, allowed: str) -> dict[str, Any]:
    """The entries of a table under their proper names, which `allowed` lists."""
    if not isinstance(value, dict):
        raise InputError(f"Expected a table with keys from {allowed.replace(' ', ', ')}, not {value!r:.60}.")
    known, result = {name.casefold(): name for name in allowed.split()}, {}
    for key, item in value.items():
        name = known.get(word(key).casefold())
        if name is None:
            raise unknown("key", key, known.values())
        if name in result:
            raise InputError(f"The key {name!r} is given twice. Remove one.")
        result[name] = item
    return result


def tables(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def required(entries: dict[str, Any], names: str) -> None:
    if missing := [name for name in names.split() if name not in entries]:
        raise InputError(f"The key {missing[0]!r} is missing. Add it.")


def word(value: Any) -> str:
    return re.sub(r"[ -]", "_", str(value).strip().lower())


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where in the file an error lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def flattened(value: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys with their values as text."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from flattened(item, f"{prefix}.{key}" if prefix else key)
    elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        for index, item in enumerate(value):
            yield from flattened(item, f"{prefix}[{index}]")
    else:
        yield prefix, str(value)
