"""Lines that run past the edge, and joints that stop just short of it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fehydro as fh
from fehydro.geometry.mesh import geometry_of

ICE = fh.Rigidity.isotropic(young=6e9, poisson=0.3, thickness=1.0)


def length_of(mesh, name):
    return np.linalg.norm(np.diff(mesh.points[mesh.boundaries[name]], axis=1), axis=-1).sum()


def jointed(mesh, lines, condition="cracked"):
    return fh.Plate(mesh.with_lines({"joint": lines}), ICE, mass_per_area=900, edges={"joint": condition})


@pytest.mark.parametrize("end", [95.5, 1e4])
def test_a_crack_past_the_edge_parts_the_disc(end):
    plate = jointed(fh.disc(100), [(30, -end), (30, end)])
    assert length_of(plate.mesh, "joint") == pytest.approx(2 * np.sqrt(100**2 - 30**2), rel=1e-6)
    assert (fh.dry_modes(plate, 7, tol=1e-1).omega == 0).sum() == 6


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.floats(-99, 99), st.floats(0, 7), st.floats(0.05, 300))
def test_any_line_across_a_disc_is_its_chord(offset, angle, beyond):
    half, along = np.sqrt(100**2 - offset**2), np.array([np.cos(angle), np.sin(angle)])
    ends = offset * along[::-1] * [1, -1] + np.outer([-1, 1], along) * (half + beyond)
    assert length_of(fh.disc(100).with_lines({"chord": ends}), "chord") == pytest.approx(2 * half, abs=0.05)


def test_lines_and_regions_skip_holes_and_gaps():
    frame = fh.polygon([(0, 0), (9, 0), (9, 6), (0, 6)], holes=[[(3, 2), (6, 2), (6, 4), (3, 4)]])
    assert length_of(frame.with_lines({"a": [(-1, 3), (10, 3)]}), "a") == pytest.approx(6)
    assert length_of(frame.with_lines({"a": [(-1, 2), (10, 2)]}), "a") == pytest.approx(9)
    tiles = fh.rectangle(4, 4).tiled((3, 1), (5, 0))
    assert length_of(tiles.with_lines({"a": [(-1, 1), (20, 1)]}), "a") == pytest.approx(12)
    half = fh.disc(10).with_regions({"a": [(0, -20), (20, -20), (20, 20), (0, 20)]})
    assert geometry_of(half).triangulation.cells.areas[half.regions["a"]].sum() == pytest.approx(50 * np.pi)


def test_a_curve_is_cut_off_at_a_curved_edge():
    angles = np.linspace(0, 2 * np.pi, 73)
    mesh = fh.disc(10).with_lines({"arc": np.c_[10 + 10 * np.cos(angles), 10 * np.sin(angles)]})
    assert length_of(mesh, "arc") == pytest.approx(20 * np.pi / 3, rel=5e-3)


def test_a_line_that_misses_the_plate_is_refused():
    with pytest.raises(fh.InputError, match=r"'b', from \(0, 11\), is off the plate"):
        fh.disc(10).with_lines({"a": [(0, 0), (1, 1)], "b": [(0, 11), (5, 11)]})
    with pytest.warns(fh.ModelWarning, match=r"from \(0, 11\) is off the plate"):
        mesh = fh.disc(10).with_lines({"a": [[(0, 0), (3, 4)], [(0, 11), (5, 11)]]})
    assert length_of(mesh, "a") == pytest.approx(5)


@pytest.mark.parametrize(
    ("lines", "condition", "gap"),
    [
        ([(30, -95.3), (30, 95.3)], "cracked", "0.09"),
        ([(30, -200), (30, 95.3)], "hinged", "0.09"),
        ([[(0, -200), (0, 200)], [(0.2, 0), (200, 0)]], "cracked", "0.2"),
        ([(0.3, 0), (40, 0), (40, 40), (0, 40), (0, 0)], "cracked", "0.3"),
    ],
)
def test_a_sliver_warns(lines, condition, gap):
    with pytest.warns(fh.ModelWarning, match=f"stops {gap} m short.*sliver"):
        jointed(fh.disc(100), lines, condition)


def test_a_crack_that_ends_well_inside_leaves_one_piece():
    assert (fh.dry_modes(jointed(fh.disc(100), [(30, -200), (30, 60)]), 4, tol=1e-1).omega == 0).sum() == 3
