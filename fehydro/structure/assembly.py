"""The plate's weak forms."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..checks import Array
from ..geometry.plane import length, right_normal, unit
from ..geometry.polynomials import line_rule
from ..geometry.topology import pieces
from ..geometry.triangulation import Triangulation
from ..resources import parallel_map
from .basis import Basis
from .constraints import constrained_space
from .elements import Space
from .plate import CLAMPED, FREE, Plate


def finite_elements(plate: Plate, mesh: Triangulation, element: str) -> Basis:
    """All the finite elements on a mesh of the plate that meet its edge conditions."""
    space, free, scale = constrained_space(mesh, plate._condition_of(mesh.label.ravel()), element)
    expand = (sparse.diags_array(scale) @ free).tocsr()
    shrink = expand.T.tocsr()
    stiffness, damping, mass, gram = (shrink @ matrix @ expand for matrix in matrices(plate, mesh, space))
    for matrix in (expand, stiffness, damping, mass, gram):
        matrix.sum_duplicates()  # else SciPy sorts in place later, under the feet of any view such as `.real`
    rigid = _rigid_motions(plate, mesh, space) / scale[:, None]
    if rigid.size:
        rigid = spsolve((free.T @ free).tocsc(), free.T @ rigid).reshape(-1, rigid.shape[1])
        rigid = rigid @ np.linalg.inv(np.linalg.cholesky(rigid.T @ (mass @ rigid))).T
    return Basis(
        space,
        mesh.region,
        expand,
        stiffness,
        damping,
        mass,
        gram,
        rigid if rigid.size else np.zeros((free.shape[1], 0)),
    )


def matrices(plate: Plate, mesh: Triangulation, space: Space) -> tuple[sparse.csr_array, ...]:
    """Stiffness int kappa(v) . D kappa(w), damping, mass int m v w and Gram matrix int v w, with the attachments."""
    cells, material = space.cells, plate._material

    def forms(batch: Array) -> tuple[Array, Array, Array]:
        group, region = cells[batch], mesh.region[batch]
        exact = not (group.curved[0] or material.has_functions)
        rule = 2 * space.degree - 4 * exact
        points, dx = group.quadrature(rule)
        curvature = space.tabulate(group.local_nodes(rule), batch, 2)
        bending = _integral(curvature, material.bending(points, region) @ curvature, dx)
        points, dx = group.quadrature(2 * space.degree)
        w = space.tabulate(group.local_nodes(2 * space.degree), batch)
        return bending, _integral(w, w, dx * material.mass(points, region)), _integral(w, w, dx)

    batches = cells.batches(256)
    dofs = space.dofs[np.concatenate(batches)].astype(np.int32)
    index = np.repeat(dofs, dofs.shape[1], axis=1).ravel(), np.tile(dofs, dofs.shape[1]).ravel()
    stiffness, mass, gram = parallel_map(
        lambda blocks: sparse.csr_array((np.concatenate(blocks).ravel(), index), (space.size, space.size)),
        zip(*parallel_map(forms, batches)),
    )
    damping = sparse.csr_array((space.size, space.size))
    for values, weights in _attachments(plate, mesh, space):
        springs, dampers, masses = (values.T @ sparse.diags_array(each) @ values for each in weights.T)
        stiffness, damping, mass = stiffness + springs, damping + dampers, mass + masses
    return stiffness, damping, mass, gram


def _integral(test: Array, trial: Array, dx: Array) -> Array:
    shape = len(test), -1, test.shape[-1]
    return (test * dx[..., None, None]).reshape(shape).swapaxes(1, 2) @ trial.reshape(shape)


def _attachments(plate: Plate, mesh: Triangulation, space: Space) -> list[tuple[sparse.csr_array, Array]]:
    """Pairs of a matrix that samples deflection or slope, and the stiffness, damping and mass that act on each row."""
    result = []
    if len(plate._points):
        values = space.sample(plate._points[:, None], space.cells.locate(plate._points))
        result.append((values, np.array([(a.stiffness, a.damping, a.mass) for a in plate._point_attachments])))
    along = plate._supports[mesh.label.ravel(), 1:]
    loaded = along.any(axis=1) & (mesh.twin < np.arange(len(along)))
    bent = space.cells.bent.ravel()
    # No polynomial of ours vanishes all along a curve, so full integration there would lock a stiff spring.
    for chosen, count in ((loaded & ~bent, space.degree + 1), (loaded & bent, (space.degree + 1) // 2)):
        if chosen.any():
            cell, edge = np.divmod(np.flatnonzero(chosen), 3)
            s, weights = line_rule(count if space.element != "morley" else 1)
            points, tangent = space.cells.edge(cell, edge, s[None])
            weights = ((length(tangent) * weights)[..., None] * along[chosen, None]).reshape(-1, 4)
            normal = right_normal(unit(tangent)).ravel()
            across = sparse.csr_array((normal, np.arange(len(normal)), np.arange(0, len(normal) + 1, 2)))
            result.append((space.sample(points, cell), weights[:, :3]))
            result.append((across @ space.sample(points, cell, 1), weights[:, 3:] * [1, 0, 0]))
    return result


def _rigid_motions(plate: Plate, mesh: Triangulation, space: Space) -> Array:
    """The unknowns of those motions a + b x + c y of each piece that no support or spring resists."""
    piece, size = pieces(mesh.twin), mesh.extent
    condition, springs = plate._condition_of(mesh.label.ravel()), plate._supports[mesh.label.ravel()]
    middles, normals = space.normals
    rows, owners = [], []
    held = np.flatnonzero((condition != FREE) | (springs[:, 1] > 0))
    sprung = plate._points[[each.stiffness > 0 for each in plate._point_attachments]]
    places = [(each.reshape(-1, 2)[held], held // 3) for each in (space.cells.corners, middles)]
    for points, cell in places + ([(sprung, space.cells.locate(sprung))] if len(sprung) else []):
        rows.append(np.c_[np.ones(len(points)), points / size])
        owners.append(piece[cell])
    stiff = np.flatnonzero((condition == CLAMPED) | (springs[:, 4] > 0))
    conditions = np.concatenate([*rows, np.c_[np.zeros(len(stiff)), normals.reshape(-1, 2)[stiff]]])
    owner = np.concatenate([*owners, piece[stiff // 3]])

    motions = []
    for index in range(piece.max() + 1):
        free = np.eye(3)
        if (owner == index).any():
            _, singular, directions = np.linalg.svd(np.r_[conditions[owner == index], np.zeros((3, 3))], False)
            free = directions[singular < 1e-6 * singular[0]]
        dofs, per_node = space.dofs[piece == index], space.dofs.shape[1] // 3 - 1
        for a, *slope in free * [1, 1 / size, 1 / size]:
            motion = np.zeros(space.size)
            motion[dofs[:, 0:-3:per_node]] = a + space.cells.corners[piece == index] @ slope
            motion[dofs[:, -3:]] = normals[piece == index] @ slope
            if per_node > 1:
                motion[dofs[:, 1:-3:per_node]], motion[dofs[:, 2:-3:per_node]] = slope
            motions.append(motion)
    return np.array(motions).reshape(-1, space.size).T
