"""The meshes of one plate: its finite elements and its panels, both refinements of one base so that they nest."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..checks import Array
from ..geometry.meshing import remeshed
from ..geometry.refinement import refined
from ..geometry.triangulation import Triangulation
from ..hydrodynamics.panels import Panels, PanelSet
from ..hydrodynamics.water import Water
from ..structure.adaptivity import MeshPair
from ..structure.basis import Basis
from ..structure.eigenmodes import lowest_modes, whole_clusters
from ..structure.plate import FREE, Plate
from .scales import plate_wavenumber

# Measured on the paper's square: order 6 meets tol = 1e-4 with k h = 4.4 and a row of rim panels 0.5 / alpha thick.
PANEL_PHASE, RIM_PHASE, THINNEST_RIM = 4.4, 0.5, 0.12
CELL_PHASE = 1.75  # likewise k h of the coarser finite elements, with the wavenumber in the plate
WIDEST = 1.16  # times PANEL_PHASE: beyond it the error rises steeply
# Waves that cross a long plate gather the panels' errors, and on larger panels than these GMRES slows fivefold.
LONG_PLATE_PHASE, LONG_PLATE_SIZE = 50.0, 1.07
ORDERS = ((0.4, 6), (0.2, 5), (0.07, 4), (0.0, 3))  # by a panel's size over the planned one
FEWEST_MODES, MOST_MODES = 30, 100


def planned_size(plate: Plate, water: Water, omega: float, tol: float) -> float:
    """The edge length of panels that should meet `tol` up to a frequency."""
    k = max(float(water.wavenumber(omega)), 1.2 * plate_wavenumber(plate, water, omega))
    widest = LONG_PLATE_SIZE if k * plate._domain.extent > LONG_PLATE_PHASE else WIDEST
    return min(min(_finer(tol), widest) * PANEL_PHASE / k, _finer(tol) * plate._domain.extent / 4.5)


def _finer(tol: float) -> float:
    """Sizes over those for tol = 1e-4."""
    return float(np.clip(tol / 1e-4, 1e-2, 10) ** 0.12)


@dataclass(frozen=True, eq=False)
class Layout:
    pair: MeshPair
    panel_mesh: Triangulation
    orders: Array
    mode_count: int

    @staticmethod
    def of(plate: Plate, water: Water, omega: float, tol: float, shrink: float = 1.0) -> "Layout":
        domain, size = plate._domain, shrink * planned_size(plate, water, omega, tol)
        rim = RIM_PHASE * np.sqrt(tol / 1e-4) * water.gravity / omega**2
        flexural = (plate._softest / (water.density * water.gravity)) ** 0.25
        if (plate._condition_of(domain.label) != FREE).any():  # a held edge bends the plate over its flexural length
            rim = min(rim, 2 * flexural)
        base = remeshed(domain, size, 0.01 * np.clip(tol, 1e-6, 1e-3) * size, max(rim, THINNEST_RIM * size))
        k = plate_wavenumber(plate, water, omega)
        count = plate.mesh.area * k**2 / (2 * np.pi)  # twice Weyl's law
        ashore = np.isin(base.triangles, base.triangles.ravel()[base.twin < 0]).any(axis=1)
        ratio = base.cells.sizes / np.where(ashore, np.clip(2 * rim, 2 * THINNEST_RIM * size, size), size) * (1 + 1e-4)
        orders = np.select([ratio > limit for limit, _ in ORDERS], [order for _, order in ORDERS])
        phases = np.sqrt(2 * base.cells.areas) * k / (CELL_PHASE * _finer(tol))
        cells = refined(base, np.clip(np.ceil(2 * np.log2(phases)), 0, 2).astype(int))[0]
        # Two meshes that both miss the bending at a corner or a mooring could agree, so resolve it at once.
        sizes = np.full(len(cells), np.clip(flexural, 1e-3 * size, size / 2))
        pair = MeshPair.starting_from(plate, cells).graded(sizes)
        return Layout(pair, base, orders, int(np.clip(count, FEWEST_MODES, MOST_MODES)))

    @property
    def plate(self) -> Plate:
        return self.pair.plate

    @cached_property
    def panels(self) -> PanelSet:
        return PanelSet(self.panel_mesh.cells, self.orders)

    @cached_property
    def lower_panels(self) -> PanelSet:
        return PanelSet(self.panel_mesh.cells, self.orders - 1)

    def fixed_panels(self, panels: Panels) -> PanelSet:
        domain = self.plate._domain
        mesh = domain if panels.size is None else remeshed(domain, panels.size, 1e-6 * domain.extent)
        return PanelSet(mesh.cells, np.full(len(mesh), panels.order))

    @cached_property
    def watched_points(self) -> Array:
        """The coarser mesh's nodes, and points on its edges and inside its cells."""
        mesh = self.pair.mesh
        along = mesh.cells.along_edges([0.35, 0.7])
        return np.r_[mesh.points, mesh.cells.quadrature(1)[0][:, 0], along[:, 0], along[mesh.twin < 0, 1]]

    @property
    def shore(self) -> Array:
        """Ends and middles of the panels' outer edges, where the elevation is least accurate."""
        return self.panel_mesh.shoreline(3)[:, :2].reshape(-1, 2)

    def modes(self, elements: Basis) -> Array:
        """The vectors of the dry modes that a reduced basis starts from."""
        count = max(self.mode_count, 2 * elements.rigid.shape[1])
        omega, vectors = lowest_modes(self.plate, elements, count)
        return vectors[:, : whole_clusters(omega, count, 1e-3)]

    def with_panels_refined(self, levels: Array) -> "Layout":
        """Each level raises a panel's order or, at the highest, bisects it."""
        orders = np.minimum(self.orders + levels, ORDERS[0][1])
        mesh, ancestor = refined(self.panel_mesh, levels - (orders - self.orders))
        return replace(self, panel_mesh=mesh, orders=orders[ancestor])
