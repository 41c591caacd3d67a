import meshio
import numpy as np
import pytest
from cases import ISOTROPIC, ROOT, gap, square, turned
from hypothesis import given, settings
from hypothesis import strategies as st

import fehydro as fh
from fehydro.cli.case import read_case

CALCULIX = ROOT / "tests/data/calculix_modes.csv"
DECK = fh.Rigidity.isotropic(young=3e10, poisson=0.2, thickness=0.3)
CANTILEVER = fh.Plate(fh.rectangle(40, 20), DECK, mass_per_area=180, edges={"left": "clamped"})
POINTS = [(40, 0), (20, 13), (35, 20)]

FAULTS = ROOT / "tests/data/faults"
CONCRETE = fh.Rigidity.isotropic(young=3e10, poisson=0.2, thickness=0.25)
SLAB = fh.Plate(fh.rectangle(12, 6), CONCRETE, mass_per_area=600, edges="simply_supported")
FOAM = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4)
MOORINGS = [fh.Attachment((1, 1), stiffness=3e4), fh.Attachment((20, 4), stiffness=1e4)]


def grid(length, width, counts):
    return np.stack(np.meshgrid(*map(np.linspace, (0, 0), (length, width), counts)), axis=-1).reshape(-1, 2)


NODES, RAFT_NODES = grid(12, 6, (13, 7)), grid(24, 8, (25, 9))


def navier(m, n=1):
    return np.sin(np.pi * NODES * [m / 12, n / 6]).prod(axis=1)


def navier_omega(m, n=1):
    return np.pi**2 * ((m / 12) ** 2 + (n / 6) ** 2) * np.sqrt(3e10 * 0.25**3 / (12 * 0.96) / 600)


def raft(joint=None, rigidity=FOAM, **options):
    mesh = fh.rectangle(24, 8)
    if joint:
        mesh, options = mesh.with_lines({"joint": [[(12, 0), (12, 8)]]}), {"edges": {"joint": joint}}
    return fh.Plate(mesh, rigidity, mass_per_area=150, **options)


def saved(folder, points, columns, separator=","):
    """With five digits, and with a header if the columns have names."""
    header = separator.join(["x", "y", *columns]) if isinstance(columns, dict) else ""
    values = np.transpose(list(columns.values()) if header else columns)
    np.savetxt(folder / "modes.csv", np.c_[points, values], "%.5g", separator, header=header, comments="")
    return folder / "modes.csv"


def test_modes_of_calculix_couple_as_ours_do():
    theirs, ours = fh.read_modes(CALCULIX, CANTILEVER), fh.dry_modes(CANTILEVER, 12)
    assert theirs.omega == pytest.approx(ours.omega, rel=1e-2)
    responses = [fh.solve(each, fh.Water(30), period=7, wave_direction=2.5, tol=None) for each in (theirs, ours)]
    assert gap(*(each.deflection(POINTS) for each in responses)) < 1e-2


def test_a_case_file_takes_modes(tmp_path):
    (tmp_path / "case.toml").write_text(
        f"[plate]\nrectangle = [40, 20]\nmass_per_area = 180\nedges.left = 'clamped'\nmodes = '{CALCULIX.as_posix()}'\n"
        "rigidity = { young = 3e10, poisson = 0.2, thickness = 0.3 }"
    )
    assert len(read_case(tmp_path / "case.toml").bodies[0].omega) == 12


def test_mixed_and_noisy_modes_are_made_orthogonal(tmp_path):
    random = np.random.default_rng(0)
    x, y = random.random((2, 900))
    shapes = [np.sin(m * np.pi * x) * np.sin(n * np.pi * y) for m, n in ((1, 1), (1, 2), (2, 1))]
    values = np.c_[shapes[0], shapes[1] + 0.08 * shapes[0], shapes[2] + 0.3 * shapes[1]] + random.normal(
        0, 1e-3, (900, 3)
    )
    np.savetxt(
        tmp_path / "a.csv",
        np.c_[np.arange(900), 1000 * y, 1000 * x, values],
        "%.6f",
        ";",
        header="node;y (mm);x (mm);a;b;c",
        comments="",
    )
    modes = fh.read_modes(tmp_path / "a.csv", square(edges="simply_supported"), np.pi**2 * np.array([2, 5, 5]))
    assert gap(modes.shapes(np.c_[x, y]), 2 * np.array(shapes)) < 5e-3


