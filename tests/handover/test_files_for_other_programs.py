"""WAMIT's files and WEC-Sim's dataset, read as those programs would."""

import h5py
import numpy as np
import pytest
import xarray as xr
from cases import OUTSIDE, gap
from scipy import integrate

import fehydro as fh
from fehydro.cli.main import main

DECK = fh.Rigidity(D11=3e7, D22=2e7, D12=7e6, D16=2e6, D66=1e7)
WEIGHT = 1025 * 9.81


def radiation(path):
    """By period, A / rho + i B / (rho omega)."""
    rows = [np.array(line.split(), float) for line in path.read_text().splitlines() if "WAMIT" not in line]
    size, found = int(max(each[1] for each in rows)), {}
    for period, i, j, *parts in rows:
        matrix = found.setdefault(round(period, 4), np.zeros((size, size), complex))
        matrix[int(i) - 1, int(j) - 1] = complex(*parts)
    return found


def by_wave(path, skiprows=0):
    """As (period, heading, freedom)."""
    rows = np.loadtxt(path, skiprows=skiprows)
    assert gap(rows[:, 3] * np.exp(1j * np.radians(rows[:, 4])), rows[:, 5] + 1j * rows[:, 6]) < 1e-5
    return (rows[:, 5] + 1j * rows[:, 6]).reshape(*(len(np.unique(each)) for each in rows.T[:3]))


def matrices(path):
    rows = np.loadtxt(path)
    return rows[:, 2:].T.reshape(-1, *(int(rows[-1, 0]),) * 2)


def motions_from(stem):
    """With exp(+i omega t)."""
    ((restoring,), (mass, damping, stiffness)) = (matrices(stem.with_suffix(each)) for each in (".hst", ".mmx"))
    reactions, found = [each for each in radiation(stem.with_suffix(".1")).items() if each[0] > 0], []
    for (period, reaction), forces in zip(reactions, by_wave(stem.with_suffix(".3"))):
        omega = 2 * np.pi / period
        matrix = stiffness + WEIGHT * restoring + 1j * omega * damping - omega**2 * (mass + 1025 * reaction.conj())
        found.append(np.linalg.solve(matrix, WEIGHT * forces.T).T)
    return np.array(found)


def raft(origin=(3, -5), stiffer=1, **options):
    return fh.Plate(
        fh.rectangle(16, 8, origin), stiffer * DECK, **{"mass_per_area": 615, "draft": "floating"} | options
    )


def rigid_about_origin(response, height):
    """As (period, direction, body, freedom)."""
    found = response.rigid_motions
    steps, turns = (
        np.stack([found[each] for each in names], -1)
        for names in (("surge", "sway", "heave"), ("roll", "pitch", "yaw"))
    )
    return np.concatenate([steps - np.cross(turns, np.c_[found.x, found.y, height + 0 * found.x]), turns], axis=-1)


@pytest.mark.slow
@pytest.mark.skipif(not (OUTSIDE / "wamit").is_dir(), reason="needs other people's files")
def test_wamits_own_barge(tmp_path):
    theirs = radiation(OUTSIDE / "wamit" / "barge.1")
    barge = fh.Plate(fh.rectangle(80, 10, (-40, -5)), 1e6 * DECK, mass_per_area=5125, draft=5, center_of_mass=-2.5)
    fh.solve(barge, fh.Water(), period=[each for each in theirs if each > 0], tol=1e-2).to_wamit(tmp_path / "barge")
    ours, theirs = (np.array(list(each.values())) for each in (radiation(tmp_path / "barge.1"), theirs))
    allowed = np.array([1.2, 1.2, 1.2, 3, 1.2, 1.2]) / 100
    for part in np.real, np.imag:
        sizes = np.sqrt(np.abs(part(theirs)).max(axis=0).diagonal())
        assert (np.abs(part(ours - theirs)) / np.outer(sizes, sizes) < np.maximum.outer(allowed, allowed)).all()
    ours, theirs = by_wave(tmp_path / "barge.3"), by_wave(OUTSIDE / "wamit" / "barge.3", skiprows=1)
    assert max(gap(ours[..., each], theirs[..., each]) for each in (0, 2, 4)) < 0.012
    assert matrices(tmp_path / "barge.hst")[0].diagonal() == pytest.approx([0, 0, 800, 80e3 / 12, 512e4 / 12, 0])


