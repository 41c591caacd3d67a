"""Pictures. Each function draws on the axes `ax`, or on new ones, and returns them.

Where a response has several frequencies or directions, `omega` and `wave_direction` pick the nearest. By default
they are those of the greatest kinetic energy.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from .. import checks
from ..checks import Array
from ..errors import InputError, unknown
from ..geometry.mesh import Mesh
from ..structure.modes import Modes
from ..structure.plate import CONDITIONS, Plate
from .response import COMPONENTS, Response
from .view import grid_around, resolving_count, shorelines

__all__ = ["animation", "coefficients", "compare", "elevation", "far_field", "mesh", "mode", "moments", "spectrum"]

SIGNED, UNSIGNED = "RdBu_r", "viridis"
EDGE_COLOURS = "#56b4e9", "#e69f00", "#000000"  # free, simply supported, clamped
MOST_NAMES = 10


def mesh(body: Mesh | Plate, ax: Axes | None = None) -> Axes:
    """A plate's triangles with its edge conditions and attachments, or a mesh's with its edge names."""
    ax, shape = _axes(ax), body.mesh if isinstance(body, Plate) else body
    domain = body._domain if isinstance(body, Plate) else shape._traced
    steps = np.linspace(0, 1, 7 if domain.cells.curved.any() else 2)
    edges = domain.cells.along_edges(steps) + shape._origin
    ax.add_collection(
        PolyCollection(edges.reshape(len(domain), -1, 2), facecolors="0.94", edgecolors="0.6", linewidths=0.4)
    )
    if isinstance(body, Plate):
        condition = np.where(
            (domain.twin < 0) | (domain.label.ravel() > 0), body._condition_of(domain.label.ravel()), -1
        )
        groups = [(name.replace("_", " "), condition == i, EDGE_COLOURS[i]) for i, name in enumerate(CONDITIONS)]
    else:
        names = sorted(shape.boundaries, key=lambda name: -len(shape.boundaries[name]))[:MOST_NAMES]
        groups = [(name, shape._named(name), f"C{i}") for i, name in enumerate(names)]
    legend: dict[str, Any] = {
        name: ax.add_collection(LineCollection(list(edges[mask]), colors=colour, linewidths=2.2))
        for name, mask, colour in groups
        if mask.any()
    }
    if isinstance(body, Plate) and len(body._points):
        legend["attachment"] = ax.scatter(*(body._points + body._origin).T, color="#d55e00", zorder=3)
    if legend:
        for text in ax.legend(
            legend.values(), legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        ).get_texts():
            text.set_parse_math(False)
    ax.autoscale_view()
    return _as_map(ax)


def mode(modes: Modes, index: int = 0, ax: Axes | None = None) -> Axes:
    """One dry mode's shape."""
    if checks.whole("index", index, 0) >= len(modes.omega):
        raise InputError(f"There is no mode {index}: they are numbered from 0 to {len(modes.omega) - 1}.")
    plate = modes.plate
    shore = plate._domain.shoreline(7) + plate._origin
    grid = grid_around(shore, 160, 0)
    inside = plate._domain.cells.locate(grid.reshape(-1, 2) - plate._origin).reshape(grid.shape[:2]) >= 0
    values = np.full(inside.shape, np.nan)
    values[inside] = np.asarray(modes.shapes(grid[inside]))[index]
    ax = _image(ax, grid, values, shore, "mode shape (1/m)", signed=True)
    ax.set_title(f"Mode {index}: ω = {modes.omega[index]:.5g} rad/s")
    return ax


