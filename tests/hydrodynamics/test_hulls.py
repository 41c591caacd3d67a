"""Plates with a draft, against references, matching on discs, closed forms and invariances."""

import numpy as np
import pytest
import skfem
from cases import as_complex, errors_of, gap, reference, solve_case, turned
from deep_discs import DeepDisc
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import fehydro as fh
from fehydro.geometry.mesh import geometry_of
from fehydro.hydrodynamics.draft.depths import Flat
from fehydro.hydrodynamics.draft.kernels import FreeSurface, LocalPart
from fehydro.hydrodynamics.green import GreenFunction
from fehydro.hydrodynamics.near_field import as_matrix
from fehydro.hydrodynamics.profiles import Profiles
from fehydro.hydrodynamics.rim_integrals import rim_corrections
from fehydro.hydrodynamics.rims import Rims
from fehydro.triangles.cells import Cells

CASES = reference("draft")
ANGLES = np.arange(0, 6.3, 0.4)
DECK = fh.Rigidity(D11=3e7, D22=3e7, D12=9e6, D66=1.05e7)
SEA = fh.Water(20)
WAVE = {"period": 5.0, "wave_direction": 0.5, "tol": 1e-2}
POINTS = np.array([(1, 1), (7, 5), (15, 3), (16, 8)])


def raft(mesh=None, rigidity=DECK, **options):
    return fh.Plate(mesh or fh.rectangle(16, 8), rigidity, **{"mass_per_area": 615, "draft": "floating"} | options)


def horizontal(response):
    motions = response.rigid_motions
    return np.stack([motions.surge, motions.sway, motions.yaw], axis=-1)[0, 0]


def sometimes_slow(names, quick):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in names]


@pytest.mark.parametrize("name", sometimes_slow(CASES, ["small floe", "skew pontoon"]))
def test_references(name):
    case = CASES[name]
    response, doubt, expected = solve_case(case), case["uncertainty"], as_complex(case["horizontal"])
    errors = errors_of(response, case, with_moments=True)
    assert errors["deflection"] < 1e-3 + doubt["deflection"]
    assert errors["far_field"] < 1e-3 + doubt["far_field"]
    assert errors["moments"] < 1e-2
    assert np.abs(horizontal(response) - expected).max() < 1e-3 * max(np.abs(expected).max(), 1)
    assert gap(response.drift_force, case["drift_force"]) < 1e-2
    assert response.energy_balance.item() < 1e-4


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.floats(0.1, 3), st.sampled_from([3.0, 40.0, np.inf]), st.floats(0.01, 200))
def test_at_the_surface_the_green_function_is_the_papers(omega, depth, r):
    green = GreenFunction(fh.Water(depth), omega)
    surface = FreeSurface.of(green)
    local = LocalPart(surface.depth, [Flat(0.0)], np.zeros(1), r, r, green.k)
    value, slope = local.at(local.symbol(surface), np.array([r]))[0, :, 0] + green.radiating * surface.wave_on(
        Flat(0.0)
    ) * special.y0(green.k * r)
    assert value == pytest.approx(green.real(np.array(r)), abs=1e-6 / r)
    assert slope == pytest.approx(green.alpha * value, abs=1e-6 * (green.alpha / r + 1 / r**2))


@pytest.mark.slow
def test_a_disc_that_fills_nine_tenths_of_the_depth():
    plate = fh.Plate(fh.disc(15), DECK, mass_per_area=1845, draft=1.8, center_of_mass=-0.5)
    response = fh.solve(plate, fh.Water(2), period=8)
    truth = DeepDisc(15, 3e7, 0.3, 1845, 0.2, np.pi / 4, density=1025, terms=120, draft=1.8, height=-0.5)
    inside, outside = np.array([(-15, 0), (3, 4), (9, -11)]), np.array([(-15.01, 0), (0, 16), (40, 9), (900, -700)])
    fields = truth.on_plate(inside)
    assert gap(response.deflection(inside), fields["deflection"]) < 1e-3
    assert gap(response.moments(inside), fields["moments"]) < 1e-2
    assert gap(response.pressure(inside[1:]), fields["pressure"][1:]) < 1e-2
    assert gap(response.elevation(outside), truth.elevation(outside)) < 1e-3
    assert abs(horizontal(response)[0, 0] - truth.surge) < 1e-3 * max(abs(truth.surge), 1)