def test_modes_that_do_not_fit_say_why():
    with pytest.raises(fh.InputError, match="off the plate"):
        fh.read_modes(CALCULIX, square(ISOTROPIC))
    with pytest.raises(fh.InputError, match="Check the plate's edges"):
        fh.read_modes(CALCULIX, fh.Plate(CANTILEVER.mesh, DECK, mass_per_area=180, edges="clamped"))
    with pytest.warns(fh.ModelWarning, match="hertz"):
        fh.read_modes(CALCULIX, CANTILEVER, fh.read_modes(CALCULIX, CANTILEVER).omega / (2 * np.pi))


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("decimal_comma_names.csv", [1, 2]),
        ("abaqus_frames.csv", [1, 2]),
        ("comsol_complex.csv", [1, 2]),
        ("disp_magnitude.vtu", [2]),
        ("abaqus_mag.csv", [2]),
        ("ccx2paraview.vtu", [2]),
        ("ansys_z.txt", [1]),
        ("ansys_directional.txt", [1]),
        ("apdl_rot.csv", [1]),
    ],
)
def test_exports_give_their_modes_and_nothing_else(name, orders):
    modes = fh.read_modes(FAULTS / f"modes_{name}", SLAB)
    assert modes.omega == pytest.approx([navier_omega(m) for m in orders], rel=1e-3)
    assert gap(modes.shapes(NODES), [2 / np.sqrt(72) * navier(m) for m in orders]) < 1e-3


@pytest.mark.parametrize("name", ["tabs", "comma_space"])
def test_names_with_spaces_give_their_frequencies(name):
    modes = fh.read_modes(FAULTS / f"modes_{name}.csv", SLAB)
    assert modes.omega == pytest.approx(2 * np.pi * np.array([8.5, 13.5]))
    assert modes.columns == ("mode 1 8.5 Hz", "mode 2 13.5 Hz")
    assert repr(modes).endswith("mode 2 13.5 Hz")


def test_names_between_spaces_stay_whole(tmp_path):
    path = saved(tmp_path, NODES, {"mode 1 14 Hz": navier(1), "mode 2 0.023 kHz": navier(2)}, " ")
    assert fh.read_modes(path, SLAB).omega == pytest.approx(2 * np.pi * np.array([14, 23]))


@pytest.mark.parametrize(
    ("header", "rows", "omega"),
    [
        ("x,y,w,f (Hz)", "{x},{y},{w},{f}", 2 * np.pi * np.array([14, 23])),
        ("x;y;w;frame", "{x};{y};{w};Mode: Freq = {f} (cycles/time)", 2 * np.pi * np.array([14, 23])),
        ("x y w", "{x} {y} {w}", [navier_omega(1), navier_omega(2)]),
    ],
)
def test_frames_may_follow_one_another(tmp_path, header, rows, omega):
    lines = [rows.format(x=x, y=y, w=w, f=f) for m, f in ((1, 14), (2, 23)) for (x, y), w in zip(NODES, navier(m))]
    (tmp_path / "frames.txt").write_text("\n".join([header, *lines]))
    assert fh.read_modes(tmp_path / "frames.txt", SLAB).omega == pytest.approx(omega, rel=1e-3)


def test_files_without_modes_give_the_true_cause(tmp_path):
    with pytest.raises(fh.InputError, match=r"'Total Deformation \(m\)' is a magnitude"):
        fh.read_modes(FAULTS / "modes_ansys_total.txt", SLAB)
    with pytest.raises(fh.InputError, match="'mode 2' is a magnitude"):
        fh.read_modes(saved(tmp_path, NODES, {"mode 2": abs(navier(2))}), SLAB)
    fh.dry_modes(SLAB, 1, tol=None).to_csv(tmp_path / "omega.csv")
    with pytest.raises(fh.InputError, match="no shapes"):
        fh.read_modes(tmp_path / "omega.csv", SLAB)
    for cells, cause in (([f"{w} m" for w in navier(1)], "under 'a'"), (navier(1) + 1j * navier(2), "in phase")):
        (tmp_path / "a.csv").write_text("x,y,a\n" + "\n".join(f"{x},{y},{w}" for (x, y), w in zip(NODES, cells)))
        with pytest.raises(fh.InputError, match=cause):
            fh.read_modes(tmp_path / "a.csv", SLAB)


