"""The water's reaction to plates that have a flat bottom at z = -draft, and upright walls.

With n into the water, a hull that moves inward by w obeys d(psi)/dn = -alpha w. Green's identity gives

    psi = psi / 2 + int (G d(psi)/dn - psi dG/dn) dS

for the scattered head on bottom and walls, with the w that is left when the water's own motion is taken away. Both are
small on a small floe that moves with the water, and so are their errors. The *load* holds that w and that psi for each
row in turn. On a bottom of zero draft the half is missing, and this is the equation of floating.py.
"""

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from math import factorial
from typing import ClassVar

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ...algebra.krylov import Operator
from ...algebra.products import real_times
from ...checks import Array
from ...threads import cached_property
from ...triangles.plane import direction
from ..endless import RESIDUAL, EndlessPlate, endless_inverse, iterated
from ..floating_panels import FloatingPanels, planned, unseen_layer
from ..footprint import Footprint, PanelPlan
from ..green import GreenFunction
from ..grid import Grid
from ..grid_steps import GRID_COST, coarsest_step, grid_points
from ..operators import precision_for
from ..panels import PanelSet, plane_waves
from ..potential import LARGEST_GRID
from ..surface import ByField, Field
from ..water import Water
from .depths import Flat
from .hull_edges import edge_errors
from .hull_meshes import HullMesh, HullPlan
from .hulls import HullPanels, heads_of, pressures_of
from .integrals import GridIntegral, RemoteIntegral, far_field
from .kernels import FreeSurface
from .sheets import Sheet, Sides, Stations, sheets_of, stations_of

NEXT_OVER_HIGHEST = 0.3  # the rims leave only the wave, whose polynomials fall by k h / (4 p) on the planned panels
REMOTE_COST = 30.0  # of a pair that is summed without a table, in units of one neighbour pair
# What interpolation may leave of the near field. The far field of wide floes is then off by a fiftieth of that.
NEAR_FIELD_OVER_RESIDUAL, FLOOR, MOST_KERNELS = 100.0, 1e-6, 7


@dataclass(frozen=True)
class Displacing:
    """See `Immersion`. `draft` is that of the endless plate."""

    water: Water
    draft: float
    is_at_surface: ClassVar[bool] = True
    # At the foot the head's error falls as n^(-8/3), which from 4 nodes to 5 leaves 1.2 times the change. A moored
    # hull's surge has been measured at 1.6.
    error_over_gap: ClassVar[ByField] = ByField(deflection=1.2, elevation=1.2, far_field=1.2, in_plane=1.6)
    imbalance: ClassVar[float] = 4e-5
    most_nodes: ClassVar[float] = np.inf
    nodes_of_overhead: ClassVar[float] = 6000

    @property
    def buoyancy(self) -> float:
        return self.water.density * self.water.gravity

    def mobility(self, omega: float, k: Array) -> Array:
        return k * np.tanh(k * (self.water.depth - self.draft))

    def head_of_load(self, omega: float, k: Array) -> Array:
        return -(omega**2) / self.water.gravity / self.mobility(omega, k)

    def is_exact(self, nodes: int, waves: int) -> bool:
        return False

    def plan(self, plate: Footprint) -> PanelPlan:
        return HullPlan(*astuple(planned(plate, self.water)))

    def first_panels(self, plates: Sequence[Footprint]) -> list[HullMesh]:
        bottoms = [FloatingPanels.first(each, self.water, self.plan(each)) for each in plates]
        return [HullMesh.on(each, self.water) for each in bottoms]

    def surface(
        self, panels: Sequence[PanelSet], omega: Array, wave_count: int = 1, residual: float = 0.0
    ) -> "HullSurface":
        return HullSurface(self, tuple(each for each in panels if isinstance(each, HullPanels)), omega, residual)

    def unseen_layer(self, plate: Footprint, panels: PanelSet) -> float:
        return unseen_layer(plate, self.water, panels.cells)

    def edge_errors(self, panels: PanelSet, loads: Array, outline: Array, points: Array) -> Array:
        assert isinstance(panels, HullPanels)
        return edge_errors(panels, loads, points)

    def warn_of_limits(self, omega: float, area: float, thickness: float) -> None:
        """It has none that can be told before the solve."""


