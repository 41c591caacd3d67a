import numpy as np
import pytest
from cases import gap

import fehydro as fh
from fehydro.results import load_errors
from fehydro.solver import sizes

DECK = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4)
MASS, OMEGA = 150.0, 1.4


def solved(mesh, tol=1e-2, rigidity=DECK, omega=OMEGA, direction=0.5, **options):
    plate = fh.Plate(mesh, rigidity, **{"mass_per_area": MASS, "draft": 0} | options)
    return fh.solve(plate, fh.Water(15), omega=omega, wave_direction=direction, tol=tol)


def hinged(tol=1e-2, count=(2, 1), **options):
    mesh = fh.rectangle(12, 8).tiled(count, (12, 8), joints="joints", perimeter="rim")
    attachments = [fh.Attachment("joints", rotational_stiffness=1e6, rotational_damping=2e4)]
    attachments.append(fh.Attachment("rim_right", stiffness=4e3, damping=1e3))
    return solved(mesh, tol, edges={"joints": "hinged"}, attachments=attachments, **options)


def test_shear_corner_forces_and_moment_balance_a_module():
    response = hinged(1e-3)
    t, weights = np.polynomial.legendre.leggauss(14)
    grid = np.stack(np.meshgrid(t, t), axis=-1) * (6, 4) + (6, 4)
    load = (response.pressure(grid) + MASS * OMEGA**2 * response.deflection(grid)).values[0, 0]
    force, about_hinge, about_x = (24 * weights @ (load * x) @ weights for x in (1, grid[..., 0] - 12, grid[..., 1]))

    loads = response.line_loads("joints").isel(omega=0, wave_direction=0)
    corners, shear = loads.corner_force[loads.corner_piece == 0], loads.shear * loads.length
    assert corners.corner_y.values == pytest.approx([0, 8])
    assert gap(shear.sum() + corners.sum(), -force) < 5e-3
    assert gap((shear * shear.y).sum() + (corners * corners.corner_y).sum(), -about_x) < 5e-3
    assert gap((loads.moment * loads.length).sum(), about_hinge) < 5e-3
    assert gap(loads.corner_force[loads.corner_piece == 1], -corners) < 1e-3

    w = response.deflection(np.c_[[11.999, 12, 12.001], np.full(3, loads.y[3])]).values[0, 0]
    assert gap(loads.rotation[3], w @ [-1, 2, -1] / 0.001) < 5e-3


def uniformly_loaded(mesh, rigidity, edges):
    """A stiff plate in a long wave, and the pressure on it."""
    response = solved(mesh, 1e-3, rigidity, omega=0.01, direction=0, edges=edges)
    return response, response.pressure([0.5, 0.5]).item()


def test_a_hinged_beam_against_its_closed_form():
    """A cantilever of 2 m carries half of a span of 1 m, whose other end is simply supported."""
    mesh = fh.rectangle(3, 1).with_lines({"joint": [(2, 0), (2, 1)]})
    beam = fh.Rigidity(D11=1e9, D22=1e9, D12=0, D66=5e8)
    response, q = uniformly_loaded(mesh, beam, {"left": "clamped", "joint": "hinged", "right": "simply_supported"})
    joint, root = response.line_loads("joint"), response.line_loads("left")
    assert gap(joint.shear, q / 2) < 1e-2
    assert abs(joint.corner_force).max() < 1e-2 * abs(q)
    tip, slope = q * (2**4 / 8 + 2**3 / 6) / 1e9, q * (2**3 / 6 + 2**2 / 4) / 1e9
    assert gap(joint.rotation, slope + tip - q / 24e9) < 1e-2
    assert gap(root.shear, -2.5 * q) < 1e-2
    assert gap(root.moment, -3 * q) < 1e-2


