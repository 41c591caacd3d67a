import re

import numpy as np
import pytest
import skfem
from cases import ISOTROPIC, TANK, as_complex, gap, square

import fehydro as fh
from fehydro.results.inputs import plate_from
from fehydro.solver.at_rest import warn_of_draft

ICE = fh.Rigidity.isotropic(young=6e9, poisson=0.3, thickness=1.0)


def solved(body, water=TANK, **waves):
    return fh.solve(body, water, **waves, tol=None)


def raft(draft_in_tank, origin=(0, 0), **options):
    return fh.Plate(fh.rectangle(1, 1, origin, size=0.5), 1e3 * ISOTROPIC, mass_per_area=1e3 * draft_in_tank, **options)


def test_the_warning_covers_a_small_floes_true_error():
    """The truth is that of the same floe with its draft of 0.9 m."""
    points, truth = [(0.1, 0.0), (-10.0, 0.0), (10.0, 0.0)], [(0.7614, 0.0727), (0.7869, -1.3589), (0.7303, 1.4759)]
    with pytest.warns(fh.ModelWarning, match=r"draft of 0\.9 m.*k d = 0\.14.*draft=0") as caught:
        response = fh.solve(fh.Plate(fh.disc(10), ICE, mass_per_area=922.5), fh.Water(30), period=5, tol=1e-2)
    least, most = map(float, re.search(r"(\d+) % to (\d+) %", str(caught[0].message)).groups())
    assert least < 100 * gap(response.deflection(points), as_complex(truth)) < most


def test_it_starts_at_a_kd_of_three_hundredths_in_the_shortest_wave():
    solved(raft(0.029), wavelength=2 * np.pi)
    with pytest.warns(fh.ModelWarning, match="roughly 3 % to 8 %"):
        solved(raft(0.031), wavelength=[50, 2 * np.pi, 20])


def test_the_papers_plate_and_a_submerged_one_do_not_warn():
    for plate, omega in (square(size=0.5), 12), (raft(0.1, submergence=2), 3):
        assert np.isfinite(solved(plate, omega=omega).deflection([0, 0])).all()


def test_a_draft_that_fills_shallow_water_warns_in_any_wave():
    with pytest.warns(fh.ModelWarning, match="fills 19 %.*roughly 10 % shorter"):
        solved(raft(0.19), fh.Water(1, 1000), period=100)


def test_each_plate_and_each_piece_is_judged_for_itself():
    with pytest.warns(fh.ModelWarning, match=r"Plate 1 has a draft of 0\.05 m"):
        solved([raft(0.2, draft=0), raft(0.05, (2, 0))], omega=3)
    mesh = fh.rectangle(1, 1, size=0.5).tiled((2, 1), (2, 0))
    with pytest.warns(fh.ModelWarning, match=r"draft of 0\.05 m"):
        solved(fh.Plate(mesh, 1e3 * ISOTROPIC, mass_per_area=lambda x, y: np.where(x > 1.5, 50, 1)), omega=3)


def test_a_draft_of_zero_is_the_same_model():
    with pytest.warns(fh.ModelWarning, match="draft"):
        warned = solved(raft(0.1), omega=3)
    assert gap(solved(raft(0.1, draft=0), omega=3).deflection([0, 0]), warned.deflection([0, 0])) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("draft", [None, 0])
def test_a_loaded_plate_keeps_its_draft_and_does_not_warn_again(draft, tmp_path):
    with pytest.warns(fh.ModelWarning, match="Plate 1 has a draft"):
        response = fh.solve([raft(0.1, draft=draft), raft(0.2, (3, 0))], TANK, omega=3, tol=3e-2)
    response.save(tmp_path / "rafts.nc")
    loaded = fh.load(tmp_path / "rafts.nc")
    assert gap(loaded.moments([0.5, 0.5]), response.moments([0.5, 0.5])) < 1e-6
    inputs = loaded.inputs["plates"][0]
    assert plate_from(inputs["mesh"], inputs).draft == draft


@pytest.mark.parametrize("draft", [-1, np.nan, np.inf, "afloat", "0", False, [0, 0], lambda x, y: 0])
def test_any_other_draft_is_refused(draft):
    with pytest.raises(fh.InputError, match=r"draft is the depth"):
        square(draft=draft)


def deck(mass_per_area=50, thickness=0.4, **options):
    mesh = fh.rectangle(20, 10).with_regions({"end": [[0, 0], [4, 0], [4, 10], [0, 10]]})
    rigidity = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=thickness)
    return fh.Plate(mesh.with_lines({"line": [[[4, 0], [4, 10]]]}), rigidity, mass_per_area=mass_per_area, **options)


# A beam on an elastic bed, loaded over 4 m from its end, which is 2.3 times (4 D / (rho g))^(1/4).
AT_A_FREE_END = 1 + np.exp(-2.3) * (np.sin(2.3) - np.cos(2.3))
STIFF = {"thickness": 0.9}
LOAD = fh.Term(skfem.BilinearForm(lambda u, v, w: u * v), factor=lambda omega: -750 * omega**2)


@pytest.mark.parametrize(
    ("options", "mass_per_area"),
    [
        (STIFF | {"attachments": [fh.Attachment((10, 5), mass=1.5e5)]}, 800),
        (STIFF | {"attachments": [fh.Attachment(edge, mass=3750) for edge in ("top", "bottom")]}, 800),
        ({"terms": [LOAD]}, 800),
        ({"mass_per_area": {"end": 900, "default": 50}, "edges": {"line": "cracked"}}, 900),
        ({"mass_per_area": {"end": 900, "default": 50}, "thickness": 0.04}, 50 + 850 * AT_A_FREE_END),
    ],
)
def test_all_masses_count_and_a_heavy_part_floats_at_its_own_draft(options, mass_per_area):
    with pytest.warns(fh.ModelWarning, match="has a draft") as caught:
        warn_of_draft([deck(**options)], fh.Water(), np.array([1.0]))
    (draft,) = re.findall(r"draft of ([\d.]+) m", " ".join(str(each.message) for each in caught))
    assert float(draft) == pytest.approx(mass_per_area / 1025, rel=0.05)


def test_a_mass_that_is_held_up_or_lies_between_two_points_sinks_nothing():
    held, between = fh.Attachment((10, 5), np.inf, mass=1.5e5), fh.Attachment((5, 5), mass=1.5e5, to=(15, 5))
    for each in held, between:
        assert np.isfinite(solved(deck(attachments=[each]), fh.Water(), omega=1).deflection([1, 1])).all()
