"""Integrate a term over a space of piecewise polynomials."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..algebra.blocks import BlockSum
from ..checks import Array
from ..plates.circuit import Electrode
from ..plates.integrands import Integrand
from ..plates.material import Material
from ..plates.model import PlateModel
from ..plates.places import Area, Rule
from ..plates.terms import Factor, PlacedTerm
from ..threads import cached_property
from ..triangles.triangulation import Triangulation
from .basis import Matrix, OuterProduct
from .space import Space

CELLS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class TermMatrix:
    """A term that `only_bends` involves nothing but curvature, so it vanishes on any plane.

    A uniform mass or bed of springs is a `multiple_of_gram`, and costs nothing more.
    """

    matrix: Matrix
    only_bends: bool
    multiple_of_gram: complex | None = None


@dataclass(frozen=True, eq=False)
class Assembler:
    mesh: Triangulation
    space: Space

    def terms(self, model: PlateModel) -> Iterator[tuple[Factor, TermMatrix]]:
        """Each factor and its matrix. An unbroken electrode has one voltage, which links all the cells under it."""
        for term in model.terms:
            yield term.factor, self.integrated(term)
        for electrode in (each for each in model.electrodes if not each.is_segmented):
            yield electrode.shunt, TermMatrix(OuterProduct(self.charges(electrode, model.material)), True)

    def integrated(self, term: PlacedTerm) -> TermMatrix:
        if isinstance(term.place, Area):
            return self._over_area(term, term.place.holds(self.mesh))
        matrix, orders = sparse.csr_array((self.space.size, self.space.size)), set[int]()
        for rule in term.place.rules(self.mesh, self.space.degree):
            integrand = term.integrand(rule, self.mesh.region)
            if integrand.orders:
                jets = self.jets(rule, integrand.orders)
                matrix, orders = matrix + jets.T @ weighting(integrand, rule) @ jets, orders | set(integrand.orders)
        return TermMatrix(matrix.tocsr(), orders <= {2})

    def charges(self, electrode: Electrode, material: Material) -> Array:
        """The integral of eta . kappa over an electrode, for each shape function."""
        (rule,) = Area(electrode.regions).rules(self.mesh, self.space.degree - 1)
        weights = material.coupling(rule.points, self.mesh.region[rule.cell]) * rule.weights[..., None]
        return self.jets(rule, (2,)).T @ weights.ravel()

    def jets(self, rule: Rule, orders: tuple[int, ...]) -> sparse.csr_array:
        """The matrix from unknowns to the derivatives of those orders at a rule's points, which vary slowest."""
        here = self.space.sample(rule.points, rule.cell, *orders)
        return here if rule.other is None else here - self.jets(rule.other, orders)

    @cached_property
    def gram(self) -> sparse.csr_array:
        """The integrals of the products of the shape functions."""

        def block(batch: Array) -> tuple[Array, tuple[int, ...]]:
            cells = self.space.cells[batch]
            values = self.space.tabulate(cells.local_nodes(2 * self.space.degree), batch)
            return _products(values, values, cells.quadrature(2 * self.space.degree)[1]), (0,)

        return self._summed(np.arange(len(self.mesh)), self.space.cells.kinds[1], block).matrix

    def _over_area(self, term: PlacedTerm, covered: Array) -> TermMatrix:
        space, chosen = self.space, np.flatnonzero(covered)
        at_middles = term.integrand(Rule(chosen, space.cells.centroids[chosen, None], np.ones(1)), self.mesh.region)
        varies = at_middles.reads_position or term.has_varying_fields
        if not varies and covered.all() and at_middles.orders == (0,) and at_middles.used.size == 1:
            return TermMatrix(multiple(at_middles.used.item(), self.gram), False, at_middles.used.item())

        def block(batch: Array) -> tuple[Array, tuple[int, ...]]:
            cells = space.cells[batch]
            degree = 2 * (space.degree - (0 if varies or cells.curved[0] else min(at_middles.orders, default=0)))
            rule = Rule(batch, *cells.quadrature(degree))
            integrand = term.integrand(rule, self.mesh.region)
            if not integrand.orders:
                return np.zeros((len(batch), *space.dofs.shape[1:] * 2)), ()
            jets = space.tabulate(cells.local_nodes(degree), batch, *integrand.orders)
            return _products(jets, integrand.used @ jets, rule.weights), integrand.orders

        kind = (
            chosen if varies else space.cells.kinds[1][chosen] * (self.mesh.region.max() + 1) + self.mesh.region[chosen]
        )
        return self._summed(chosen, kind, block)

    def _summed(self, cells: Array, kind: Array, block: Callable[[Array], tuple[Array, tuple[int, ...]]]) -> TermMatrix:
        """The sum of the cells' own matrices, of which `block` gives one for each `kind`, with the orders in it."""
        orders, flips, order = set[int](), self.space.flips[cells], np.argsort(kind, kind="stable")

        def blocks(batch: Array) -> Array:
            _, first, same = np.unique(kind[batch], return_index=True, return_inverse=True)
            values, used = block(cells[batch[first]])
            orders.update(used)
            values, signs = values[same], flips[batch] * flips[batch[first[same]]]
            values[:, -3:] *= signs[:, :, None]
            values[:, :, -3:] *= signs[:, None]
            return values[:, :, None]

        total = self._over_all if len(cells) == len(self.mesh) else self._over(cells)
        batches = [order[each] for each in self.space.cells[cells[order]].batches(CELLS_AT_ONCE)]
        return TermMatrix(total(blocks, batches).tocsr(), orders <= {2})

    def _over(self, cells: Array) -> BlockSum:
        size, dofs = self.space.size, self.space.dofs[cells]
        return BlockSum(np.arange(size + 1), dofs, dofs, sparse.eye_array(size, format="csr"))

    @cached_property
    def _over_all(self) -> BlockSum:
        return self._over(np.arange(len(self.mesh)))


def multiple(factor: complex, matrix: sparse.csr_array) -> sparse.csr_array:
    """It shares the matrix's pattern."""
    return sparse.csr_array((factor * matrix.data, matrix.indices, matrix.indptr), matrix.shape)


def weighting(integrand: Integrand, rule: Rule) -> sparse.csr_array:
    """The integrand's coefficients times the rule's weights, as a block for each point."""
    blocks = integrand.used * rule.weights[..., None, None]
    blocks = blocks.reshape(-1, *blocks.shape[2:])
    return sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1))).tocsr()


def _products(test: Array, trial: Array, weights: Array) -> Array:
    shape = len(test), -1, test.shape[-1]
    return (test * weights[..., None, None]).reshape(shape).swapaxes(1, 2) @ trial.reshape(shape)
