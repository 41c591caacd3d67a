import numpy as np
import pytest
from cases import turned
from test_climates import hindcast

import fehydro as fh
from fehydro.errors import silenced
from fehydro.response import selection_of
from fehydro.results import hot_spots
from fehydro.seas.seas import YEAR, largest_von_mises

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:The solved:fehydro.errors.AccuracyWarning"),
    pytest.mark.filterwarnings("ignore:The laminate is unsymmetric:fehydro.errors.ModelWarning"),
]
CURVE = {"strength": 1e6, "slope": (3, 5), "knee": 1e7}
OMEGA, TOWARDS, FACES = np.linspace(0.6, 2, 12), 0.4, ("top", "bottom")
DECK = fh.Rigidity.isotropic(young=4e8, poisson=0.3, thickness=0.15)


def solved(plate, angle=0.0, omega=OMEGA):
    return fh.solve(plate, fh.Water(10), omega=omega, wave_direction=TOWARDS + angle, tol=1e-2)


def sea_towards(angle=0.0):
    return fh.SeaState.jonswap(significant_height=0.5, peak_period=6, direction=TOWARDS + angle)


def laminate(angle=0.0, shift=(0, 0)):
    """Hinged and moored, with faces that differ."""

    def placed(points):
        return turned(points, angle) + shift

    plies = [
        fh.Rigidity.orthotropic(young_x=each, young_y=2e8, shear=1e8, poisson_xy=0.3, thickness=0.08).rotated(
            angle + turn
        )
        for each, turn in [(9e8, 0.3), (3e8, 1.5)]
    ]
    mesh = fh.polygon(placed([(0, 0), (8, 0), (8, 4), (0, 4)])).with_lines({"joint": [placed([(6, 0), (6, 4)])]})
    attachments = [fh.Attachment(placed((1, 1)), stiffness=300, damping=100)]
    options = {"mass_per_area": 20, "edges": {"joint": "hinged"}, "attachments": attachments, "draft": 0}
    return solved(fh.Plate(mesh, fh.Rigidity.laminate(plies), **options), angle)


@pytest.fixture(scope="module")
def raft():
    return laminate()


def spots_of(response, sea):
    return (
        hot_spots.largest_stress(selection_of(response)),
        sea.largest_stress(response, 10800),
        sea.shortest_life(response, **CURVE),
    )


def away(points, spot):
    distances = np.linalg.norm(points[:, None] - spot.singular_points, axis=2).min(axis=1, initial=np.inf)
    return points[distances > spot.clearance]


def grid(x, y):
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def check_against_dense_search(spot, points, value_at):
    """`value_at(points, face)` is larger where it is worse."""
    with silenced():
        dense = max(float(np.nanmax(value_at(away(points, spot), face))) for face in FACES)
    found = 1 / spot.value if spot.units == "years" else spot.value
    assert found == pytest.approx(value_at(spot.place, spot.face).item(), rel=1e-9)
    assert dense * (1 - 1e-3) <= found < dense * 1.1


@pytest.mark.parametrize("kind", ["waves", "sea", "climate"])
def test_against_a_dense_search(raft, kind):
    points = grid(np.linspace(0, 8, 161), np.linspace(0, 4, 81))
    if kind == "waves":
        spot = hot_spots.largest_stress(selection_of(raft))
        return check_against_dense_search(spot, points, lambda *at: raft.von_mises(*at).max())
    if kind == "sea":
        seas, duration = sea_towards(), 10800
        spot = seas.largest_stress(raft, duration)
    else:
        seas, duration = fh.Climate.from_wavespectra(hindcast(60).sum("dir"), direction=TOWARDS), 20 * YEAR
        spot = seas.largest_stress(raft, years=20)
    check_against_dense_search(spot, points, lambda *at: largest_von_mises(seas, raft.stress(*at), duration))
    life = seas.shortest_life(raft, **CURVE)
    check_against_dense_search(
        life, points, lambda *at: seas.fatigue_damage(raft.stress(*at), YEAR, plane="worst", **CURVE)
    )
    assert life.face == "bottom"  # the stiff ply


def test_the_spots_turn_and_move_with_the_model(raft):
    angle, shift = 2.2, np.array([512_345.6, 6_712_345.6])
    for first, other in zip(spots_of(raft, sea_towards()), spots_of(laminate(angle, shift), sea_towards(angle))):
        assert other.value == pytest.approx(first.value, rel=1e-2)
        assert turned(other.place - shift, -angle) == pytest.approx(np.array(first.place), abs=0.1)
        assert (other.face, other.clearance) == (first.face, pytest.approx(first.clearance, rel=1e-2))
        assert len(other.singular_points) == len(first.singular_points)


def test_the_order_of_the_waves_does_not_matter(raft):
    shuffled = raft.sel(omega=np.r_[OMEGA[::-2], OMEGA[::2], OMEGA[3]])
    found, expected = (sea_towards().shortest_life(each, **CURVE) for each in (shuffled, raft))
    assert (found.value, *found.place) == pytest.approx((expected.value, *expected.place))


