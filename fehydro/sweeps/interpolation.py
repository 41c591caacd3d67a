"""Rational interpolation of solutions between the frequencies at which they were found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigvals

from ..algebra.products import real_times
from ..checks import Array

NEARLY_LEAST = 10.0  # times the least sum; the noise's own singular values spread by up to 8 on the paper's square
PLACES = np.array([0.25, 0.5, 0.75]) + 0.125j  # between two anchors; off the axis, where a true pole never comes near
DESCENT_STEPS, DESCENT_SHARE = 30, 0.2  # on the paper's square, 10 steps of a half choose weights nearly as good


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


def either_side(known: Array, omega: Array) -> Array:
    """The indices of the sorted `known` frequencies at or below each one, and at or above it, as two rows."""
    return np.clip([np.searchsorted(known, omega, "right") - 1, np.searchsorted(known, omega)], 0, len(known) - 1)


def mixed(mixing: Array, values: Array) -> Array:
    """Values at the anchors, along their first axis, in one or more rows of shares. Other spans cost nothing.

    The sum is taken in the values' own precision, which spares a copy of them.
    """
    used = np.flatnonzero(np.atleast_2d(mixing).any(axis=0))
    span = slice(used[0], used[-1] + 1)
    shares = mixing[..., span].astype(np.result_type(values, np.complex64))
    return np.tensordot(shares, values[span], 1).astype(complex, copy=False)


def products(matrix: Any, coefficients: Array) -> Array:
    """c_a* A c_b for each two anchors, as (direction, anchor, anchor)."""
    by_direction = (np.ascontiguousarray(each.T) for each in np.moveaxis(coefficients, -1, 0))
    return np.array([each.conj().T @ real_times(matrix, each) for each in by_direction])


def quadratic(mixing: Array, products: Array) -> Array:
    """c* A c for each row of shares of the anchors, as (row, ...)."""
    return np.moveaxis(((mixing.conj() @ products) * mixing).sum(axis=-1), -1, 0)


def minimal_weights(anchors: Array, snapshots: Array) -> Array:
    """Minimal rational interpolation: weights that nearly give sum_j q_j x_j = 0 put poles at the resonances.

    The error at omega is about |sum_j q_j x_j| / |d(omega)|, where d is the denominator. Once the anchors are enough,
    several sets of weights leave only the solves' own noise in that sum, and the very least may have a false pole
    between two anchors. So starting from it, the mean square of that error is made least.
    """
    norms = np.linalg.norm(snapshots, axis=1) + 1e-100
    _, sizes, rows = np.linalg.svd(np.linalg.qr((snapshots / norms[:, None]).T, mode="r"))
    sizes = np.pad(sizes, (0, len(anchors) - len(sizes))) + np.finfo(float).eps
    alike = sizes < NEARLY_LEAST * sizes[-1]
    candidates = rows[alike].conj().T * (sizes[-1] / sizes[alike]) * (norms.min() / norms[:, None])  # of equal sums
    ordered = np.sort(anchors)
    between = (ordered[:-1, None] + np.outer(np.diff(ordered), PLACES)).ravel()
    return candidates @ _farthest_from_zero(1 / (between[:, None] - anchors) @ candidates)


def _farthest_from_zero(rows: Array) -> Array:
    """The unit vector y with about the least sum of |row . y|^-2, by descent from the last axis."""
    mix, tried = np.eye(rows.shape[1], dtype=complex)[-1], []
    for _ in range(DESCENT_STEPS):
        values = rows @ mix
        sizes = np.abs(values) + 1e-50
        tried.append((np.sum(sizes**-2), mix))
        downhill = rows.conj().T @ (values * (sizes.min() / sizes) ** 4)
        mix = (1 - DESCENT_SHARE) * mix + DESCENT_SHARE * downhill / (np.linalg.norm(downhill) + 1e-300)
        mix /= np.linalg.norm(mix)
    return min(tried, key=lambda each: each[0])[1]
