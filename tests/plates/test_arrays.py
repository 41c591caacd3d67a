import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import gap

import fehydro as fh

DECK = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4)
SOFT = fh.Rigidity.isotropic(young=1e9, poisson=0.3, thickness=0.4)
WAVE = {"omega": 1.2, "wave_direction": 0.5, "tol": 1e-2}


def plate(mesh, *attachments, rigidity=DECK, **options):
    return fh.Plate(mesh, rigidity, **{"mass_per_area": 150, "draft": 0} | options, attachments=attachments)


def length_of(mesh, name):
    return np.linalg.norm(np.diff(mesh.points[mesh.boundaries[name]], axis=1), axis=-1).sum()


@pytest.mark.parametrize("pitch", [(10, 7), (-10, 7), (9, 6)])
def test_the_edges_of_an_array_are_named(pitch):
    mesh = fh.rectangle(9, 6).tiled((3, 2), pitch, joints="joints", perimeter="rim")
    assert length_of(mesh, "rim") == pytest.approx(2 * (27 + 12))
    assert length_of(mesh, "joints") == pytest.approx((24 + 27) * (1 if pitch == (9, 6) else 2))
    assert mesh.points[mesh.boundaries["rim_left"], 0] == pytest.approx(mesh.points[:, 0].min())
    assert mesh.points[mesh.boundaries["rim_top"], 1] == pytest.approx(mesh.points[:, 1].max())


def test_a_hole_is_neither_joint_nor_perimeter():
    tile = fh.polygon([(0, 0), (4, 0), (4, 4), (0, 4)], holes=[[(1, 1), (2, 1), (2, 2), (1, 2)]])
    mesh = tile.tiled((2, 1), (5, 0), joints="joints", perimeter="rim")
    assert (length_of(mesh, "rim"), length_of(mesh, "joints")) == pytest.approx((24, 8))


def test_hinged_tiles_are_a_plate_with_drawn_hinges():
    tiled = fh.rectangle(12, 8).tiled((2, 2), (12, 8), joints="joints")
    drawn = fh.rectangle(24, 16).with_lines({"joints": [[(12, 0), (12, 16)], [(0, 8), (24, 8)]]})
    found, truth = (fh.solve(plate(x, edges={"joints": "hinged"}), fh.Water(15), **WAVE) for x in (tiled, drawn))
    assert gap(found.rigid_motions.pitch, truth.rigid_motions.pitch) < 1e-3


def test_rows_of_connectors_and_moorings():
    mesh = fh.rectangle(8, 4).tiled((2, 2), (9, 5), joints="gaps", perimeter="rim")
    connectors = plate(mesh, fh.Attachment("gaps", 1e5, to="gaps", count=2)).attachments
    expected = {frozenset([(8, y), (9, y)]) for y in (1, 3, 6, 8)} | {
        frozenset([(x, 4), (x, 5)]) for x in (2, 6, 11, 15)
    }
    assert len(connectors) == 8
    assert {frozenset(tuple(np.round(end, 6)) for end in (x.at, x.to)) for x in connectors} == expected
    assert len(plate(mesh, fh.Attachment("right", 1e5, to="left", count=3)).attachments) == 6
    moorings = [each.at for each in plate(mesh, fh.Attachment("rim", 1e3, count=1)).attachments]
    assert np.allclose(moorings, [(0, 2), (0, 7), (4, 0), (4, 9), (13, 0), (13, 9), (17, 2), (17, 7)])


def test_pins_across_a_gap_are_no_hinge():
    with pytest.warns(fh.ModelWarning, match="1 m apart"):
        plate(fh.rectangle(8, 4).tiled((2, 1), (9, 0)), fh.Attachment("right", np.inf, to="left", count=2))


def test_pins_join_tiles_that_touch():
    mesh = fh.rectangle(8, 4).tiled((2, 1), (8, 0))
    response = fh.solve(plate(mesh, fh.Attachment("right", np.inf, to="left", count=2)), fh.Water(15), **WAVE)
    left, right = response.deflection([(7.9999, 1), (8.0001, 1)]).values[0, 0]
    assert gap(left, right) < 1e-4
    assert abs(response.forces).min() > 100


