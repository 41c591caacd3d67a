"""A run's statistics in its sea state or its climate.

Neither a figure nor a warning may depend on the user's axes. So components along them are worked out in silence, and
the same quantity on its worst plane, or along its own direction, gives the warnings.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..checks import Array
from ..errors import silenced
from ..geometry.mesh import geometry_of
from ..plots.report import KILO, MEGA, Table
from ..response import FACES, WITHOUT_TENSION, Response, has_tension, selection_of
from ..results.sides import lines_and_steps, sides_of
from ..seas.climate import Climate
from ..seas.sea_state import SeaState
from ..seas.seas import YEAR, Seas, largest_amplitude, largest_von_mises, occurrences_of, spectrum_of
from ..storage.export import write_table
from ..triangles.plane import direction
from .case import Case
from .extremes import in_years

HEIGHT = "significant height (m)"
DIRECTION = "The direction is the mean one that the waves travel to, from the x axis."
LEAST_RESULTANT = 0.01  # below which opposed seas cancel, and leave no mean direction
SCALARS = "elevation", "deflection", "pressure"
DAMAGE = "worst-plane damage a year"
SHOWN = {"pressure (Pa)": ("pressure (kPa)", KILO), "(Pa)": ("(MPa)", MEGA), "(N m/m)": ("(kN m/m)", KILO)}

Columns = dict[str, xr.DataArray]


def statistics(case: Case, response: Response, fields: list[xr.DataArray], folder: Path) -> dict[str, Table]:
    """`fields` are those at the case's points. Their significant values and any record are written too."""
    if case.sea is None:
        return {}
    if isinstance(case.sea, Climate):
        tables = _of_climate(case, case.sea, response, fields, folder)
    else:
        tables = _of_sea_state(case, case.sea, response, fields, folder)
    if case.points is not None and case.fatigue is not None:
        tables["Fatigue at the points"] = _fatigue(case.sea, response, case.points, case.fatigue)
    power, (x, y) = mean_power_and_drift(case.sea, response)
    header = "absorbed power (kW)", "drift force x (kN)", "drift force y (kN)", "resultant drift force (kN)"
    return tables | {"Means": Table(header, [(power / KILO, x / KILO, y / KILO, np.hypot(x, y) / KILO)])}


def _of_sea_state(
    case: Case, sea: SeaState, response: Response, fields: list[xr.DataArray], folder: Path
) -> dict[str, Table]:
    spectrum = spectrum_of(sea)
    header = HEIGHT, "peak period (s)", "zero-crossing period (s)", "direction (deg)"
    figures = spectrum.significant_height, spectrum.peak_period, spectrum.zero_crossing_period, _towards(sea, response)
    tables = {"The sea state": Table(header, [figures], DIRECTION)}
    if case.points is not None:
        tables["Significant values, crest to trough"] = _significant(sea, response, case.points, fields, folder)
        if case.time is not None:
            write_table(_records(sea, response, fields, case.time, case.seed), folder / "time_series.csv")
    return tables


def _of_climate(
    case: Case, climate: Climate, response: Response, fields: list[xr.DataArray], folder: Path
) -> dict[str, Table]:
    occurrences = occurrences_of(climate)
    heights, period = occurrences.significant_heights, occurrences.spectrum.energy_period
    header = "seas", f"mean {HEIGHT}", f"largest {HEIGHT}", "energy period (s)", "direction (deg)"
    figures = len(heights), occurrences.weights @ heights, heights.max(), period, _towards(climate, response)
    tables = {"The climate": Table(header, [figures], f"The period is that of the mean spectrum. {DIRECTION}")}
    if case.points is not None:
        columns = _of_scalars(
            partial(largest_amplitude, climate, duration=case.duration), response, case.points, fields
        )
        if selection_of(response).solution.has_thickness:
            columns |= _on_worse_side(partial(_return_stress, climate, case.duration, response), response, case.points)
        write_table(list(columns.values()), folder / "climate.csv", described=True)
        note = f"Amplitudes from zero, passed once in {in_years(case.duration)}. A stress is in the worse face."
        tables["Return values"] = _by_point(response, case.points, columns, note)
    return tables


def _return_stress(climate: Climate, duration: float, response: Response, points: Array) -> Columns:
    stress = largest_von_mises(climate, _both_faces(response.stress, points), duration)
    return {"von Mises stress (Pa)": _worse_face(stress)}


def _towards(sea: Seas, response: Response) -> float | str:
    """The mean direction in degrees, in the same turn as the solved ones."""
    if abs(spectrum_of(sea).resultant) < LEAST_RESULTANT:
        return "none"
    mean, solved = spectrum_of(sea).mean_direction, response.wave_direction.values
    turns = round(((solved.min() + solved.max()) / 2 - mean) / (2 * np.pi))
    return round(float(np.degrees(mean)), 6) + 360 * turns


def _significant(sea: SeaState, response: Response, points: Array, fields: list[xr.DataArray], folder: Path) -> Table:
    """The file holds the tensors' components as well as what the table shows."""
    scalars = _of_scalars(sea.significant, response, points, fields)
    invariants = _on_worse_side(partial(_of_tensors, sea, response), response, points)
    note = "A worst-plane value is that normal to the vertical plane on which it is largest."
    if selection_of(response).solution.has_thickness:
        note += " Strain and stresses are in the worse face. That of von Mises is four times its root mean square."
    with silenced():
        components = [sea.significant(each) for each in fields if "component" in each.dims]
    write_table([*scalars.values(), *components, *invariants.values()], folder / "sea.csv", described=True)
    return _by_point(response, points, scalars | invariants, note)


