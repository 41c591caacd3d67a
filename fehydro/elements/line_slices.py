"""From the edges of a solver's mesh along the plate's lines to those of the user's own mesh, the domain."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..checks import Array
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
    """Each labelled half-edge of a mesh is sliced at `s`. `owners` takes the slices to the domain's half-edges."""

    s: Array
    owners: sparse.csr_array

    @staticmethod
    def of(domain: Triangulation, mesh: Triangulation) -> "Slices":
        if not len(labelled_edges(mesh)):
            return Slices(np.array([0.5]), sparse.csr_array((0, 0)))
        count = int(np.clip(SLICES * _lengths(mesh).max() / np.median(_lengths(domain)), SLICES, MOST_SLICES))
        s, tree = (
            (np.arange(count) + 0.5) / count,
            KDTree(marks(domain, domain, np.linspace(INSIDE, 1 - INSIDE, MARKS))),
        )
        nearest = tree.query(marks(domain, mesh, s))[1] // MARKS
        shape = len(labelled_edges(domain)), len(nearest)
        return Slices(s, sparse.csr_array((np.ones(len(nearest)), (nearest, np.arange(len(nearest)))), shape))

    @property
    def shares(self) -> sparse.csr_array:
        """Those of the mesh's half-edges that lie along each of the domain's."""
        count = len(self.s)
        return self.owners @ sparse.kron(sparse.eye_array(self.owners.shape[1] // count), np.ones((count, 1))) / count

    def means(self, mesh: Triangulation) -> sparse.csr_array:
        """From values at the slices to their means over the domain's half-edges. One that is too short to own a slice
        gets NaN.
        """
        weighted = self.owners @ sparse.diags_array(_lengths(mesh).repeat(len(self.s)))
        totals = weighted.sum(axis=1)
        empty = np.flatnonzero(totals == 0)
        unknown = sparse.csr_array((np.full(len(empty), np.nan), (empty, 0 * empty)), weighted.shape)
        return sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ weighted + unknown
