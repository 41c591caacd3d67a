"""Rational interpolation of solutions between the frequencies at which they were found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigvals

from ..algebra.products import real_times
from ..checks import Array


@dataclass(frozen=True, eq=False)
class Interpolant:
    """x(omega) = sum_j q_j x_j / (omega - omega_j) / sum_j q_j / (omega - omega_j), over the `anchors` omega_j.

    Each span of frequencies has a row q of `weights`, and reaches over the anchors at which that is not zero.
    """

    anchors: Array
    weights: Array

    def span_of(self, omega: Array) -> Array:
        """The span that holds each frequency, or -1."""
        found = np.full(len(omega), -1)
        for index, weights in enumerate(self.weights):
            own = self.anchors[weights != 0]
            found[(omega >= own.min()) & (omega <= own.max())] = index
        return found

    def reaches(self, omega: Array) -> Array:
        """Which frequencies it can give."""
        return np.isin(omega, self.anchors) | (self.span_of(omega) >= 0)

    @property
    def poles(self) -> Array:
        """The zeros of each span's denominator whose real parts lie in it."""
        found = [np.zeros(0, complex)]
        for weights in self.weights:
            anchors, own = self.anchors[weights != 0], weights[weights != 0]
            arrow = np.diag(np.r_[0j, anchors])
            arrow[0, 1:], arrow[1:, 0] = own / np.abs(own).max(), 1
            zeros = eigvals(arrow, np.diag(np.r_[0, np.ones(len(own))]))
            found.append(zeros[(zeros.real > anchors.min()) & (zeros.real < anchors.max())])
        return np.concatenate(found)

    def mixing(self, omega: Array) -> Array:
        """The share of each anchor in each frequency, which must be an anchor or lie in a span."""
        gaps = omega[:, None] - self.anchors
        mixing = (gaps == 0).astype(complex)
        between = ~mixing.any(axis=1)
        terms = self.weights[self.span_of(omega[between])] / gaps[between]
        mixing[between] = terms / terms.sum(axis=1, keepdims=True)
        return mixing


def mixed(mixing: Array, values: Array) -> Array:
    """Values at the anchors, along their first axis, in one or more rows of shares. Other spans cost nothing."""
    used = np.flatnonzero(np.atleast_2d(mixing).any(axis=0))
    span = slice(used[0], used[-1] + 1)
    return np.tensordot(mixing[..., span], values[span], 1)


def products(matrix: Any, coefficients: Array) -> Array:
    """c_a* A c_b for each two anchors, as (direction, anchor, anchor)."""
    by_direction = (np.ascontiguousarray(each.T) for each in np.moveaxis(coefficients, -1, 0))
    return np.array([each.conj().T @ real_times(matrix, each) for each in by_direction])


def quadratic(mixing: Array, products: Array) -> Array:
    """c* A c for each row of shares of the anchors, as (row, ...)."""
    return np.moveaxis(((mixing.conj() @ products) * mixing).sum(axis=-1), -1, 0)


def minimal_weights(snapshots: Array) -> Array:
    """Minimal rational interpolation: the weights nearest to sum_j q_j x_j = 0 put poles at the resonances."""
    norms = np.linalg.norm(snapshots, axis=1) + 1e-300
    triangle = np.linalg.qr((snapshots / norms[:, None]).T, mode="r")
    return np.linalg.svd(triangle)[2][-1].conj() / norms
