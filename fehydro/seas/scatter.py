"""Scatter tables of wave height against period, as people type them or spreadsheets save them."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..checks import Array
from ..errors import InputError, ModelWarning, unknown, warn
from ..formats.table import COMMENT, GROUPED, NUMBER, SEPARATORS, SUMMARY, Row, cells_of, numbers_of
from ..formats.text import decoded, read_bytes
from ..formats.units import unit_in

PERIODS = {
    "peak": r"\bt_?p(eak)?(\b|_)|peak[ _](wave )?period",
    "energy": r"\bt_?(e|m_?-1,?0)(\b|_)|energy[ _]period",
    "zero_crossing": r"\bt_?(z|m?0,?2)(\b|_)|zero[ _-]?(up|down)?[ _-]?crossing",
}
HEIGHT = r"\bh_?(s|m_?[0o]|sig)?(\b|_)|\bswh\b|height"
OTHER_HEIGHT = r"\bh_?(max|rms|mean|1/10)|(max\w*|individual) (wave )?height"
PERIOD = "|".join([*PERIODS.values(), r"\bt\b|period"])
WEIGHT = r"count|occur|prob|freq|weight|hours|share|per ?cent|number|%|^[np]$"
TOTAL = rf"{SUMMARY}|\W*(all|tot|cum\w*|acc\w*|σ|∑)(\W|$)"  # noqa: RUF001
OF_EACH_SEA = r"dir|heading|bearing|sector|angle|theta|θ|\b(mwd|dp|dm)\b|gamma|γ|peakedness|spread"  # noqa: RUF001
LENGTH = r"mm|cm|dm|m|(?:milli|centi|deci)?met(?:er|re)s?|ft|foot|feet"
RARE = "*"
EMPTY = ("", "-", ".", RARE)
VALUE = r"(\d[\d.,]*|[.,]\d+)"
UNIT = r"\s*(?:m|s|sec)?\s*"
BINS = {
    "centre": rf"{VALUE}{UNIT}",
    "range": rf"[\[(\]]?\s*{VALUE}{UNIT}(?:-+|to|;|, |<=?\s*[a-z]\w*\s*<=?)\s*{VALUE}{UNIT}[\])\[]?",
    "below": rf"(?:<=?|≤)\s*{VALUE}{UNIT}",
    "above": rf"(?:>=?|≥)\s*{VALUE}{UNIT}|{VALUE}{UNIT}\+",
}
# No sea is steeper than a breaking wave, H = 0.14 g T^2 / (2 pi), nor longer than any swell. A coarse bin may seem so.
BREAKING, LONGEST_PERIOD, MOST_IMPOSSIBLE = 0.14 * 9.81 / (2 * np.pi), 40.0, 0.05
WHOLES = np.array([1, 100, 1000, 8766, 1e4, 1e5, 1e6])  # what shares of the time add up to; 8766 hours are a year
ROUNDING = 0.02  # of a total


@dataclass(frozen=True, eq=False)
class Scatter:
    """By sea that occurs. The periods are of that `kind`, which is a key of PERIODS."""

    heights: Array
    periods: Array
    weights: Array
    kind: str


@dataclass(frozen=True, eq=False)
class _Cells:
    """By cell, the values of its row and its column. `words` are all that stand above and beside the numbers.

    `unit` is any that stands in a cell of its own by the heights. In a list, `of_row` is known to be the height.
    """

    of_row: Array
    of_column: Array
    weights: Array
    corner: str
    words: str
    unit: str
    is_list: bool


def read_scatter(path: Path, period: str | None) -> Scatter:
    """The table is a grid, either way round, or a list with columns of height, period and weight."""
    if period is not None and period not in PERIODS:
        raise unknown("period", period, PERIODS)
    data = read_bytes(path)
    try:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("It is a workbook. Save the sheet with the table as CSV.")
        cells = _cells(decoded(data), period or "peak")
        _check_weights(cells.weights)
        heights, periods = _heights_and_periods(cells)
        occurs = cells.weights > 0
        return Scatter(heights[occurs], periods[occurs], cells.weights[occurs], _kind(cells, period))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _cells(text: str, period: str) -> _Cells:
    text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2013: "-", 0x2014: "-", 0x200B: None}).lower()
    for separator in SEPARATORS:
        rows = [(number, cells_of(line, separator, _plain)) for number, line in enumerate(text.splitlines(), 1)]
        used = sorted({index for _, cells in rows for index, cell in enumerate(cells) if cell})
        rows = [(number, [cells[i] for i in used if i < len(cells)]) for number, cells in rows if cells]
        for index, (_, header) in enumerate(rows[:-1]):
            above = " ".join(cell for _, cells in rows[: index + 1] for cell in cells)
            body = [row for row in rows[index + 1 :] if row[1] != header and not re.match(COMMENT, row[1][0].upper())]
            if columns := _columns_of_list(header, body, period):
                return _listed(header, body, columns, separator, above)
            _refuse_unnamed_list(header, body)
            if _heads_a_grid(header, body):
                _refuse_two_headers(rows[max(index - 1, 0) : index + 1])
                return _grid(rows[index], body, separator, above)
    raise InputError(
        "It holds no scatter table. Give a row of periods, and under it a row for each height, which starts with that "
        "height; or the other way round; or three columns named Hs, Tp and count."
    )


def _plain(cell: str) -> str:
    """Without a spreadsheet's marks of text, of thousands and of per cent."""
    cell = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))|(?<=\d) ?%$", "", cell.strip().lstrip("'=").strip('"'))
    return re.sub(r"^([\[(][\d.]+),([\d.]+[\])])$", r"\1, \2", cell.strip())