def test_a_simply_supported_square_against_naviers_series():
    mesh = fh.rectangle(1, 1, size=0.15)
    response, q = uniformly_loaded(mesh, fh.Rigidity(D11=1e9, D22=1e9, D12=3e8, D66=3.5e8), "simply_supported")
    loads, (m, n) = response.line_loads("bottom"), np.meshgrid(*[np.arange(1, 800, 2.0)] * 2)
    corner = 32 * (1 - 0.3) / np.pi**4 * (1 / (m**2 + n**2) ** 2).sum()
    assert gap(loads.corner_force, corner * q) < 1e-2
    assert gap((loads.shear * loads.length).sum(), -(0.25 + corner) * q) < 1e-2


@pytest.mark.slow
def test_the_estimates_hold_against_a_much_tighter_solve():
    omega = np.linspace(0.8, 1.8, 9)
    loose, tight = (hinged(tol, (2, 2), omega=omega) for tol in (1e-2, 3e-4))
    found, truth = ({**each.line_loads("joints"), "force": each.forces} for each in (loose, tight))
    for name, load in found.items():
        assert gap(load, truth[name]) < load.error_estimate + truth[name].error_estimate < 0.1


@pytest.mark.slow
def test_a_load_that_misses_its_promise_is_refined_or_warned_of(monkeypatch):
    assert hinged(3e-4, (2, 2)).line_loads("joints").shear.error_estimate < 3e-3
    monkeypatch.setattr(load_errors, "CHEAP_NODES", 0)
    with pytest.warns(fh.AccuracyWarning, match="The shear at omega = 1.4"):
        assert hinged(3e-4, (2, 2)).line_loads("joints").shear.error_estimate > 3e-3


@pytest.mark.parametrize("mass", [MASS, lambda x, y: MASS + 0 * x], ids=["plain", "function"])
def test_loads_and_their_estimates_are_saved(tmp_path, mass):
    response = hinged(mass_per_area=mass)
    response.save(tmp_path / "hinged.nc")
    found, expected = fh.load(tmp_path / "hinged.nc").line_loads("joints"), response.line_loads("joints")
    assert gap(found.corner_force, expected.corner_force) < 1e-6
    assert found.shear.error_estimate == pytest.approx(expected.shear.error_estimate, rel=1e-3)


def test_without_a_tolerance_nothing_is_estimated():
    assert np.isnan(hinged(None).forces.error_estimate)


SLAB, FIBRES = (
    fh.rectangle(20, 10),
    fh.Rigidity.orthotropic(young_x=12e9, young_y=3e9, shear=1.5e9, poisson_xy=0.3, thickness=0.4),
)
SINGULAR_SUPPORTS = {
    "clamped beside free edges": (SLAB, {"right": "clamped"}, DECK),
    "across the plate": (SLAB.with_lines({"beam": [(10, 0), (10, 10)]}), {"beam": "simply_supported"}, DECK),
    "ending within it": (SLAB.with_lines({"beam": [(10, 2), (10, 8)]}), {"beam": "simply_supported"}, DECK),
    "with slanted fibres": (
        SLAB,
        dict.fromkeys(("right", "top", "left", "bottom"), "simply_supported"),
        FIBRES.rotated(0.5),
    ),
}


@pytest.mark.parametrize(
    "name", [x if "clamped" in x else pytest.param(x, marks=pytest.mark.slow) for x in SINGULAR_SUPPORTS]
)
@pytest.mark.filterwarnings("ignore:The (shear|moment) at omega")
def test_a_supports_singular_end_has_no_corner_force_and_its_shear_converges(name, monkeypatch):
    mesh, edges, rigidity = SINGULAR_SUPPORTS[name]
    monkeypatch.setattr(load_errors, "CHEAP_NODES", 0)
    loose, tight = (solved(mesh, tol, rigidity, omega=1.0, edges=edges) for tol in (1e-2, 1e-4))
    found, truth = (each.line_loads(next(iter(edges))) for each in (loose, tight))
    assert not found.corner_force.any()
    assert gap(found.shear, truth.shear) < 0.04

    t, weights = np.polynomial.legendre.leggauss(30)
    grid = np.stack(np.meshgrid(t, t), axis=-1) * (10, 5) + (10, 5)
    force = 50 * weights @ (loose.pressure(grid) + MASS * loose.deflection(grid)).values[0, 0] @ weights
    assert gap(sum((x.shear * x.length).sum() for x in map(loose.line_loads, edges)), -force) < 0.02