def _of_scalars(
    statistic: Callable[[xr.DataArray], xr.DataArray], response: Response, points: Array, fields: list[xr.DataArray]
) -> Columns:
    """The `fields` at the points themselves are used again, as a pressure takes long to find."""
    known = {each.name: each for each in fields}

    def columns(at: Array) -> Columns:
        own = [known[name] if at is points else getattr(response, name)(at) for name in SCALARS]
        return {f"{each.name} ({each.units})": statistic(each) for each in own}

    return _on_worse_side(columns, response, points)


def _of_tensors(sea: SeaState, response: Response, points: Array) -> Columns:
    columns = {"worst-plane moment (N m/m)": sea.significant(response.moments(points), plane="worst")}
    if selection_of(response).solution.has_thickness:
        strain, stress = _both_faces(response.strain, points), _both_faces(response.stress, points)
        columns["worst-plane strain (-)"] = _worse_face(sea.significant(strain, plane="worst"))
        columns["worst-plane stress (Pa)"] = _worse_face(sea.significant(stress, plane="worst"))
        columns["von Mises stress (Pa)"] = _worse_face(sea.significant_von_mises(stress))
    return columns


def _fatigue(sea: Seas, response: Response, points: Array, curve: dict[str, Any]) -> Table:
    def damage(at: Array) -> Columns:
        return {DAMAGE: _worse_face(sea.fatigue_damage(_both_faces(response.stress, at), YEAR, plane="worst", **curve))}

    columns = _on_worse_side(damage, response, points)
    with np.errstate(divide="ignore", over="ignore"):
        columns["worst-plane life (years)"] = 1 / columns[DAMAGE]
    note = "By the normal stress on the most damaged plane of the worse face"
    note += "." if isinstance(sea, Climate) else ", if this sea lasted all the time."
    return _by_point(response, points, columns, note)


def _on_worse_side(statistics: Callable[[Array], Columns], response: Response, points: Array) -> Columns:
    """On a line, the side that is worse in this sea need not be that with the largest value in any one wave."""
    columns, sides = (
        statistics(points),
        sides_of(selection_of(response).solution, points.reshape(-1, 2), lines_and_steps),
    )
    if not len(sides.index):
        return columns
    with silenced():
        beside = statistics(sides.points)
    for name, column in columns.items():
        values = column.values.flatten()
        np.fmax.at(values, sides.index, beside[name].values)
        columns[name] = column.copy(data=values.reshape(column.shape))
    return columns


def mean_power_and_drift(sea: Seas, response: Response) -> tuple[float, tuple[float, float]]:
    power = float(sea.mean(response.absorbed_power))
    force = response.drift_force
    with silenced():
        x, y = sea.mean(force).values.tolist()
    heading = xr.DataArray(direction(np.arctan2(y, x)), dims="component")
    sea.mean((force * heading).sum("component").rename("drift_force"))  # for its warnings
    return power, (x, y)


def _records(
    sea: SeaState, response: Response, fields: list[xr.DataArray], time: Array, seed: int
) -> list[xr.DataArray]:
    """The seed fixes the incident waves at the plates' centre, so that the record stays when the origin moves."""
    along = direction(response.wave_direction.values) @ _centre_of_area(response)
    phases = np.outer(response.water.wavenumber(response.omega.values), along)
    incident = xr.Variable(("omega", "wave_direction"), np.exp(1j * phases))
    with silenced():
        return [sea.time_series(each / incident, time, seed) for each in fields]


def _centre_of_area(response: Response) -> Array:
    area, moment = 0.0, np.zeros(2)
    for body in selection_of(response).solution.bodies:
        points, weights = geometry_of(body.mesh).triangulation.cells.quadrature(8)
        area += weights.sum()
        moment += np.tensordot(weights, points + body.origin, 2)
    return moment / area


def _both_faces(field: Any, points: Array) -> xr.DataArray:
    return xr.concat([field(points, face) for face in FACES], "face")


def _worse_face(statistic: xr.DataArray) -> xr.DataArray:
    return statistic.max("face", skipna=False, keep_attrs=True).assign_attrs(face="worse")


def _by_point(response: Response, points: Array, columns: Columns, note: str) -> Table:
    """Places keep digits enough for map coordinates."""
    places = [[f"{each:.10g}" for each in axis] for axis in points.reshape(-1, 2).T]
    columns = dict(map(_shown, columns.items()))
    figures = [each.values.ravel().tolist() for each in columns.values()]
    if np.isnan(figures).any():
        note += " nan marks a point in open water or, for strains and stresses, one where no thickness is known."
    if has_tension(response):
        note += f" {WITHOUT_TENSION}"
    return Table(("x (m)", "y (m)", *columns), list(zip(*places, *figures)), note)


def _shown(column: tuple[str, xr.DataArray]) -> tuple[str, xr.DataArray]:
    """In the units of a table."""
    name, values = column
    for ending, (other, size) in SHOWN.items():
        if name.endswith(ending):
            return name.removesuffix(ending) + other, values / size
    return column