def test_a_pin_is_listed_and_is_no_stress():
    plate = fh.Plate(fh.rectangle(8, 4), DECK, mass_per_area=20, attachments=[fh.Attachment((3, 2), np.inf)], draft=0)
    response = solved(plate, omega=1.0)
    spot = hot_spots.largest_stress(selection_of(response))
    assert spot.singular_points == pytest.approx(np.array([[3, 2]]))
    assert spot.is_beside_singular_point
    ring = [3, 2] + 1.00001 * spot.clearance * np.array([turned([1, 0], x) for x in np.arange(0, 6.3, 0.01)])
    check_against_dense_search(spot, ring, lambda *at: response.von_mises(*at).max())


def test_a_curved_edge_and_the_thin_side_of_a_step():
    disc = solved(fh.Plate(fh.disc(3), DECK, mass_per_area=20, edges="clamped", draft=0), omega=1.5)
    spot, angles = hot_spots.largest_stress(selection_of(disc)), np.linspace(0, 2 * np.pi, 3000)
    assert (np.hypot(*spot.place), len(spot.singular_points)) == (pytest.approx(3, abs=1e-4), 0)
    check_against_dense_search(spot, 3 * np.c_[np.cos(angles), np.sin(angles)], lambda *at: disc.von_mises(*at).max())

    mesh = fh.rectangle(8, 3).with_regions(
        {"root": [(0, 0), (1, 0), (1, 3), (0, 3)], "tip": [(1, 0), (8, 0), (8, 3), (1, 3)]}
    )
    thick = fh.Rigidity.isotropic(young=4e8, poisson=0.3, thickness=0.3)
    plate = fh.Plate(mesh, {"root": thick, "tip": DECK}, mass_per_area=20, edges={"left": "clamped"}, draft=0)
    stepped = solved(plate, omega=1.0)
    spot = hot_spots.largest_stress(selection_of(stepped))
    assert 1 < spot.place[0] < 1 + 1e-4
    check_against_dense_search(spot, grid(1 + 1e-6, np.linspace(0, 3, 1000)), lambda *at: stepped.von_mises(*at).max())


def test_the_von_mises_stress_of_a_pull_has_its_extreme(raft):
    stress = raft.stress([(3, 2)])
    pull = stress.copy(data=stress.values[..., :1] * [np.cos(1) ** 2, np.sin(1) ** 2, np.cos(1) * np.sin(1)])
    expected = sea_towards().most_probable_largest(stress.sel(component="xx"), 10800).item()
    assert largest_von_mises(sea_towards(), pull, 10800).item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rigidity", "cause"), [(DECK, "with a tol"), (fh.Rigidity(D11=1e5, D22=1e5, D12=0, D66=5e4), "thickness")]
)
def test_what_has_no_hot_spot(rigidity, cause):
    response = fh.solve(
        fh.Plate(fh.rectangle(4, 2), rigidity, mass_per_area=20, draft=0), fh.Water(10), omega=[1, 1.2], tol=None
    )
    with pytest.raises(fh.InputError, match=cause):
        sea_towards().largest_stress(response, 10800)


def test_a_plate_without_a_thickness_is_not_passed_over_in_silence():
    plates = [
        fh.Plate(fh.rectangle(4, 2, origin=(x, 0)), rigidity, mass_per_area=20, draft=0)
        for x, rigidity in [(0, DECK), (5, fh.Rigidity(D11=1e5, D22=1e5, D12=0, D66=5e4))]
    ]
    response = solved(plates, omega=1.0)
    with pytest.warns(fh.ModelWarning, match="leaves out plate 1"):
        assert hot_spots.largest_stress(selection_of(response)).place[0] <= 4


@pytest.mark.slow
def test_a_small_stiff_insert_is_searched():
    mesh = fh.rectangle(100, 30).with_regions({"insert": [(40, 14), (42, 14), (42, 16), (40, 16)]})
    soft, stiff = (fh.Rigidity.isotropic(young=each, poisson=0.25, thickness=1) for each in (8e9, 8e10))
    plate = fh.Plate(mesh, {"insert": stiff, "default": soft}, mass_per_area=400, draft=0)
    response = fh.solve(plate, fh.Water(25), period=6, wave_direction=0.4, tol=1e-2)
    spot = response.largest_stress()
    assert spot.is_beside_singular_point
    assert spot.value >= response.von_mises([41, 15]).item()


@pytest.mark.slow
def test_a_small_square_hole_is_searched():
    mesh = fh.polygon([(0, 0), (80, 0), (80, 40), (0, 40)], [[(30, 20), (30.3, 20), (30.3, 20.3), (30, 20.3)]])
    plate = fh.Plate(mesh, fh.Rigidity.isotropic(young=5e9, poisson=0.3, thickness=1), mass_per_area=300, draft=0)
    spot = fh.solve(plate, fh.Water(30), period=6, wave_direction=0.5, tol=1e-2).largest_stress()
    assert spot.is_beside_singular_point
    assert spot.place == pytest.approx((30.15, 20.15), abs=0.25)
