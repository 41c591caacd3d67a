import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import fehydro as fh
from fehydro.geometry.mesh import geometry_of
from fehydro.meshing.refinement import split
from fehydro.meshing.rows import bridges, sliced
from fehydro.triangles.plane import length


def without_bridges(mesh):
    mesh = geometry_of(mesh).triangulation.longest_edge_first()
    while (crossing := bridges(mesh)).any():
        mesh = split(mesh, crossing.reshape(-1, 3))[0]
    return mesh


def perimeter(mesh):
    return length(mesh.cells.chords).ravel()[mesh.twin < 0].sum()


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(1e-3, 0.05))
def test_rows_tile_their_parents_and_leave_no_hanging_node(seed, first):
    random, angles = np.random.default_rng(seed), np.arange(6) * np.pi / 3
    mesh = without_bridges(fh.polygon(random.uniform(0.5, 1, (6, 1)) * np.c_[np.cos(angles), np.sin(angles)], size=0.4))
    depths = first * random.choice([1, 1.7], (len(mesh), 1)) * 2.3 ** np.arange(5)
    rows, parent = sliced(mesh, depths, 0.35)
    assert len(rows) > len(mesh)
    assert rows.cells.areas.min() > 1e-3 * first**2
    np.testing.assert_allclose(np.bincount(parent, rows.cells.areas), mesh.cells.areas, equal_nan=False)
    np.testing.assert_allclose(perimeter(rows), perimeter(mesh), equal_nan=False)


def test_each_row_adds_as_many_cells_as_the_last():
    mesh = without_bridges(fh.polygon([(0, 0), (1, 0), (0.8, 1), (0, 0.7)], size=0.3))
    counts = [len(sliced(mesh, np.tile(1e-4 * 2.0 ** np.arange(n), (len(mesh), 1)), 0.3)[0]) for n in range(1, 6)]
    assert len(set(np.diff(counts))) == 1
