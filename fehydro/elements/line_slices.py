"""From the edges of a solver's mesh along the plate's lines to those of the user's own mesh, the domain."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..checks import Array
from ..threads import cached_property
from ..triangles.plane import length, unit
from ..triangles.triangulation import Triangulation

SLICES, MOST_SLICES = 40, 400  # of an element's edge, each of which goes to the nearest of the plate's own edges
MARKS, INSIDE = 21, 1e-6  # along each of those, and how far the first lies from its end, which its neighbour shares


def labelled_edges(mesh: Triangulation) -> Array:
    """The half-edges that are held, jointed or have something attached."""
    return np.flatnonzero(mesh.label.ravel() > 0)


def _lengths(mesh: Triangulation) -> Array:
    return length(mesh.cells.chords).ravel()[labelled_edges(mesh)]


def marks(domain: Triangulation, mesh: Triangulation, s: Array) -> Array:
    """Points along a mesh's labelled half-edges, set apart by their side of the line and by its label."""
    edges = labelled_edges(mesh)
    points, tangents = mesh.cells.edge(*np.divmod(edges, 3), s[None])
    labels = mesh.label.ravel()[edges].repeat(len(s)) * domain.extent
    return np.c_[points.reshape(-1, 2), unit(tangents).reshape(-1, 2) * np.median(_lengths(domain)) / 4, labels]


@dataclass(frozen=True, eq=False)
class Slices:
    """Each labelled half-edge of a mesh is sliced at `s`. By slice, these are its `lengths`, its `row` among the
    domain's labelled half-edges, of which there are `count`, and the `end` of that one to which it is nearer.
    """

    s: Array
    lengths: Array
    row: Array
    end: Array
    count: int

    @staticmethod
    def of(domain: Triangulation, mesh: Triangulation) -> "Slices":
        if not len(labelled_edges(mesh)):
            return Slices(np.array([0.5]), np.zeros(0), np.zeros(0, int), np.zeros(0, int), 0)
        count = int(np.clip(SLICES * _lengths(mesh).max() / np.median(_lengths(domain)), SLICES, MOST_SLICES))
        s, tree = (
            (np.arange(count) + 0.5) / count,
            KDTree(marks(domain, domain, np.linspace(INSIDE, 1 - INSIDE, MARKS))),
        )
        row, mark = np.divmod(tree.query(marks(domain, mesh, s))[1], MARKS)
        return Slices(s, _lengths(mesh).repeat(count) / count, row, 2 * mark // MARKS, len(labelled_edges(domain)))

    @property
    def _owners(self) -> sparse.csr_array:
        every = np.arange(len(self.row))
        return sparse.csr_array((np.ones(len(every)), (self.row, every)), (self.count, len(every)))

    @property
    def of_edges(self) -> sparse.csr_array:
        """From what each of the mesh's half-edges has in all to the equal parts of its slices."""
        count = len(self.s)
        return sparse.kron(sparse.eye_array(len(self.row) // count), np.ones((count, 1)) / count, format="csr")

    @property
    def shares(self) -> sparse.csr_array:
        """Those of the mesh's half-edges that lie along each of the domain's."""
        return self._owners @ self.of_edges

    @cached_property
    def means(self) -> sparse.csr_array:
        """From values at the slices to their means over the domain's half-edges. One that is too short to own a slice
        gets NaN.
        """
        weighted = self._owners @ sparse.diags_array(self.lengths)
        totals = weighted.sum(axis=1)
        empty = np.flatnonzero(totals == 0)
        unknown = sparse.csr_array((np.full(len(empty), np.nan), (empty, 0 * empty)), weighted.shape)
        return sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ weighted + unknown
