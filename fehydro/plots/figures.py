"""Pictures. Each function draws on the axes `ax`, or on new ones, and returns them.

Where a response has several frequencies or directions, `omega` and `wave_direction` pick the nearest. By default
they are those of the greatest kinetic energy.
"""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from .. import checks
from ..checks import Array
from ..elements.sections import RIGIDITY, STRESS_ON_TOP
from ..errors import InputError, silenced, unknown
from ..geometry.mesh import Mesh, geometry_of
from ..modes.modes import Modes
from ..plates.conditions import CONDITIONS
from ..plates.plate import Plate, model_of
from ..response import COMPONENTS, FACES, Response, face_index, has_tension, plate_index, selection_of, strongest
from ..results.cycle import VON_MISES, von_mises
from ..results.fields import covered
from ..results.solution import Selection
from ..results.stress_fields import section_field, typical_largest
from ..results.view import grid_around, wave_field
from ..seas.sea_state import SeaState
from ..triangles.plane import extent

SIGNED, UNSIGNED = "RdBu_r", "viridis"
EDGE_COLOURS = "#56b4e9", "#e69f00", "#000000", "#009e73", "#cc79a7"  # in the order of CONDITIONS
MOST_NAMES = 10  # in a legend: Matplotlib's colours repeat after ten
MOST_VALUES = 3e6  # points times waves, in a map of a whole sea
LEAST_RANGE = 1e-6  # of a map's colours, relative to its largest value
LEAST_FOR_PHASE = 0.02  # of the wave's amplitude: a smaller elevation has no phase worth drawing


def mesh(body: Mesh | Plate, ax: Axes | None = None) -> Axes:
    """A plate's triangles with its edge conditions and attachments, or a mesh's with its edge names."""
    ax, shape = _axes(ax), body.mesh if isinstance(body, Plate) else body
    geometry = geometry_of(shape)
    domain = model_of(body).domain if isinstance(body, Plate) else geometry.triangulation
    steps = np.linspace(0, 1, 7 if domain.cells.curved.any() else 2)
    edges = domain.cells.along_edges(steps) + geometry.origin
    ax.add_collection(
        PolyCollection(list(edges.reshape(len(domain), -1, 2)), facecolors="0.94", edgecolors="0.6", linewidths=0.4)
    )
    if isinstance(body, Plate):
        condition = np.where((domain.twin < 0) | (domain.label.ravel() > 0), model_of(body).conditions_on(domain), -1)
        groups = [(name.replace("_", " "), condition == i, EDGE_COLOURS[i]) for i, name in enumerate(CONDITIONS)]
    else:
        names = sorted(shape.boundaries, key=lambda name: -len(shape.boundaries[name]))[:MOST_NAMES]
        groups = [(name, geometry.half_edges_among(shape.boundaries[name]), f"C{i}") for i, name in enumerate(names)]
    legend: dict[str, Any] = {
        name: ax.add_collection(LineCollection(list(edges[mask]), colors=colour, linewidths=2.2))
        for name, mask, colour in groups
        if mask.any()
    }
    if isinstance(body, Plate) and len(model_of(body).attached):
        legend["attachment"] = ax.scatter(*(model_of(body).attached + geometry.origin).T, color="#d55e00", zorder=3)
    if legend:
        for text in ax.legend(
            legend.values(), legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        ).get_texts():
            text.set_parse_math(False)
    ax.autoscale_view()
    return as_map(ax)


