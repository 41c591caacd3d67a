"""What acts on a hinge, a crack or the edge between tiles does not depend on how the plate was meshed or drawn."""

import numpy as np
import pytest
from cases import gap

import fehydro as fh

pytestmark = pytest.mark.filterwarnings("ignore:.*draft")

DECK = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4)
MASS, OMEGA = 150.0, 2 * np.pi / 5
ACROSS = [(12, 0), (12, 8)]


def raft(attachments, lines=None, edges=None, tol=1e-2):
    lines = lines or {"joint": ACROSS}
    edges = dict.fromkeys(lines, "hinged") | (edges or {})
    mesh = fh.rectangle(24, 8).with_lines(lines)
    plate = fh.Plate(mesh, DECK, mass_per_area=MASS, edges=edges, attachments=attachments)
    return fh.solve(plate, fh.Water(15), omega=OMEGA, wave_direction=0.5, tol=tol)


def lift(response, corner, size):
    """The water's force on a rectangle, less its inertia."""
    t, weights = np.polynomial.legendre.leggauss(14)
    grid = corner + np.multiply(size, np.stack(np.meshgrid(t, t), axis=-1) / 2 + 0.5)
    load = (response.pressure(grid) + MASS * OMEGA**2 * response.deflection(grid)).values[0, 0]
    return weights @ load @ weights * np.prod(size) / 4


def total(shear):
    return (shear * shear.length).sum().item()


@pytest.mark.parametrize(
    ("attachment", "tol"),
    [
        (fh.Attachment((12, 4), stiffness=3e4), 1e-2),
        pytest.param(fh.Attachment((12, 4), stiffness=3e4), 1e-3, marks=pytest.mark.slow),
        (fh.Attachment((12, 2.7), stiffness=np.inf), 1e-2),
        pytest.param(fh.Attachment((12, 0), mass=5e3, damping=1e4), 1e-2, marks=pytest.mark.slow),
        pytest.param(fh.Attachment("joint", stiffness=4e3), 1e-2, marks=pytest.mark.slow),
    ],
)
def test_each_side_of_a_hinge_carries_half_of_what_is_on_it(attachment, tol):
    response = raft([attachment], tol=tol)
    through, half = total(response.shear("joint")), response.forces.item() / 2
    lifts = [lift(response, (x, 0), (12, 8)) for x in (0, 12)]
    assert gap([-through - half, through - half], lifts) < tol


@pytest.mark.slow
@pytest.mark.parametrize("stiffness", [1e6, np.inf])
def test_a_connector_that_ends_on_a_hinge(stiffness):
    response = raft([fh.Attachment((20, 5), to=(12, 3.3), stiffness=stiffness)])
    through, force = total(response.shear("joint")), response.forces.item()
    assert abs(through - force / 2 + lift(response, (0, 0), (12, 8))) < 1e-2 * abs(force)


@pytest.mark.slow
def test_crossing_hinges_balance_all_four_pieces():
    lines = {"south": [(12, 0), (12, 3)], "north": [(12, 3), (12, 8)], "west": [(0, 3), (12, 3)]}
    response = raft([fh.Attachment((12, 3), stiffness=1e5)], lines | {"east": [(12, 3), (24, 3)]}, tol=1e-3)
    south, north, west, east = (total(response.shear(name)) for name in ("south", "north", "west", "east"))
    held = np.array([south + west, north - west, east - south, -north - east]) + response.forces.item() / 4
    lifts = [lift(response, (x, y), (12, height)) for x in (0, 12) for y, height in ((0, 3), (3, 5))]
    assert gap(-held, lifts) < 3e-3


@pytest.mark.slow
def test_a_support_takes_all_the_force_where_a_hinge_meets_it():
    response = raft([fh.Attachment("bottom", stiffness=np.inf)], tol=1e-3)
    assert gap(-response.forces.item(), lift(response, (0, 0), (12, 8)) + lift(response, (12, 0), (12, 8))) < 3e-3


@pytest.mark.slow
def test_the_shear_times_its_normal_turns_with_the_plate():
    def vector(angle):
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        mesh = fh.polygon([(0, 0), (24, 0), (24, 8), (0, 8)] @ turn).with_lines({"joint": ACROSS @ turn})
        mooring = fh.Attachment((12, 4) @ turn, stiffness=3e4)
        plate = fh.Plate(mesh, DECK, mass_per_area=MASS, edges={"joint": "hinged"}, attachments=[mooring])
        shear = fh.solve(plate, fh.Water(15), omega=OMEGA, wave_direction=0.5 + angle).shear("joint")
        return turn @ [total(shear * shear.normal_x), total(shear * shear.normal_y)]

    assert gap(vector(2.4), vector(0.0)) < 2e-3


@pytest.mark.slow
def test_a_bent_hinge_within_one_piece_keeps_to_one_side():
    shear = raft([], {"joint": [(8, 2), (12, 6), (16, 3)]}).shear("joint")
    assert (shear.normal_y < 0).all()


@pytest.mark.slow
def test_springs_along_a_crack_act_on_each_side():
    mesh, springs = fh.rectangle(24, 8).with_lines({"joint": ACROSS}), [fh.Attachment("joint", stiffness=10)]
    for condition, force in ("cracked", 160), ("hinged", 80):
        plate = fh.Plate(mesh, DECK, mass_per_area=MASS, edges={"joint": condition}, attachments=springs)
        assert abs(fh.solve(plate, fh.Water(), period=60, tol=1e-2).forces.item()) == pytest.approx(force, rel=1e-2)


@pytest.mark.parametrize("pitch", [12, pytest.param(-12, marks=pytest.mark.slow)])
def test_a_point_where_tiles_touch_is_on_the_first(pitch):
    def moored(x):
        mesh, mooring = fh.rectangle(12, 8).tiled((2, 1), (pitch, 0)), fh.Attachment((x, 3), stiffness=3e5)
        return fh.Plate(mesh, DECK, mass_per_area=MASS, attachments=[mooring])

    with pytest.warns(fh.ModelWarning, match="two tiles touch"):
        unclear = moored(6 + pitch / 2)
    inside = moored(6 + pitch / 2 * (1 - 1e-6))
    assert gap(*(fh.solve(each, fh.Water(15), omega=OMEGA, tol=1e-2).forces for each in (unclear, inside))) < 1e-2


@pytest.mark.slow
def test_the_shear_of_a_hinge_that_meets_a_support_does_not_depend_on_tol():
    found = (raft([], edges={"bottom": "simply_supported"}, tol=tol).shear("joint") for tol in (1e-2, 1e-4))
    assert gap(*map(total, found)) < 1e-2


@pytest.mark.slow
def test_a_moored_line_in_a_membrane_gives_the_moorings_force():
    mesh, springs = fh.rectangle(24, 8).with_lines({"line": ACROSS}), [fh.Attachment("line", stiffness=3e3)]
    plate = fh.Plate(mesh, None, mass_per_area=MASS, tension=1e5, attachments=springs)
    response = fh.solve(plate, fh.Water(15), omega=OMEGA, tol=1e-2)
    shear = response.shear("line")
    assert gap(shear, -3e3 * response.deflection(np.c_[shear.x, shear.y]).values) < 1e-2
