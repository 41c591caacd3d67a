"""An outline as a table of its corners."""

import re

import numpy as np

from ...errors import InputError
from ...geometry.map_feature import MapFeature, rise_of
from ..column_names import Columns
from ..table import Row, Table, axes_named, count_of_numbers, numbers_of
from ..units import unit_in_title
from .coordinates import Drawing
from .corner_rings import features_of

HEIGHT = r"(?i)\W*(z|elev(ation)?|alt(itude)?)(\b|_)"


def read_corner_list(text: str) -> Drawing:
    """Rows of x and y, after any title and header."""
    table = Table.of(text)
    lines, marks, header, body = table.lines, table.marks, table.header, table.body
    columns = _columns(header, body)
    points = numbers_of(body, [columns.x, columns.y], table.separator) * columns.signs

    numbers = np.array([line for line, _ in body])
    others: dict[str | int, list[str]] = {
        header[index] if index < len(header) else index: ["".join(cells[index : index + 1]) for _, cells in body]
        for index in range(max(len(cells) for _, cells in body))
        if index not in (columns.x, columns.y)
    }
    blanks = {
        int(row) + 1: int(numbers[row]) + 1
        for row in np.flatnonzero(np.diff(numbers) > np.diff(numbers).min(initial=9))
    }
    features = features_of(points, others, np.unique(np.searchsorted(numbers, marks)).tolist(), blanks)
    unit = columns.unit or unit_in_title([line for number, line in lines if number < numbers[0]])
    crs, rise = "EPSG:4326" if columns.are_degrees else None, _rise(others)
    return Drawing([MapFeature(**vars(each), crs=crs, rise=rise) for each in features], unit, unit_fault=columns.fault)


def _rise(others: dict[str | int, list[str]]) -> float:
    """The range of a column of heights, if the header names one."""
    cells = next((cells for name, cells in others.items() if re.match(HEIGHT, str(name))), [])
    return rise_of([float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"[+-]?\d+([.,]\d*)?", cell)])


def _columns(header: list[str], body: list[Row]) -> Columns:
    cells = (
        max((cells for _, cells in body[:2]), key=count_of_numbers) if count_of_numbers(body[0][1]) < 2 else body[0][1]
    )
    if named := axes_named(header):
        for line, cells in body:
            if len(cells) > len(header) and count_of_numbers(cells[len(header) :]):
                raise InputError(
                    f"Line {line} has more numbers than the header has names. With decimal commas, separate by ;"
                )
        return named
    columns = [index for index, cell in enumerate(cells) if count_of_numbers([cell])]
    for line, cells in body:
        if count_of_numbers(cells) > len(columns):
            raise InputError(
                f"Line {line} has more numbers than the lines before it. With decimal commas, separate by ;"
            )
    values = [[cells[index : index + 1] for _, cells in body] for index in columns]
    if len(columns) > 2 and any(values[0][:-1] == [[str(n)] for n in range(i, i + len(body) - 1)] for i in (0, 1)):
        columns, values = columns[1:], values[1:]  # a running number
    if len(columns) == 3 and all(each == values[2][0] for each in values[2]):
        columns = columns[:2]  # a constant z
    if len(columns) != 2:
        raise InputError(
            f"Line {body[0][0]} has {len(columns)} numbers, and no header says which are x and y. Add one."
        )
    return Columns(columns[0], columns[1])
