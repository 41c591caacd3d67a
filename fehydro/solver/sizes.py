"""How fine the first meshes are: those for the response, for stresses and for dry modes.

Each gives a `SizeField` and the rows of thin cells for its finite elements. The panels' sizes depend on the kind of
water, and are `planned` in hydrodynamics/floating_panels.py and submerged_panels.py. From then on, marking.py decides.

A first mesh only saves passes of the loop, with one exception: two meshes that both miss a bending layer agree with
each other, so layers and corners are resolved from the start. The sizes below are measured. They are those at which the
paper's square, and most of the random plates of benchmarks/accuracy.py, need no second pass.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..checks import Array
from ..elements.edge_layers import ROW_GROWTH, EdgeLayers
from ..elements.eigenmodes import SPARE_MODES
from ..elements.junctions import hinge_nodes
from ..elements.line_corners import segments_at_bare_corners
from ..elements.mesh_pair import MeshPair
from ..elements.singularities import OBTUSE, sharpness
from ..hydrodynamics.floating_panels import HIGHEST_WAVE, NEGLIGIBLE
from ..hydrodynamics.footprint import Footprint, Scales, lowest_order
from ..hydrodynamics.panels import BYTES_A_NODE, PanelSet
from ..hydrodynamics.surface import PanelMesh
from ..hydrodynamics.water import weight_of
from ..memory import memory_limit
from ..meshing.refinement import SizeField, bisected_while, refined
from ..meshing.remeshing import remeshed, triangle_count
from ..meshing.rows import line_nodes
from ..plates.model import PlateModel
from ..triangles.cells import LINE_SLACK
from ..triangles.plane import length
from ..triangles.topology import half_edges, pieces
from ..triangles.triangulation import Triangulation
from .meshes import PlateMeshes
from .problem import Problem

NODES_ALLOWED, GROWTH_ALLOWED = 60_000, 6  # panels stop at whichever allows more
CELLS_AN_ATTACHMENT = 80  # that a mesh for stresses may have; connected rafts need 50 to keep the promise beside each


@dataclass(frozen=True)
class SizeRule:
    """A `size` that meets the tolerance `at`, and follows others by the `order` of its error, `within` a range."""

    size: float
    at: float
    order: float
    within: tuple[float, float]

    def __call__(self, tol: float) -> float:
        return float(self.size * (np.clip(tol, *self.within) / self.at) ** (1 / self.order))


# Phases k h across a cell of the coarser mesh.
FOR_RESPONSE = SizeRule(1.45, at=1e-4, order=8, within=(1e-6, 1e-3))
FOR_PRESSURE = SizeRule(1.9, at=0.05, order=6, within=(0.0, 0.05))  # by the `typical_pressure`, and not by tol
FOR_MORLEY_MODES = SizeRule(0.45, at=1e-4, order=4, within=(3e-5, 1e-2))  # extrapolated, from second order to fourth
FOR_ARGYRIS_MODES = SizeRule(3.2, at=1e-4, order=8, within=(1e-7, 1e-3))
UNDER_SHORT_WAVES = 14.0  # of the open water's wave, which hardly reaches under a stiff plate

# In flexural lengths.
FIRST_ROW = SizeRule(2.4, at=1e-3, order=6, within=(5e-6, 5.6e-3))  # by tol over the layer's depth; from 1 to 3.2
AT_SINGULAR_NODES = 0.4
AT_RIGHT_ANGLES = SizeRule(0.03, at=1e-3, order=1, within=(0.0, 3e-3))  # for stresses

# Factors on other sizes.
AT_BARE_CORNERS = 1 / 16  # of a support's segment; it leaves 4 % of the mean moment where a clamp ends within the plate
AT_ATTACHMENTS = SizeRule(1.0, at=1e-3, order=2, within=(1e-3, 1e-2))
FOR_CURVATURE = SizeRule(1.0, at=1e-3, order=4, within=(0.0, 1e-2))


def _graded(pair: MeshPair, at_nodes: Array, at_attachments: float, reach: float = 0.0) -> MeshPair:
    """Towards the nodes whose size is finite, and towards all that is attached at a point."""
    nodes, attached = np.flatnonzero(np.isfinite(at_nodes)), pair.model.attached
    points, sizes = (
        np.r_[pair.mesh.points[nodes], attached],
        np.r_[at_nodes[nodes], np.full(len(attached), at_attachments)],
    )
    return pair.finer(SizeField(np.zeros(len(pair.mesh), int), points, sizes, reach))


# The response


def for_response(problem: Problem) -> list[PlateMeshes]:
    wetted = problem.immersion.first_panels(problem.footprints)
    allowed = max(NODES_ALLOWED, GROWTH_ALLOWED * sum(each.panels.node_count for each in wetted))
    most = min(allowed, problem.immersion.most_nodes, memory_limit() / (2 * BYTES_A_NODE))
    return [
        PlateMeshes(_under_panels(model, plate, panels, weight_of(problem.water)), panels, most).nested()
        for model, plate, panels in zip(problem.models, problem.footprints, wetted)
    ]


def _cell_size(plate: Footprint) -> float:
    return FOR_RESPONSE(plate.tol) / plate.scales.k_in_plate


def _telling_sizes(mesh: Triangulation, scales: Scales) -> Array:
    """A cell's length along a line, as it is cut into rows, or else the root of its area.

    A plate that is stiff to its own wave smooths a cell's errors, which is worth up to one bisection.
    """
    smoothing = np.sqrt(min(1 + (scales.k_in_plate * scales.shortest) ** 4, 2))
    along_lines = (length(mesh.cells.chords) * (mesh.curve >= 0)).max(axis=1)
    return np.maximum(along_lines, np.sqrt(2 * mesh.cells.areas)) / smoothing


def _under_panels(model: PlateModel, plate: Footprint, panels: PanelMesh, weight: float) -> MeshPair:
    base, scales, depths = panels.base, plate.scales, plate.edge_departures / plate.tol
    bisections = np.clip(np.ceil(2 * np.log2(_telling_sizes(base, scales) / _cell_size(plate))), 0, 4).astype(int)
    layers = _layers(model, plate.omega, weight, depths.max())
    pair = MeshPair.starting_from(model, refined(base, SizeField(bisections))[0], layers=layers)

    # A corner matters as much as the layers that meet there, times the share of a half turn that it makes.
    mesh, at_node = pair.mesh, np.zeros(len(pair.mesh.points))
    np.maximum.at(at_node, half_edges(mesh.triangles), depths[mesh.label.ravel(), None])
    sizes = np.full(len(mesh.points), np.inf)
    singular = np.union1d(pair.singularities.nodes, hinge_nodes(model, mesh))  # whose corner forces ask as much
    if layers is not None:
        sizes[at_node * sharpness(mesh) / np.pi > NEGLIGIBLE] = 1.5 * layers.first * scales.shortest
    at_singular = min(AT_SINGULAR_NODES * scales.shortest, panels.plan.size / 2)
    sizes[singular] = np.minimum(sizes[singular], at_singular)
    sizes = np.minimum(sizes, _for_support_loads(pair))
    at_attachments = min(AT_ATTACHMENTS(plate.tol) * at_singular, scales.shortest)
    return _graded(pair, sizes, at_attachments, reach=9 * scales.longest)  # where exp(-n / sqrt(2) l) is 0.002


def _for_support_loads(pair: MeshPair) -> Array:
    """By node. Unless the coarser mesh too resolves a support's singular corner, the loads' gap hides their error."""
    mesh, model, slow = pair.mesh, pair.model, pair.singularities.of_moments
    nodes = np.union1d(pair.singularities.nodes, slow[sharpness(mesh)[slow] >= OBTUSE])
    sizes, in_domain = np.full(len(mesh.points), np.inf), KDTree(model.domain.points).query(mesh.points[nodes])[1]
    sizes[nodes] = AT_BARE_CORNERS * segments_at_bare_corners(model)[in_domain]
    return sizes


def _layers(model: PlateModel, omega: float, weight: float, depth: float) -> EdgeLayers | None:
    """For a layer that is `depth` times tol deep. It falls as exp(-n / (sqrt(2) l)), and the rows go on until that
    leaves a thirtieth of tol. The random plates need them to go 2.3 times as far.
    """
    if depth < NEGLIGIBLE:
        return None
    first, last = FIRST_ROW(1 / depth), 2.33 * np.sqrt(2) * np.log(30 * depth)
    return EdgeLayers(model, omega, weight, first, max(last, 1.1 * first), order=6)


def planned_cells(plate: Footprint, panel_size: float) -> float:
    """About how many the coarser mesh of the response will have: in the bulk, in the layers, and around points."""
    size = min(_cell_size(plate), panel_size)
    rows = np.clip(np.log(size / plate.scales.shortest / 1.5) / np.log(ROW_GROWTH), 0, 3)
    points = max(len(plate.domain.curves), len(np.unique(plate.attached, axis=0)))  # they often coincide
    return float(triangle_count(plate.area, size) + 4 * rows * plate.perimeter / size + points * (3 + 10 * rows))


# Stresses, whose error goes as the fourth power of the size


def near_length(plate: Footprint) -> float:
    """The distance over which a singular point governs the moments. The corners of a small insert or hole do so only
    within its own size, and it has a stress of its own.
    """
    areas = np.r_[_areas_of_inserts(plate.domain), _areas_of_cornered_holes(plate.domain)]
    return float(min(plate.scales.shortest, plate.width / 2, np.sqrt(areas.min(initial=np.inf))))


def _areas_of_inserts(mesh: Triangulation) -> Array:
    patches = pieces(mesh.twin, mesh.region.repeat(3) != mesh.region[mesh.twin // 3])
    return np.bincount(patches, mesh.cells.areas) if mesh.region.any() else np.zeros(0)


def _areas_of_cornered_holes(mesh: Triangulation) -> Array:
    ring, areas = mesh.rings()
    has_corners = np.bincount(ring, sharpness(mesh)[mesh.triangles.ravel()[mesh.twin < 0]]) > 0
    return -areas[(-areas > (LINE_SLACK * mesh.extent) ** 2) & has_corners]


def typical_pressure(model: PlateModel, plate: Footprint, weight: float) -> float:
    """About the pressure, in wave amplitudes: that which carries the plate's inertia, or bends it."""
    return max(model.mean_mass * plate.omega**2 / weight, (plate.scales.k_in_plate * plate.scales.shortest) ** 2)