def _columns_of_list(header: list[str], body: list[Row], period: str) -> list[int]:
    """Those of height, period and weight, if the header names each once. Of several periods it is that kind."""
    found = [[i for i, cell in enumerate(header) if re.search(name, cell)] for name in (HEIGHT, PERIOD, WEIGHT)]
    if len(found[1]) > 1:
        found[1] = [i for i in found[1] if re.search(PERIODS[period], header[i])]
    if (
        len(found[0]) > 1
        and found[2]
        and all(header)
        and len(header) == len(body[0][1] if body else ())
        and all(map(_bin, body[0][1]))
    ):
        raise InputError(
            "It has several columns of heights. Give one, of centres such as 1.5 or of ranges such as 1-2."
        )
    columns = [each[0] for each in found if len(each) == 1]
    widths = [len(cells) for _, cells in body if sum(_bin(cell) is not None for cell in cells) > 1]
    is_list = len(set(columns)) == 3 and widths and max(widths) <= len(header) and not any(map(_bin, header))
    return columns if is_list else []


def _refuse_unnamed_list(header: list[str], body: list[Row]) -> None:
    """Names of a height and a period, right above columns of numbers, head a list whose other names are wrong."""
    height, period = (
        {i for i, cell in enumerate(header) if re.search(name, cell)}
        for name in (f"{HEIGHT}|{OTHER_HEIGHT}", rf"{PERIOD}|\bt_?m")
    )
    is_list = len(header) > 2 and all(header) and not any(map(_bin, header)) and height - period and period - height
    if is_list and body and len(body[0][1]) == len(header) and all(map(_bin, body[0][1])):
        raise InputError(
            f"Its columns are {', '.join(header)!r:.80}. A list needs one of Hs or Hm0, one of Tp, Te or Tz, and one "
            "named count, hours or probability."
        )


def _refuse_two_headers(rows: list[Row]) -> None:
    """The last is the header, and the first any row above it. Mere numbers 1, 2, 3 there only count the columns."""
    (first, cells), (line, header) = rows[0], rows[-1]
    above = [_at(cells, index) for index, cell in enumerate(header) if _bin(cell)]
    if first < line and all(map(_bin, above)) and above != [str(count + 1) for count in range(len(above))]:
        raise InputError(
            f"Lines {first} and {line} both hold bins. Give each row and each column one bin, such as 5 or 4-6."
        )


def _listed(header: list[str], body: list[Row], columns: list[int], separator: str, above: str) -> _Cells:
    if lost := [cell for i, cell in enumerate(header) if i not in columns and re.search(OF_EACH_SEA, cell)]:
        raise InputError(
            f"It has a column of directions, spreading or gamma ({lost[0]!r:.40}), and a table's seas all share those. "
            "Make a SeaState for each row, and a Climate of those."
        )
    unit = _lone_unit([_at(cells, columns[0]) for _, cells in body])
    body = [row for row in body if any(map(_bin, row[1])) and not any(re.match(TOTAL, cell) for cell in row[1])]
    heights, periods, weights = ([(line, _at(cells, column)) for line, cells in body] for column in columns)
    corner = f"{header[columns[0]]} / {header[columns[1]]}"
    return _Cells(*_numbers(heights, periods, weights, separator), corner, above, unit, is_list=True)


def _lone_unit(cells: list[str]) -> str:
    return next((found[1] for cell in cells if (found := re.fullmatch(rf"\W*(?:in )?({LENGTH})\W*", cell))), "")


def _heads_a_grid(header: list[str], body: list[Row]) -> bool:
    """Two bins side by side, and under them, after at most a line of names, a row that starts with a bin."""
    is_bin = [_bin(cell) is not None for cell in header]
    if not any(map(all, pairwise(is_bin))):
        return False
    first = is_bin.index(True)
    if body and not any(map(_bin, body[0][1])):
        body = body[1:]
    return bool(body) and any(map(_bin, body[0][1][: max(first, 1)]))


