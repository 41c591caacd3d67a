"""The meshes of one plate: its finite elements and its panels, both refinements of one base so that they nest."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import sparse, special

from ..checks import Array
from ..geometry.meshing import remeshed
from ..geometry.refinement import bisected, refined
from ..geometry.topology import half_edges
from ..geometry.triangulation import Triangulation
from ..hydrodynamics.panels import HIGHEST_ORDER, NODE_COUNTS, Panels, PanelSet
from ..hydrodynamics.water import Water
from ..structure.basis import Shapes
from ..structure.conditions import is_held
from ..structure.edge_layers import MOST_GROWTH, EdgeLayers
from ..structure.mesh_pair import MeshPair
from ..structure.model import PlateModel
from ..structure.singularities import sharpness
from .scales import Scales

# Measured on the paper's square: order 6 meets tol = 1e-4 with k h = 4.4 and a row of rim panels 0.5 / alpha thick.
PANEL_PHASE, RIM_PHASE, THINNEST_RIM = 4.4, 0.5, 0.12
CELL_PHASE = 1.45  # likewise k h of the coarser finite elements, with the wavenumber in the plate
WIDEST = 1.16  # times PANEL_PHASE: beyond it the error rises steeply
# Waves that cross a long plate gather the panels' errors, and on larger panels than these the iteration slows fivefold.
LONG_PLATE_PHASE, LONG_PLATE_SIZE = 50.0, 1.07
ORDERS = ((0.4, 6), (0.2, 5), (0.07, 4), (0.0, 3))  # by a panel's size over the planned one
SMALL_PLATE_ORDERS = ((0.8, 4), (1.2, 5))  # up to that k h, for tol = 1e-3
# A plate follows a panel's highest polynomials, of wavenumber about 15 / h, unless it is too stiff for them.
FOLLOWING, HIGHEST_WAVE = 3.5, 15.0
FOLLOWING_SHARE = 0.6  # of tol
HIGH_ORDER_PHASE, HIGH_ORDER_SIZE = 10.0, 1.6  # from this k times its width, a plate gets larger panels of order 8
NEGLIGIBLE = 0.1  # of tol: an effect that the first meshes need not resolve
WIDEST_OVER_LINE, WIDEST_OVER_POINT = 20.0, 10.0  # flexural lengths; a lower order then tells a panel's error
LONGEST_BESIDE_POINT, POINT_REACH = 6.0, 9.0  # flexural lengths: a cell, within that distance of a corner or a mooring
MOST_PANELS_FOR_LAYERS = 3000


def _following_error(scales: Scales, size: Any, order: Any) -> Any:
    """The estimate that comes of a soft plate's following the polynomials on panels of that size and order."""
    missed = FOLLOWING * (scales.k_in_plate * size / 4) ** (order - 1) / special.factorial(order - 1)
    return missed / (1 + (HIGHEST_WAVE * scales.shortest / size) ** 4)


@dataclass(frozen=True)
class Plan:
    """What should meet a tolerance: the panels' edge length and `order`, their `rim`'s thickness, the cells' size."""

    scales: Scales
    tol: float
    size: float
    order: int
    rim: float
    cell_size: float

    @staticmethod
    def of(model: PlateModel, water: Water, omega: float, tol: float, shrink: float = 1.0) -> "Plan":
        scales, extent = Scales.of(model, water, omega), model.domain.extent
        finer = float(np.clip(tol / 1e-4, 1e-2, 10) ** 0.12)  # sizes over those for tol = 1e-4
        k = max(scales.k, 1.2 * scales.k_in_plate)
        widest = LONG_PLATE_SIZE if k * extent > LONG_PLATE_PHASE else WIDEST
        order, size = 6, min(min(finer, widest) * PANEL_PHASE / k, finer * extent / 4.5)
        if k * model.width > HIGH_ORDER_PHASE or _following_error(scales, size, order) > FOLLOWING_SHARE * tol:
            order, size = (
                HIGHEST_ORDER,
                min(HIGH_ORDER_SIZE * min(finer, widest) * PANEL_PHASE / k, finer * extent / 3.5),
            )
            while _following_error(scales, size, order) > FOLLOWING_SHARE * tol:
                size *= 0.97
        size *= shrink
        rim = RIM_PHASE * np.sqrt(tol / 1e-4) * water.gravity / omega**2
        if is_held(model.conditions).any():  # a held edge bends the plate over its flexural length
            rim = min(rim, 2 * scales.shortest)
        return Plan(scales, tol, size, order, max(rim, THINNEST_RIM * size), CELL_PHASE * finer / scales.k_in_plate)

    def nodes(self, model: PlateModel) -> float:
        """About how many the panels will have."""
        perimeter, sides = 2 * model.area / model.width, len(model.domain.curves)
        panels = 2.3 * model.area / self.size**2 + (2 if self.rim < self.size / 2 else 1) * perimeter / self.size
        return NODE_COUNTS[self.order] * panels + 20 * sides

    def cells(self, model: PlateModel) -> float:
        """About how many the coarser mesh will have."""
        size, perimeter = min(self.cell_size, self.size), 2 * model.area / model.width
        rows = np.clip(np.log(size / self.scales.shortest / 1.5) / np.log(MOST_GROWTH), 0, 3)
        points = max(len(model.domain.curves), len(np.unique(model.attached, axis=0)))  # they often coincide
        return 2.6 * model.area / size**2 + 4 * rows * perimeter / size + points * (3 + 10 * rows)


