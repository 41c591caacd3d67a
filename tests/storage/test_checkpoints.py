import inspect
import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import skfem
from cases import ISOTROPIC, ROOT, TANK, gap, square

import fehydro as fh
from fehydro.cli.main import main
from fehydro.plates.plate import model_of
from fehydro.solver.band_job import BandJob
from fehydro.solver.problem import Problem
from fehydro.storage.checkpoints import Checkpoints
from fehydro.storage.fingerprint import fingerprint
from fehydro.sweeps import execution

SECTION = replace(100 * ISOTROPIC, thickness=0.01, coupling=(0.02, 0.01, 0), capacitance=1e-4)


def drawn(patch="patch", rest="rest", length=1):
    halves = {patch: [(0, 0), (0.5, 0), (0.5, 1), (0, 1)], rest: [(0.5, 0), (length, 0), (length, 1), (0.5, 1)]}
    return fh.rectangle(length, 1, size=0.5).with_regions(halves)


def term(stiffness=1.0, **options):
    return [fh.Term(skfem.BilinearForm(lambda u, v, w: stiffness * u * v), **options)]


def varying_term(slope):
    return [fh.Term(skfem.BilinearForm(lambda u, v, w: (1 + slope * w.x[0]) * u * v))]


def varying_section(name, value):
    return lambda x, y: replace(SECTION, **{name: value * (1 + x)})


def plies(*moduli):
    """The same rigidity and thickness, whichever way up they lie."""
    with pytest.warns(fh.ModelWarning, match="reduced bending stiffness"):
        return fh.Rigidity.laminate([fh.Rigidity.isotropic(young=x, poisson=0.3, thickness=0.005) for x in moduli])


def tilting(plate, omega=0.0, slope=1.0):
    return SimpleNamespace(plate=plate, omega=[omega], shapes=lambda points: 1 + slope * points[None, :, 0])


# For each argument, values that all differ from each other and from the base. Each is made anew when it is used.
PLATES = {
    "mesh": lambda: [drawn(length=1.01), drawn("rest", "patch"), drawn().tiled((2, 1), (2, 0))],
    "rigidity": lambda: [
        1.001 * SECTION,
        (1 - 0.01j) * SECTION,
        SECTION.rotated(0.1),
        replace(SECTION, thickness=0.02),
        replace(SECTION, thickness=None),
        replace(SECTION, coupling=(0.02, 0.01, 0.01)),
        replace(SECTION, capacitance=2e-4),
        {"default": SECTION, "rest": replace(SECTION, thickness=0.02)},
        {"default": SECTION, "rest": plies(1e9, 2e9)},
        {"default": SECTION, "rest": plies(2e9, 1e9)},
        *(varying_section("thickness", each) for each in (0.01, 0.011)),
        *(varying_section("capacitance", each) for each in (1e-4, 2e-4)),
    ],
    "mass_per_area": lambda: [6, {"default": 5, "patch": 6}, lambda x, y: 5 + x, lambda x, y: 5 + (x > 0.5)],
    "edges": lambda: ["clamped", {"left": "clamped"}, {"right": "clamped"}, {"left": "simply_supported"}],
    "attachments": lambda: [
        *([fh.Attachment("left", **{name: 1})] for name in ("stiffness", "damping", "mass", "rotational_stiffness")),
        *([fh.Attachment((0.2, y), stiffness=x)] for x in (1, 2, np.inf) for y in (0.2, 0.3)),
        *([fh.Attachment((0.2, 0.2), to=(0.8, y), stiffness=x)] for x in (1, np.inf) for y in (0.2, 0.3)),
    ],
    "terms": lambda: [
        *(term(each) for each in (1, 2)),
        *(term(on=each) for each in ("patch", "rest", "left")),
        *(term(factor=each) for each in (3, lambda omega: 3, lambda omega: 3 + (omega > 3.5))),
        *(varying_term(each) for each in (1, 2)),
    ],
    "tension": lambda: [1, (1, 1, 0.1), lambda x, y: (1, 1, x / 9)],
    "circuits": lambda: [
        [],
        *([fh.Circuit(each, region="patch")] for each in (2e-3, 0, np.inf, lambda omega: 1e-3 * omega)),
        [fh.Circuit(1e-3, region="rest")],
        [fh.Circuit(1e-3, region="patch", segmented=True)],
        [fh.Circuit(1e-3, region="patch"), fh.Circuit(0, region="rest")],
        [fh.Circuit(0, region="rest"), fh.Circuit(1e-3, region="patch")],
    ],
    "submergence": lambda: [1, 2],
    "draft": lambda: ["floating", 0.00501],
}
SOLVES = {
    "body": lambda: [
        [plate(), fh.Plate(fh.disc(1, (5, 0)), ISOTROPIC, mass_per_area=1)],
        tilting(plate()),
        tilting(plate(), omega=1),
        tilting(plate(), slope=2),
    ],
    "water": lambda: [fh.Water(21, 1000), fh.Water(20, 1025), fh.Water(20, 1000, 9.8)],
    "omega": lambda: [[3, 4.001], [3, 3.5, 4]],
    "wave_direction": lambda: [0.1, [0, 0.1], [0.1, 0]],
    "tol": lambda: [1e-2, None],
    "panels": lambda: [fh.Panels(), fh.Panels(2), fh.Panels(2, 0.3)],
}


def plate(**changes):
    base = {"mesh": drawn(), "rigidity": SECTION, "mass_per_area": 5, "circuits": [fh.Circuit(1e-3, region="patch")]}
    return fh.Plate(**base | changes)


