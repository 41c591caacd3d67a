"""A table of values at points, with a column for each mode or a block of rows for each."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...checks import Array
from ...errors import InputError
from ..column_names import Columns, named_columns
from ..table import SEPARATORS, cells_of, read_table
from ..units import unit_in_title

TITLE_LINES = 200  # among which the header is looked for
BETWEEN_NAMES = r"(?i)\s+(?![\s\d(\[@=]|k?hz\b|rad/s)"  # "x (m) y (m) mode 1 2.5 Hz" holds three names
REAL = r"[\d.,]+(?:e[+-]?\d+)?"
COMPLEX = re.compile(rf"(?i)\(?(?:([+-]?{REAL})(?=[+-]))?([+-]?{REAL})[ij]\)?")
HEIGHT = r"(?i)^z\b|^z_|coord"


@dataclass(frozen=True, eq=False)
class _Header:
    line: int
    separator: str
    names: list[str]
    axes: Columns


def read_mode_table(text: str) -> tuple[Array, dict[str, Array]]:
    """Points in metres, and the other columns by name. They may be complex. Without a header, x and y come first."""
    lines = re.sub(r"Points[:_]([012])", lambda found: "xyz"[int(found[1])], text).replace("\xa0", " ").splitlines()
    if (header := _header(lines)) is None:
        return _without_names("\n".join(lines))
    points, columns, labels = _columns(header, lines)
    if header.axes.unit is None:
        points = points * (unit_in_title([x for x in lines[: header.line] if "length unit" in x.lower()]) or 1)
    return _side_by_side(points, columns, labels)


def _without_names(text: str) -> tuple[Array, dict[str, Array]]:
    if re.match(r"\s*mode,omega,", text):
        raise InputError("It lists frequencies, and no shapes. Write the modes with to_vtu to read them back.")
    points, columns = read_table(text)
    if not any(name in text for name in columns):
        columns = {f"column {number}": each for number, each in enumerate(columns.values(), 3)}
    return points, columns


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"(?i)[\W\d_e]*\d[\W\d_eij]*", cell) is not None


def _header(lines: list[str]) -> _Header | None:
    """The first line that names x and y, and has as many names as a row just below it has cells."""
    filled = [index for index, line in enumerate(lines[:TITLE_LINES]) if re.search(r"\w", line)]
    for place, index in enumerate(filled):
        line = re.sub(r'^(\s*"?)(#|%|//)\s*(?=\w)', r"\1", lines[index])
        for separator in SEPARATORS:
            rows = [cells_of(lines[below], separator) for below in filled[place + 1 : place + 4]]
            widths = {len(cells) for cells in rows if sum(map(_is_number, cells)) >= 2}
            for names in _splittings(line, separator):
                if (len(names) in widths or not rows) and (axes := named_columns(names)):
                    return _Header(index, separator, names, axes)
    return None


def _splittings(line: str, separator: str) -> list[list[str]]:
    if separator != " ":
        return [cells_of(line, separator)]
    return [cells_of(line, " "), re.split(r"\s{2,}", line.strip()), re.split(BETWEEN_NAMES, line.strip())]


def _columns(header: _Header, lines: list[str]) -> tuple[Array, dict[str, Array], dict[str, Array]]:
    """The points, the columns of numbers, and those of text.

    `read_table` knows how people spell numbers. It gets real numbers under plain names, each row on its own line.
    """
    x, y, names = header.axes.x, header.axes.y, header.names
    rows = {index: cells_of(line, header.separator) for index, line in enumerate(lines) if index > header.line}
    rows = {index: cells for index, cells in rows.items() if _is_point(cells, header.axes)}
    if not rows:
        raise InputError(f"No line holds numbers under {names[x]!r} and {names[y]!r}. List one point a line.")
    for index, row in rows.items():
        if any(map(_is_number, row[len(names) :])):
            raise InputError(f"Line {index + 1} has more numbers than the header. With decimal commas, separate by ;")
    table = [[*cells, *[""] * len(names)][: len(names)] for cells in rows.values()]
    texts = dict(enumerate(zip(*table)))
    plain, labels = {names[x]: texts.pop(x), names[y]: texts.pop(y)}, {}
    for column, cells in texts.items():
        if _is_text(names[column], cells):
            labels[names[column]] = np.array(cells)
        elif bad := [(line, cell) for line, cell in zip(rows, cells) if not _is_number(cell)]:
            raise InputError(
                f"Line {bad[0][0] + 1} has {bad[0][1]!r:.40} under {names[column]!r}. Give a number there."
            )
        elif any(parts := [COMPLEX.fullmatch(cell) for cell in cells]):
            plain[f"real{column}"] = tuple((part[1] or "0") if part else cell for part, cell in zip(parts, cells))
            plain[f"imag{column}"] = tuple(part[2] if part else "0" for part in parts)
        else:
            plain[f"real{column}"] = cells
    by_line = {header.line: tuple(plain)} | dict(zip(rows, zip(*plain.values())))
    writer = csv.writer(text := io.StringIO(), delimiter=";" if header.separator == ";" else "\t", lineterminator="\n")
    writer.writerows(by_line.get(index, ()) for index in range(len(lines)))
    points, numbers = read_table(text.getvalue())

    columns = {}
    for column in (column for column in texts if f"real{column}" in numbers):
        name = f"{names[column]} ({column})" if names.count(names[column]) > 1 else names[column]
        real, imaginary = numbers[f"real{column}"], numbers.get(f"imag{column}")
        columns[name or f"column {column + 1}"] = real if imaginary is None else real + 1j * imaginary
    return points, columns, labels


def _is_text(name: str, cells: tuple[str, ...]) -> bool:
    """Not a mode's column whose numbers are missing, or carry a unit. Frames are fewer than their points."""
    has_units = all(re.match(r"[+-]?[.,]?\d", cell) for cell in cells) and len(set(cells)) ** 2 > len(cells)
    return not (any(map(_is_number, cells)) or has_units or re.match(r"(?i)mode[\W_]*\d", name))