@pytest.mark.parametrize("edges", ["free", "clamped"])
def test_magnitudes_and_rotations_are_known_without_names(tmp_path, edges):
    ours = fh.dry_modes(plate := raft(edges=edges), 6, tol=1e-3)
    inner, step = RAFT_NODES.clip(1e-4, [24 - 1e-4, 8 - 1e-4]), np.array([1e-5, 0])
    shapes, slopes = ours.shapes(RAFT_NODES), ours.shapes(inner + step) - ours.shapes(inner - step)
    with pytest.warns(fh.ModelWarning, match="2 of") as caught:
        modes = fh.read_modes(saved(tmp_path, RAFT_NODES, [abs(shapes[3]), slopes[3], *shapes]), plate)
    assert "'column 3' is a magnitude" in str(caught[0].message)
    assert "'column 4' is a rotation" in str(caught[0].message)
    assert modes.omega == pytest.approx(ours.omega, rel=2e-3)


def test_users_name_the_columns(tmp_path):
    path = saved(tmp_path, NODES, {"mode 1": navier(1), "Total": navier(2), "torsion": navier(1, 2), "t": NODES[:, 0]})
    with pytest.warns(fh.ModelWarning, match="1 of .*'Total' has a mode's shape"):
        assert fh.read_modes(path, SLAB).columns == ("mode 1", "torsion")
    modes = fh.read_modes(path, SLAB, [140, 90], columns=["total", "mode 1"])
    assert (modes.columns, list(modes.omega)) == (("mode 1", "Total"), [90, 140])
    for columns, cause in (("mode 2", "Did you mean 'mode 1'"), ([3], "must list names"), ("t", "from any shape")):
        with pytest.raises(fh.InputError, match=cause):
            fh.read_modes(path, SLAB, columns=columns)
    (tmp_path / "case.toml").write_text(
        "[plate]\nrectangle = [12, 6]\nmass_per_area = 600\nedges = 'simply_supported'\n"
        "modes = { file = 'modes.csv', columns = ['Total'] }\n"
        "rigidity = { young = 3e10, poisson = 0.2, thickness = 0.25 }"
    )
    assert read_case(tmp_path / "case.toml").bodies[0].omega == pytest.approx([navier_omega(2)], rel=1e-3)
    with pytest.warns(fh.ModelWarning, match="as you named it"):
        assert len(fh.read_modes(saved(tmp_path, NODES, {"a": navier(1) + navier(3)}), SLAB, columns="a")) == 1


def test_a_raft_with_only_elastic_modes_still_heaves(tmp_path):
    shapes = fh.dry_modes(raft(), 15, tol=1e-3).shapes(RAFT_NODES)[3:]
    modes = fh.read_modes(saved(tmp_path, RAFT_NODES, shapes), raft())
    assert modes.columns[:4] == (None, None, None, "column 3")
    responses = [fh.solve(each, fh.Water(15), period=5, wave_direction=0.5, tol=None) for each in (modes, raft())]
    assert gap(*(each.deflection([(0, 0), (24, 0), (24, 8), (0, 8)]) for each in responses)) < 2e-3


@pytest.mark.parametrize(
    ("plate", "lacking"),
    [(raft(), 2), (raft("hinged"), 4), (raft("cracked"), 6), (raft(attachments=MOORINGS), 3)],
    ids=["free", "hinged", "cracked", "moored"],
)
def test_rigid_modes_and_mechanisms_are_added(tmp_path, plate, lacking):
    ours = fh.dry_modes(plate, 8, tol=1e-3)
    columns = {f"mode {index}": shape for index, shape in enumerate(ours.shapes(RAFT_NODES)[lacking:])}
    modes = fh.read_modes(saved(tmp_path, RAFT_NODES, {"z": np.ones(len(RAFT_NODES))} | columns), plate)
    assert modes.columns.count(None) == lacking
    assert modes.omega == pytest.approx(ours.omega, rel=1e-3)
    assert fh.compare_modes(modes, ours).agreement.min() > 0.9999


def test_rigid_modes_lose_their_rounding_and_warn_of_missing_moorings(tmp_path):
    ours = fh.dry_modes(raft(), 4, tol=1e-3)
    path, omega = saved(tmp_path, RAFT_NODES, ours.shapes(RAFT_NODES)), [1e-4, 2e-4, 3e-3, ours.omega[3]]
    assert list(fh.read_modes(path, raft(), omega).omega) == list(ours.omega)
    springs = [fh.Attachment(corner, stiffness=1e4) for corner in grid(24, 8, (2, 2))]
    with pytest.warns(fh.ModelWarning, match="springs"):
        fh.read_modes(path, raft(attachments=springs), omega)


