import numpy as np
import pytest

from fehydro.triangles.curves import Line
from fehydro.triangles.topology import half_edges, twins


@pytest.mark.parametrize(("derivative", "expected"), [(0, [2, 4]), (1, [4, 8]), (2, [0, 0])])
def test_a_line_and_its_derivatives(derivative, expected):
    line = Line(np.array([1.0, 2.0]), np.array([5.0, 10.0]))
    assert line(np.array([0.25]), derivative).tolist() == [expected]


def test_only_the_diagonal_of_a_square_has_a_twin():
    triangles = np.array([[0, 1, 2], [0, 2, 3]])
    ends, twin = half_edges(triangles), twins(triangles)
    assert ends[twin >= 0].tolist() == [[2, 0], [0, 2]]
    assert ends[twin[twin >= 0]].tolist() == [[0, 2], [2, 0]]