def _grid(head: Row, body: list[Row], separator: str, above: str) -> _Cells:
    header, label = _aligned(head, body, separator)
    beside = [cell for _, cells in body for cell in cells[: label + 1] if not _bin(cell)]
    unit = _lone_unit([*header[: label + 1], *beside, *body[0][1]])
    if any(_bin(cell) for _, cells in body for cell in cells[:label]):
        raise InputError(
            "Its rows start with two columns of numbers that have no bin above them. Give each row and each column "
            "one bin, such as 1.5 or 1-2."
        )
    body = [(line, cells[label:]) for line, cells in body if any(map(_bin, cells[label:]))]
    while len(body) > 1 and re.match(TOTAL, body[-1][1][0]):
        body.pop()
    width = max(len(cells) for _, cells in body)
    if separator == " " and (short := [line for line, cells in body if len(cells) < len(header) - label]):
        raise InputError(f"Line {short[0]} has too few values, and spaces do not show which. Write 0 in empty cells.")
    columns = [i for i in range(1, max(width, len(header) - label)) if not re.match(TOTAL, _at(header, label + i))]
    across, down = [(head[0], _at(header, label + i)) for i in columns], [(line, cells[0]) for line, cells in body]
    texts = [(line, _at(cells, i)) for line, cells in body for i in columns]
    # A total under any other name, or none, is known by its sums.
    rows, count = len(down) - (_bin(down[-1][1]) is None), len(across) - (_bin(across[-1][1]) is None)
    of_row, of_column, weights = _numbers(down[:rows], across[:count], texts, separator)
    whole = weights.reshape(len(down), len(across))
    weights = whole[:rows, :count]
    for totals, sums in (whole[rows:, :count], weights.sum(axis=0)), (whole[:rows, count:].T, weights.sum(axis=1)):
        if (np.abs(totals - sums) > ROUNDING * sums.max()).any():
            raise InputError("Its last row or column has no height or period, and is no total. Name it, or remove it.")
    for values, labels in (of_row, down), (of_column, across):
        if not ((np.diff(values) > 0).all() or (np.diff(values) < 0).all()):
            raise InputError(
                f"The bins from line {labels[0][0]} on neither rise nor fall throughout. Give one table, with one row "
                "and one column of bins, in order."
            )
    of_row, of_column = np.meshgrid(of_row, of_column, indexing="ij")
    corner, words = " ".join(header[: label + 1]), " ".join([above, *beside])
    return _Cells(of_row.ravel(), of_column.ravel(), weights.ravel(), corner, words, unit, is_list=False)


def _aligned(head: Row, body: list[Row], separator: str) -> tuple[list[str], int]:
    """The header with each bin above its column, and the column of the rows' own bins."""
    line, header = head
    first = next(index for index, cell in enumerate(header) if _bin(cell))
    if first and separator == " ":
        return [" ".join(header[:first]), *header[first:]], 0
    if first:
        return header, first - 1
    if re.fullmatch(r"[0.,]+", header[0]) and len(header) == len(body[0][1]):  # a matrix of nothing but numbers
        return ["", *header[1:]], 0
    if len(header) + 1 == max(len(cells) for _, cells in body):
        return ["", *header], 0
    raise InputError(f"Line {line} should head the table, but starts with a number. Start it with a name, as Hs/Tp.")


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _bin(cell: str) -> tuple[str, list[str]] | None:
    """Its form, and its one or two numbers."""
    if NUMBER.fullmatch(cell):
        return "centre", [cell]
    for form, pattern in BINS.items():
        if found := re.fullmatch(pattern, cell):
            return form, [each for each in found.groups() if each]
    return None


Texts = list[tuple[int, str]]  # each with its line


def _numbers(first: Texts, second: Texts, weights: Texts, separator: str) -> tuple[Array, Array, Array]:
    """The centres of two lists of bins, and the weights. All are read together, as they share one decimal mark."""
    forms, rows = [], []
    for line, text in [*first, *second]:
        if (found := _bin(text)) is None:
            raise InputError(
                f"Line {line} has {text!r:.40} where a height or a period should be, such as 1.5, 1-2 or >9. A "
                "spreadsheet may have turned a range into a date."
            )
        forms.append(found[0])
        rows.append((line, [found[1][0], found[1][-1]]))
    if rare := [line for line, text in weights if text == RARE]:
        warn(
            f"The scatter table has cells marked {RARE}, from line {rare[0]} on, and they count as zero. If they stand "
            "for rare seas, give each a number: return values depend on those most.",
            ModelWarning,
        )
    rows += [(line, ["0" if text in EMPTY else text] * 2) for line, text in weights]
    _require_clear_marks([(line, text) for line, texts in rows for text in texts if re.search("[.,]", text)])
    values, form, split = numbers_of(rows, [0, 1], separator), np.array(forms), len(first)
    ends = values[: len(form)]
    return _centres(ends[:split], form[:split]), _centres(ends[split:], form[split:]), values[len(form) :, 0]