def for_stresses(model: PlateModel, plate: Footprint, weight: float, most_cells: float) -> PlateMeshes:
    """The pressure is what is left between the head and the deflection, so a small one asks more of the cells. On a
    stiff plate a short wave loads only a strip along the edge. Cells inside may then be two of its lengths across, and
    those at the edge are sized between the strip's width 1 / k and the flexural length.
    """
    scales, finer, phase = plate.scales, FOR_CURVATURE(plate.tol), FOR_PRESSURE(typical_pressure(model, plate, weight))
    size = finer * min(phase / scales.k_in_plate, UNDER_SHORT_WAVES / scales.k, model.domain.extent / 6)
    layers = EdgeLayers(model, plate.omega, weight, first=1.1 * finer, last=30.0, order=4, straighter=1.6)
    mesh = remeshed(model.domain, size, 1e-6 * size)
    if scales.k * scales.shortest > 1:
        mesh = _finer_beside_lines(mesh, 2 * finer * np.sqrt(scales.shortest / scales.k))
    pair = MeshPair.starting_from(model, mesh, layers=layers)
    pair = replace(pair, limit=int(min(max(pair.limit, CELLS_AN_ATTACHMENT * len(model.attached)), most_cells)))

    # At a corner the moments' error goes about as the size, and as the turn up to a right angle. One that turns by
    # less than the promise is no corner.
    at_right_angle, turns = AT_RIGHT_ANGLES(plate.tol) * near_length(plate), sharpness(pair.mesh)
    is_corner = (turns > 10 * plate.tol) | np.isin(np.arange(len(turns)), pair.singularities.nodes)
    sizes = np.where(is_corner, at_right_angle / np.clip(turns / (np.pi / 2), 1 / 2, 1), np.inf)
    return PlateMeshes(_graded(pair, sizes, at_right_angle))


