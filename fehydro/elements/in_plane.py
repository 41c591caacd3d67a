"""The motions of a plate with a draft in its own plane: surge, sway and yaw of each body.

They follow the plate's other shapes in its basis. A vector of *body motions* holds those three for each body in turn.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..checks import Array
from ..plates.hull import Hull, hydrostatic, in_plane_steps
from ..plates.model import PlateModel
from ..plates.places import Rule
from ..plates.terms import Factor, constant, inertial, viscous
from ..triangles.triangulation import Triangulation
from .basis import Basis, InPlane, Matrix, OuterProduct, Shapes, between
from .matrices import Assembler
from .space import Space
from .unbent import null_space

DEGREE = 5  # of the deflection along a line


@dataclass(frozen=True, eq=False)
class TiedPoints:
    """All the points at which attachments act, each with its `attachment` and its `weight`.

    `steps` takes body motions to their x and y in turn, and `rises` a space's unknowns to their deflections. For a
    connector both are differences between its ends.
    """

    attachment: Array
    weight: Array
    steps: sparse.csr_array
    rises: sparse.csr_array

    @staticmethod
    def of(model: PlateModel, mesh: Triangulation, space: Space) -> "TiedPoints":
        hull, size = _hull_of(model), 3 * len(_hull_of(model).centres)

        def rows(rule: Rule) -> tuple[sparse.csr_array, sparse.csr_array]:
            body = hull.body[model.domain.cells.nearest(mesh.cells.centroids[rule.cell])].repeat(rule.points.shape[1])
            points = rule.points.reshape(-1, 2)
            is_own = space.cells is mesh.cells
            cell = rule.cell.repeat(rule.points.shape[1]) if is_own else space.cells.nearest(points)
            here = steps_at(points, body, hull.centres), space.sample(points[:, None], cell)
            if rule.other is None:
                return here
            there = rows(rule.other)
            return here[0] - there[0], here[1] - there[1]

        parts = [(np.zeros(0, int), np.zeros(0), sparse.csr_array((0, size)), sparse.csr_array((0, space.size)))]
        for place, members in zip(model.ties.places, model.ties.members):
            for rule in place.rules(mesh, DEGREE):
                parts.append((np.broadcast_to(members, rule.weights.size), rule.weights.ravel(), *rows(rule)))
        attachment, weight, steps, rises = zip(*parts)
        matrices = (sparse.vstack(each, format="csr") for each in (steps, rises))
        return TiedPoints(np.concatenate(attachment), np.concatenate(weight), *matrices)

    def terms(self, model: PlateModel) -> Iterator[tuple[Factor, Matrix, Matrix]]:
        """Each factor, its matrix among the body motions, and that from those to the forces on the space's unknowns."""
        hull = _hull_of(model)
        yield (
            inertial,
            sparse.block_diag(hull.inertia, format="csr"),
            sparse.csr_array((self.rises.shape[1], hull.inertia.size // 3)),
        )
        for factor, table in (constant, model.ties.stiffness), (viscous, model.ties.damping):
            if (own := table[self.attachment] * self.weight[:, None, None])[..., :2].any():
                along, across = (_blocks(own[:, rows, :2]) @ self.steps for rows in (slice(2), slice(2, 3)))
                yield factor, self.steps.T @ along, self.rises.T @ across

    def is_rigid(self, model: PlateModel) -> Array:
        """Which rows of `steps` are held at zero."""
        return model.ties.is_rigid[self.attachment].ravel()


def _hull_of(model: PlateModel) -> Hull:
    assert model.hull is not None
    return model.hull


def _blocks(blocks: Array) -> sparse.csr_array:
    return sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1))).tocsr()


def steps_at(points: Array, body: Array, centres: Array) -> sparse.csr_array:
    """From body motions to the x and y of each point in turn."""
    blocks, shape = in_plane_steps(points - centres[body]), (2 * len(points), 3 * len(centres))
    return sparse.bsr_array((blocks, body, np.arange(len(points) + 1)), shape).tocsr()


