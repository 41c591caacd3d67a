from dataclasses import fields, make_dataclass
from functools import partial

import h5py
import numpy as np
import pytest
import xarray as xr
from cases import ROOT, assert_same, gap

import fehydro as fh
from fehydro.elements import assembly, in_plane, unbent
from fehydro.response import selection_of
from fehydro.storage import schema
from fehydro.storage.packing import packed, unpacked

POINTS = [(3.0, 2.0), (17.0, 5.0)]


def raft():
    """What format_3.nc holds."""
    mesh = fh.rectangle(24, 8, size=8).with_lines({"joint": [[(12, 0), (12, 8)]]})
    deck, pin = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4), fh.Attachment((0, 0), stiffness=np.inf)
    plate = fh.Plate(mesh, deck, mass_per_area=150, edges={"joint": "hinged"}, attachments=[pin])
    return fh.solve(plate, fh.Water(15), period=[7, 8, 9], wave_direction=[0.5, 1.5, 2.5], tol=1e-2)


@pytest.fixture(scope="module")
def response():
    return raft()


@pytest.mark.parametrize("kind", schema.RECORDS)
def test_the_schema_holds_every_field(kind):
    assert set(schema.fields_of(kind).values()) == {each.name for each in fields(schema.RECORDS[kind][0])}


def test_a_renamed_class_and_field_keep_their_stored_names(monkeypatch):
    stored, renamed = packed(schema.OuterProduct(np.arange(3.0))), make_dataclass("RankOne", ["column"])
    monkeypatch.setitem(schema.RECORDS, "OuterProduct", (renamed, "vector=column"))
    monkeypatch.setitem(schema.KINDS, renamed, "OuterProduct")
    assert unpacked(stored).column.tolist() == [0, 1, 2]
    assert packed(unpacked(stored)).keys() == stored.keys()


def test_save_leaves_stresses_and_modes_to_load(response, tmp_path):
    response.save(tmp_path / "raft.nc")
    solution = selection_of(response).solution
    assert not solution.known_modes
    assert not solution.known_stresses
    loaded = fh.load(tmp_path / "raft.nc")
    for read in (lambda x: x.coefficients, lambda x: x.stress(POINTS), lambda x: x.forces, lambda x: x.drift_force):
        assert_same(read(loaded), read(response), rtol=1e-9)

    response.save(tmp_path / "again.nc")  # coefficients that are known are there for other programs
    assert gap(xr.load_dataset(tmp_path / "again.nc").coefficients.sel(complex="re"), response.coefficients.real) == 0


def test_format_3_still_opens(response):
    with h5py.File(ROOT / "tests/data/format_3.nc") as file:
        assert file.attrs["format_version"] == 3
    stored = fh.load(ROOT / "tests/data/format_3.nc")
    for read in (lambda x: x.elevation([(30, 4)]), lambda x: x.stress(POINTS), lambda x: x.forces):
        assert gap(read(stored), read(response)) < 3e-2
    for modes in slice(3), slice(3, 6):
        assert gap(stored.coefficients[..., modes], response.coefficients[..., modes]) < 3e-2


def test_a_file_whose_writer_chose_other_unknowns_gives_the_same_coefficients(tmp_path, monkeypatch):
    """As on another machine, where ties between pivots and the bases of null spaces fall otherwise."""
    deck, pile = fh.Rigidity.isotropic(young=4e9, poisson=0.3, thickness=0.4), np.diag([np.inf, 0, 0])
    ties = [fh.Attachment((1, 2), stiffness=pile)]
    plate = fh.Plate(fh.rectangle(12, 8), deck, mass_per_area=300, draft="floating", attachments=ties)
    solve = partial(fh.solve, plate, fh.Water(), period=6, wave_direction=0.5, tol=1e-2)
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(assembly, "CANDIDATES", -100)
        elsewhere.setattr(in_plane, "null_space", lambda rows: -unbent.null_space(rows)[:, ::-1])
        solve().save(tmp_path / "raft.nc")
    loaded, fresh = fh.load(tmp_path / "raft.nc").coefficients, solve().coefficients
    for modes in slice(3), slice(3, 10), slice(-2, None):
        assert gap(loaded[..., modes], fresh[..., modes]) < 1e-3