def mode(modes: Modes, index: int = 0, ax: Axes | None = None) -> Axes:
    """One dry mode's shape."""
    if checks.whole("index", index, 0) >= len(modes.omega):
        raise InputError(f"There is no mode {index}: they are numbered from 0 to {len(modes.omega) - 1}.")
    model = model_of(modes.plate)
    shore = model.domain.shoreline(7) + model.origin
    grid = grid_around(shore, 160, 0)
    inside = model.domain.cells.locate(grid.reshape(-1, 2) - model.origin).reshape(grid.shape[:2]) >= 0
    values = np.full(inside.shape, np.nan)
    values[inside] = np.asarray(modes.shapes(grid[inside]))[index]
    ax = _image(ax, grid, values, shore, "mode shape (1/m)", _about_zero(values))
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
    response: Response,
    ax: Axes | None = None,
    *,
    omega: Any = None,
    wave_direction: Any = None,
    count: int = 20,
    plate: int = 0,
) -> Axes:
    """The magnitudes of the first `count` modal coefficients of one `plate`."""
    one = strongest(response.sel(omega, wave_direction))
    plates = len(selection_of(one).solution.bodies)
    plate = plate_index(one, plate)
    ax, values = _axes(ax), one.coefficients[0, 0]
    values = values[~values.residual & (values.plate == plate)][:count]
    ax.bar(np.arange(len(values)), np.abs(values))
    ax.locator_params(axis="x", integer=True)
    ax.set(
        xlabel="dry mode",
        ylabel="|coefficient| (m²)",
        title=f"Plate {plate} of {plates}, {_title(one)}" if plates > 1 else _title(one),
    )
    return ax


def far_field(response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None) -> Axes:
    """|f| against direction, on polar axes."""
    ax, one = _axes(ax, projection="polar"), strongest(response.sel(omega, wave_direction))
    span = extent(selection_of(one).solution.outline.reshape(-1, 2))
    angles = np.linspace(0, 2 * np.pi, max(361, int(8 * span * one.water.wavenumber(one.omega.item()))))
    ax.plot(angles, np.abs(one.far_field(angles)[0, 0]))
    ax.yaxis.set_major_locator(MaxNLocator(3))
    ax.set(xlabel="direction", ylim=(0, None), title=f"|f| (m), {_title(one)}")
    return ax


def elevation(response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None) -> Axes:
    """The elevation's magnitude, with white lines along the crests at time zero and the plates' outline."""
    one = strongest(response.sel(omega, wave_direction))
    grid, values, shore = _sea(one)
    heights = np.abs(values)
    ax = _image(ax, grid, heights, shore, "|elevation| (m)", (heights.min(), heights.max()))
    # The elevation jumps at an edge, so no line may be drawn across one.
    under = covered(selection_of(one).solution, grid.reshape(-1, 2)).reshape(values.shape)
    is_meaningless = (ndimage.binary_dilation(under, np.ones((3, 3))) & ~under) | (heights < LEAST_FOR_PHASE)
    is_meaningless |= under & (heights < 5 * LEAST_FOR_PHASE) & ndimage.binary_dilation(~under, iterations=4)
    crests = np.ma.masked_where((values.real <= 0) | is_meaningless, values.imag)  # where the phase passes zero
    ax.contour(grid[..., 0], grid[..., 1], crests, [0], colors="white", linewidths=0.8)
    ax.set_title(_title(one))
    return ax


def moments(
    response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None, component: str = "xx"
) -> Axes:
    """The amplitude of one bending moment: "xx", "yy" or "xy".

    The colours span the values away from singular points, such as moorings. Larger ones beside those are drawn red.
    """
    if component not in COMPONENTS:
        raise unknown("component", component, COMPONENTS)
    one = strongest(response.sel(omega, wave_direction))
    solution = selection_of(one).solution
    grid = grid_around(solution.outline, 300, 0)
    field = section_field(selection_of(one), grid.reshape(-1, 2), RIGIDITY)
    field.away_from_singular_points().checked(solution, "moments", grid.reshape(-1, 2))
    values = np.abs(field.values[0, 0, :, COMPONENTS.index(component)]).reshape(grid.shape[:2])
    ax = _image(ax, grid, values, solution.outline, f"|M{component}| (N m/m)", (0, typical_largest(values, field)))
    ax.set_title(_title(one))
    return ax


