"""A run's statistics in its sea state.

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
from ..plots.report import Table
from ..response import FACES, WITHOUT_TENSION, Response, has_tension, selection_of
from ..results.sides import lines_and_steps, sides_of
from ..seas.sea_state import SeaState, spectrum_of
from ..storage.export import write_table
from ..triangles.plane import direction
from .case import Case

YEAR = 365.25 * 86400
HEIGHT = "significant height (m)"
DAMAGE = "worst-plane damage a year"

Columns = dict[str, xr.DataArray]


def statistics(case: Case, response: Response, fields: list[xr.DataArray], folder: Path) -> dict[str, Table]:
    """`fields` are those at the case's points. Their significant values and any record are written too."""
    if case.sea is None:
        return {}
    tables = {"The sea state": _description(case.sea, response)}
    if case.points is not None:
        tables["Significant values, crest to trough"] = _significant(case.sea, response, case.points, fields, folder)
        if case.fatigue is not None:
            tables["Fatigue in this sea"] = _fatigue(case.sea, response, case.points, case.fatigue)
        if case.time is not None:
            write_table(_records(case.sea, response, fields, case.time, case.seed), folder / "time_series.csv")
    return tables | {"Means in the sea state": _means(case.sea, response)}


def _description(sea: SeaState, response: Response) -> Table:
    """Its direction is in the same turn as the solved ones."""
    spectrum, solved = spectrum_of(sea), response.wave_direction.values
    turns = round(((solved.min() + solved.max()) / 2 - spectrum.mean_direction) / (2 * np.pi))
    towards = spectrum.mean_direction + 2 * np.pi * turns
    header = HEIGHT, "peak period (s)", "zero-crossing period (s)", "direction (rad)"
    figures = spectrum.significant_height, spectrum.peak_period, spectrum.zero_crossing_period, towards
    return Table(header, [figures], "The direction is the mean one that the waves travel to, from the x axis.")


def _significant(sea: SeaState, response: Response, points: Array, fields: list[xr.DataArray], folder: Path) -> Table:
    """The file holds the tensors' components as well as what the table shows."""
    scalars, invariants = (
        _on_worse_side(partial(each, sea, response), response, points) for each in (_of_scalars, _of_tensors)
    )
    note = "A worst-plane value is that normal to the vertical plane on which it is largest."
    if selection_of(response).solution.has_thickness:
        note += " Strain and stresses are in the worse face. That of von Mises is four times its root mean square."
    with silenced():
        components = [sea.significant(each) for each in fields if "component" in each.dims]
    write_table([*scalars.values(), *components, *invariants.values()], folder / "sea.csv", described=True)
    return _by_point(response, points, scalars | invariants, note)


def _of_scalars(sea: SeaState, response: Response, points: Array) -> Columns:
    fields = response.elevation(points), response.deflection(points), response.pressure(points)
    return {f"{each.name} ({each.units})": sea.significant(each) for each in fields}


def _of_tensors(sea: SeaState, response: Response, points: Array) -> Columns:
    columns = {"worst-plane moment (N m/m)": sea.significant(response.moments(points), plane="worst")}
    if selection_of(response).solution.has_thickness:
        strain, stress = _both_faces(response.strain, points), _both_faces(response.stress, points)
        columns["worst-plane strain (-)"] = _worse_face(sea.significant(strain, plane="worst"))
        columns["worst-plane stress (Pa)"] = _worse_face(sea.significant(stress, plane="worst"))
        columns["von Mises stress (Pa)"] = _worse_face(sea.significant_von_mises(stress))
    return columns


def _fatigue(sea: SeaState, response: Response, points: Array, curve: dict[str, float]) -> Table:
    def damage(at: Array) -> Columns:
        return {DAMAGE: _worse_face(sea.fatigue_damage(_both_faces(response.stress, at), YEAR, plane="worst", **curve))}

    columns = _on_worse_side(damage, response, points)
    with np.errstate(divide="ignore", over="ignore"):
        columns["worst-plane life (years)"] = 1 / columns[DAMAGE]
    note = "By the normal stress on the most damaged plane of the worse face, if this sea lasted all the time."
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


def _means(sea: SeaState, response: Response) -> Table:
    power = float(sea.mean(response.absorbed_power))
    with silenced():
        x, y = sea.mean(response.drift_force).values.tolist()
    heading = xr.DataArray(direction(np.arctan2(y, x)), dims="component")
    resultant = float(sea.mean(response.drift_force.dot(heading).rename("drift_force")))
    header = HEIGHT, "absorbed power (W)", "drift force x (N)", "drift force y (N)", "resultant drift force (N)"
    return Table(header, [(sea.significant_height, power, x, y, resultant)])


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
    figures = [each.values.ravel().tolist() for each in columns.values()]
    if np.isnan(figures).any():
        note += " nan marks a point in open water or, for strains and stresses, one where no thickness is known."
    if has_tension(response):
        note += f" {WITHOUT_TENSION}"
    return Table(("x (m)", "y (m)", *columns), list(zip(*places, *figures)), note)
