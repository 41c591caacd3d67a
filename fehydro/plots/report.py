"""One HTML page that shows a response and needs nothing but a browser."""

import base64
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from .. import __version__
from ..response import Response, selection_of
from ..results.view import sea_grid
from ..triangles.plane import extent

SPREAD_FIELDS, PEAK_FIELDS = 8, 6  # frequencies that the reader can pick
KILO, MEGA = 1e3, 1e6
DIGITS = 3
MOST_OPEN_ROWS, OPEN_WARNINGS = 5, 3  # a longer table is folded away, as are further warnings
LONGEST_FIGURE = 32  # characters, as of a place in map coordinates; a longer cell may wrap


@dataclass(frozen=True)
class WaveView:
    """The page's moving picture. Its `data` hold the elevation for the first direction, in bytes, top row first."""

    data: dict[str, Any]
    caption: str


@dataclass(frozen=True)
class Table:
    """The `note` says what a reader must know of the figures, and has no room in the header."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""

    @property
    def cells(self) -> list[list[str]]:
        """The header and the rows, as text."""
        rows = [self.header, *self.rows]
        return [[figure(cell) if isinstance(cell, float) else str(cell) for cell in row] for row in rows]


def figure(value: float, digits: int | None = None) -> str:
    """To so many significant digits, by default `DIGITS`, with an exponent only if it is very large or small."""
    digits = digits or DIGITS
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded == 0 or not np.isfinite(rounded):
        return f"{rounded:g}"
    power = int(np.floor(np.log10(abs(rounded))))
    return f"{rounded:.{max(digits - 1 - power, 0)}f}" if -4 <= power < 6 else f"{rounded:.{digits - 1}e}"


def places(response: Response, point: Any) -> list[str]:
    """x and y, to the digits that the plates' size asks for, wherever the origin is."""
    size = extent(selection_of(response).solution.outline.reshape(-1, 2))
    decimals = max(DIGITS - 1 - int(np.floor(np.log10(size))), 0)
    return [f"{round(float(each), decimals) + 0.0:.{decimals}f}" for each in point]


def error_in_words(response: Response) -> str:
    """A solve for a sea allows more in some waves."""
    tol, bands = response.inputs["tol"], selection_of(response).solution.bands
    main = max(band.errors.max() for band in bands if (band.tol or tol) <= tol)
    worst = float(response.error_estimate.max())
    others = f", and {worst:.1e} in the shortest waves, which are solved more coarsely" if worst > main else ""
    return f"{main:.1e} (tol {tol:g}){others}"


def report(
    response: Response,
    title: str,
    answer: Table,
    warnings: Sequence[str],
    tables: Mapping[str, Table],
    pictures: Mapping[str, bytes],
    waves: WaveView,
) -> str:
    """A row of the `answer` is a name, a value and a place. `pictures` are PNG files. All text is escaped here."""
    solution = selection_of(response).solution
    summary = "No error was estimated."
    if solution.tol is not None:
        summary = f"The error estimate is at most {error_in_words(response)}."
    water = solution.water
    depth = f"{water.depth:g} m deep" if np.isfinite(water.depth) else "infinitely deep"
    summary += f" The water is {depth}, with a density of {water.density:g} kg/m³ and g = {water.gravity:g} m/s²."
    return Template((files(__package__) / "report.html").read_text("utf-8")).substitute(
        title=escape(title),
        answer="\n".join(_card(*row) for row in answer.cells[1:]),
        meaning=_prose(answer.note),
        summary=f"{_prose(summary)} Computed by fehydro {__version__}.",
        warnings=_warnings(warnings),
        view=waves.caption,
        pictures="\n".join(_picture(name, data) for name, data in pictures.items()),
        tables="\n".join(_section(name, table) for name, table in tables.items()),
        data=json.dumps(waves.data).replace("<", "\\u003c"),
    )