def stress(
    response: Response,
    ax: Axes | None = None,
    *,
    sea: SeaState | None = None,
    omega: Any = None,
    wave_direction: Any = None,
    face: str = "top",
) -> Axes:
    """The largest von Mises stress in one wave or, with `sea`, its significant value. Colours are as in `moments`.

    `face` is "top", "bottom", or "worse" for the larger of the two at each point.
    """
    if face not in (known := (*FACES, "worse")):
        raise unknown("face", face, known)
    if not isinstance(sea, SeaState | None):
        raise InputError("A significant stress is that of one SeaState. For a climate, map its return_value on a grid.")
    chosen = selection_of(response if sea else strongest(response.sel(omega, wave_direction)))
    grid = grid_around(chosen.solution.outline, int(np.clip(np.sqrt(MOST_VALUES / np.prod(chosen.shape)), 60, 300)), 0)
    points, faces = grid.reshape(-1, 2), FACES if face == "worse" else [face]
    fields = [section_field(chosen, points, STRESS_ON_TOP + face_index(response, "stress", each)) for each in faces]
    field, stresses = fields[0], np.stack([each.values for each in fields], axis=2)
    field.away_from_singular_points().checked(chosen.solution, "stress", points)  # both faces have the same errors
    by_face = _significant_map(sea, chosen, stresses) if sea else von_mises(stresses[0, 0])
    values = by_face.max(axis=0).reshape(grid.shape[:2])
    ax = _image(ax, grid, values, chosen.solution.outline, "von Mises stress (Pa)", (0, typical_largest(values, field)))
    if sea is None:
        title = f"{_title(Response(chosen))}\nLargest in a period, {face} face"
    else:
        title = f"Hs = {sea.significant_height:.3g} m\nSignificant (4 times rms), {face} face"
    ax.set_title(f"{title},\nwithout the steady N / h" if has_tension(response) else title)
    return ax


def animation(
    response: Response, ax: Axes | None = None, *, omega: Any = None, wave_direction: Any = None, frames: int = 24
) -> FuncAnimation:
    """One period of the elevation. Returns matplotlib's animation, which has `save` and `to_jshtml`."""
    one = strongest(response.sel(omega, wave_direction))
    grid, values, shore = _sea(one)
    ax = _image(ax, grid, values.real, shore, "elevation (m)", _about_zero(values))
    ax.set_title(_title(one))
    image = ax.images[-1]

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
    grid, values = wave_field(selection_of(one))
    return grid, values[0, 0], selection_of(one).solution.outline


def _significant_map(sea: SeaState, chosen: Selection, stress: Array) -> Array:
    """By face and point. Any warning is for the mean square over the plates, as a map's points depend on the axes."""
    waves = {"omega": chosen.omega, "wave_direction": chosen.directions}
    mean_square = np.nanmean((np.abs(stress @ VON_MISES.T) ** 2).sum(axis=-1), axis=(2, 3))
    sea.mean(xr.DataArray(mean_square, waves, tuple(waves), "the von Mises stress over the plates"))
    with silenced():
        return sea.significant_von_mises(xr.DataArray(stress, waves, (*waves, "face", "point", "component"))).values


def _about_zero(values: Array) -> tuple[float, float]:
    top = float(np.nanmax(np.abs(values)))
    return -top, top


def _image(ax: Axes | None, grid: Array, values: Array, shore: Array, label: str, limits: tuple[float, float]) -> Axes:
    ax, (low, top), half = _axes(ax), limits, (grid[1, 1] - grid[0, 0]) / 2
    (left, bottom), (right, upper) = grid[0, 0] - half, grid[-1, -1] + half
    colours = colormaps[SIGNED] if low < 0 else colormaps[UNSIGNED].with_extremes(over="#d62728")
    low = min(low, top * (1 - LEAST_RANGE))
    image = ax.imshow(values, colours, vmin=low, vmax=top, origin="lower", extent=(left, right, bottom, upper))
    ax.add_collection(LineCollection(list(shore), colors="black", linewidths=1.2 if len(shore) < 1000 else 0.4))
    extend = "max" if np.nanmax(values) > 1.001 * top else "neither"
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label, extend=extend)
    bar.ax.ticklabel_format(useOffset=False)
    return as_map(ax)


def as_map(ax: Axes) -> Axes:
    """Its ticks are few enough for labels with as many digits as map coordinates have."""
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=4)
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    return ax


def _title(one: Response) -> str:
    return f"ω = {one.omega.item():.4g} rad/s, towards {np.degrees(one.wave_direction.item()):.4g}°"


def _label(array: xr.DataArray) -> str:
    return f"{array.attrs['long_name']} ({array.attrs['units']})"