@pytest.mark.parametrize(
    ("draft", "stiffness"),
    [(0, np.inf), (0, 1e5), pytest.param("floating", (np.inf, 1e5, np.inf), marks=pytest.mark.slow)],
)
def test_connected_plates_are_the_pieces_of_one(tmp_path, draft, stiffness):
    tile, ends = fh.rectangle(6, 4), {"at": (6, 1), "to": (7, 1), "stiffness": stiffness, "damping": 1e3}
    first = plate(tile, fh.Attachment(**ends, to_plate=1), draft=draft)
    second = plate(tile.moved((7, 0)), fh.Attachment("right", 2e3), rigidity=SOFT, draft=draft)
    with ThreadPoolExecutor(1) as executor:
        for _ in range(2):
            response = fh.solve([first, second], fh.Water(15), **WAVE, executor=executor, checkpoint=tmp_path / "kept")
    response.save(tmp_path / "two.nc")
    response = fh.load(tmp_path / "two.nc")

    both = tile.tiled((2, 1), (7, 0), perimeter="rim")
    soft = np.flatnonzero(both.points[both.triangles, 0].mean(axis=1) > 7)
    both = fh.Mesh(both.points, both.triangles, both.boundaries, regions={"soft": soft})
    attachments = fh.Attachment(**ends), fh.Attachment("rim_right", 2e3)
    one = plate(both, *attachments, rigidity={"default": DECK, "soft": SOFT}, draft=draft)
    truth, points = fh.solve(one, fh.Water(15), **WAVE), [(3, 2), (10, 2)]
    assert gap(response.forces, truth.forces) < 1e-2
    assert gap(response.strain(points), truth.strain(points)) < 2e-2
    assert gap(response.shear("1.right").mean(), truth.shear("rim_right").mean()) < 1e-2
    assert response.energy_balance.item() < 1e-3
    if draft:
        assert gap(response.horizontal_forces, truth.horizontal_forces) < 1e-2


def test_connected_plates_keep_their_own_edges_and_regions():
    """A connector without a spring changes nothing."""
    patched = fh.rectangle(6, 4).with_regions({"patch": [(0, 0), (3, 0), (3, 4), (0, 4)]})
    other = plate(fh.disc(2, (10, 2)), edges="simply_supported", tension=1e4)
    found, truth = (
        fh.solve([plate(patched, *x, mass_per_area={"default": 150, "patch": 900}), other], fh.Water(15), **WAVE)
        for x in ([fh.Attachment((5, 2), to=(9, 2), to_plate=1)], [])
    )
    for point in (1, 1), (10, 2):
        assert gap(found.deflection(point), truth.deflection(point)) < 1e-2


def test_what_cannot_be_connected_is_refused():
    tile = fh.rectangle(6, 4)
    first = plate(tile, fh.Attachment((6, 1), 1e5, to=(7, 1), to_plate=1))
    second, far = (plate(tile.moved((x, 0))) for x in (7, 20))
    to_third = plate(tile, fh.Attachment((6, 1), 1e5, to=(7, 1), to_plate=2))
    for bodies, words in [
        (first, "no other plate"),
        ([first, far], "off plate 1"),
        ([to_third, far, second], "next to each other"),
        ([first, plate(tile.moved((7, 0)), draft=0.2)], "one draft"),
        ([first, plate(tile.moved((5, 0)))], "overlap"),
        ([first, fh.dry_modes(second, 4, tol=1e-2)], "its modes"),
    ]:
        with pytest.raises(fh.InputError, match=words):
            fh.solve(bodies, fh.Water(15), **WAVE)


