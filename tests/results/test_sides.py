"""Points on edges, and on lines across which a field jumps."""

import numpy as np
import pytest
from cases import gap, regular_polygon, turned

import fehydro as fh

WATER, OUTLINE = fh.Water(depth=15), np.array([[0, 0], [30, 0], [30, 12], [0, 12]])
LEFT, RIGHT = np.array([[0, 0], [14, 0], [14, 12], [0, 12]]), np.array([[14, 0], [30, 0], [30, 12], [14, 12]])
ON_LINE, ASIDE = np.array([[14, y] for y in (3, 5, 6, 7, 9)]), np.array([1e-4, 0])
FAR = 2.13, (5e5, 6.7e6)


def plate(mesh, thickness=0.4, **options):
    def section(h):
        return fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=h)

    rigidity = {"thick": section(0.4), "default": section(thickness)} if mesh.regions else section(thickness)
    return fh.Plate(mesh, rigidity, mass_per_area=120, draft=0, **options)


def divided(kind, placed):
    if kind == "touching":
        return [plate(fh.polygon(placed(each))) for each in (LEFT, RIGHT)]
    mesh = fh.polygon(placed(OUTLINE))
    if kind == "step":
        return plate(mesh.with_regions({"thick": placed(LEFT)}), 0.25)
    return plate(mesh.with_lines({"line": placed(LEFT[None, 1:3])}), edges={"line": kind})


def assert_larger_side(field, size, on_line, one_side, other_side):
    first, second = field(one_side), field(other_side)
    sizes = [abs(size(each)).max(["omega", "wave_direction"]).values for each in (one_side, other_side)]
    is_clear = np.flatnonzero(np.abs(sizes[0] / sizes[1] - 1) > 0.03)
    expected = first.where(first.point.copy(data=sizes[0] > sizes[1]), second.values)
    assert len(is_clear) > 1
    assert gap(field(on_line).isel(point=is_clear), expected.isel(point=is_clear)) < 1e-3


@pytest.mark.parametrize(
    ("kind", "name", "measure"),
    [
        ("step", "stress", "von_mises"),
        ("step", "strain", "principal_strain"),
        ("hinged", "moments", "von_mises"),
        ("clamped", "stress", "von_mises"),
        ("cracked", "deflection", "deflection"),
        ("cracked", "pressure", "pressure"),
        ("touching", "elevation", "elevation"),
    ],
)
@pytest.mark.parametrize(("angle", "shift"), [pytest.param(0, (0, 0), marks=pytest.mark.slow), FAR])
def test_a_point_on_a_line_takes_the_larger_side(kind, name, measure, angle, shift):
    def placed(points):
        return turned(points, angle) + shift

    response = fh.solve(divided(kind, placed), WATER, omega=[1.4, 1.6], wave_direction=angle + 0.4, tol=None)
    places = map(placed, (ON_LINE, ON_LINE - ASIDE, ON_LINE + ASIDE))
    assert_larger_side(getattr(response, name), getattr(response, measure), *places)


def test_so_does_one_where_curved_edges_touch():
    discs = [plate(fh.disc(5).moved(turned([x, 0], 0.3))) for x in (-5, 5)]
    for plates in discs, discs[::-1]:
        response = fh.solve(plates, WATER, omega=1.8, tol=None)
        beside = abs(response.deflection(turned([[-1e-3, 0], [1e-3, 0]], 0.3)))
        assert beside.min() < 0.97 * beside.max()
        assert gap(abs(response.deflection([0, 0])), beside.max()) < 1e-3


def test_where_four_tiles_meet_it_is_the_largest_of_them():
    mesh = fh.rectangle(8, 6).tiled((2, 2), (8, 6))
    response = fh.solve(plate(mesh), WATER, omega=1.8, wave_direction=0.4, tol=None)
    around = abs(response.deflection([8, 6] + 1e-4 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])))
    assert around.min() < 0.97 * around.max()
    assert gap(abs(response.deflection([8, 6])), around.max()) < 1e-3


def test_sides_that_are_mirror_images_are_chosen_alike_in_any_axes():
    def on_crack(angle):
        mesh = fh.polygon(turned(OUTLINE, angle)).with_lines({"line": turned([[[15, 0], [15, 12]]], angle)})
        waves = {"omega": 1.8, "wave_direction": angle + np.array([0.4, np.pi - 0.4])}
        response = fh.solve(plate(mesh, edges={"line": "cracked"}), WATER, **waves, tol=None)
        return abs(response.deflection(turned(ON_LINE + np.array([1, 0]), angle)))

    assert gap(on_crack(2.13), on_crack(0)) < 1e-2


def test_the_elevation_on_a_circle_is_the_deflection():
    response = fh.solve(plate(fh.disc(10)), WATER, omega=1.8, tol=None)
    on_edge = 10 * regular_polygon(31)
    assert gap(response.elevation(on_edge), response.deflection(on_edge)) < 1e-12


def test_the_elevation_on_an_edge_is_the_deflection_on_a_map_too():
    angle, shift = FAR
    response = fh.solve(plate(fh.polygon(turned(OUTLINE, angle) + shift)), WATER, omega=1.8, tol=None)
    on_edge, beyond = (turned([[x, y] for x in range(1, 30, 2)], angle) + shift for y in (12, 12.001))
    assert gap(response.elevation(on_edge), response.deflection(on_edge)) < 1e-12
    assert np.isnan(response.deflection(beyond)).all()
    assert gap(response.elevation(beyond), response.deflection(on_edge)) > 0.1
