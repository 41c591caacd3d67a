"""How large the panels under a floating plate are, and of what order.

They and the plate's finite elements are refinements of one base mesh, so that they nest. The measured constants here
hold on the random plates of benchmarks/accuracy.py; the first two were taken from the paper's square.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..checks import Array
from ..meshing.refinement import SizeField, bisected_while, refined
from ..meshing.remeshing import remeshed
from ..threads import cached_property
from ..triangles.cells import Cells
from ..triangles.plane import length
from ..triangles.triangulation import Triangulation
from .footprint import Footprint, PanelPlan, Scales, lowest_order, missed, phase_that_misses
from .panels import HIGHEST_ORDER, Panels, PanelSet
from .water import Water

ERROR_OVER_MISS = 4.4  # the error, over the square of what the panels miss of the wave
ERROR_OVER_ROW = 4e-4  # the elevation's error at an edge, over the square of alpha times the edge row's thickness
# Whatever tol is, panels miss no more of the wave than this. Beyond it the iteration slows fivefold, and sooner on a
# plate that is longer than LONG_PLATE over k, as a wave gathers the errors of all the panels that it crosses.
MOST_MISS, MOST_MISS_IF_LONG, LONG_PLATE = 0.013, 0.0075, 50.0
THINNEST_ROW = 0.12  # of the panels' size; flatter cells spoil the finite elements that are cut from them
USUAL_ORDER, LOWEST_ORDER = 6, 3
WIDE_PLATE = 10.0  # k times the width, from which the highest order takes fewer nodes than the usual one
HIGHEST_WAVE = 15.0  # the wavenumber of a panel's highest polynomials, times its size
NEGLIGIBLE = 0.1  # of tol: an effect that the first meshes need not resolve
WIDEST_OVER_LINE, WIDEST_OVER_POINT = 20.0, 10.0  # flexural lengths, up to which a lower order tells a panel's error
MOST_PANELS_FOR_LAYERS = 3000  # of a first mesh, at which grading it stops


def planned(plate: Footprint, water: Water) -> PanelPlan:
    """The equation is symmetric, so its error goes as the square of what the panels miss of the wave.

    The load goes as r log r at an edge, which a row of thin panels resolves. A held edge bends the plate over its
    flexural length, and that row is then no thicker.
    """
    scales, extent = plate.scales, plate.domain.extent
    k = max(scales.k, 1.2 * scales.k_in_plate)  # a wave that is shorter in the plate is also the one that it reflects
    miss = min(np.sqrt(plate.tol / ERROR_OVER_MISS), MOST_MISS_IF_LONG if k * extent > LONG_PLATE else MOST_MISS)

    def size_for(order: int) -> float:
        """Even in a long wave, a few panels span the plate, and more for a tighter tol."""
        across = (4.5 if order == USUAL_ORDER else 3.5) / np.clip(plate.tol / 1e-4, 1e-2, 10) ** (1 / 8)
        return min(phase_that_misses(miss, order) / k, extent / across)

    order, size = USUAL_ORDER, size_for(USUAL_ORDER)
    if k * plate.width > WIDE_PLATE or not _is_followed_within(plate.tol, scales, size, order):
        order, size = HIGHEST_ORDER, size_for(HIGHEST_ORDER)
        while not _is_followed_within(plate.tol, scales, size, order):
            size *= 0.97
    edge_row = np.sqrt(plate.tol / ERROR_OVER_ROW) * water.gravity / plate.omega**2
    if plate.is_held:
        edge_row = min(edge_row, 2 * scales.shortest)
    return PanelPlan(size, order, max(edge_row, THINNEST_ROW * size))


def _is_followed_within(tol: float, scales: Scales, size: Any, order: Any) -> Any:
    """A soft plate follows the polynomials themselves, and then its error is of first order in what they miss.

    The estimate sees those of one order less, and leaves two thirds of tol for the other errors.
    """
    yielding = 1 / (1 + (HIGHEST_WAVE * scales.shortest / size) ** 4)
    return yielding * missed(scales.k_in_plate * size, order - 1) <= tol / 3


@dataclass(frozen=True, eq=False)
class FloatingPanels:
    """See `PanelMesh`."""

    plate: Footprint
    plan: PanelPlan
    base: Triangulation
    mesh: Triangulation
    orders: Array

    @staticmethod
    def first(plate: Footprint, water: Water, plan: PanelPlan) -> "FloatingPanels":
        base = remeshed(plate.domain, plan.size, 0.01 * np.clip(plate.tol, 1e-6, 1e-3) * plan.size, plan.edge_row)
        mesh, ancestor = _seeing_layers(plate, water, base)
        orders = np.minimum(_orders(plate, plan, base)[ancestor], np.maximum(_orders(plate, plan, mesh), USUAL_ORDER))
        return FloatingPanels(plate, plan, base, mesh, orders)

    @cached_property
    def panels(self) -> PanelSet:
        return PanelSet(self.mesh.cells, self.orders)

    @property
    def nesting(self) -> Cells:
        return self.mesh.cells

    @property
    def waterline(self) -> Array:
        """The ends and middles of the panels' outer edges."""
        return self.mesh.shoreline(3)[:, :2].reshape(-1, 2)

    def finer(self, levels: Array) -> "FloatingPanels":
        """Each level raises a panel's order or, at the planned one, bisects it."""
        orders = np.minimum(self.orders + levels, self.plan.order)
        mesh, ancestor = refined(self.mesh, SizeField(levels - (orders - self.orders)))
        return replace(self, mesh=mesh, orders=orders[ancestor])

    def fixed(self, panels: Panels) -> PanelSet:
        mesh = self.fixed_mesh(panels)
        return PanelSet(mesh.cells, np.full(len(mesh), panels.order))

    def fixed_mesh(self, panels: Panels) -> Triangulation:
        domain = self.plate.domain
        return domain if panels.size is None else remeshed(domain, panels.size, 1e-6 * domain.extent)

    def economical(self) -> "FloatingPanels":
        """With lower orders, if the plate is so small beside the wave that its shape has set the panels' size.

        One order less must still hold the wave to about tol, as there is no thin row to serve the edge.
        """
        plate, plan = self.plate, self.plan
        order = 1 + int(
            lowest_order(np.array([plate.scales.k * plan.size]), 1.5 * plate.tol, LOWEST_ORDER, plan.order)[0]
        )
        if plan.edge_row > plan.size / 2 and _is_followed_within(
            2 * NEGLIGIBLE * plate.tol, plate.scales, plan.size, order
        ):
            return replace(self, orders=np.minimum(self.orders, order))
        return self