@pytest.mark.slow
def test_an_irregular_frequency_spoils_nothing():
    """So deep a column is MacCamy and Fuchs's, and the water inside it would slosh where J0(k R) = 0."""
    size, n = special.jn_zeros(0, 2)[1], np.arange(25)
    plate = fh.Plate(fh.disc(10), 1e4 * DECK, mass_per_area=1e3, edges="clamped", draft=10, center_of_mass=-5)
    response = fh.solve(plate, fh.Water(), wavelength=20 * np.pi / size, tol=1e-2)
    exact = -np.cos(np.outer(ANGLES, n)) @ ((2 - (n == 0)) * special.jvp(n, size) / special.h1vp(n, size))
    assert gap(response.far_field(ANGLES), exact) < 2e-3


@pytest.mark.slow
def test_a_light_plate_tends_to_the_papers():
    def solved(mass, draft):
        response = fh.solve(raft(mass_per_area=mass, draft=draft), SEA, period=5, wave_direction=0.5)
        return response.deflection(POINTS), response.far_field(ANGLES), response.moments(POINTS[:3])

    without = solved(1e-6, 0)
    centimetre, millimetre = (list(map(gap, solved(1025 * each, each), without)) for each in (1e-2, 1e-3))
    assert np.divide(centimetre, millimetre)[:2] == pytest.approx(10, rel=0.1)
    assert max(millimetre) < 2e-3


def test_in_a_long_wave_a_free_raft_moves_with_the_water():
    water, omega = fh.Water(30), 0.1
    response, k = fh.solve(raft(fh.rectangle(16, 8, (-8, -4))), water, omega=omega, tol=1e-2), water.wavenumber(omega)
    assert horizontal(response)[0] == pytest.approx([1j / np.tanh(30 * k), 0, 0], abs=5e-3)


@pytest.mark.slow
def test_each_plate_has_its_own_draft_and_it_may_be_zero():
    def solved(least):
        others = [
            raft(fh.disc(4, (24, 3)), mass_per_area=1025),
            raft(fh.disc(4, (5, 14)), mass_per_area=1, draft=least),
        ]
        return fh.solve([raft(), *others], SEA, **WAVE | {"wave_direction": [0.5, 2 + np.pi]})

    response, points = solved(0), [*POINTS, (24, 3), (5, 12), (18, 4)]
    assert gap(response.elevation(points), solved("floating").elevation(points)) < 3e-3
    assert response.energy_balance.max() < 1e-3
    far = response.far_field([2, 0.5 + np.pi]).values[0]
    assert gap(far[0, 0], far[1, 1]) < 3e-3  # reciprocity


@pytest.mark.slow
def test_turning_and_moving_a_moored_hull_with_a_hole_changes_nothing():
    corners, hole = np.array([(0, 0), (20, 0), (22, 9), (3, 12)]), np.array([(8, 3), (13, 3), (12, 8)])
    spring = np.array([[4e5, 1e5, 8e4], [1e5, 2e5, 0], [8e4, 0, 1e5]])

    def solved(angle, shift):
        turn = np.eye(3)
        turn[:2, :2] = turned(np.eye(2), angle).T
        mesh = fh.polygon(turned(corners, angle) + shift, [turned(hole, angle) + shift])
        tie = fh.Attachment(turned([1, 1], angle) + shift, turn @ spring @ turn.T, damping=(2e4, 2e4, 0), mass=800)
        response = fh.solve(raft(mesh, attachments=[tie]), SEA, **WAVE | {"wave_direction": 0.5 + angle})
        forces = np.r_[response.horizontal_forces.values.ravel(), response.forces.values.ravel()] @ turn
        assert response.energy_balance.item() < 1e-3 < response.capture_width.item()
        return np.abs(forces), np.abs(response.elevation(turned([(2, 2), (11, 5), (-3, 0)], angle) + shift))

    for first, second in zip(solved(0, 0), solved(1.1, np.array([4e5, 6e6]))):
        assert gap(first, second) < 3e-3


@pytest.mark.slow
def test_tiles_that_touch_are_a_cracked_plate():
    cracked = raft(fh.rectangle(16, 8).with_lines({"crack": [[(8, 0), (8, 8)]]}), edges={"crack": "cracked"})
    first, second = (fh.solve(each, SEA, **WAVE) for each in (cracked, raft(fh.rectangle(8, 8).tiled((2, 1), (8, 0)))))
    assert gap(first.deflection(POINTS), second.deflection(POINTS)) < 3e-3
    assert gap(horizontal(first), horizontal(second)) < 3e-3
    (surge, sway, yaw), other = horizontal(first)
    assert other == pytest.approx([surge, sway + 8 * yaw, yaw], abs=1e-9)


