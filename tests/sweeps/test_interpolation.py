import numpy as np
import pytest

from fehydro.sweeps.interpolation import Interpolant, minimal_weights

OMEGA = np.linspace(1, 2, 2001)


def resonating(omega, poles):
    shapes = np.random.default_rng(0).standard_normal((len(poles), 200))
    return poles.imag / (omega[:, None] - poles) @ shapes


def noisy_interpolant(count, poles, seed):
    anchors = 1.5 + np.cos(np.linspace(0, np.pi, count)) / 2
    exact = resonating(anchors, poles)
    noise = 1e-6 * np.random.default_rng(seed).standard_normal((*exact.shape, 2)) @ [1, 1j]
    values = exact + noise * np.abs(exact).max(axis=1, keepdims=True)
    return Interpolant(anchors, minimal_weights(anchors, values)[None]), values


@pytest.mark.parametrize("count", [12, 20, 36])
def test_spare_anchors_do_not_amplify_the_noise(count):
    """The weights of the least residual alone amplify it over a hundred times, at a false pole."""
    poles = np.array([1.1 - 0.05j, 1.4 - 0.2j, 1.55 - 0.03j, 1.9 - 0.1j])
    exact = resonating(OMEGA, poles)
    for seed in range(10):
        interpolant, values = noisy_interpolant(count, poles, seed)
        assert np.abs(interpolant.mixing(OMEGA) @ values - exact).max() < 1.5e-5 * np.abs(exact).max()


@pytest.mark.parametrize("share", [0.1, 0.25, 0.5])
def test_a_sharp_resonance_between_two_anchors_is_kept(share):
    left, right = 1.5 + np.cos(np.linspace(0, np.pi, 20))[[10, 9]] / 2
    poles = np.array([1.1 - 0.05j, 1.4 - 0.2j, left + share * (right - left) - 1e-4j])
    found = noisy_interpolant(20, poles, seed=0)[0].poles
    assert np.abs(found - poles[-1]).min() < 1e-5


def test_fields_that_are_zero_are_interpolated():
    anchors = np.linspace(1, 2, 5)
    mixing = Interpolant(anchors, minimal_weights(anchors, np.zeros((5, 3)))[None]).mixing(OMEGA)
    assert mixing.sum(axis=1) == pytest.approx(1)
