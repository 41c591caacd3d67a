"""Where one ring of a list of corners ends and the next begins."""

import re
from itertools import groupby, pairwise

import numpy as np
import shapely

from ...checks import Array
from ...geometry.drawing import Feature

GROUPING = (  # names of a column that tells which outline a corner belongs to
    r"(.*[\W_])?(f?id|floe|part|ring|poly(gon)?|feature|name|piece|plate|group|shape|object|contour|layer|hole|body"
    r"|raft|module|island|outline|loop|path|region|block|array|pontoon|platform|label)s?([\W_].*|id|no|nr|name|number)?"
)


def features_of(
    points: Array, others: dict[str | int, list[str]], breaks: list[int], blanks: dict[int, int]
) -> list[Feature]:
    """`others` holds the table's other columns, by name or else by position. A new ring starts at each of the rows
    `breaks`. `blanks` gives the line before each row that follows a blank one.
    """
    starts, names, doubt = _groups(others, len(points))
    features = []
    for index, (start, stop) in enumerate(pairwise([*starts, len(points)])):
        limits = [start, *(row for row in breaks if start < row < stop), stop]
        rings = [ring for first, last in pairwise(limits) for ring in _closed(points[first:last])]
        inside = {row - start: line for row, line in blanks.items() if start < row < stop}
        if len(rings) == 1 and _are_rings(parts := np.split(points[start:stop], sorted(inside))):
            if len(rings[0]) < 3 or not shapely.LinearRing(rings[0]).is_simple:
                rings = parts
            else:
                doubt = doubt or (
                    f"The list of corners has a blank line at line {min(inside.values())}, but is read as one ring. If "
                    "it holds several, end each with its first corner again."
                )
        features.append(Feature(index, names[index : index + 1], [[ring] for ring in rings], doubt=doubt))
        doubt = None
    return features


def _groups(others: dict[str | int, list[str]], count: int) -> tuple[list[int], tuple[str, ...], str | None]:
    """The first row and the name of each outline, and any doubt."""
    starts, labels, doubt = {0}, [], None
    for name, cells in others.items():
        if cells[0] and not all(cells):  # a name may stand on its first corner alone
            cells = list(
                np.array(cells)[np.maximum.accumulate([index * bool(cell) for index, cell in enumerate(cells)])]
            )
        lengths = [len(list(run)) for _, run in groupby(cells)]
        restarts = [row for row, cell in enumerate(cells) if cell == cells[0]]
        counts_up = cells[0] in ("0", "1") and all(
            cells[first:last] == [str(int(cells[0]) + step) for step in range(last - first)] and last - first > 2
            for first, last in pairwise([*restarts, count])
        )
        if counts_up and count - restarts[-1] > 2:
            starts |= set(restarts)
        elif len(lengths) > 1 and min(lengths) > 2:
            if isinstance(name, int) or re.fullmatch(GROUPING, name.strip().lower()):
                starts |= set(np.cumsum(lengths[:-1]).tolist())
                labels.append(cells)
            elif not re.match(r"z\b", name.lower()):
                doubt = (
                    f"The column {name!r} is ignored, and the corners are read as one ring. "
                    "If it tells outlines apart, name it id."
                )
        elif min(lengths) < 3 <= max(lengths) and re.fullmatch(GROUPING, str(name).strip().lower()):
            doubt = (
                f"The column {name!r} seems to tell outlines apart, but gives one fewer than three corners. It is "
                "ignored, and the corners are read as one ring. Check its values."
            )
    if len(starts) == 1:
        return [0], (), doubt
    return sorted(starts), tuple(str(labels[0][row]) for row in sorted(starts)) if labels else (), None


def _closed(points: Array) -> list[Array]:
    """A ring ends where its first corner comes again."""
    rings, start = [], 0
    for index in range(len(points)):
        if index > start + 2 and (points[index] == points[start]).all():
            rings.append(points[start:index])
            start = index + 1
    return rings + ([points[start:]] if len(np.unique(points[start:], axis=0)) > 1 or not rings else [])


def _are_rings(parts: list[Array]) -> bool:
    """Whether each could be an outline of its own, clear of the others."""
    if len(parts) < 2 or min(map(len, parts)) < 3:
        return False
    return bool(shapely.MultiLineString([np.r_[each, each[:1]] for each in parts]).is_simple)
