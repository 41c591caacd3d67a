"""The basis of all finite elements on a mesh of the plate."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from ..checks import Array
from ..plates.model import PlateModel
from ..plates.terms import Factor, constant
from ..threads import parallel_map
from ..triangles.triangulation import Triangulation
from .basis import Basis, Matrix, Shapes, between
from .constraints import constrained_space
from .in_plane import with_in_plane
from .matrices import Assembler, TermMatrix, multiple
from .unbent import null_space, unbent_motions

CANDIDATES = 500  # unknowns, and some more for each motion, among which those that unbent motions replace are chosen


def finite_elements(model: PlateModel, mesh: Triangulation, element: str = "argyris") -> Basis:
    """They meet the edge conditions and the pins. The unbent motions come first, in place of as many unknowns."""
    condition = model.conditions_on(mesh)
    space, allowed, scale = constrained_space(mesh, condition, element)
    assembler = Assembler(mesh, space)
    pins = pin_rows(model, assembler)
    allowed = allowed @ _unpinned(pins @ sparse.diags_array(scale) @ allowed)
    elements = sparse.diags_array(scale) @ allowed

    unbent = unbent_motions(mesh, condition, space, pins)
    sizes = np.sqrt(elements.power(2).T @ assembler.gram.diagonal())
    replaced = _pivots(sparse.diags_array(sizes) @ allowed.T @ sparse.diags_array(1 / scale) @ unbent)
    bent = elements.tocsc()[:, np.delete(np.arange(elements.shape[1]), replaced)]
    expand, bending_only = _beside(unbent, bent), _beside(sparse.csc_array(unbent.shape), bent)

    found_terms, terms, resisted = list(assembler.terms(model)), dict[Factor, Matrix](), []
    jobs = [(bending_only if x.only_bends else expand, x.matrix) for _, x in found_terms if x.multiple_of_gram is None]
    gram, *matrices = parallel_map(lambda job: between(*job), [(expand, assembler.gram), *jobs])
    for factor, found in found_terms:
        matrix = matrices.pop(0) if found.multiple_of_gram is None else multiple(found.multiple_of_gram, gram)
        terms[factor] = terms[factor] + matrix if factor in terms else matrix
        if factor is constant and not found.only_bends:
            resisted.append(_resistance(found, unbent))
    resting = null_space(sparse.vstack(resisted)) if resisted and unbent.shape[1] else sparse.eye_array(unbent.shape[1])
    return Basis(Shapes(space, mesh.region, expand, unbent.shape[1]), terms, gram, sparse.csc_array(resting))


def wet_elements(model: PlateModel, mesh: Triangulation, element: str = "argyris") -> Basis:
    """With the motions in its plane too, if the plate is afloat with a draft."""
    return with_in_plane(finite_elements(model, mesh, element), model, mesh)


def pin_rows(model: PlateModel, assembler: Assembler) -> sparse.csr_array:
    """The matrix from a space's unknowns to the deflections, and their differences, that pins hold at zero."""
    rules = [rule for pins in model.pins for rule in pins.rules(assembler.mesh, 0)]
    rows = [sparse.csr_array((0, assembler.space.size)), *(assembler.jets(rule, (0,)) for rule in rules)]
    return sparse.vstack(rows, format="csr")


def _beside(left: sparse.csc_array, right: sparse.csc_array) -> sparse.csr_array:
    """With short indices, which every product of it then has too."""
    whole = sparse.hstack([left, right], format="csr")
    return sparse.csr_array((whole.data, *sparse.safely_cast_index_arrays(whole)), whole.shape)


def _linked(rows: sparse.csr_array) -> list[Array]:
    """The groups of rows that share columns."""
    count, group = connected_components(abs(rows) @ abs(rows).T, directed=False)
    return [np.flatnonzero(group == index) for index in range(count)]


def _unpinned(pins: sparse.csr_array) -> sparse.csr_array:
    """Columns that span the unknowns on which all rows vanish. Each row makes one unknown follow its neighbours."""
    pins.data[np.abs(pins.data) < 1e-12] = 0
    pins.eliminate_zeros()
    size = pins.shape[1]
    rows, columns, data, is_kept = [np.arange(size)], [np.arange(size)], [np.ones(size)], np.ones(size, bool)
    for own in (pins[group] for group in _linked(pins)):
        if len(involved := np.unique(own.indices)):
            triangle, order = linalg.qr(own[:, involved].toarray(), mode="r", pivoting=True)
            rank = int((np.abs(np.diag(triangle)) > 1e-9).sum())
            followers, leaders = involved[order[:rank]], involved[order[rank:]]
            is_kept[followers] = False
            rows.append(np.repeat(followers, len(leaders)))
            columns.append(np.tile(leaders, rank))
            data.append(-np.linalg.solve(triangle[:rank, :rank], triangle[:rank, rank:]).ravel())
    matrix = sparse.csc_array((np.concatenate(data), (np.concatenate(rows), np.concatenate(columns))), (size, size))
    return matrix[:, np.flatnonzero(is_kept)].tocsr()


def _pivots(motions: sparse.csr_array) -> Array:
    """As many unknowns as there are motions, on which those are most distinct."""
    motions, found = motions.T.tocsr(), [np.zeros(0, int)]
    for own in (motions[group] for group in _linked(motions)):
        unknowns = np.unique(own.indices)
        count = CANDIDATES + 60 * own.shape[0]
        if len(unknowns) > count:
            largest = [
                row.indices[np.argsort(-np.abs(row.data))[:20]] for row in (own[[i]] for i in range(own.shape[0]))
            ]
            unknowns = np.union1d(np.random.default_rng(0).choice(unknowns, count), np.concatenate(largest))
        found.append(unknowns[linalg.qr(own[:, unknowns].toarray(), mode="r", pivoting=True)[1][: own.shape[0]]])
    return np.concatenate(found)


def _resistance(term: TermMatrix, unbent: sparse.csc_array) -> sparse.csr_array:
    """The forces that a stiffness puts on the unbent motions, with each row over what its rounding scales with."""
    scale = abs(term.matrix) @ (abs(unbent) @ np.ones(unbent.shape[1]))
    forces = (sparse.diags_array(1 / (scale + 1e-300)) @ term.matrix.real @ unbent).tocsr()
    forces.data[np.abs(forces.data) < 1e-9] = 0
    return forces
