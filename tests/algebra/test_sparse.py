import numpy as np
import pytest
from cases import gap
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from fehydro.algebra.blocks import BlockSum
from fehydro.algebra.ldl import SparseSum
from fehydro.algebra.strips import Strips

COLUMNS = st.sampled_from([1, 2, 7, 13])


def symmetric(random, size, density):
    matrix = sparse.random_array((size, size), density=density, rng=random)
    return (matrix + matrix.T).tocsr()


@given(st.integers(0, 999), st.integers(1, 150), st.floats(0, 0.5), st.sampled_from([1, -1, 0.3 + 2j]), COLUMNS)
def test_factors_solve_a_weighted_sum(seed, size, density, weight, columns):
    """Definite, indefinite and complex, from diagonal matrices to some with full rows."""
    random = np.random.default_rng(seed)
    links, signs = symmetric(random, size, density), np.where(np.arange(size) % 3, 1, weight.real)
    diagonal = sparse.diags_array(signs * (1 + 10 * links.sum(axis=1)))
    right = random.standard_normal((size, columns)) + 1j * random.standard_normal((size, columns))
    found = SparseSum([diagonal, links]).factorised([1, weight]).solve(right)
    assert gap(found, np.linalg.solve((diagonal + weight * links).toarray(), right)) < 1e-12


@pytest.mark.parametrize(("shift", "is_positive"), [(0.99, True), (1.01, False)])
def test_the_pivots_tell_whether_a_matrix_is_positive(shift, is_positive):
    """The lowest eigenvalue of the five-point Laplacian is known."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(60, 60))
    lowest, whole = 8 * np.sin(np.pi / 122) ** 2, SparseSum([sparse.kronsum(line, line), sparse.eye_array(3600)])
    assert whole.factorised([1, -shift * lowest]).is_positive == is_positive


@given(st.integers(0, 999), st.lists(st.integers(1, 9), min_size=1, max_size=8), st.floats(0.05, 1), COLUMNS)
def test_strips_multiply_as_their_matrix_does(seed, heights, density, columns):
    random, size = np.random.default_rng(seed), sum(heights)
    matrix = sparse.random_array((size, size), density=density, rng=random) + sparse.eye_array(size, k=size // 2)
    strips, right = Strips.of(matrix.tocsr(), np.r_[0, np.cumsum(heights)]), random.standard_normal((size, columns))
    assert gap(strips @ right, matrix @ right) < 1e-13
    assert gap(strips.T @ right, matrix.T @ right) < 1e-13
    assert gap(strips.symmetric_times(right), (matrix + matrix.T) @ right) < 1e-13
    assert np.array_equal(strips.tocsr().toarray(), matrix.toarray())
    assert np.array_equal(strips.first_columns(size // 2).toarray(), matrix.toarray()[:, : size // 2])


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 4), st.sampled_from([1, 1j]))
def test_blocks_add_up_as_their_matrices_do(seed, count, height, unit):
    """A later batch may be the first that is complex."""
    random = np.random.default_rng(seed)
    strips, unknowns = random.integers(6, size=(count, 2)), random.integers(9, size=(count, 3))
    blocks, expand = random.standard_normal((count, 2, height, 3)), sparse.random_array((9, 7), density=0.4, rng=random)
    factors, exact = [1] * (count - 1) + [unit], np.zeros((6, height, 9), complex)
    for b, s, u in np.ndindex(count, 2, 3):
        exact[strips[b, s], :, unknowns[b, u]] += factors[b] * blocks[b, s, :, u]
    total = BlockSum(height * np.arange(7), strips, unknowns, expand.tocsr())
    found = total(lambda batch: factors[batch[0]] * blocks[batch], np.arange(count)[:, None])
    assert gap(found.tocsr().toarray(), exact.reshape(-1, 9) @ expand) < 1e-13
