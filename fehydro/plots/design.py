"""The report's pictures: the model, response curves and maps, with joints, moorings and hot spots drawn."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from ..checks import Array
from ..geometry.mesh import geometry_of
from ..plates.conditions import CLAMPED, CRACKED, HINGED, SIMPLY_SUPPORTED
from ..plates.modelling import named_conditions
from ..results.body import Body
from ..results.solution import Selection
from ..results.view import grid_around
from ..seas.spectra import Spectrum
from ..triangles.plane import direction
from .figures import as_map

LINES = {
    HINGED: ("hinge", "#cc79a7"),
    CRACKED: ("crack", "#7f7f7f"),
    SIMPLY_SUPPORTED: ("simple support", "#e69f00"),
    CLAMPED: ("clamped", "#000000"),
}
MOORING, CONNECTOR = "#0072b2", "#d55e00"
SPOTS = {"largest motion": ("o", 11), "largest stress": ("*", 17), "shortest life": ("v", 8)}  # marker and size
MOST_VALUES, PIXELS = 1.5e6, (100, 160)  # points times waves in a map, and the limits of the root of its points
LONGEST_LIFE = 1e3  # in a map, over the shortest
ARROW = 0.16, 0.04  # how far its tail and its tip are from the plates, over their size
FLATTEST = 0.4  # a colour bar lies under a map that is flatter than this

Spots = Mapping[str, Any]  # places, by the names in SPOTS


def model(ax: Axes, chosen: Selection, spots: Spots, headings: Array) -> None:
    """The plates from above, and the ways that the waves travel."""
    for body in chosen.solution.bodies:
        edges = _edges(body)
        cells = list(edges.reshape(len(edges) // 3, -1, 2))
        ax.add_collection(PolyCollection(cells, facecolors="#e4e8ee", edgecolors="#e4e8ee", linewidths=0.5))
    _overlay(ax, chosen, spots)
    places = chosen.solution.outline.reshape(-1, 2)
    centre, sides = (places.min(axis=0) + places.max(axis=0)) / 2, np.ptp(places, axis=0)
    for along in direction(headings):
        reach = np.min(sides / 2 / (np.abs(along) + 1e-9))
        tail, tip = (centre - (reach + share * sides.max()) * along for share in ARROW)
        ax.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "linewidth": 1.5, "color": "black"})
        ax.update_datalim([tail])
    ax.autoscale_view()
    towards = f"{round(np.degrees(headings[0]), 1) + 0.0:g}°" if len(headings) == 1 else f"{len(headings)} directions"
    ax.set_title(f"Waves towards {towards}", size="medium")


def curves(axes: Sequence[Axes], omega: Array, amplitudes: Mapping[str, Array], sea: Spectrum | None) -> None:
    """Each amplitude is by frequency, under its label. The sea's spectrum is shaded behind, to no scale."""
    order = np.argsort(omega)
    for ax, (label, values) in zip(axes, amplitudes.items()):
        ax.plot(omega[order], values[order], marker="." if len(omega) < 30 else "")
        ax.set_title(label, size="medium", loc="left")
        ax.set_ylim(0, 1.1 * values.max() or None)
        ax.grid(alpha=0.3)
        if sea is not None:
            fine = np.linspace(omega.min(), omega.max(), 300)
            density = sea.density(fine).sum(axis=1)
            shade = density / (density.max() or 1) * values.max()
            ax.fill_between(fine, shade, color="0.88", zorder=0, label="wave spectrum")
    if sea is not None:
        axes[0].legend(frameon=False, fontsize="small")
    axes[-1].set_xlabel("ω (rad/s)")


def amplitude_map(ax: Axes, chosen: Selection, spots: Spots, at: Callable[[Array], Array], label: str) -> None:
    """`at` gives the values at points, with NaN where there are none."""
    grid, values = _sampled(chosen, at, spots)
    _map(ax, grid, values, label, cmap="viridis", norm=Normalize(0, np.nanmax(values)))
    _overlay(ax, chosen, spots)


def life_map(ax: Axes, chosen: Selection, spots: Spots, at: Callable[[Array], Array]) -> None:
    grid, values = _sampled(chosen, at, spots)
    longest = LONGEST_LIFE * np.nanmin(values)
    norm = LogNorm(np.nanmin(values), longest)
    bar = _map(ax, grid, values.clip(max=longest), "life (years)", extend="max", cmap="viridis_r", norm=norm)
    bar.set_ticks(LogLocator())
    for axis in bar.ax.xaxis, bar.ax.yaxis:
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    _overlay(ax, chosen, spots)