def _warnings(warnings: Sequence[str]) -> str:
    if not warnings:
        return "<p>There are no warnings.</p>"
    items = [f"<li>{_prose(each)}</li>" for each in warnings]
    first, rest = (f'<ul class="warnings">{"".join(x)}</ul>' for x in (items[:OPEN_WARNINGS], items[OPEN_WARNINGS:]))
    more = len(items) - OPEN_WARNINGS
    return f"<h2>Warnings</h2>\n{first}" + (
        f"<details><summary>{more} more</summary>{rest}</details>" if more > 0 else ""
    )


def _card(name: str, value: str, where: str) -> str:
    name, value, where = map(escape, (name, value, where))
    return f'<div><dt>{name}</dt><dd class="value">{value}</dd><dd class="note">{where}</dd></div>'


def _section(name: str, table: Table) -> str:
    is_open = " open" if len(table.rows) <= MOST_OPEN_ROWS else ""
    return f"<details{is_open}><summary><h2>{escape(name)}</h2></summary>\n{_table(table)}</details>"


def _picture(name: str, data: bytes) -> str:
    source = f"data:image/png;base64,{base64.b64encode(data).decode()}"
    return f'<figure><h2>{escape(name)}</h2>\n<img alt="{escape(name)}" src="{source}"></figure>'


def _table(table: Table) -> str:
    if not table.rows:
        return "<p>None.</p>"
    header, *rows = table.cells
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header), *("".join(map(_cell, row)) for row in rows)]
    note = f'\n<p class="note">{escape(table.note)}</p>' if table.note else ""
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>" + note


def _cell(text: str) -> str:
    return f"<td>{escape(text)}</td>" if len(text) <= LONGEST_FIGURE else f'<td class="prose">{_prose(text)}</td>'


def _prose(text: str) -> str:
    """A browser would break a line at the minus of an exponent."""
    return re.sub(r"\d+e-\d+", r'<span class="number">\g<0></span>', escape(text))


def wave_view(response: Response) -> WaveView:
    peaks, response = response.resonances(), response.sel(wave_direction=response.wave_direction.values[0])
    omega, peaks = np.unique(response.omega), peaks[peaks.wave_direction == response.wave_direction.item()]
    highest = peaks[np.argsort(-peaks.kinetic_energy.values)[:PEAK_FIELDS]].values
    near_peaks = omega[np.abs(highest[:, None] - omega).argmin(axis=1)]
    chosen = response.sel(
        np.union1d(omega[np.linspace(0, len(omega) - 1, SPREAD_FIELDS).round().astype(int)], near_peaks)
    )
    shore = selection_of(response).solution.outline
    grid = sea_grid(selection_of(response), 100, 400)[::-1]
    fields = []
    for each, values in zip(chosen.omega.values.tolist(), chosen.elevation(grid).values[:, 0]):
        top = float(np.abs(values).max())
        packed = np.round(127 / top * np.stack([values.real, values.imag], axis=-1)).astype(np.int8)
        label = f"{each:.4g} rad/s, period {2 * np.pi / each:.3g} s"
        if each in near_peaks:
            label += ", near a resonance"
        fields.append(
            {"omega": each, "label": label, "top": top, "values": base64.b64encode(packed.tobytes()).decode()}
        )
    outline = np.round((shore[:, ::2] - grid[0, 0]) / (grid[1, 1] - grid[0, 0]) + 0.5, 2)
    data = {"rows": grid.shape[0], "columns": grid.shape[1], "shore": outline.tolist(), "fields": fields}
    (left, upper), (right, lower) = grid[0, 0], grid[-1, -1]
    digits = max(0, 2 - int(np.floor(np.log10(right - left))))
    caption = (
        f"x runs from {left:.{digits}f} to {right:.{digits}f} m, "
        f"and y from {lower:.{digits}f} to {upper:.{digits}f} m. "
        f"The wave travels towards {np.degrees(response.wave_direction.item()):.4g}° from the x axis."
    )
    return WaveView(data | {"first": int(chosen.kinetic_energy.values.argmax())}, caption)