def _is_point(cells: list[str], axes: Columns) -> bool:
    """Not a comment, a row of units, a total or the header again."""
    coordinates = cells[axes.x : axes.x + 1] + cells[axes.y : axes.y + 1]
    if not any(map(_is_number, coordinates)):
        return False
    return not re.match(r"(?i)#|%|//|(grand )?total\b|sum\b", cells[0])


def _side_by_side(points: Array, columns: dict[str, Array], labels: dict[str, Array]) -> tuple[Array, dict[str, Array]]:
    """Where the points are listed again for each frame, each frame's values become columns "name @ frame"."""
    keys = {name: each for name, each in (labels | columns).items() if not re.search(HEIGHT, name)}
    found = {name: blocks for name, each in keys.items() if (blocks := _blocks(points, each))}
    if not found:
        keys = {"block": _listing(points, columns)}
        found = {"block": _blocks(points, keys["block"])}
        if not _differ(found["block"], columns):
            return points, columns
    blocks = max(found.values(), key=len)
    frames = [", ".join(_frame(name, keys[name][rows[0]]) for name in found) for rows in blocks]
    return points[blocks[0]], {
        f"{name} @ {frame}": each[rows]
        for frame, rows in zip(frames, blocks)
        for name, each in columns.items()
        if name not in found
    }


def _blocks(points: Array, key: Array) -> list[Array]:
    """The rows that have each value of the key, if there are several and all list the same points."""
    _, first, value, counts = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
    if len(counts) == 1 or np.ptp(counts) or counts[0] == 1:
        return []
    blocks = np.lexsort((*points.T, value)).reshape(len(counts), -1)[np.argsort(first)]
    return list(blocks) if (points[blocks] == points[blocks[0]]).all() else []


def _listing(points: Array, columns: dict[str, Array]) -> Array:
    """For each row, how often its point has been listed so far."""
    heights = [each.real for name, each in columns.items() if re.search(HEIGHT, name)]
    seen, numbers = Counter[tuple[float, ...]](), []
    for place in zip(*points.T, *heights):
        seen[place] += 1
        numbers.append(seen[place])
    return np.array(numbers)


def _differ(blocks: list[Array], columns: dict[str, Array]) -> bool:
    """Whether the blocks hold different shapes. The layers of a solid hold about the same."""
    values = [*columns.values()][-1:]
    return any(
        np.abs(each[rows] - each[blocks[0]]).max() > np.abs(each).max() / 2 for each in values for rows in blocks
    )


def _frame(name: str, value: str | complex) -> str:
    if isinstance(value, str):
        return value
    unit = re.search(r"(?i)k?hz|rad/s", name)
    return f"{value.real:.12g} {unit[0]}" if unit else f"{name} {value.real:.12g}"
