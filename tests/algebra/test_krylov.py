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