def _wave_of_layer(plate: Footprint, water: Water) -> float:
    """The wave that a unit load makes within its own bending layer: about alpha l, or more in shallower water."""
    flexural = plate.scales.shortest
    return plate.omega**2 / water.gravity * flexural * max(1, flexural / water.depth)


def _seeing_layers(plate: Footprint, water: Water, base: Triangulation) -> tuple[Triangulation, Array]:
    """Bisect the panels that are too wide to see a load that matters, along a line or under an attachment."""
    flexural, least = plate.scales.shortest, NEGLIGIBLE * plate.tol / _wave_of_layer(plate, water)
    loads = np.maximum(plate.edge_departures, plate.least_departure)

    def is_too_wide(mesh: Triangulation) -> Array:
        cells, is_loaded = mesh.cells, (mesh.curve >= 0) & (loads[mesh.label] > least)
        widths = 2 * cells.areas[:, None] / length(cells.chords)
        marked = np.asarray((is_loaded & (widths > WIDEST_OVER_LINE * flexural)).any(axis=1))
        if least < 1:
            under = cells.touching(plate.attached)[1]
            marked[under] |= cells.sizes[under] > WIDEST_OVER_POINT * flexural
        return marked

    return bisected_while(base, is_too_wide, MOST_PANELS_FOR_LAYERS)


def _orders(plate: Footprint, plan: PanelPlan, mesh: Triangulation) -> Array:
    """A panel that the outline forces to be small gets one order more than would miss as much as a planned one does.

    At the waterline, the planned size is that which the edge row resolves.
    """
    on_waterline = np.isin(mesh.triangles, mesh.triangles.ravel()[mesh.twin < 0]).any(axis=1)
    usual = np.where(on_waterline, min(2 * plan.edge_row, plan.size), plan.size)
    phases = phase_that_misses(MOST_MISS, plan.order) * mesh.cells.sizes / usual
    orders = 1 + lowest_order(phases, MOST_MISS, LOWEST_ORDER - 1, plan.order - 1)
    return followed(plate, mesh.cells.sizes, orders, plan.order)


def followed(plate: Footprint, sizes: Array, orders: Array, most: int) -> Array:
    """The orders, raised where the plate would follow their polynomials."""
    for _ in range(most):
        orders = orders + ((orders < most) & ~_is_followed_within(plate.tol, plate.scales, sizes, orders))
    return orders


def unseen_layer(plate: Footprint, water: Water, panels: Cells) -> float:
    """On mats, a layer that the panels are too wide to see puts the moments off by about a tenth of its wave."""
    along_edges = panels.thicknesses[panels.nearest(plate.domain.shoreline(3)[:, 1])]
    if np.median(along_edges) <= 1.25 * WIDEST_OVER_LINE * plate.scales.shortest:
        return 0.0
    return 0.1 * _wave_of_layer(plate, water)
