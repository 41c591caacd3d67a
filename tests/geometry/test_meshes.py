import numpy as np
import pytest
import shapely
import skfem
from cases import ISOTROPIC, ROOT, regular_polygon
from hypothesis import given
from hypothesis import strategies as st

import fehydro as fh
from fehydro.geometry.mesh import geometry_of
from fehydro.meshing.remeshing import remeshed
from fehydro.triangles.curves import Line

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


@given(st.integers(0, 10_000), st.booleans(), st.sampled_from([0.0, 5e6]))
def test_random_polygons_are_tiled(seed, backwards, shift):
    random = np.random.default_rng(seed)
    count = random.integers(4, 14)
    corners = regular_polygon(count) * random.uniform(0.6, 1.4, (count, 1))
    mesh = fh.polygon(np.r_[corners, corners[:1]][:: -1 if backwards else 1] + shift, [0.3 * corners + shift])
    area = 0.91 * shapely.Polygon(corners).area
    assert mesh.area == pytest.approx(area, rel=1e-7)
    assert geometry_of(mesh).pieces_and_holes == (1, 1)
    assert np.degrees(geometry_of(mesh).smallest_angle) > 20
    assert remeshed(geometry_of(mesh).triangulation, 0.4, 1e-6, edge_row=0.05).cells.areas.sum() == pytest.approx(
        area, rel=1e-7
    )


def test_a_disc_is_a_circle():
    assert fh.disc(2, (5, 5)).area == pytest.approx(4 * np.pi, rel=1e-8)
    assert geometry_of(fh.read_mesh(ROOT / "meshes/annulus.msh")).triangulation.cells.areas.sum() == pytest.approx(
        0.84 * np.pi, rel=1e-6
    )


@pytest.mark.parametrize(("count", "angle", "lines"), [(12, None, 12), (13, None, 0), (40, 0, 40), (8, 1.0, 0)])
def test_the_turning_angle_tells_corners_from_curves(count, angle, lines):
    fan = [(i, (i + 1) % count, count) for i in range(count)]
    curves = geometry_of(fh.Mesh(np.r_[regular_polygon(count), [(0, 0)]], fan, corner_angle=angle)).triangulation.curves
    assert sum(isinstance(curve, Line) for curve in curves) == lines


def test_meshes_of_scikit_fem_keep_their_names():
    mesh = skfem.MeshQuad().refined(2).with_boundaries({"wall": lambda x: x[0] == 0})
    plate = fh.Plate(mesh, ISOTROPIC, mass_per_area=1, edges={"wall": "clamped"})
    assert fh.dry_modes(plate, 1).omega[0] == pytest.approx(3.4710, rel=1e-4)


def test_a_moved_mesh_keeps_its_curves():
    plate = fh.Plate(fh.disc(1).moved((30, 40)), ISOTROPIC, mass_per_area=1, edges={"outer": "clamped"})
    assert np.isnan(fh.dry_modes(plate, 1).shapes([(30.999, 40), (31.001, 40), (0, 0)])).tolist() == [
        [False, True, True]
    ]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: fh.polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), r"crosses itself at \(1, 1\)"),
        (lambda: fh.polygon(SQUARE, [np.add(SQUARE, 3)]), "misplaced"),
        (lambda: fh.Mesh([(0, 0), (1, 0), (2, 0)], [(0, 1, 2)]), r"at \(1, 0\) is degenerate"),
        (lambda: fh.Mesh(SQUARE, [(0, 1, 2), (0, 1, 3)]), "overlap near"),
        (lambda: fh.Mesh(SQUARE, [(0, 1, 7)]), "index 7"),
        (lambda: fh.Mesh([*SQUARE, (0.5, 0.5)], [(0, 1, 2), (0, 4, 3), (4, 2, 3)]), "hanging node"),
    ],
)
def test_bad_meshes_say_where(make, cause):
    with pytest.raises(fh.InputError, match=cause):
        make()
