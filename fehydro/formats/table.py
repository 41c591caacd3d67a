"""A table of numbers, as people type it or spreadsheets save it."""

import csv
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..errors import InputError
from .column_names import Columns, named_columns

SEPARATORS = ("\t", ";", "|", ",", " ")
COMMENT = r"#(?![A-Z/0]+[!?]|N/A)|%|//"  # but not a spreadsheet's #REF! and its like
SUMMARY = (
    r"(?i)\W*((sub|grand ?)?totals?|sums?|summe|gesamt|somme|suma|合計|合计"
    r"|mean|average|count|min|max|area|perimeter)\b"
)
BREAK = r"(?i)>.*|(nan[\s,;|]*)+"  # between rings, as GMT and MATLAB write them
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
OTHER_MARK = {".": ",", ",": "."}  # if one marks the decimals, the other may group thousands
GROUPED = r"[+-]?[1-9]\d{{0,2}}({0}\d{{3}})+"

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` are all that hold anything, by number, and `marks` the numbers of those that part one ring from
    the next.
    """

    lines: list[tuple[int, str]]
    marks: list[int]
    separator: str
    header: list[str]
    body: list[Row]

    @staticmethod
    def of(text: str) -> "Table":
        text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2013: "-", 0x200B: None})
        every = dict(enumerate(text.splitlines(), 1))
        marks = [number for number, line in every.items() if re.fullmatch(BREAK, line.strip())]
        lines = [
            (number, line) for number, line in every.items() if line.strip(' \t,;|"') and not line.startswith("```")
        ]
        lines = [(number, line) for number, line in lines if number not in marks]
        separator, rows = max(((each, _rows(lines, each)) for each in SEPARATORS), key=lambda found: _merit(found[1]))
        header, body = _header_and_body(_without_summary(rows), separator)
        return Table(lines, marks, separator, _joined_units(header), body)


def read_table(text: str) -> tuple[Array, dict[str, Array]]:
    """Points in metres, and the other columns of numbers by name. Without a header, x and y come first."""
    table = Table.of(text)
    names = table.header or ["x", "y", *(f"mode {index}" for index in range(len(table.body[0][1]) - 2))]
    if (columns := named_columns(names)) is None or columns.are_degrees or columns.fault:
        raise InputError(
            "Its header names no x and y in a known unit of length. Name those columns x and y, in metres."
        )
    if len(set(names)) < len(names):
        names = [f"{name} ({index})" if names.count(name) > 1 else name for index, name in enumerate(names)]
    numeric = [
        index
        for index in range(len(names))
        if any(count_of_numbers(cells[index : index + 1]) for _, cells in table.body)
    ]
    kept = [columns.x, columns.y, *(index for index in numeric if index not in (columns.x, columns.y))]
    values = numbers_of(table.body, kept, table.separator)
    others = {names[index]: column for index, column in zip(kept[2:], values.T[2:])}
    return values[:, :2] * columns.signs * (columns.unit or 1), others


