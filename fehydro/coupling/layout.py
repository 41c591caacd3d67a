"""The meshes of one plate: its finite elements and its panels, both refinements of one base so that they nest."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..checks import Array
from ..geometry.meshing import remeshed
from ..geometry.polynomials import monomials
from ..geometry.refinement import refined
from ..geometry.triangulation import Triangulation
from ..hydrodynamics.panels import Panels, PanelSet
from ..hydrodynamics.water import Water
from ..structure.adaptivity import MeshPair
from ..structure.eigenmodes import lowest_modes, whole_clusters
from ..structure.basis import Basis
from ..structure.plate import FREE, Plate
from .scales import plate_wavenumber

# Measured on the paper's square: order 6 meets tol = 1e-4 with k h = 4 and a row of rim panels 0.7 / alpha thick.
PANEL_PHASE, RIM_PHASE, THINNEST_RIM = 4.0, 0.7, 0.15
ORDERS = ((0.4, 6), (0.15, 5), (0.0, 4))  # by a panel's size over the planned one; the rival's are two lower
FEWEST_MODES, MOST_MODES = 30, 100
SHORE_POINTS = 160  # in all; more than this add cost and no information


def planned_size(plate: Plate, water: Water, omega: float, tol: float) -> float:
    """The edge length of panels that should meet `tol` up to a frequency."""
    k = max(float(water.wavenumber(omega)), 1.2 * plate_wavenumber(plate, water, omega))
    finer = np.clip(tol / 1e-4, 1e-2, 30) ** 0.14
    return float(finer * min(PANEL_PHASE / k, plate._domain.extent / 4.5))


@dataclass(frozen=True, eq=False)
class Layout:
    pair: MeshPair
    panel_mesh: Triangulation
    size: float
    mode_count: int

    @staticmethod
    def of(plate: Plate, water: Water, omega: float, tol: float) -> "Layout":
        domain, size = plate._domain, planned_size(plate, water, omega, tol)
        rim = RIM_PHASE * np.sqrt(tol / 1e-4) * water.gravity / omega**2
        if (plate._condition_of(domain.label) != FREE).any():  # a held edge bends the plate over its flexural length
            rim = min(rim, 2 * (plate._softest / (water.density * water.gravity)) ** 0.25)
        base = remeshed(domain, size, 0.01 * max(tol, 1e-6) * size, max(rim, THINNEST_RIM * size))
        count = plate.mesh.area * plate_wavenumber(plate, water, omega) ** 2 / (2 * np.pi)  # twice Weyl's law
        return Layout(MeshPair.starting_from(plate, base), base, size, int(np.clip(count, FEWEST_MODES, MOST_MODES)))

    @property
    def plate(self) -> Plate:
        return self.pair.plate

    @cached_property
    def panels(self) -> PanelSet:
        ratio = self.panel_mesh.cells.sizes / self.size * (1 + 1e-4)
        return PanelSet(self.panel_mesh.cells, np.select([ratio > limit for limit, _ in ORDERS], [n for _, n in ORDERS]))

    @cached_property
    def rival_panels(self) -> PanelSet:
        return PanelSet(self.panels.cells, self.panels.orders - 2)

    def fixed_panels(self, panels: Panels) -> PanelSet:
        domain = self.plate._domain
        mesh = domain if panels.size is None else remeshed(domain, panels.size, 1e-6 * domain.extent)
        return PanelSet(mesh.cells, np.full(len(mesh), panels.order))

    @cached_property
    def watched_points(self) -> Array:
        mesh = self.pair.mesh
        return np.r_[mesh.points, mesh.cells.quadrature(1)[0][:, 0]]

    def shore(self, plates: int) -> Array:
        """Ends and middles of the panels' outer edges, where the elevation is least accurate."""
        points = self.panel_mesh.shoreline(3)[:, :2].reshape(-1, 2)
        step = -(-len(points) // max(SHORE_POINTS // plates, 16))
        return points[:: step + 1 - step % 2]

    def modes(self, elements: Basis) -> Array:
        """The vectors of the dry modes that a reduced basis starts from."""
        count = max(self.mode_count, 2 * elements.rigid.shape[1])
        omega, vectors = lowest_modes(self.plate, elements, count)
        return vectors[:, : whole_clusters(omega, count, 1e-3)]

    def panel_roughness(self, load: Array) -> Array:
        """By panel, the norm of what the rival's polynomials miss of the worst column of scaled loads."""
        panels, result = self.panels, np.zeros(len(self.panel_mesh))
        for degree, group, nodes in panels.groups():
            smooth = monomials(panels.cells[group].local_nodes(2 * degree), degree - 2)
            span = np.linalg.qr(smooth * np.sqrt(panels.weights[nodes])[..., None])[0]
            result[group] = np.linalg.norm(load[nodes] - span @ (span.swapaxes(1, 2) @ load[nodes]), axis=1).max(axis=1)
        return result

    def with_panels_refined(self, levels: Array) -> "Layout":
        return replace(self, panel_mesh=refined(self.panel_mesh, levels)[0])