def test_rigid_ties_are_the_limit_of_stiff_ones():
    def solved(stiff):
        ties = [fh.Attachment((8, y), (stiff, stiff, stiff), to=(9, y)) for y in (0, 4)]
        ties += [fh.Attachment((0, 2), (stiff, 0, 0)), fh.Attachment("top", (0, 1e3, 0), mass=5)]
        return fh.solve(raft(fh.rectangle(8, 4).tiled((2, 1), (9, 0)), attachments=ties), SEA, **WAVE)

    rigid, stiff = solved(np.inf), solved(1e11)
    assert gap(rigid.horizontal_forces, stiff.horizontal_forces) < 1e-3
    assert gap(rigid.forces, stiff.forces) < 1e-2
    assert abs(horizontal(rigid)[:, 0]).max() < 1e-9 < abs(rigid.horizontal_forces[0, 0, 2, 0])


@pytest.mark.slow
def test_the_force_that_holds_a_column_is_maccamy_and_fuchss():
    k, ties = 0.7, [fh.Attachment((0, 0), (np.inf, np.inf, 0)), fh.Attachment("outer", np.inf)]
    plate = fh.Plate(fh.disc(4), 1e6 * DECK, mass_per_area=1e3, attachments=ties, draft=12, center_of_mass=-6)
    force = fh.solve(plate, fh.Water(), wavelength=2 * np.pi / k, tol=3e-3).horizontal_forces[0, 0, 0]
    assert gap(force, [-4 * 1025 * 9.81 / k**2 / special.h1vp(1, 4 * k), 0]) < 3e-3


def test_a_supported_edge_holds_a_plate_in_its_plane():
    assert not horizontal(fh.solve(raft(edges={"left": "simply_supported"}), SEA, **WAVE)).any()


@pytest.mark.slow
@pytest.mark.parametrize("omega", [2.0, np.sqrt(9.81 / 0.6)])
def test_resonances_of_the_plate_alone_are_none_in_the_water(omega):
    """At the first its mooring cancels its inertia, and at the second its buoyancy does."""
    plate = raft(fh.disc(3), attachments=[fh.Attachment((0, 0), (4 * 615 * 9 * np.pi, 0, 0))], center_of_mass=-0.3)
    response, points = fh.solve(plate, SEA, omega=omega * np.array([0.999, 1, 1.001]), tol=1e-2), [(1, 1), (-2, 0)]
    for values in (
        response.deflection(points).values,
        response.rigid_motions.surge.values,
        response.moments(points).values,
    ):
        assert gap(values[1], (values[0] + values[2]) / 2) < 1e-3


@pytest.mark.slow
def test_a_sweep_saved_and_loaded_agrees_with_single_solves(tmp_path):
    plate = raft(attachments=[fh.Attachment((0, 0), (np.inf, 3e4, 1e4), damping=(0, 5e3, 0))])
    waves = WAVE | {"period": np.linspace(4, 9, 41), "wave_direction": [0.5, 2]}
    fh.solve(plate, SEA, **waves, checkpoint=tmp_path / "bands").save(tmp_path / "raft.nc")
    one = fh.solve(plate, SEA, **WAVE | {"period": 5.125, "wave_direction": 2, "tol": 1e-3})
    for response in fh.load(tmp_path / "raft.nc"), fh.solve(plate, SEA, **waves, checkpoint=tmp_path / "bands"):
        part = response.sel(period=5.125, wave_direction=2)
        assert gap(horizontal(part), horizontal(one)) < 1e-2
        for name in "horizontal_forces", "drift_force", "absorbed_power", "kinetic_energy":
            assert gap(getattr(part, name), getattr(one, name)) < 1e-2
        assert gap(part.moments(POINTS[1:3]), one.moments(POINTS[1:3])) < 3e-2