def _finer_beside_lines(mesh: Triangulation, size: float) -> Triangulation:
    return bisected_while(mesh, lambda x: line_nodes(x)[x.triangles].any(axis=1) & (x.cells.sizes > size))[0]


def head_sampling(pair: MeshPair, plate: Footprint, weight: float) -> PanelSet:
    """The coarse cells, with orders such that even one less leaves the moments and the pressure within tol.

    On a cell that is wide beside its flexural length, the plate follows the polynomials. What they miss of the wave is
    then an error of the pressure, and its steps bend the plate across the cell's thickness. On a smaller cell the plate
    only feels their moments, and the order follows from the length over which the head varies.
    """
    assert pair.layers is not None
    cells, flexural = pair.coarse_mesh.cells, pair.layers.lengths(pair.coarse_mesh)[0]
    k = max(plate.scales.k, plate.scales.k_in_plate)
    across = np.maximum(cells.thicknesses / HIGHEST_WAVE, flexural)
    allowed = plate.tol * np.minimum(typical_pressure(pair.model, plate, weight), (k * across) ** 2)
    followed = 1 + lowest_order(k * cells.sizes, allowed, 4, 6)
    varying = FOR_CURVATURE(plate.tol) * min(1 / k, plate.width / 6, plate.scales.shortest)
    is_wide, is_tiny = cells.sizes > 3 * varying, cells.sizes <= 0.3 * varying
    felt = np.select([is_wide, is_tiny], [7, 3], default=4)
    return PanelSet(cells, np.where(cells.sizes > 0.7 * flexural, followed, felt))


# Dry modes


def for_modes(model: PlateModel, count: int, element: str, tol: float) -> PlateMeshes:
    """Weyl's law gives the highest mode's wavenumber. Tension confines bending to a layer along the edges."""
    most = count + 2 * SPARE_MODES
    k = np.sqrt(4 * np.pi * (most + 2 * np.sqrt(most)) / model.area)
    if element == "morley":
        size, layers = FOR_MORLEY_MODES(tol) / k, None
    else:
        size = FOR_ARGYRIS_MODES(tol) / k
        layers = EdgeLayers(model, 0.0, 0.0, first=2.0, last=0.1, order=6) if model.material.has_tension else None
    mesh = remeshed(model.domain, size, 0.01 * tol * model.domain.extent)
    return PlateMeshes(MeshPair.starting_from(model, mesh, element, layers))