def compare(a: Modes, b: Modes, count: int = 4, ax: Any = None) -> Array:
    """The first modes of two sets, such as Ritz and finite elements, on axes of shape (2, count)."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(2, count, figsize=(3.8 * count, 6.2), layout="constrained", squeeze=False)[1]
    for row, modes in zip(np.reshape(ax, (2, -1)), (a, b)):
        for index, each in enumerate(row):
            mode(modes, index, each).set_title(
                f"{getattr(modes, 'method', 'given')}\n{each.get_title()}", parse_math=False
            )
    return np.asarray(ax)


def spectrum(response: Response, ax: Axes | None = None, quantity: str = "kinetic_energy") -> Axes:
    """Kinetic energy with its resonances, or "absorbed_power" or "capture_width", against frequency."""
    if quantity not in (known := ("kinetic_energy", "absorbed_power", "capture_width")):
        raise unknown("quantity", quantity, known)
    ax, values = _axes(ax), getattr(response, quantity).sortby("omega")
    for angle, line in zip(values.wave_direction.values, values.values.T):
        ax.plot(values.omega, line, marker="." if len(line) < 30 else "", label=f"towards {np.degrees(angle):.4g}°")
    if quantity == "kinetic_energy":
        peaks = response.resonances()
        ax.plot(peaks, peaks.kinetic_energy, "kv", markersize=5, label="resonances" if len(peaks) else None)
        for omega, energy in zip(peaks.values, peaks.kinetic_energy.values) if len(peaks) <= MOST_NAMES else ():
            ax.annotate(f"{omega:.4g}", (omega, energy), (0, 6), textcoords="offset points", ha="center", size="small")
    if values.sizes["wave_direction"] <= MOST_NAMES:
        ax.legend(frameon=False, fontsize="small")
    ax.margins(y=0.12)
    ax.set(xlabel="ω (rad/s)", ylabel=_label(values), ylim=(min(0, float(values.min())), None))
    return ax


def coefficients(
    response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None, count: int = 20
) -> Axes:
    """The magnitudes of the first `count` modal coefficients."""
    ax, one = _axes(ax), response.sel(omega, wave_direction)._strongest()
    values = one.coefficients[0, 0]
    values = values[~values.residual][:count]
    ax.bar(values["mode"], np.abs(values))
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="dry mode", ylabel="|coefficient| (m²)", title=_title(one))
    return ax


def far_field(response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None) -> Axes:
    """|f| against direction, on polar axes."""
    ax, one = _axes(ax, projection="polar"), response.sel(omega, wave_direction)._strongest()
    angles = np.linspace(0, 2 * np.pi, max(361, int(8 * one._solution.k * one._solution.panels.extent)))
    ax.plot(angles, np.abs(one.far_field(angles)[0, 0]))
    ax.yaxis.set_major_locator(MaxNLocator(3))
    ax.set(xlabel="direction", ylim=(0, None), title=f"|f| (m), {_title(one)}")
    return ax


def elevation(response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None) -> Axes:
    """The elevation's magnitude, with white lines along the crests at time zero and the plates' outline."""
    one = response.sel(omega, wave_direction)._strongest()
    grid, values, shore = _sea(one)
    ax = _image(ax, grid, np.abs(values), shore, "|elevation| (m)", signed=False)
    crests = np.ma.masked_where(values.real <= 0, values.imag)  # where the phase passes zero
    ax.contour(grid[..., 0], grid[..., 1], crests, [0], colors="white", linewidths=0.8)
    ax.set_title(_title(one))
    return ax


def moments(
    response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None, component: str = "xx"
) -> Axes:
    """The amplitude of one bending moment: "xx", "yy" or "xy"."""
    if component not in COMPONENTS:
        raise unknown("component", component, COMPONENTS)
    one = response.sel(omega, wave_direction)._strongest()
    shore = shorelines(one._solution)
    grid = grid_around(shore, 250, 0)
    values = np.abs(one.moments(grid).sel(component=component).values[0, 0])
    ax = _image(ax, grid, values, shore, f"|M{component}| (N m/m)", signed=False)
    ax.set_title(_title(one))
    return ax


def animation(
    response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None, frames: int = 24
) -> FuncAnimation:
    """One period of the elevation. Returns matplotlib's animation, which has `save` and `to_jshtml`."""
    one = response.sel(omega, wave_direction)._strongest()
    grid, values, shore = _sea(one)
    ax = _image(ax, grid, values.real, shore, "elevation (m)", signed=True)
    ax.set_title(_title(one))
    image = ax.images[-1]
    image.set_clim(-np.abs(values).max(), np.abs(values).max())

    def draw(frame: int) -> list[Any]:
        image.set_data((values * np.exp(-2j * np.pi * frame / frames)).real)
        return [image]

    return FuncAnimation(ax.figure, draw, checks.whole("frames", frames), interval=70)  # type: ignore[arg-type]


def _axes(ax: Axes | None, **options: Any) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained").add_subplot(**options)


def _sea(one: Response) -> tuple[Array, Array, Array]:
    shore = shorelines(one._solution)
    grid = grid_around(shore, resolving_count(one._solution, 200, 700))
    return grid, one.elevation(grid).values[0, 0], shore


def _image(ax: Axes | None, grid: Array, values: Array, shore: Array, label: str, *, signed: bool) -> Axes:
    ax, top, half = _axes(ax), float(np.nanmax(np.abs(values))), (grid[1, 1] - grid[0, 0]) / 2
    (left, bottom), (right, upper) = grid[0, 0] - half, grid[-1, -1] + half
    image = ax.imshow(
        values,
        SIGNED if signed else UNSIGNED,
        vmin=-top * signed,
        vmax=top,
        origin="lower",
        extent=(left, right, bottom, upper),
    )
    ax.add_collection(LineCollection(list(shore), colors="black", linewidths=1.2))
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label)
    return _as_map(ax)


def _as_map(ax: Axes) -> Axes:
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    return ax


def _title(one: Response) -> str:
    return f"ω = {one.omega.item():.4g} rad/s, towards {np.degrees(one.wave_direction.item()):.4g}°"


def _label(array: xr.DataArray) -> str:
    return f"{array.attrs['long_name']} ({array.attrs['units']})"