@pytest.mark.slow
def test_modes_fixed_panels_and_the_dataset_give_the_same(tmp_path):
    plate = raft(center_of_mass=0.8, attachments=[fh.Attachment((0, 0), [[2e4, 0, 5e3], [0, 1e4, 0], [5e3, 0, 1e4]])])
    response, modes = fh.solve(plate, SEA, **WAVE), fh.dry_modes(plate, 25, tol=1e-2)
    fh.solve(modes, SEA, **WAVE).save(tmp_path / "modes.nc")
    for other in fh.load(tmp_path / "modes.nc"), fh.solve(plate, SEA, **WAVE | {"tol": None}, panels=fh.Panels(4, 4)):
        assert gap(other.deflection(POINTS), response.deflection(POINTS)) < 3e-3
        assert gap(other.horizontal_forces, response.horizontal_forces) < 3e-3
    data = response.to_dataset().squeeze()
    matrix = data.hydrostatic_stiffness - data.omega**2 * (data.inertia_matrix + data.added_mass)
    found = np.linalg.solve(matrix - 1j * data.omega * data.radiation_damping, data.excitation_force.values)
    assert gap(found, response.coefficients) < 1e-4
    assert modes.omega == pytest.approx(
        fh.dry_modes(raft(draft=0, attachments=[fh.Attachment((0, 0), 1e4)]), 25, tol=1e-2).omega
    )


@pytest.mark.slow
def test_a_support_carries_what_the_hull_does_not():
    """A pin is a stiff spring, whose force needs no equilibrium of the walls' moments."""
    pinned, sprung = (
        fh.solve(raft(center_of_mass=1, attachments=[fh.Attachment((16, 4), x)]), SEA, **WAVE) for x in (np.inf, 1e12)
    )
    assert gap(pinned.forces, sprung.forces) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"rigidity": None, "tension": 5e4, "mass_per_area": 100},
        {"terms": [fh.Term(skfem.BilinearForm(lambda u, v, w: u * v), factor=lambda omega: -2e3j * omega)]},
        {
            "rigidity": fh.Rigidity(D11=3e6, D22=3e6, D12=9e5, D66=1e6, coupling=(9, 9, 0), capacitance=1e-4),
            "circuits": [fh.Circuit(1e-2)],
        },
        {"mesh": fh.rectangle(16, 8).with_lines({"joint": [[(9, 0), (9, 8)]]}), "edges": {"joint": "hinged"}},
    ],
)
def test_membranes_terms_circuits_and_hinges_converge(options, tmp_path):
    response, finer = (fh.solve(raft(**options), SEA, **WAVE | {"tol": tol}) for tol in (1e-2, 1e-3))
    response.save(tmp_path / "raft.nc")
    assert gap(fh.load(tmp_path / "raft.nc").deflection(POINTS), finer.deflection(POINTS)) < 1e-2
    assert finer.energy_balance.item() < 1e-4