@pytest.mark.slow
def test_modes_of_a_slightly_different_plate_pass_on_a_coarse_grid(tmp_path):
    shell = fh.Rigidity.orthotropic(young_x=4.3e9, young_y=3.7e9, shear=1.4e9, poisson_xy=0.27, thickness=0.4)
    theirs, points = fh.dry_modes(raft(rigidity=shell), 12, tol=1e-3), grid(24, 8, (13, 5))
    modes = fh.read_modes(saved(tmp_path, points, theirs.shapes(points)), raft(), theirs.omega)
    assert list(modes.omega) == list(theirs.omega)
    assert gap(modes.shapes(RAFT_NODES), theirs.shapes(RAFT_NODES)) < 2e-2


@settings(max_examples=3)
@given(angle=st.floats(0, 6.3), scale=st.sampled_from([1e-6, -1, 1e4]), order=st.permutations([1, 2, 3]))
def test_axes_scale_and_order_do_not_matter(tmp_path_factory, angle, scale, order):
    mesh = fh.polygon(turned([(0, 0), (12, 0), (12, 6), (0, 6)], angle))
    path = saved(tmp_path_factory.mktemp("turned"), turned(NODES, angle), [scale * navier(m) for m in order])
    modes = fh.read_modes(path, fh.Plate(mesh, CONCRETE, mass_per_area=600, edges="simply_supported"))
    assert modes.omega == pytest.approx([navier_omega(m) for m in (1, 2, 3)], rel=1e-3)


@pytest.mark.parametrize(
    "plate",
    [
        raft("cracked"),
        raft(attachments=MOORINGS),
        fh.Plate(fh.rectangle(12, 8).tiled((2, 1), (12, 8)), FOAM, mass_per_area=150),
    ],
    ids=["cracked", "moored", "tiles"],
)
def test_our_own_vtu_comes_back_unchanged(tmp_path, plate):
    ours, points = (
        fh.dry_modes(plate, 10, tol=1e-3),
        np.r_[RAFT_NODES[RAFT_NODES[:, 0] != 12], [(11.99, 3), (12.01, 3)]],
    )
    ours.to_vtu(tmp_path / "modes.vtu")
    modes = fh.read_modes(tmp_path / "modes.vtu", plate)
    assert list(modes.omega) == list(ours.omega)
    assert gap(modes.shapes(points), ours.shapes(points)) < 1e-4

    written = meshio.read(tmp_path / "modes.vtu")  # no triangle reaches across a crack for a value
    triangles = written.cells_dict["triangle"]
    middles = ours.shapes(written.points[triangles, :2].mean(axis=1))
    assert gap([each[triangles].mean(axis=1) for each in written.point_data.values()], middles) < 2e-2


def test_a_piece_without_points_is_refused(tmp_path):
    plate = fh.Plate(fh.rectangle(7, 8).tiled((3, 1), (8.5, 8)), FOAM, mass_per_area=150)
    points = RAFT_NODES[abs(RAFT_NODES[:, 0] - 12) >= 5]
    with pytest.raises(fh.InputError, match="Some piece"):
        fh.read_modes(saved(tmp_path, points, [np.cos(points[:, 0])]), plate)


def test_stl_warns_that_it_joins_tiles(tmp_path):
    with pytest.warns(fh.ModelWarning) as caught:
        fh.rectangle(1, 1).tiled((2, 1), (1, 1)).save(tmp_path / "tiles.stl")
    assert any("become one" in str(each.message) for each in caught)


def test_modes_of_other_edges_are_refused_and_few_points_are_enough(tmp_path):
    clamped = fh.Plate(SLAB.mesh, CONCRETE, mass_per_area=600, edges="clamped")
    with pytest.raises(fh.InputError, match="Check the plate's edges"):
        fh.read_modes(saved(tmp_path, NODES, [navier(1)]), clamped)
    few = (NODES % 3 == 0).all(axis=1)
    modes = fh.read_modes(saved(tmp_path, NODES[few], [navier(1)[few]]), SLAB)
    assert modes.omega == pytest.approx([navier_omega(1)], rel=1e-3)