def _without_summary(rows: list[Row]) -> list[Row]:
    """A spreadsheet's totals are no corner."""
    while (
        len(rows) > 3
        and any(re.match(SUMMARY, cell) for cell in rows[-1][1])
        and not any(re.match(SUMMARY, cell) for cell in rows[len(rows) // 3][1])
    ):
        rows = rows[:-1]
    if len(rows) > 4 and not rows[-1][1][0] and all(cells[0] for _, cells in rows[-4:-1]):
        raise InputError(f"Line {rows[-1][0]} lacks the first value that the others have. If it is a total, remove it.")
    return rows


def _header_and_body(rows: list[Row], separator: str) -> tuple[list[str], list[Row]]:
    """A damaged first corner must count as a corner, so that it is refused and not taken for a title."""
    rows = [
        row for row in rows if not re.match(COMMENT, row[1][0]) or (axes_named(row[1]) and not count_of_numbers(row[1]))
    ]
    good = [index for index, (_, cells) in enumerate(rows) if count_of_numbers(cells) >= 2]
    if not good:
        raise InputError("No line holds two numbers. List one corner a line, as x and y.")
    first = good[0]
    words = len(rows[first][1]) - count_of_numbers(rows[first][1])
    is_wordy = words >= (1 if separator == " " else 2)
    if is_wordy and len(good) > 1 and _kinds(rows[first]) != _kinds(rows[good[1]]):
        first = good[1]  # that was a title with numbers in it
    named = next((index for index in reversed(range(first)) if axes_named(rows[index][1])), None)
    header = [] if named is None else rows[named][1]
    while first > 0 and first - 1 != named and count_of_numbers(cells := rows[first - 1][1]):
        alike = len(cells) == len(rows[first][1]) and (separator != " " or count_of_numbers(cells[:1]))
        cut = count_of_numbers(cells) == len(cells) and cells != [
            str(len(rows) - first)
        ]  # but not the number of corners
        if not (header or alike or cut):
            break
        first -= 1
    return header, [row for row in rows[first:] if not re.match(COMMENT, row[1][0]) and row[1] != header]


def _rows(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    rows = []
    for number, line in lines:
        line = re.sub(r"(?<=\S)\s+#.*", "", line).strip("\n")
        if re.fullmatch(r"\s*[(\[].*[)\]],?\s*", line):
            line = line.strip(" ,()[]")
        if cells := cells_of(line, separator, _plain):
            rows.append((number, cells))
    return rows


def cells_of(line: str, separator: str, cleaned: Callable[[str], str] = str.strip) -> list[str]:
    """Without the empty ones at the end."""
    line = " ".join(line.split()) if separator == " " else line
    cells = [cleaned(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _plain(cell: str) -> str:
    """Without a spreadsheet's marks of text, and without spaces or apostrophes between thousands."""
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", cell.strip().lstrip("'=").strip('"'))


def count_of_numbers(cells: list[str]) -> int:
    return sum(NUMBER.fullmatch(cell) is not None for cell in cells)


def _kinds(row: Row) -> list[int]:
    return [count_of_numbers([cell]) for cell in row[1]]


def _merit(rows: list[Row]) -> tuple[int, int]:
    """A separator is right if it leaves many lines with two numbers, and little else on them."""
    good = [cells for _, cells in rows if count_of_numbers(cells) >= 2]
    return len(good), -sum(
        len(cells) - count_of_numbers(cells) + sum(cell.endswith(",") for cell in cells) for cells in good
    )


def axes_named(cells: list[str]) -> Columns | None:
    return named_columns(_joined_units(cells))


def _joined_units(header: list[str]) -> list[str]:
    """Without a comment's mark, and with "x (mm)" whole again if it was cut at its space."""
    header = [cell for cell in header if not re.fullmatch(COMMENT, cell)]
    if any(re.fullmatch(r"[(\[]\w+[)\]]", cell) for cell in header):
        return re.findall(r"[^\s(\[]+(?: [(\[]\w+[)\]])?", " ".join(header))
    return header


def numbers_of(body: list[Row], columns: list[int], separator: str) -> Array:
    texts = [(line, cells[index] if index < len(cells) else "") for line, cells in body for index in columns]
    for line, text in texts:
        if not NUMBER.fullmatch(text):
            raise InputError(f"Line {line} has {text!r:.40} where a number should be.")
    sure = {
        mark
        for _, text in texts
        for mark in ".,"
        if text.rfind(mark) > text.rfind(OTHER_MARK[mark]) and not re.fullmatch(GROUPED.format(re.escape(mark)), text)
    }
    if not sure and separator != ";" and (doubtful := [(line, text) for line, text in texts if "," in text]):
        raise InputError(
            f"Line {doubtful[0][0]} has {doubtful[0][1]!r}, whose comma may mark decimals or thousands. Use points."
        )
    decimal = "," if sure == {","} or (not sure and any("," in text for _, text in texts)) else "."
    grouping, values = OTHER_MARK[decimal], []
    for line, text in texts:
        whole, *fraction = text.split(decimal)
        if len(fraction) > 1 or (grouping in text and not re.fullmatch(GROUPED.format(re.escape(grouping)), whole)):
            raise InputError(f"Line {line} has {text!r}, but other lines mark decimals with {decimal!r}. Use one mark.")
        values.append(float(".".join([whole.replace(grouping, ""), *fraction])))
    return np.reshape(values, (-1, len(columns)))
