import numpy as np
import pytest

from fehydro.algebra import krylov


@pytest.mark.parametrize("room", [2e9, 0], ids=["whole", "restarted"])
def test_the_residual_that_is_stated_is_the_true_one(monkeypatch, room):
    monkeypatch.setattr(krylov, "MOST_BYTES", room)
    random, size = np.random.default_rng(0), 1500
    matrix = np.eye(size) + 0.4 * random.standard_normal((size, size, 2)) @ [1, 1j] / np.sqrt(size)
    right = random.standard_normal((size, 9, 2)) @ [1, 1j] * np.logspace(-8, 8, 9)
    wanted = 1e-12 * np.linalg.norm(right, axis=0)
    solution, stated = krylov.KrylovSolver(np.asarray, size).solve(lambda x: matrix @ x, right, wanted)
    assert (stated <= wanted).all()
    assert (np.abs(np.linalg.norm(matrix @ solution - right, axis=0) - stated) < 0.3 * wanted).all()


@pytest.mark.parametrize("residual", [1e-11, 2e-5], ids=["double", "single"])
def test_long_vectors_take_as_few_products_as_exact_arithmetic(residual):
    """Their inner products come from sketches. An operator with 60 eigenvalues needs no more than 60 products."""
    random, size, products = np.random.default_rng(0), 30_000, []
    diagonal = (1.05 + np.exp(2j * np.pi * np.arange(60) / 60)).repeat(size // 60)[:, None]
    right = random.standard_normal((size, 3, 2)) @ [1, 1j] * [1e-6, 1, 1e6]
    wanted = residual * np.linalg.norm(right, axis=0)

    def apply(columns):
        products.append(columns.shape[1])
        return diagonal * columns

    solution, _ = krylov.KrylovSolver(np.asarray, size, residual).solve(apply, right, wanted)
    assert (np.linalg.norm(diagonal * solution - right, axis=0) < 1.3 * wanted).all()
    assert sum(products) <= 1.1 * 60 * 3