@pytest.fixture
def name_of(tmp_path, monkeypatch):
    """The name under which a solve looks for its first band. Nothing is solved."""

    def stop(_, name):
        raise InterruptedError(name)

    def name(**changes):
        with pytest.raises(InterruptedError) as stopped:
            fh.solve(**{"body": plate(), "water": TANK, "omega": [3, 4]} | changes, checkpoint=tmp_path)
        return str(stopped.value)

    monkeypatch.setattr(Checkpoints, "read", stop)
    return name


def test_every_argument_is_tried():
    assert set(inspect.signature(fh.Plate).parameters) - {"center_of_mass"} == set(PLATES)  # it needs a draft
    others = {"period", "wavelength", "sea", "executor", "checkpoint", "progress"}  # the first three become omega
    assert set(inspect.signature(fh.solve).parameters) - others == set(SOLVES)


@pytest.mark.slow
@pytest.mark.parametrize("argument", PLATES | SOLVES)
def test_each_change_asks_for_another_band_and_a_repeat_for_the_same(argument, name_of):
    def name(value):
        return name_of(body=plate(**{argument: value})) if argument in PLATES else name_of(**{argument: value})

    values = (PLATES | SOLVES)[argument]
    names = [name_of(), *map(name, values())]
    assert len(set(names)) == len(names)
    assert name(values()[-1]) == names[-1]


def test_what_only_a_hull_has_asks_for_another_band(name_of):
    springs = ([fh.Attachment((0.2, 0.2), stiffness=each)] for each in (1, (1, 0, 1), (0, 1, 1), (np.inf, 0, 1)))
    changes = [{"center_of_mass": 0.01}, {"center_of_mass": 0.02}, *({"attachments": each} for each in springs)]
    names = [name_of(body=plate(draft="floating", **each)) for each in ({}, *changes)]
    assert len(set(names)) == len(names)


def test_a_function_counts_by_what_it_gives_now(name_of):
    ballast = {"mass": 1}
    body = plate(mass_per_area=lambda x, y: 5 + ballast["mass"] * (np.hypot(x - 0.3, y - 0.6) < 0.005))
    before = name_of(body=body)
    ballast["mass"] = 2
    assert name_of(body=body) != before


def test_a_function_that_nobody_evaluates_is_not_passed_over():
    problem = Problem((replace(model_of(square()), submergence=lambda: 1),), TANK, np.ones(1), np.zeros(1), 1e-3)
    with pytest.raises(TypeError, match="submergence"):
        fingerprint(problem, [None])


def test_a_change_of_the_code_asks_for_another_band(name_of, tmp_path, monkeypatch):
    before = name_of()
    copy = shutil.copytree(ROOT / "fehydro", tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    assert execution.edition_of(copy) == execution.EDITION
    with (copy / "hydrodynamics/green.py").open("a") as file:
        file.write("CORRECTION = 1\n")
    monkeypatch.setattr(execution, "EDITION", execution.edition_of(copy))
    assert name_of() != before


def test_twice_the_thickness_has_a_quarter_of_the_stress(tmp_path):
    thin, thick = (
        fh.solve(square(replace(100 * ISOTROPIC, thickness=each)), TANK, omega=3, tol=None, checkpoint=tmp_path)
        for each in (0.01, 0.02)
    )
    assert gap(4 * thick.stress([0.4, 0.5]), thin.stress([0.4, 0.5])) < 1e-9


@pytest.mark.slow
def test_a_case_that_lacked_a_thickness_runs_once_it_has_one(tmp_path):
    def run(thickness):
        (tmp_path / "case.toml").write_text(f"""
            water.depth = 20
            waves.omega = {{ from = 0.5, to = 6, count = 30 }}
            solve.tol = 0.03
            sea = {{ spectrum = "jonswap", significant_height = 0.1, peak_period = 4 }}
            fatigue = {{ strength = 2e6, slope = 5 }}
            output.points = [[0.5, 0.5]]
            [plate]
            rectangle = [1, 1]
            mass_per_area = 1
            edges = "clamped"
            rigidity = {{ D11 = 1e4, D22 = 1e4, D12 = 3e3, D66 = 3.5e3{thickness} }}
        """)
        return main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "out")])

    assert run("") == 1
    assert run(", thickness = 0.01") == 0


def test_a_kept_band_is_not_solved_again(tmp_path, monkeypatch):
    def run():
        return fh.solve(square(), TANK, omega=[3, 4], tol=1e-2, checkpoint=tmp_path).deflection([0.3, 0.2])

    first = run()
    monkeypatch.setattr(BandJob, "__call__", lambda *_: pytest.fail("solved again"))
    assert gap(run(), first) == 0


@pytest.mark.slow
def test_only_missing_and_damaged_bands_are_solved_again(tmp_path, monkeypatch):
    solved, original = [], BandJob.__call__
    monkeypatch.setattr(BandJob, "__call__", lambda job, advance: solved.append(job) or original(job, advance))

    def run():
        solved.clear()
        response = fh.solve(square(draft=0), TANK, omega=[0.5, 0.6, 0.7, 20], tol=1e-2, checkpoint=tmp_path)
        return response.deflection([0, 0])

    first, kept = run(), sorted(tmp_path.iterdir())
    assert len(kept) == len(solved) > 1
    kept[0].write_bytes(kept[0].read_bytes()[:100])
    assert gap(run(), first) < 1e-10
    assert len(solved) == 1
