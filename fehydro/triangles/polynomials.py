"""Monomials and quadrature rules on the reference triangle, in coordinates centred on its centroid."""

from functools import cache
from math import perm

import numpy as np
from skfem.quadrature import get_quadrature_tri

from ..checks import Array
from ..threads import chunks


@cache
def exponents(degree: int) -> Array:
    """Rows (a, b) of the monomials x^a y^b, ordered by total degree."""
    return np.array([(total - b, b) for total in range(degree + 1) for b in range(total + 1)])


def monomials(local: Array, degree: int, derivative: tuple[int, int] = (0, 0)) -> Array:
    """All monomials up to `degree`, or one derivative of them, in a new last axis."""
    flat, (weights, a, b) = local.reshape(-1, 2), _derived(degree, derivative)
    result = np.empty((len(flat), len(a)))
    for part in chunks(len(flat), 2048):  # these stay in cache while they are transposed
        table = np.ones((degree + 1, 2, part.stop - part.start))
        for power in range(1, degree + 1):
            np.multiply(table[power - 1], flat[part].T, out=table[power])
        values = table[a, 0] * table[b, 1]
        result[part] = (weights * values if any(derivative) else values).T
    return result.reshape(*local.shape[:-1], len(a))


@cache
def _derived(degree: int, derivative: tuple[int, int]) -> tuple[Array, Array, Array]:
    """The factor and the two exponents of that derivative of each monomial."""
    factors = [[perm(a, derivative[0]) * perm(b, derivative[1])] for a, b in exponents(degree).tolist()]
    a, b = np.maximum(exponents(degree) - derivative, 0).T
    return np.array(factors, float), a, b


@cache
def triangle_rule(degree: int) -> tuple[Array, Array]:
    """Nodes and positive weights (summing to 1/2) that integrate polynomials of `degree` exactly."""
    if degree <= 1:
        return np.zeros((1, 2)), np.array([0.5])
    if degree > 18:  # beyond the tables: a square's Gauss rule, collapsed
        t, w = line_rule(degree // 2 + 1)
        return np.c_[np.repeat(t, len(t)), np.outer(1 - t, t).ravel()] - 1 / 3, np.outer(w * (1 - t), w).ravel()
    nodes, weights = get_quadrature_tri(degree + degree % 2)  # some odd rules have negative weights or outside nodes
    return nodes.T - 1 / 3, weights


@cache
def line_rule(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def fitting_matrices(local: Array, weights: Array, degree: int) -> Array:
    """Matrices that take values at nodes to the monomial coefficients of their weighted least-squares fit."""
    root = np.sqrt(weights)
    q, r = np.linalg.qr(monomials(local, degree) * root[..., None])
    return np.linalg.solve(r, q.swapaxes(-1, -2) * root[..., None, :])


def cardinal(nodes: Array, t: Array) -> Array:
    """At each t, the polynomials that are 1 at one of the `nodes` in [0, 1], and 0 at the others."""
    at, on_nodes = (np.polynomial.legendre.legvander(2 * x - 1, len(nodes) - 1) for x in (t, nodes))
    return at @ np.linalg.inv(on_nodes)
