import numpy as np
import pytest
from cases import ANISOTROPIC, gap

import fehydro as fh
from fehydro.elements.largest_values import LargestValues
from fehydro.elements.mesh_pair import MeshPair
from fehydro.meshing.refinement import WIDENING, SizeField
from fehydro.plates.plate import model_of


def pair_of(mesh):
    model = model_of(fh.Plate(mesh, ANISOTROPIC, mass_per_area=1))
    return MeshPair.starting_from(model, model.domain)


def fitted(basis, function):
    """The coefficients of a polynomial that the elements hold exactly."""
    space = basis.shapes.space
    points = space.cells.quadrature(10)[0]
    samples = (space.sample(points, np.arange(len(points))) @ basis.shapes.expand).toarray()
    return np.linalg.lstsq(samples, function(*points.reshape(-1, 2).T)[:, None] + 0j)[0]


@pytest.mark.parametrize("mesh", [fh.rectangle(2, 1, size=0.7), fh.disc(1, size=0.9)], ids=["straight", "curved"])
def test_largest_values_of_a_known_shape(mesh):
    pair = pair_of(mesh)
    fine, coarse = fitted(pair.fine, lambda x, y: 3j * x * y + x**2), fitted(pair.coarse, lambda x, y: x**2 + 0 * y)
    found, ones = LargestValues(pair)(fine, coarse), np.ones((len(pair.fine_mesh), 1))
    assert gap(found.curvature, 6 * ones) < 1e-7
    assert gap(found.moment, np.abs(ANISOTROPIC.matrix @ [2, 0, 6j]).max() * ones) < 1e-7
    assert gap(found.moment_gap, np.abs(ANISOTROPIC.matrix @ [0, 0, 6j]).max() * ones) < 1e-7
    corners = pair.fine_mesh.cells.corners
    assert (found.deflection_gap[:, 0] > 3 * np.abs(corners.prod(axis=2)).max(axis=1) - 1e-7).all()


def test_a_size_field_is_met_at_its_points_and_widens_from_them():
    pair, points = pair_of(fh.rectangle(8, 4, size=2)), np.array([[-4.0, -2.0], [0.37, 0.21]])
    cells = pair.finer(SizeField(np.ones(len(pair.mesh), int), points, np.array([0.01, 0.1]), reach=3.0)).mesh.cells
    point, cell = cells.touching(points)
    assert (cells.sizes[cell] <= np.array([0.01, 0.1])[point]).all()
    distances = np.linalg.norm(cells.corners[:, :, None] - points, axis=-1).min(axis=(1, 2))
    assert (cells.sizes <= np.maximum(WIDENING * distances, 0.1))[distances < 3].all()
    assert cells.areas.sum() == pytest.approx(32)
    assert cells.areas.max() <= pair.mesh.cells.areas.max() / 2 + 1e-12
    assert len(cells) < 300
