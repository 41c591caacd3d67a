from itertools import pairwise

import mpmath
import numpy as np
import pytest
from cases import gap
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special
from scipy.spatial.distance import cdist

import fehydro as fh
from fehydro.geometry.mesh import geometry_of
from fehydro.hydrodynamics.green import GreenFunction
from fehydro.hydrodynamics.grid import SplitSum
from fehydro.hydrodynamics.near_field import NearField, as_matrix
from fehydro.hydrodynamics.panels import PanelSet
from fehydro.hydrodynamics.potential import Potential
from fehydro.triangles.cells import Cells


@given(st.floats(-3, 3), st.floats(-3, 4))
def test_dispersion_relation(log_omega, log_depth):
    omega, water = 10**log_omega, fh.Water(10**log_depth)
    k = water.wavenumber(omega)
    assert 9.81 * k * np.tanh(k * water.depth) == pytest.approx(omega**2, rel=1e-13)
    assert water.group_velocity(omega) == pytest.approx(
        (water.omega(1.0001 * k) - water.omega(0.9999 * k)) / (2e-4 * k), rel=1e-6
    )


def green_by_contour(kh, r):
    """For k = 1. J0 is split into Hankel functions, each taken along a ray on which it decays, plus the pole."""
    alpha = np.tanh(kh)

    def integrand(log_size):
        mu = np.exp(log_size + 0.25j * np.pi)
        return (mu**2 * special.hankel1(0, mu * r) / (mu * np.tanh(mu * kh) - alpha)).real

    cuts = np.linspace(-25, np.log(80 / r), 30)
    rays = sum(integrate.quad(integrand, a, b, epsabs=1e-13, epsrel=1e-12)[0] for a, b in pairwise(cuts))
    return -rays / (2 * np.pi) - 0.5j * special.hankel1(0, r) / (alpha + kh * (1 - alpha**2))


@pytest.mark.parametrize("kh", [1e-3, 1e-2, 0.3, 1, 5, 30, 400, 1e4])
def test_green_function_in_finite_depth(kh):
    water = fh.Water(kh)
    r = np.r_[1e-5, 0.02, 0.7, 3, 40, np.minimum(kh * np.array([0.1, 0.499, 0.501, 3]), 6000)]
    expected = np.array([green_by_contour(kh, each) for each in r])
    assert np.abs(GreenFunction(water, float(water.omega(1)))(r) / expected - 1).max() < 1e-8


def test_green_function_in_deep_water():
    r = np.geomspace(1e-6, 300, 25)
    expected = [
        complex(
            -1 / (2 * mpmath.pi * x) + (mpmath.struveh(0, x) + mpmath.bessely(0, x)) / 4 - 0.5j * mpmath.besselj(0, x)
        )
        for x in r
    ]
    assert np.abs(GreenFunction(fh.Water(), np.sqrt(9.81))(r) / expected - 1).max() < 1e-10


@pytest.mark.parametrize("depth", [np.inf, 0.02])
def test_potential_at_the_centre_of_a_disc(depth):
    """In the shallow case, panels are ten depths wide."""
    cells, green = geometry_of(fh.disc(0.5, size=0.2)).triangulation.cells, GreenFunction(fh.Water(depth), 3.0)
    panels = PanelSet(cells, np.full(len(cells), 6))
    found = Potential(panels, np.zeros((1, 2)), [green])(green, 1 + (panels.nodes**2).sum(axis=1, keepdims=True))
    expected = integrate.quad(
        lambda r: 2 * np.pi * r * (1 + r**2) * green(np.array(r)), 0, 0.5, complex_func=True, limit=200
    )[0]
    assert found.item() == pytest.approx(green.alpha * expected, rel=2e-5)


@pytest.mark.parametrize("order", [6, 8])
def test_targets_beside_a_thin_panel(order):
    cells = Cells(np.array([[[0, 0], [1, 0], [1, 0.06]]]), np.zeros((1, 3, 5, 2)))
    panels, green = PanelSet(cells, np.array([order])), GreenFunction(fh.Water(), 5.0)
    targets, table = np.array([[0.6, 0.35], [0.6, -0.8], [0.2, 0.5]]), panels.table(green)
    plain = table.real.between(targets, panels.nodes) * panels.weights
    rows = as_matrix(NearField(panels, targets, [green]).at(green), plain.shape).toarray() + plain
    points, weights = (each[0] for each in cells.quadrature(80))
    exact = green.real(np.linalg.norm(targets[:, None] - points, axis=-1)) * weights
    assert gap(rows @ (panels.nodes[:, 1] / 0.06) ** (order - 1), exact @ (points[:, 1] / 0.06) ** (order - 1)) < 1e-5


@pytest.mark.parametrize("omega", [1.0, 3.0])
def test_a_sum_on_a_grid_is_off_by_no_more_than_its_aliases(omega):
    """Against the direct sum, of charges that follow the wave as a load does.

    With 12 steps a wavelength, spreading and gathering each miss 11^-6 of a wave, in each of two aliases.
    """
    cells, green = geometry_of(fh.rectangle(40, 25, size=4)).triangulation.cells, GreenFunction(fh.Water(15), omega)
    panels, targets = PanelSet(cells, np.full(len(cells), 6)), np.random.default_rng(0).uniform(0, (40, 25), (300, 2))
    split, charges = SplitSum(panels.nodes, green.k, targets), panels.weights[:, None]
    charges = charges * np.exp(1j * green.k * panels.nodes)
    spectrum, remainder = split.parts(panels.table(green, split.grid.reach))
    distances = cdist(targets, panels.nodes)
    close = np.where(distances < split.cutoff, remainder.between(targets, panels.nodes), 0)
    found = gap(split.grid.convolve(spectrum, charges) + close @ charges, green(distances) @ charges)
    assert found < 4 * 11.0**-6
