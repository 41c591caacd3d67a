"""The degrees of freedom of each body: six rigid motions about its centre of mass, and then some elastic modes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from ..checks import Array
from ..elements.assembly import wet_elements
from ..elements.basis import Basis, Shapes, between
from ..elements.eigenmodes import SPARE_MODES, flexible_modes, lowest_square, standard_orientation
from ..elements.mesh_pair import MeshPair
from ..errors import InputError
from ..modes.element_modes import meshes_for
from ..plates.hull import Hull
from ..plates.model import PlateModel

RIGID = "Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"


@dataclass(frozen=True, eq=False)
class BodyModes:
    """Those of one plate. The `basis` runs over its bodies in turn. `centres` holds each one's centre of mass, in the
    user's coordinates. Rigid motions are in metres and radians. An elastic mode has the body's own mass as its modal
    mass, so its amplitude is a root mean square in metres.
    """

    basis: Basis
    pair: MeshPair
    centres: Array

    @staticmethod
    def of(model: PlateModel, count: int, tol: float) -> "BodyModes":
        hull = model.hull
        assert hull is not None
        pair = meshes_for(replace(model, hull=None), len(hull.centres) * (count + 3), tol)
        elements = wet_elements(model, pair.fine_mesh)
        offsets = hull.mass_moments / hull.masses[:, None]
        parts = [_of_body(model, hull, elements, body, offset, count) for body, offset in enumerate(offsets)]
        centres = np.c_[hull.centres + offsets + model.origin, np.full(len(offsets), hull.height)]
        return BodyModes(_restricted(elements, np.concatenate(parts, axis=1)), pair, centres)


def about_origin(centre: Array, count: int) -> Array:
    """Columns of a body's own degrees of freedom, for those whose rigid motions are about the origin at still water."""
    result = np.eye(len(RIGID) + count)
    result[:3, 3:6] = np.cross(np.eye(3), centre).T
    return result


def _of_body(model: PlateModel, hull: Hull, elements: Basis, body: int, offset: Array, count: int) -> Array:
    shapes, own = elements.shapes, elements.shapes.in_plane
    assert own is not None
    cells = np.flatnonzero(own.body == body)
    points, weights = shapes.space.cells[cells].quadrature(shapes.space.degree + 3)
    values = shapes.space.sample(points, cells) @ shapes.expand
    rows = np.flatnonzero(abs(shapes.expand[np.unique(shapes.space.dofs[cells])]).sum(axis=0))
    unbent, (x, y) = rows[rows < shapes.unbent_count], (points.reshape(-1, 2) - hull.centres[body] - offset).T

    vectors = np.zeros((len(elements), len(RIGID) + count))
    vectors[unbent, 2:5] = np.linalg.lstsq(values[:, unbent].toarray(), np.c_[x**0, y, -x])[0]
    motions = sparse.csr_array(own.motions[3 * body : 3 * body + 3])
    steps = np.array([[1, 0, offset[1]], [0, 1, -offset[0]], [0, 0, 1]])
    moving = np.unique(motions.indices)
    vectors[moving[:, None], [0, 1, 5]] = np.linalg.solve(motions[:, moving].toarray(), steps)
    if count:
        squares, modes = _elastic(model, elements, rows, vectors[rows, 2:5], count)
        turn = standard_orientation(np.sqrt(np.abs(squares)), values[:, rows], modes, np.c_[x, y], weights.ravel())
        vectors[rows, len(RIGID) :] = np.sqrt(hull.masses[body]) * (modes @ turn)[:, :count]
    return vectors


def _elastic(model: PlateModel, elements: Basis, rows: Array, rigid: Array, count: int) -> tuple[Array, Array]:
    """The lowest among the shapes that have no rigid motion in them. On a free body these are its dry modes."""
    stiffness, mass = (each[rows][:, rows] for each in (elements.stiffness.real, elements.mass))
    rigid = rigid @ np.linalg.inv(np.linalg.cholesky(rigid.T @ (mass @ rigid))).T
    modes = flexible_modes(stiffness, mass, rigid, count + SPARE_MODES, lowest_square(model))[1]
    if modes.shape[1] < count:
        raise InputError(f"A body has only {modes.shape[1]} elastic modes on its mesh. Ask for fewer than {count}.")
    modes = modes - rigid @ (rigid.T @ (mass @ modes))
    squares, mixes = linalg.eigh(between(modes, stiffness), between(modes, mass))
    return squares, modes @ mixes


def _restricted(elements: Basis, vectors: Array) -> Basis:
    shapes, own, columns = elements.shapes, elements.shapes.in_plane, sparse.csr_array(vectors)
    assert own is not None
    moved = replace(own, motions=own.motions @ columns)
    terms = {factor: between(columns, each) for factor, each in elements.terms.items()}
    return Basis(
        Shapes(shapes.space, shapes.region, shapes.expand @ columns, 0, moved),
        terms,
        between(columns, elements.gram),
        columns[:0, :0],
    )