@pytest.mark.slow
def test_the_files_equation_of_motion_gives_the_solves_answer(tmp_path):
    ties = [fh.Attachment((3, -5), [[3e4, 1e4, 4e3], [1e4, 2e4, 0], [4e3, 0, 1e4]], damping=(2e3, 0, 1e3))]
    plate = raft(attachments=ties, center_of_mass=0.4)
    response = fh.solve(plate, fh.Water(20), period=[4, 6.5], wave_direction=[-2, 0.5], tol=3e-3)
    response.to_wamit(tmp_path / "raft", modes=14)
    motions = motions_from(tmp_path / "raft")
    assert gap(motions, by_wave(tmp_path / "raft.4")) < 1e-6
    assert gap(motions[..., :6].conj(), rigid_about_origin(response, 0.4)[:, :, 0]) < 1e-3
    data = response.to_dataset(modes=14)
    amplitudes = data.motion.sel(complex="re") + 1j * data.motion.sel(complex="im")
    found = xr.dot(amplitudes, data.mode_shape).values[::-1]
    assert gap(found, response.deflection(np.c_[data.x, data.y])) < 2e-3
    assert gap(amplitudes.values[::-1, :, 6:], motions[..., 6:].conj()) < 1e-6


def test_the_command_line_writes_several_bodies_for_both_programs(tmp_path):
    plates = [raft(stiffer=1e4), fh.Plate(fh.disc(4, (26, 0)), 1e3 * DECK, mass_per_area=615, draft="floating")]
    response = fh.solve(plates, fh.Water(), period=7, wave_direction=0.5, tol=3e-2)
    response.save(tmp_path / "response.nc")
    command = [
        "export",
        str(tmp_path),
        "--wamit",
        str(tmp_path / "two"),
        "--wec-sim",
        str(tmp_path / "two.nc"),
        "--modes",
        "1",
    ]
    assert (main(command), main(command)) == (0, 1)
    assert gap(motions_from(tmp_path / "two").reshape(2, 7)[:, :6].conj(), rigid_about_origin(response, -0.3)) < 3e-3
    with h5py.File(tmp_path / "two.nc") as file:
        assert file["body_name"][()].tobytes() == b"body0+body1"
        assert file["radiating_dof"][7].tobytes().rstrip(b"\0") == b"body1__Surge"
        assert file["diffraction_force"].shape == (2, 1, 1, 14)
        assert file["center_of_mass"][()] == pytest.approx(np.array([(11, -1, -0.3), (26, 0, -0.3)]), abs=1e-5)


@pytest.mark.slow
def test_a_free_bodys_elastic_modes_are_its_dry_modes_and_others_can_read_the_rest(tmp_path):
    response = fh.solve(raft(), fh.Water(), period=[5, 8], tol=1e-2)
    mass, _, stiffness = (response.to_wamit(tmp_path / "all", 4), matrices(tmp_path / "all.mmx"))[1]
    assert np.sqrt(stiffness.diagonal() / mass.diagonal())[6:] == pytest.approx(
        fh.dry_modes(raft(), 7).omega[3:], rel=1e-3
    )
    response.to_wamit(tmp_path / "rigid")
    hams = pytest.importorskip("pyhams.pyhams")
    added_mass, damping, _ = hams.read_wamit1(str(tmp_path / "rigid.1"))
    ours = np.array(list(radiation(tmp_path / "all.1").values()))[:, :6, :6]
    assert gap(np.moveaxis(added_mass + 1j * np.nan_to_num(damping), -1, 0), ours) < 1e-2
    assert gap(hams.read_wamit3(str(tmp_path / "rigid.3"))[3][0].T, by_wave(tmp_path / "all.3")[:, 0, :6].imag) < 1e-2


@pytest.mark.slow
def test_the_added_mass_follows_from_the_damping_by_ogilvies_relation():
    """Heave's damping dies away with depth, so a short band holds all of it. Its limits are then two more integrals."""
    plate = fh.Plate(fh.disc(4), 1e4 * DECK, mass_per_area=2050, draft=2, center_of_mass=-1.5)
    omega = np.linspace(0.15, 3.6, 24)
    data = (
        fh.solve(plate, fh.Water(), omega=omega, tol=1e-2)
        .to_dataset(modes=0)
        .sel(influenced_dof="Heave", radiating_dof="Heave")
    )
    omega, damping = np.r_[0, omega], np.r_[0, data.radiation_damping]
    time = np.linspace(0, 15, 601)
    kernel = 2 / np.pi * integrate.trapezoid(damping * np.cos(np.outer(time, omega)), omega)
    found = (
        data.added_mass_at_infinity.item()
        - integrate.simpson(kernel * np.sin(np.outer(omega[1:], time)), x=time) / omega[1:]
    )
    assert gap(found[3:], data.added_mass[3:]) < 5e-3
    assert gap(data.added_mass_at_zero, data.added_mass[0]) < 0.02


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"draft": 0}, "no draft"),
        ({"edges": {"left": "clamped"}}, "cannot make all six"),
        ({"attachments": [fh.Attachment((5, 0), (np.inf, 0, 0))]}, "cannot make all six"),
    ],
)
def test_refusals(options, words, tmp_path):
    with pytest.raises(fh.InputError, match=words):
        fh.solve(raft(**options), fh.Water(), period=20, tol=None).to_wamit(tmp_path / "raft")
    assert not list(tmp_path.iterdir())