@dataclass(frozen=True, eq=False)
class PlateMeshes:
    pair: MeshPair
    panel_mesh: Triangulation
    orders: Array
    plan: Plan
    # The panels' error as a share of their difference from one order lower, by field. Up to 0.37 is measured for the
    # elevation on the waterline, and up to 0.5 for all fields at a sloshing resonance.
    panel_shares: ClassVar[Array] = np.array([0.7, 0.42, 0.7])
    most_nodes: ClassVar[float] = np.inf

    @staticmethod
    def first(
        model: PlateModel, water: Water, omega: float, tol: float, least_edge_load: float = 0.0, shrink: float = 1.0
    ) -> "PlateMeshes":
        plan = Plan.of(model, water, omega, tol, shrink)
        base = remeshed(model.domain, plan.size, 0.01 * np.clip(tol, 1e-6, 1e-3) * plan.size, plan.rim)
        loads = _line_loads(model, water, omega, plan.scales)
        pair = first_elements(model, water, omega, base, plan)
        # The wave that a load u makes within its own layer is about alpha l u, or more in shallower water.
        length = plan.scales.shortest
        gain = omega**2 / water.gravity * length * max(1, length / water.depth) / (NEGLIGIBLE * tol)
        panels, ancestor = _resolving_loads(
            model, base, gain * np.maximum(loads, least_edge_load) > 1, gain > 1, length
        )
        return PlateMeshes(
            pair.nested_in(panels.cells),
            panels,
            np.minimum(_orders(base, plan)[ancestor], np.maximum(_orders(panels, plan), 6)),
            plan,
        )

    @property
    def model(self) -> PlateModel:
        return self.pair.model

    @cached_property
    def panels(self) -> PanelSet:
        return PanelSet(self.panel_mesh.cells, self.orders)

    def fixed_panels(self, panels: Panels) -> PanelSet:
        domain = self.model.domain
        mesh = domain if panels.size is None else remeshed(domain, panels.size, 1e-6 * domain.extent)
        return PanelSet(mesh.cells, np.full(len(mesh), panels.order))

    @cached_property
    def check_points(self) -> tuple[Array, Array]:
        """Where the deflection is checked: the fine mesh's nodes and its cells' middles. Also the fine cell of each."""
        mesh = self.pair.fine_mesh
        corners = np.unique(mesh.triangles, return_index=True)[1]
        points = np.r_[mesh.cells.corners.reshape(-1, 2)[corners], mesh.cells.quadrature(1)[0][:, 0]]
        return points, np.r_[corners // 3, np.arange(len(mesh))]

    def at_check_points(self, shapes: Shapes, cell_of_fine: Array | None = None) -> sparse.csr_array:
        """The matrix from coefficients to deflections. It helps to know which of the shapes' cells holds each
        fine one.
        """
        points, fine = self.check_points
        cell = shapes.space.cells.nearest(points) if cell_of_fine is None else cell_of_fine[fine]
        return shapes.space.sample(points[:, None], cell) @ shapes.expand

    @property
    def waterline(self) -> Array:
        """Ends and middles of the panels' outer edges, where the elevation is least accurate."""
        return self.panel_mesh.shoreline(3)[:, :2].reshape(-1, 2)

    def economical(self) -> "PlateMeshes":
        """With lower orders, if the plate is so small beside the wave that its shape has set the panels' size."""
        plan = self.plan
        phase = plan.scales.k * plan.size / (plan.tol / 1e-3) ** 0.4
        for limit, order in SMALL_PLATE_ORDERS:
            is_plain = (
                plan.rim > plan.size / 2 and _following_error(plan.scales, plan.size, order) < NEGLIGIBLE * plan.tol
            )
            if phase < limit and is_plain:
                return replace(self, orders=np.minimum(self.orders, order))
        return self

    def with_pair(self, pair: MeshPair) -> "PlateMeshes":
        return replace(self, pair=pair.nested_in(self.panel_mesh.cells))

    def with_panels_refined(self, levels: Array) -> "PlateMeshes":
        """Each level raises a panel's order or, at the highest, bisects it."""
        orders = np.minimum(self.orders + levels, self.plan.order)
        mesh, ancestor = refined(self.panel_mesh, levels - (orders - self.orders))
        return replace(self, pair=self.pair.nested_in(mesh.cells), panel_mesh=mesh, orders=orders[ancestor])


def _line_loads(model: PlateModel, water: Water, omega: float, scales: Scales) -> Array:
    """By label, about how far the plate departs from the wave within a line's bending layer, in wave amplitudes.

    Even a free edge does, as it straightens the wave's curvature or, under tension, its slope.
    """
    resisting = model.line_stiffness(omega) * scales.k ** np.arange(3) / scales.shortest ** np.arange(3)
    attached = resisting.sum(axis=1) / (water.density * water.gravity * scales.shortest)
    straightened = (scales.k * scales.longest) ** (1 if model.material.has_tension else 2)
    return np.minimum(np.where(is_held(model.conditions), 1, attached) + straightened, 1)


def _layers(model: PlateModel, water: Water, omega: float, tol: float, loads: Array) -> EdgeLayers | None:
    """The layer decays as exp(-n / (sqrt(2) l)), and a cell's error goes as the sixth power of its depth."""
    excess = loads.max() / tol
    if excess < NEGLIGIBLE:
        return None
    first = float(np.clip(2.4 * (1000 / excess) ** (1 / 6), 1.0, 3.2))
    return EdgeLayers(
        model, omega, water.density * water.gravity, first, max(3.3 * np.log(30 * excess), 1.1 * first), 6
    )


def first_elements(model: PlateModel, water: Water, omega: float, base: Triangulation, plan: Plan) -> MeshPair:
    """Two meshes that both miss the bending at a corner or a mooring could agree, so it is resolved at once."""
    loads = _line_loads(model, water, omega, plan.scales)
    layers, excess = _layers(model, water, omega, plan.tol, loads), loads / plan.tol
    phases = np.sqrt(2 * base.cells.areas) / plan.cell_size
    pair = MeshPair.starting_from(
        model, refined(base, np.clip(np.ceil(2 * np.log2(phases)), 0, 4).astype(int))[0], layers=layers
    )
    sources = model.attached
    if layers is not None:
        mesh, at_node = pair.mesh, np.zeros(len(pair.mesh.points))
        np.maximum.at(at_node, half_edges(mesh.triangles), excess[mesh.label.ravel(), None])
        corners = np.flatnonzero(at_node * sharpness(mesh) > NEGLIGIBLE * np.pi)
        pair = pair.graded(1.5 * layers.first * layers.lengths(mesh)[0], corners)
        sources = np.r_[sources, mesh.points[corners]]
    pair = pair.graded(np.full(len(pair.mesh), min(0.4 * plan.scales.shortest, plan.size / 2)))
    # Grading passes by the long cells of a rim, which may begin close to such a point.
    return pair.widening_from(sources, LONGEST_BESIDE_POINT * plan.scales.shortest, POINT_REACH * plan.scales.longest)


def _resolving_loads(
    model: PlateModel, mesh: Triangulation, at_lines: Array, at_points: bool, length: float
) -> tuple[Triangulation, Array]:
    """Bisect the panels that are too wide to see the load on the labels `at_lines`, or under attachments."""
    ancestor = np.arange(len(mesh))
    while len(mesh) < MOST_PANELS_FOR_LAYERS:
        cells, loaded = mesh.cells, (mesh.curve >= 0) & at_lines[mesh.label]
        marked = (
            loaded & (2 * cells.areas[:, None] > WIDEST_OVER_LINE * length * np.linalg.norm(cells.chords, axis=2))
        ).any(axis=1)
        under = cells.touching(model.attached)[1]
        marked[under] |= at_points & (cells.sizes[under] > WIDEST_OVER_POINT * length)
        if not marked.any():
            break
        mesh, parent = bisected(mesh, marked)
        ancestor = ancestor[parent]
    return mesh, ancestor


def _orders(mesh: Triangulation, plan: Plan) -> Array:
    """Panels that the outline forces to be small need no high order."""
    on_waterline = np.isin(mesh.triangles, mesh.triangles.ravel()[mesh.twin < 0]).any(axis=1)
    planned = np.where(on_waterline, min(2 * plan.rim, plan.size), plan.size)
    ratio = mesh.cells.sizes / planned * (1 + 1e-4)
    orders = np.where(
        ratio > 0.6, plan.order, np.select([ratio > limit for limit, _ in ORDERS], [order for _, order in ORDERS])
    )
    for _ in range(plan.order):
        orders += (orders < plan.order) & (
            _following_error(plan.scales, mesh.cells.sizes, orders) > FOLLOWING_SHARE * plan.tol
        )
    return orders