def _require_clear_marks(marked: Texts) -> None:
    """Counts of thousands and shares with three decimals look alike, unless some other number tells."""
    if marked and all(re.fullmatch(GROUPED.format("[.,]"), text) for _, text in marked):
        line, text = marked[0]
        raise InputError(f"Line {line} has {text!r}, whose mark may be for decimals or thousands. Mark no thousands.")


def _centres(ends: Array, form: Array) -> Array:
    """An open bin is taken to be as wide as the nearest closed one."""
    centres, is_range = ends.mean(axis=1), form == "range"
    for index in np.flatnonzero(np.isin(form, ("below", "above"))):
        if not is_range.any():
            raise InputError("It has open bins, with < or >, but no ranges. Write each bin as a range, or its centre.")
        width = np.ptp(ends[is_range][np.abs(centres[is_range] - centres[index]).argmin()])
        centres[index] += width / 2 if form[index] == "above" else -min(width, centres[index]) / 2
    return centres


def _check_weights(weights: Array) -> None:
    """Counts may add up to anything, but shares that make no whole have lost a part, or are something else."""
    if (weights < 0).any() or not weights.any():
        raise InputError("Its cells must say how often each sea occurs: none below zero, and some above.")
    if (weights % 1).any() and np.abs(weights.sum() / WHOLES - 1).min() > ROUNDING:
        warn(
            f"The scatter table adds up to {weights.sum():.4g}, which is not 1, 100 % or the hours of a year. Its seas "
            "are taken to fill all the time. Check that it is whole, and that it says how often each sea occurs.",
            ModelWarning,
        )


def _unit_of_heights(cells: _Cells) -> float:
    """That after their name, or in a cell of its own. Without either they are in metres, if no other is named."""
    after_name = rf"(?:{HEIGHT})s?[\W_]*(?:in )?(?P<unit>{LENGTH})\b"
    in_corner, anywhere = (
        found and found["unit"] for found in (re.search(after_name, x) for x in (cells.corner, cells.words))
    )
    if name := in_corner or cells.unit or anywhere:
        return unit_in(name) or 1.0
    if others := [each for each in re.findall(rf"\b(?:{LENGTH})\b", cells.words) if unit_in(each) != 1]:
        raise InputError(
            f"It speaks of {others[0]!r}, but not by its heights. Name their unit, as in Hs (m) or Hs (ft)."
        )
    return 1.0


def _heights_and_periods(cells: _Cells) -> tuple[Array, Array]:
    """A grid that was transposed keeps its corner, so that decides only where both ways round give real seas."""
    if other := re.search(OTHER_HEIGHT, cells.corner):
        raise InputError(f"Its heights are {other[0]!r}, and not significant ones. Give a table of Hs or Hm0.")
    unit = _unit_of_heights(cells)
    ways = [(unit * cells.of_row, cells.of_column)]
    if not cells.is_list:
        ways.append((unit * cells.of_column, cells.of_row))
    if (cells.weights[(cells.of_row <= 0) | (cells.of_column <= 0)]).any():
        raise InputError("Seas occur at a height or period of 0. Label each bin by its centre, or as a range like 0-1.")
    possible = [
        (heights, periods)
        for heights, periods in ways
        if cells.weights @ ((heights > BREAKING * periods**2) | (periods > LONGEST_PERIOD))
        <= MOST_IMPOSSIBLE * cells.weights.sum()
    ]
    if not possible:
        raise InputError(
            f"Its seas are steeper than breaking waves or longer than {LONGEST_PERIOD:g} s. Give "
            "heights in metres and periods in seconds."
        )
    if len(possible) == 1:
        return possible[0]
    height, period = (re.search(name, cells.corner) for name in (HEIGHT, PERIOD))
    if not (height and period):
        raise InputError("It does not say which way round it is. Write Hs/Tp in its corner if the rows are heights.")
    return ways[0] if height.start() < period.start() else ways[1]


def _kind(cells: _Cells, given: str | None) -> str:
    """The table's corner outranks the lines above it."""
    in_corner, anywhere = (
        [x for x, name in PERIODS.items() if re.search(name, y)] for y in (cells.corner, cells.words)
    )
    named = in_corner or anywhere
    if given is None and len(named) != 1:
        raise InputError('It does not say which period it has. Give period = "peak", "energy" or "zero_crossing".')
    if given is not None and named and given not in named:
        raise InputError(
            f"It names the {named[0]} period, but period is {given!r}. Leave period out, or mend the file."
        )
    return given or named[0]