def test_a_hinge_that_meets_a_simple_support_squarely_keeps_its_corner_forces():
    mesh = fh.rectangle(2, 1).with_lines({"joint": [(1, 0), (1, 1)]})
    edges = dict.fromkeys(("right", "top", "left", "bottom"), "simply_supported") | {"joint": "hinged"}
    response, q = uniformly_loaded(mesh, fh.Rigidity(D11=1e9, D22=1e9, D12=3e8, D66=3.5e8), edges)
    assert (abs(response.line_loads("joint").corner_force) > 0.005 * abs(q)).all()


LONG = fh.rectangle(30, 12)
ON_SPRINGS = fh.Attachment("left", stiffness=np.inf, rotational_stiffness=1e7)
BARE_CORNERS = {
    "a clamp within the plate": (
        LONG.with_lines({"x": [(10, 3), (10, 9)]}),
        {"edges": {"x": "clamped"}},
        "x",
        "moment",
    ),
    "a hinge on a clamp": (
        LONG.with_lines({"x": [(15, 0), (15, 12)]}),
        {"edges": {"x": "hinged", "bottom": "clamped"}},
        "x",
        "shear",
    ),
    "a clamp on part of an edge": (
        fh.polygon([(0, 0), (30, 0), (30, 12), (0, 12), (0, 8), (0, 4)]),
        {"edges": {"side_4": "clamped"}},
        "side_4",
        "moment",
    ),
    "a support with springs": (LONG, {"attachments": [ON_SPRINGS]}, "left", "shear"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BARE_CORNERS)
@pytest.mark.filterwarnings("ignore:The [a-z ]+ at omega")
def test_loads_beside_a_singular_point_are_those_of_a_far_finer_mesh(name, monkeypatch):
    mesh, options, line, load = BARE_CORNERS[name]
    monkeypatch.setattr(load_errors, "CHEAP_NODES", 0)
    found = solved(mesh, omega=1.0, **options).line_loads(line)
    monkeypatch.setattr(sizes, "AT_BARE_CORNERS", 1 / 256)
    assert gap(found[load], solved(mesh, 1e-3, omega=1.0, **options).line_loads(line)[load]) < 0.05


@pytest.mark.filterwarnings("ignore:The shear at omega")
@pytest.mark.parametrize(("line", "x", "y"), [("stem", 15, 6), ("through", 15, 6), ("tip", 24, 7)])
def test_a_hinge_with_a_t_or_a_tip_is_warned_of_and_has_no_corner_force_there(line, x, y, monkeypatch):
    monkeypatch.setattr(load_errors, "CHEAP_NODES", 0)
    mesh = LONG.with_lines({"through": [(15, 0), (15, 12)], "stem": [(0, 6), (15, 6)], "tip": [(24, 0), (24, 7)]})
    response = solved(mesh, edges=dict.fromkeys(("through", "stem", "tip"), "hinged"))
    with pytest.warns(fh.AccuracyWarning, match=rf"At \({x}, {y}\) on '{line}', a hinge turns, ends"):
        forces = response.line_loads(line).corner_force
    assert np.array_equal(forces.values[0, 0] == 0, np.hypot(forces.corner_x - x, forces.corner_y - y) < 1e-6)


HALVED = [(15, 0), (15, 12)]
FORKS = {
    "aslant on a support": ([[(12, 0), (18, 12)]], {"bottom": "simply_supported"}, DECK, (12, 0)),
    "aslant on a clamp": ([[(12, 0), (18, 12)]], {"bottom": "clamped"}, DECK, (12, 0)),
    "a skew crossing": ([[(12, 0), (18, 12)], [(0, 6), (30, 6)]], {}, DECK, (15, 6)),
    "a crossing aslant to the fibres": ([HALVED, [(0, 6), (30, 6)]], {}, FIBRES.rotated(0.4), (15, 6)),
}


@pytest.mark.parametrize("name", [x if "skew" in x else pytest.param(x, marks=pytest.mark.slow) for x in FORKS])
def test_a_hinge_that_meets_a_line_aslant_warns_once_also_after_saving(name, tmp_path):
    lines, edges, rigidity, (x, y) = FORKS[name]
    mass = (lambda x, y: MASS + 0 * x) if "skew" in name else MASS  # no file can rebuild that plate
    response = solved(
        LONG.with_lines({"x": lines}), rigidity=rigidity, edges=edges | {"x": "hinged"}, mass_per_area=mass
    )
    response.save(tmp_path / "fork.nc")
    for each in response, fh.load(tmp_path / "fork.nc"):
        with pytest.warns(fh.AccuracyWarning, match=rf"At \({x}, {y}\) on 'x'") as caught:
            loads = each.line_loads("x")
        assert len(caught) == 1
        assert np.array_equal(loads.is_singular, np.hypot(loads.x - x, loads.y - y) < 0.51 * loads.length)
        assert np.array_equal(loads.corner_force[0, 0] == 0, np.hypot(loads.corner_x - x, loads.corner_y - y) < 1e-6)


@pytest.mark.slow
def test_supports_that_meet_in_a_slow_corner_share_a_mean_that_converges(monkeypatch):
    """At 80 degrees w ~ r^2.25, so each side's own share nears its limit as the fourth root of the cells' size."""
    mesh, edges = (
        fh.polygon([(0, 0), (30, 0), (30, 17), (3, 17)]),
        dict.fromkeys(("side_0", "side_3"), "simply_supported"),
    )
    found = solved(mesh, edges=edges).line_loads("side_0")
    monkeypatch.setattr(sizes, "AT_BARE_CORNERS", 1 / 256)
    assert gap(found.shear, solved(mesh, edges=edges).line_loads("side_0").shear) < 0.01


@pytest.mark.slow
def test_the_moment_where_hinges_cross_or_run_out_is_finite_and_half_the_corner_force():
    response = hinged(1e-3, (2, 2))
    assert not len(response.largest_stress().singular_points)
    loads = response.line_loads("joints").isel(omega=0, wave_direction=0)
    forces, corners = loads.corner_force[loads.corner_piece == 0], np.array([(0, 8), (12, 0), (12, 8)])
    twists = response.moments(corners + 1e-3 * np.sign((6, 4) - corners)).values[0, 0, :, 2]
    assert gap(2 * abs(twists), abs(forces)) < 0.01


@pytest.mark.parametrize("line", ["joints", "rim_right"])
def test_a_tapered_plate_has_loads_along_lines(line):
    tapered = hinged(rigidity=lambda x, y: fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4 + 1e-9 * x))
    assert gap(tapered.line_loads(line).shear, hinged().line_loads(line).shear) < 1e-3


@pytest.mark.slow
def test_sprung_hinges_that_cross_between_unlike_tiles_are_singular():
    mesh = LONG.with_lines({"x": [HALVED, [(0, 6), (30, 6)]]}).with_regions(
        {"thin": [(0, 0), (15, 0), (15, 6), (0, 6)]}
    )
    springs, rigidity = [fh.Attachment("x", rotational_stiffness=1e7)], {"thin": DECK * 0.2, "default": DECK}
    response = solved(mesh, rigidity=rigidity, edges={"x": "hinged"}, attachments=springs)
    with pytest.warns(fh.AccuracyWarning, match=r"At \(15, 6\) on 'x'"):
        response.line_loads("x")
    assert response.largest_stress().singular_points == pytest.approx(np.array([[15, 6]]))


@pytest.mark.parametrize("condition", ["hinged", pytest.param("simply_supported", marks=pytest.mark.slow)])
def test_a_line_that_is_a_few_millimetres_out_of_straight_warns(condition):
    with pytest.warns(fh.AccuracyWarning, match="Make a line straight"):
        solved(LONG.with_lines({"x": [(15, 0), (15.003, 6), (15, 12)]}), edges={"x": condition})
