"""The first mesh for one plate's stresses, and the nodes at which the head on it is sampled."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from ..checks import Array
from ..geometry.cells import Cells
from ..geometry.meshing import remeshed
from ..hydrodynamics.panels import PanelSet
from ..structure.edge_layers import EdgeLayers
from ..structure.mesh_pair import MeshPair
from ..structure.model import PlateModel
from ..structure.singularities import OBTUSE, sharpness
from .problem import Problem
from .scales import Scales

CELL_PHASE = 1.9  # k h of the coarse cells, for tol = 1e-3
WIDEST_PHASE = 14.0  # the same in open water: on a stiff plate a short wave loads only a strip along the edge
SMALL_LOAD = 0.05  # wave amplitudes
STRAIGHTER = 1.6  # than the deflection needs its thin cells; moments are the first to suffer from a bend
AT_CORNERS = 0.03  # flexural lengths, the size of the first cells there
SLIGHTEST_CORNER = 10.0  # times tol: the least turn of the outline, in radians, towards which cells are graded
# A plate follows the head's polynomials on cells wider than this many flexural lengths, and else feels their moments.
STIFF_CELL = 0.7
FOLLOWED_ORDERS = 5, 6, 7
FELT_ORDERS = (3.0, 7), (0.3, 4), (0.0, 3)  # by a cell's size over the head's own length
HIGHEST_WAVE = 14.0  # the wavenumber, times a cell's size, of what its polynomials miss


@dataclass(frozen=True, eq=False)
class StressPlan:
    """For a plate in a problem, at its highest frequency."""

    model: PlateModel
    problem: Problem
    scales: Scales

    @staticmethod
    def of(model: PlateModel, problem: Problem) -> "StressPlan":
        return StressPlan(model, problem, Scales.of(model, problem.water, float(problem.omega[-1])))

    @property
    def near_length(self) -> float:
        """The distance over which a singular point governs the moments."""
        return min(self.scales.shortest, self.model.width / 2)

    @property
    def _finer(self) -> float:
        """Sizes over those for tol = 1e-3."""
        return (min(self.problem.tol, 1e-2) / 1e-3) ** 0.25

    @property
    def _load(self) -> float:
        """About the pressure, in wave amplitudes. It is what is left between the head and the deflection, so a small
        one asks more of the cells.
        """
        water, scales = self.problem.water, self.scales
        inertia = self.model.mean_mass * float(self.problem.omega[-1]) ** 2 / (water.density * water.gravity)
        return max(inertia, (scales.k_in_plate * scales.shortest) ** 2)

    def first_pair(self) -> MeshPair:
        model, water, finer = self.model, self.problem.water, self._finer
        phase = CELL_PHASE * min(self._load / SMALL_LOAD, 1) ** (1 / 6)
        size = finer * min(phase / self.scales.k_in_plate, WIDEST_PHASE / self.scales.k, model.domain.extent / 6)
        layers = EdgeLayers(
            model, float(self.problem.omega[-1]), water.density * water.gravity, 1.1 * finer, 30.0, 4, STRAIGHTER
        )
        pair = MeshPair.starting_from(model, remeshed(model.domain, size, 1e-6 * size), layers=layers)
        corners = np.flatnonzero(sharpness(pair.mesh) > SLIGHTEST_CORNER * self.problem.tol)
        return pair.graded(np.full(len(pair.mesh), min(finer**4, 3) * AT_CORNERS * self.near_length), corners)

    def sampling(self, pair: MeshPair) -> PanelSet:
        """The coarse cells, with orders such that even one less leaves moments and pressure within tol."""
        mesh = pair.coarse_mesh
        assert pair.layers is not None
        lengths = pair.layers.lengths(mesh)[0]
        is_followed = mesh.cells.sizes > STIFF_CELL * lengths
        return PanelSet(mesh.cells, np.where(is_followed, self._followed(mesh.cells, lengths), self._felt(mesh.cells)))

    @property
    def _k(self) -> float:
        return max(self.scales.k, self.scales.k_in_plate)

    def _felt(self, cells: Cells) -> Array:
        smooth = self._finer * min(1 / self._k, self.model.width / 6, self.scales.shortest)
        return np.select([cells.sizes > limit * smooth for limit, _ in FELT_ORDERS], [each for _, each in FELT_ORDERS])

    def _followed(self, cells: Cells, flexural_lengths: Array) -> Array:
        """What the polynomials miss of the wave leaves steps, which bend the plate across a cell's thickness."""
        terms = np.array(FOLLOWED_ORDERS[:-1]) - 1
        missed = 2 * (self._k * cells.sizes[:, None] / 4) ** terms / special.factorial(terms)
        across = np.maximum(cells.thicknesses / HIGHEST_WAVE, flexural_lengths)
        allowed = self.problem.tol * np.minimum(self._load, (self._k * across) ** 2)
        return np.take(FOLLOWED_ORDERS, (missed > allowed[:, None]).sum(axis=1))

    def distances(self, pair: MeshPair) -> Array:
        """From each fine cell to the nearest singular point, in the lengths that it governs."""
        points, middles = singular_points(pair), pair.fine_mesh.cells.centroids
        found = KDTree(points).query(middles)[0] if len(points) else np.full(len(middles), np.inf)
        return found / self.near_length


def singular_points(pair: MeshPair) -> Array:
    """At an obtuse corner too, the moments reach their limit too slowly for any mesh to show it."""
    singularities, angles = pair.singularities, sharpness(pair.mesh)
    nodes = np.union1d(singularities.of_moments, np.flatnonzero((angles > 0) & (angles < OBTUSE)))
    return np.r_[pair.mesh.points[nodes], pair.model.attached]