@dataclass(frozen=True, eq=False)
class HullSurface:
    """See `Surface`. Its equations are to be solved to about the `residual`."""

    immersion: Displacing
    hulls: tuple[HullPanels, ...]
    omega: Array
    residual: float

    @property
    def water(self) -> Water:
        return self.immersion.water

    def free_surface(self, omega: float) -> FreeSurface:
        return FreeSurface.of(GreenFunction(self.water, omega))

    @cached_property
    def band(self) -> list[FreeSurface]:
        """Those between which the near field is interpolated.

        What quadrature misses of G has wavenumbers mu above about twice a panel's order over its size. There the
        surface's reflection is a series in alpha / mu, and n of Chebyshev's points in alpha leave about gain^n / n!.
        """
        alphas, panels = self.omega**2 / self.water.gravity, self.panels
        mu = float((2 * panels.orders / panels.cells.sizes).min())
        gain = np.ptp(alphas) / 4 / max(mu * np.tanh(mu * self.water.depth) - alphas[-1], alphas[-1] / 2)
        allowed = NEAR_FIELD_OVER_RESIDUAL * max(self.residual, FLOOR)
        count = next((n for n in range(2, MOST_KERNELS) if gain**n / factorial(n) <= allowed), MOST_KERNELS)
        if len(alphas) > count:
            alphas = alphas[0] + np.ptp(alphas) * np.cos(np.linspace(0, np.pi / 2, count)) ** 2
        return [self.free_surface(each) for each in np.sqrt(alphas * self.water.gravity).tolist()]

    @cached_property
    def panels(self) -> PanelSet:
        return PanelSet.joined(self.hulls)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return sheets_of(self.hulls)

    @cached_property
    def row_roots(self) -> Array:
        return np.concatenate([each.row_roots for each in self.hulls])

    @cached_property
    def load_roots(self) -> Array:
        return self.row_roots.repeat(2, axis=0)

    def _by_row(self, on_bottom: Callable[[HullPanels], float], on_walls: float, on_lid: float) -> Array:
        counts = [np.diff([0, x.wall_rows.start, x.wall_rows.stop, len(x.row_roots)]) for x in self.hulls]
        return np.repeat([(on_bottom(each), on_walls, on_lid) for each in self.hulls], np.ravel(counts))

    @cached_property
    def bottom_rows(self) -> Array:
        return np.flatnonzero(self._by_row(lambda _: 1, 0, 0))

    @cached_property
    def _to_panels(self) -> sparse.csr_array:
        return sparse.block_diag([each.from_panels.T for each in self.hulls], format="csr")

    def on_panels(self, values: Array) -> Array:
        return real_times(self._to_panels, self.row_roots * values) / self.panels.root_weights

    @cached_property
    def free_terms(self) -> Array:
        """A column: the share of its own head that a row takes outright."""
        return self._by_row(lambda hull: 0.5 if hull.draft else 0.0, 0.5, 0.0)[:, None]

    @cached_property
    def is_wet(self) -> Array:
        """A column, which is 0 on the lids."""
        return self._by_row(lambda _: 1, 1, 0)[:, None]

    @cached_property
    def integral(self) -> GridIntegral:
        return self.integral_at(stations_of(self.sheets))

    def integral_at(self, stations: Sequence[Stations]) -> GridIntegral:
        return GridIntegral(self.sheets, stations, self.band, self.residual)

    @cached_property
    def coarse_grid(self) -> Grid:
        nodes = np.concatenate([x.nodes for each in self.hulls for x in (each.inner, each.rims) if x is not None])
        return Grid(nodes, coarsest_step(nodes, max(x.k for x in self.band)), spline=4)

    @property
    def precision(self) -> type:
        return precision_for(self.residual)

    def prepared(self) -> "HullSurface":
        self.integral  # noqa: B018
        return self

    def at(self, omega: float) -> "HullEquation":
        return HullEquation(self, omega)

    def passing(self, omega: float, directions: Array) -> Array:
        """The load of the undisturbed wave, as (row, 2, direction)."""
        surface, result = self.free_surface(omega), np.empty((len(self.row_roots), 2, len(directions)), complex)
        for sheet in self.sheets:
            waves = plane_waves(surface.k, sheet.parts.nodes, directions)[:, None]
            result[sheet.rows, 1] = heads = waves * surface.wave(sheet.depths.levels)[:, None]
            if isinstance(sheet.depths, Flat):
                result[sheet.rows, 0] = waves * surface.wave_on(sheet.depths)[1] / surface.alpha
            else:
                outward = (sheet.normals @ direction(directions).T)[:, None]
                result[sheet.rows, 0] = -1j * surface.k / surface.alpha * outward * heads
        return result * self.is_wet[..., None]

    def undisturbed(self, omega: float, directions: Array) -> Array:
        return self.passing(omega, directions)[:, 1]

    def undisturbed_at(self, points: Array) -> Callable[[float, Array], Array]:
        levels = -self._drafts_at(points)

        def heads(omega: float, directions: Array) -> Array:
            surface = self.free_surface(omega)
            return surface.wave(levels)[:, None] * plane_waves(surface.k, points, directions)

        return heads

    def _hull_of(self, panel: Array) -> Array:
        """It is -1 where the panel is."""
        return np.searchsorted(self._first_panels, panel, "right") - 1

    def _drafts_at(self, points: Array) -> Array:
        drafts = np.array([each.draft for each in self.hulls])
        if not np.ptp(drafts):
            return np.full(len(points), drafts[0])
        return drafts[self._hull_of(self.panels.cells.nearest(points))]

    def pressures(self, loads: Array) -> Array:
        return pressures_of(loads)

    @cached_property
    def _first_panels(self) -> Array:
        return np.cumsum([0, *(len(each.orders) for each in self.hulls)])

    @cached_property
    def panel_of_row(self) -> Array:
        own = [each.panel_of_row for each in self.hulls]
        return np.concatenate([np.where(x < 0, x, x + first) for x, first in zip(own, self._first_panels)])

    def row_sampling(self, points: Array, panel: Array) -> sparse.csr_array:
        hull = self._hull_of(panel)
        blocks = [sparse.csr_array((int((hull < 0).sum()), 0))]
        for index, (each, first) in enumerate(zip(self.hulls, self._first_panels)):
            blocks.append(each.row_sampling(points[hull == index], panel[hull == index] - first))
        return sparse.block_diag(blocks, format="csr")[np.argsort(np.argsort(hull, kind="stable"))]

    def missed_heads(self, heads: Array) -> Array:
        return NEXT_OVER_HIGHEST * self.highest_loads(heads)

    def highest_loads(self, loads: Array) -> Array:
        down, by_row = self._to_lower, loads.reshape(len(self.row_roots), -1)
        return loads - real_times(down.T, real_times(down, by_row)).reshape(loads.shape)

    @cached_property
    def _to_lower(self) -> sparse.csr_array:
        return sparse.block_diag([each.transfer_to(each.lower()) for each in self.hulls], format="csr")

    def scattered_heads(self, omega: float, directions: Array, loads: Array, deflections: Callable[[], Array]) -> Array:
        return heads_of(loads).astype(complex)

    def sources(self, omega: float, loads: Array) -> Array:
        """d(psi)/dn and psi, from plain loads."""
        return loads.reshape(-1, 2, loads.shape[1]) * np.array([[-(omega**2) / self.water.gravity], [1]])

    def _field(self, stations: Sequence[Stations]) -> Field:
        integral = self.integral_at(stations)
        return lambda omega, loads: integral.at(self.free_surface(omega), self.precision)(self.sources(omega, loads))

    def waves_at(self, points: Array) -> Field:
        points, is_remote = self._cleared(points, side=1), self._is_remote(points)
        close, rows = points[~is_remote], np.arange((~is_remote).sum())[:, None]
        on_grid = self._field([Stations(close, np.zeros(1), rows)]) if len(close) else None
        remote = RemoteIntegral(self.sheets, points[is_remote], self.band) if is_remote.any() else None

        def waves(omega: float, loads: Array) -> Array:
            result = np.empty((len(points), loads.shape[1]), complex)
            if on_grid:
                result[~is_remote] = on_grid(omega, loads)
            if remote:
                result[is_remote] = remote(self.free_surface(omega), self.sources(omega, loads))
            return result

        return waves

    def _cleared(self, points: Array, side: int) -> Array:
        for sheet in (each for each in self.sheets if isinstance(each, Sides)):
            points = sheet.parts.cleared(points, sheet.depths.draft, side)
        return points

    def _is_remote(self, points: Array) -> Array:
        """Those beyond the plates' own width from them, if a grid that took them in would cost more than it saves."""
        nodes, k = self.panels.nodes, max(each.k for each in self.band)
        is_remote = KDTree(nodes[:: 1 + len(nodes) // 5000]).query(points)[0] > self.panels.extent
        direct = REMOTE_COST * is_remote.sum() * len(nodes) / GRID_COST
        return is_remote & (grid_points(np.r_[nodes, points], k) > min(direct, LARGEST_GRID / 4))

    def heads_at(self, points: Array) -> Field:
        """Twice the principal value is the head. Under a shallow hull its image repeats the panels' own errors. They
        are the same at the height of still water inside the hull, where the integral should be zero, and so cancel.
        """
        points, stations = self._cleared(points, side=-1), []
        drafts, count = self._drafts_at(points), len(points)
        is_deep = drafts > 0
        above = count + np.cumsum(is_deep) - 1
        for draft in np.unique(drafts).tolist():
            own, levels = np.flatnonzero(drafts == draft), np.unique([-draft, 0.0])
            stations.append(Stations(points[own], levels, np.c_[own, above[own]][:, : len(levels)]))
        integral = self._field(stations)

        def heads(omega: float, loads: Array) -> Array:
            found, inside = np.split(integral(omega, loads), [count])
            found[is_deep] = 2 * found[is_deep] - inside
            return found

        return heads

    def far_field(self, omega: float, loads: Array, angles: Array) -> Array:
        return far_field(self.sheets, self.free_surface(omega), self.sources(omega, loads), angles)


class HullEquation:
    """See `WaterEquation`."""

    def __init__(self, surface: HullSurface, omega: float) -> None:
        self.omega, self._surface, self._root = omega, surface, surface.row_roots
        self._operator = surface.integral.at(surface.free_surface(omega), surface.precision)
        self._to_sources = surface.sources(omega, 1 / surface.load_roots)

    def incident(self, directions: Array) -> Array:
        return self._root * self._surface.undisturbed(self.omega, directions)

    def passing(self, directions: Array) -> Array:
        return self._surface.load_roots * self._surface.passing(self.omega, directions).reshape(-1, len(directions))

    def load(self, head: Array, deflection: Array) -> Array:
        return np.stack([deflection, head], axis=1).reshape(-1, head.shape[1])

    def scattered(self, load: Array, deflection: Array) -> Array:
        kind = np.result_type(self._surface.precision, np.complex64)
        result = np.multiply(self._surface.free_terms, heads_of(load), dtype=complex)
        result += self._root * self._operator(
            np.multiply(load.reshape(-1, 2, load.shape[1]), self._to_sources, dtype=kind)
        )
        return result

    def asymmetry(self, load: Array) -> None:
        """It leaves out nothing."""

    def head_on_given(self, incident: Array, deflection: Array) -> Array:
        panels = self._surface.panels
        rigid = EndlessPlate(np.zeros_like, panels.extent / 2, np.ones(len(incident), bool))
        right = incident + self.scattered(self.load(0 * deflection, deflection), deflection)
        return iterated(
            self.omega,
            lambda x: x - self.scattered(self.load(x, 0 * x), 0 * x),
            self.preconditioner(rigid),
            right,
            max(self._surface.residual, RESIDUAL),
        )

    def preconditioner(self, likeness: EndlessPlate) -> Operator:
        """A wall's own term is a half."""
        surface, rows = self._surface, self._surface.bottom_rows
        hull = max(surface.hulls, key=lambda each: each.weights.sum())
        green, root = surface.free_surface(self.omega), self._root[rows] * likeness.covered[rows, None]
        on_bottoms = endless_inverse(surface.coarse_grid, green, likeness, root, hull.draft, hull.has_lid)

        def inverse(values: Array) -> Array:
            result = values / (1 - surface.free_terms)
            result[rows] = on_bottoms(values[rows])
            return result

        return inverse