def _sampled(chosen: Selection, at: Callable[[Array], Array], spots: Spots) -> tuple[Array, Array]:
    """A spot gives its value to the nearest pixel, so that the colours reach it."""
    grid = grid_around(chosen.solution.outline, int(np.clip(np.sqrt(MOST_VALUES / np.prod(chosen.shape)), *PIXELS)), 0)
    points = grid.reshape(-1, 2).copy()
    for place in spots.values():
        points[np.linalg.norm(points - place, axis=1).argmin()] = place
    return grid, at(points).reshape(grid.shape[:2])


def _map(ax: Axes, grid: Array, values: Array, label: str, extend: str = "neither", **colours: Any) -> Any:
    half = (grid[1, 1] - grid[0, 0]) / 2
    (left, bottom), (right, top) = grid[0, 0] - half, grid[-1, -1] + half
    ax.use_sticky_edges = False
    image = ax.imshow(values, origin="lower", extent=(left, right, bottom, top), **colours)
    side = "bottom" if top - bottom < FLATTEST * (right - left) else "right"
    return ax.figure.colorbar(image, ax=ax, location=side, label=label, extend=extend, shrink=0.85, aspect=30)


def _edges(body: Body) -> Array:
    """Points along each half-edge of the user's mesh."""
    return geometry_of(body.mesh).triangulation.cells.along_edges(np.linspace(0, 1, 7)) + body.origin


def _overlay(ax: Axes, chosen: Selection, spots: Spots) -> None:
    ax.add_collection(LineCollection(list(chosen.solution.outline), colors="black", linewidths=0.7))
    legend: dict[str, Any] = {}
    for body in chosen.solution.bodies:
        legend |= _draw_lines(ax, body) | _draw_points(ax, body)
    for name, place in spots.items():
        marker, size = SPOTS[name]
        fill = "white" if name != "shortest life" else "#d62728"
        (legend[name],) = ax.plot(
            *place, marker, markersize=size, color=fill, markeredgecolor="black", clip_on=False, zorder=5
        )
    ax.figure.legend(legend.values(), legend, loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    ax.margins(0.03)
    ax.autoscale_view()
    as_map(ax)


def _draw_lines(ax: Axes, body: Body) -> dict[str, Any]:
    edges, conditions = _edges(body), named_conditions(body.mesh, body.inputs["edges"])
    moored = [each["at"] for each in body.inputs["attachments"] if isinstance(each["at"], str) and holds(each)]
    on_moored = np.concatenate([np.zeros((0, 2), int), *(body.mesh.boundaries[name] for name in moored)])
    groups = [(name, colour, conditions == condition) for condition, (name, colour) in LINES.items()]
    groups.append(("moored line", MOORING, geometry_of(body.mesh).half_edges_among(on_moored)))
    return {
        name: ax.add_collection(LineCollection(list(edges[is_on]), colors=colour, linewidths=3))
        for name, colour, is_on in groups
        if is_on.any()
    }


def _draw_points(ax: Axes, body: Body) -> dict[str, Any]:
    at_points = [each for each in body.inputs["attachments"] if not isinstance(each["at"], str)]
    single = [each for each in at_points if each.get("to") is None]
    gap = [np.nan, np.nan]
    groups = {
        "mooring": ("s", MOORING, [each["at"] for each in single if holds(each)]),
        "mass": ("D", "black", [each["at"] for each in single if not holds(each)]),
        "connector": (
            ".-",
            CONNECTOR,
            [x for each in at_points if each not in single for x in (each["at"], each["to"], gap)],
        ),
    }
    halo = [withStroke(linewidth=2.5, foreground="white")]
    return {
        name: ax.plot(*np.transpose(places), style, color=colour, markersize=5, path_effects=halo, zorder=4)[0]
        for name, (style, colour, places) in groups.items()
        if places
    }


def holds(attachment: Mapping[str, Any]) -> bool:
    """Whether it has a spring or a damper that is not only rotational."""
    return bool(np.any(attachment["stiffness"]) or np.any(attachment["damping"]))