@pytest.mark.slow
def test_a_resonance_in_a_narrow_gap_is_named():
    pair = raft(fh.rectangle(6, 14).tiled((2, 1), (6.5, 0)), 100 * DECK, mass_per_area=2050, edges={"top": "clamped"})
    with pytest.warns(fh.ModelWarning, match=r"narrow gap.*0\.5 m wide.*Viscosity"):
        fh.solve(pair, fh.Water(), omega=[1.9, 2.025], tol=3e-2)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: raft(draft=20), "reaches the bed"),
        (lambda: raft(center_of_mass=9), "would capsize.*Lower center_of_mass"),
        (lambda: raft(submergence=2), "both a draft and a submergence"),
        (lambda: raft(draft=0, attachments=[fh.Attachment((0, 0), (1, 0, 0))]), "horizontal spring"),
        (lambda: raft(draft=None, center_of_mass=1), "no effect without a draft"),
        (lambda: [raft(), raft(fh.rectangle(5, 5, (16, 1)))], "Plates 0 and 1 have drafts, and touch"),
        (lambda: fh.Attachment((0, 0), (1, 2)), "a number, .x, y, z. or a 3 x 3"),
        (lambda: fh.Attachment((0, 0), [[1, 1, 0], [0, 1, 0], [0, 0, 1]]), "symmetric"),
        (lambda: fh.Attachment((0, 0), [[1, 2, 0], [2, 1, 0], [0, 0, 1]]), "negative in some direction"),
        (lambda: fh.Attachment((0, 0), damping=(np.inf, 0, 0)), "Only a stiffness may be inf"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(fh.InputError, match=words):
        fh.solve(make(), SEA, **WAVE)


def test_a_draft_that_the_mass_does_not_make_warns_unless_something_holds_it():
    with pytest.warns(fh.ModelWarning, match=r"draft of 0\.7 m.*would float at 0\.6 m"):
        fh.solve(raft(draft=0.7), SEA, **WAVE)
    loaded = raft(mass_per_area=515, draft=0.6, attachments=[fh.Attachment((8, 4), mass=12800)])
    for plate in raft(draft=0.7, attachments=[fh.Attachment("left", 1e3)]), loaded:
        assert np.isfinite(fh.solve(plate, SEA, **WAVE).kinetic_energy).all()


def test_a_free_body_that_would_not_float_level_warns():
    """The ends sink by M e (L / 2) / (rho I)."""
    deck = fh.Rigidity.isotropic(young=1e10, poisson=0.3, thickness=2)
    crane = [fh.Attachment((60, 10), mass=8e5)]
    pontoon = fh.Plate(fh.rectangle(60, 20), deck, mass_per_area=1000, draft="floating", attachments=crane)
    with pytest.warns(fh.ModelWarning, match=f"by {8e5 * 30 * 30 / (1025 * 20 * 60**3 / 12):.2g} m at an edge"):
        fh.solve(pontoon, fh.Water(), period=12, tol=1e-1)


@pytest.mark.parametrize("order", [4, 10, 16])
def test_a_target_within_a_rims_cell_is_near_it_at_any_order(order):
    """The integral of 1 / R over an equilateral triangle of unit sides, from its centre."""
    cells = geometry_of(fh.Mesh([(0, 0), (1, 0), (0.5, 0.75**0.5)], [(0, 1, 2)])).triangulation.cells
    rims = Rims(cells, np.zeros(1, int), np.zeros(1, bool), np.array([order]), np.array([order]))
    profiles, clamps = Profiles.of(lambda r: 1 / r[:, None], 1e-7, 4.0), np.full(rims.node_count, 1e-12)
    corrections = rim_corrections(rims, 1.0, cells.centroids, profiles, clamps)
    found = rims.weights @ (1 / np.linalg.norm(rims.nodes - cells.centroids, axis=1)) + corrections.values.sum()
    assert found == pytest.approx(3**0.5 * np.log(2 + 3**0.5), rel=1e-4)


def test_rims_of_one_shape_share_their_integrals_only_under_one_rule():
    """Four such triangles, turned and moved, of which the last two have a rule of their own."""
    corners = np.array([(0, 0), (1, 0), (0.5, 0.75**0.5)])
    cells = Cells(np.array([turned(corners, 0.7 * i) + 10 * i for i in range(4)]), np.zeros((4, 3, 5, 2)))
    rims = Rims(cells, np.arange(4), np.arange(4) == 3, np.array([6, 6, 8, 6]), np.full(4, 6))
    profiles, clamps = Profiles.of(lambda r: 1 / r[:, None], 1e-7, 4.0), np.full(rims.node_count, 1e-12)
    corrections = rim_corrections(rims, 1.0, cells.centroids, profiles, clamps)
    assert corrections.values.size == rims.node_count - 36
    for cell, own in enumerate(np.split(np.arange(rims.node_count), rims.starts[1:-1])):
        plain = rims.weights[own] @ (1 / np.linalg.norm(rims.nodes[own] - cells.centroids[cell], axis=1))
        found = (
            plain + as_matrix(corrections._replace(values=corrections.values[0]), (4, rims.node_count))[[cell]].sum()
        )
        assert found == pytest.approx(3**0.5 * np.log(2 + 3**0.5), rel=1e-4)


@pytest.mark.parametrize("corner", [(12, 6), (24, 3)], ids=["square", "sharp"])
def test_the_elevation_is_continuous_right_into_the_corner_of_a_bay(corner):
    deck, corner = fh.Rigidity.isotropic(young=3e9, poisson=0.3, thickness=1.0), np.array(corner, float)
    ends = np.array([(30, 6), (12, 12)] if corner[0] == 12 else [(12, 12), (6, 12)], float)
    outline = [(0, 0), (30, 0), *([] if corner[0] == 12 else [(30, 12)]), ends[0], corner, ends[1], (0, 12)]
    plate = fh.Plate(fh.polygon(outline), deck, mass_per_area=600, draft="floating")
    middle = ((ends - corner) / np.linalg.norm(ends - corner, axis=1, keepdims=True)).mean(axis=0)
    response = fh.solve(plate, fh.Water(20), period=5, tol=1e-2)
    values = response.elevation(corner + np.logspace(-5, -2, 10)[:, None] * middle).values.ravel()
    assert np.abs(values - values[-1]).max() < 1e-2