def is_free(model: PlateModel) -> Array:
    """Which body motions no supported edge holds."""
    hull = _hull_of(model)
    return ~np.isin(np.arange(len(hull.centres)), hull.body[np.flatnonzero(model.ties.is_supported) // 3]).repeat(3)


def unit_motions(hull: Hull) -> sparse.csr_array:
    """The sizes of the body motions that move a body by about a metre."""
    return sparse.diags_array(np.sqrt(hull.masses[:, None] / hull.inertia.diagonal(axis1=1, axis2=2)).ravel()).tocsr()


def _allowed(model: PlateModel, space: Space) -> sparse.csr_array:
    """Columns of body motions that supports and rigid attachments allow, with the modal mass of the dry modes.

    They are found on the domain, so that all meshes of the plate have the same.
    """
    hull, tied = _hull_of(model), TiedPoints.of(model, model.domain, space)
    free = unit_motions(hull)[:, np.flatnonzero(is_free(model))]
    columns = free @ null_space(tied.steps[tied.is_rigid(model)] @ free) if free.shape[1] else free
    masses = (columns.T @ sparse.block_diag(hull.inertia) @ columns).diagonal()
    return (columns @ sparse.diags_array(np.sqrt(model.mean_mass / masses))).tocsr()


def with_in_plane(basis: Basis, model: PlateModel, mesh: Triangulation | None = None) -> Basis:
    """The basis in the water. `mesh` is that of its finite elements, if it has any."""
    if model.hull is None:
        return basis
    shapes, space, terms = basis.shapes, basis.shapes.space, _with_tension(basis, model)
    allowed = _allowed(model, space)
    count, is_sparse = allowed.shape[1], sparse.issparse(basis.gram)

    def bordered(matrix: Matrix, own: Matrix = None, border: Matrix = None) -> Matrix:
        if isinstance(matrix, OuterProduct):
            return OuterProduct(np.r_[matrix.vector, np.zeros(count)])
        whole = sparse.csr_array(matrix)
        starts, size = np.pad(whole.indptr, (0, count), "edge"), len(basis) + count
        whole = sparse.csr_array((whole.data, whole.indices, starts), (size, size))
        if own is not None:
            rim = sparse.block_array([[None, border], [border.T, own]], format="csr")
            whole = whole + sparse.csr_array((rim.data, *sparse.safely_cast_index_arrays(rim)), rim.shape)
        return whole if is_sparse else whole.toarray()

    whole = {factor: bordered(each) for factor, each in terms.items()}
    for factor, own, border in TiedPoints.of(model, mesh or model.domain, space).terms(model):
        border = sparse.csr_array(shapes.expand.T @ (border @ allowed))
        whole[factor] = bordered(terms.get(factor, 0 * basis.gram), between(allowed, own), border)

    middles = space.cells.quadrature(1)[0][:, 0]
    in_plane = InPlane(
        motions=sparse.hstack([sparse.csr_array((allowed.shape[0], len(basis))), allowed], format="csr"),
        body=model.hull.body[model.domain.cells.nearest(middles)],
        centres=model.hull.centres,
        height=model.hull.height,
        tilts=~model.material.is_membrane[shapes.region],
    )
    unmoved = sparse.csr_array((space.size, count))
    expand = (
        sparse.hstack([shapes.expand, unmoved], format="csr") if is_sparse else np.c_[shapes.expand, unmoved.toarray()]
    )
    return Basis(
        Shapes(space, shapes.region, expand, shapes.unbent_count, in_plane), whole, bordered(basis.gram), basis.resting
    )


def _with_tension(basis: Basis, model: PlateModel) -> dict[Factor, Matrix]:
    """Given modes were made without the water's tension."""
    if hydrostatic in basis.terms or model.terms[-1].factor is not hydrostatic:
        return basis.terms
    space = basis.shapes.space
    loose = Triangulation.bare(space.cells.corners.reshape(-1, 2), np.arange(3 * len(space.cells)).reshape(-1, 3))
    matrix = Assembler(replace(loose, region=basis.shapes.region), space).integrated(model.terms[-1]).matrix
    return basis.terms | {hydrostatic: between(basis.shapes.expand, matrix)}