def test_slips_in_an_array_are_refused():
    tile = fh.rectangle(6, 4)
    welded = tile.tiled((2, 1), (6, 0), joints="joints")
    for make, words in [
        (lambda: tile.tiled((2, 1), (7, 0), perimeter="left"), "already"),
        (lambda: tile.tiled((2, 1), (7, 0), perimeter=True), "are names"),
        (lambda: tile.tiled((1, 1), (7, 0), joints="joints"), "no joints"),
        (lambda: plate(welded, fh.Attachment("joints", 1.0, to="joints", count=2)), "inside the plate"),
        (lambda: plate(tile, fh.Attachment("left", 1.0, to="right", count=2)), "straight across"),
        (lambda: fh.Attachment("left", 1.0, to="right"), "give a count"),
        (lambda: fh.Attachment((0, 0), 1.0, count=2), "as names"),
        (lambda: fh.Attachment((0, 0), 1.0, to_plate=1), "two points"),
    ]:
        with pytest.raises(fh.InputError, match=words):
            make()


@pytest.mark.slow
def test_a_large_array_keeps_the_promise_beside_its_connectors():
    """It has more connectors than the usual limit on cells would grade a mesh to."""
    mesh = fh.rectangle(9, 6).tiled((7, 7), (10, 7), joints="gaps")
    response = fh.solve(plate(mesh, fh.Attachment("gaps", 2e5, to="gaps", count=2)), fh.Water(15), omega=2, tol=1e-2)
    beside = [(39, 22.5 + 0.28), (39, 25.5 - 0.28), (32.25 + 0.28, 27)]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        moments = response.moments(beside).values[0, 0]
    across_the_free_edge = np.r_[moments[:2, 0], moments[2, 1]]
    assert np.abs(across_the_free_edge).max() < 0.1 * np.abs(moments).max()


@pytest.mark.parametrize("count", [(2, 2), (3, 1)])
@pytest.mark.parametrize("from_a_file", [False, True])
def test_each_hinged_tile_gets_its_own_moorings(count, from_a_file, tmp_path):
    deck, row = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4), fh.Attachment("rim", count=1, stiffness=1)
    joined, apart = (fh.rectangle(20, 12).tiled(count, (20, 12), joints=x, perimeter="rim") for x in ("joints", None))
    if from_a_file:
        joined.save(tmp_path / "array.msh")
        joined = fh.read_mesh(tmp_path / "array.msh")
    found, expected = (fh.Plate(x, deck, mass_per_area=150, attachments=[row]).attachments for x in (joined, apart))
    assert len(found) == 8
    assert np.array([x.at for x in found]) == pytest.approx(np.array([x.at for x in expected]))


def test_rows_on_tiled_discs_ignore_the_outlines_seam_and_warn_of_slanting_connectors():
    def members(count, row):
        mesh, deck = (
            fh.disc(5).tiled(count, (11, 11), joints="joints", perimeter="rim"),
            fh.Rigidity(D11=1e7, D22=1e7, D12=3e6, D66=3e6),
        )
        return fh.Plate(mesh, deck, mass_per_area=150, attachments=[row]).attachments

    link = fh.Attachment("joints", to="joints", count=1, stiffness=2e5)
    (found,) = members((2, 1), link)
    assert np.r_[found.at, found.to] == pytest.approx([5, 0, 6, 0], abs=0.02)
    assert len(members((2, 2), fh.Attachment("rim", count=1, stiffness=1))) == 4
    with pytest.warns(fh.ModelWarning, match="aslant"):
        members((2, 2), link)


def chamfered(x, y):
    corners = [(x, 0), (20 - x, 0), (20, y), (20, 20 - y), (20 - x, 20), (x, 20), (0, 20 - y), (0, y)]
    return fh.polygon(corners).tiled((2, 2), (21, 21), joints="joints", perimeter="rim")


def test_chamfers_join_no_diagonal_tiles_and_leave_the_moorings_symmetric():
    connected = plate(chamfered(1, 1), fh.Attachment("joints", to="joints", count=1, stiffness=1e5))
    assert [np.hypot(*np.subtract(each.to, each.at)) for each in connected.attachments] == pytest.approx([1] * 4)
    moored = plate(chamfered(1, 1), fh.Attachment("rim", count=1, stiffness=1e3))
    assert np.mean([each.at for each in moored.attachments], axis=0) == pytest.approx([20.5, 20.5])
    with pytest.warns(fh.ModelWarning, match="cross each other"):
        plate(chamfered(3, 3.2), fh.Attachment("joints", to="joints", count=1, stiffness=1e5))
