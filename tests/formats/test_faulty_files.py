"""Ordinary files that are easily read as the wrong plate or the wrong sea."""

import numpy as np
import pytest
import shapely
import skfem
from cases import OUTSIDE, ROOT, regular_polygon

import fehydro as fh
from fehydro.cli.main import main
from fehydro.geometry.mesh import geometry_of
from fehydro.seas.sea_state import spectrum_of

FILES = ROOT / "tests/data/faults"
AREAS = {
    "abaqus_continued_keyword.inp": 2,
    "csv_inches.csv": 12.903,
    "csv_n_column.csv": 200,
    "csv_two_floes_by_id.csv": 200,
    "csv_units_spelt_out.csv": 2,
    "dxf_block_array.dxf": 48,
    "dxf_defpoints.dxf": 8,
    "dxf_invisible_circle.dxf": 200,
    "dxf_us_survey_feet.dxf": 18.581,
    "dxf_zero_z_scale.dxf": 199.215,
    "gmsh_parametric.msh": 2,
    "gmsh_save_all.msh": 2,
}


@pytest.mark.parametrize("name", AREAS)
def test_areas(name):
    assert fh.read_mesh(FILES / name).area == pytest.approx(AREAS[name], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "select", "area", "pieces"),
    [
        ("abaqus_cylindrical_nodes.inp", None, 114.279, 1),
        ("abaqus_two_instances.inp", None, 4, 2),
        ("csv_lat_n_lon_e.csv", None, 1.152e9, 1),
        ("csv_two_floes_by_id.csv", None, 200, 2),
        ("dxf_block_array.dxf", None, 48, 6),
        ("dxf_centre_line.dxf", "0", 200, 1),
        ("dxf_fitted_polyline.dxf", None, 78.54, 1),
        ("dxf_sheet_border.dxf", "RAFT", 200, 1),
        ("geo_pond_and_array.geojson", 1, 15123, 1),
        ("geo_split_at_180.geojson", None, 852237, 1),
        ("nastran_grdset.bdf", None, 18.75, 1),
    ],
)
def test_areas_and_pieces(name, select, area, pieces):
    mesh = fh.read_mesh(FILES / name, select=select)
    assert (mesh.area, geometry_of(mesh).pieces_and_holes[0]) == (pytest.approx(area, rel=1e-4), pieces)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("abaqus_set_case.inp", {"Fixed": 2}),
        ("abaqus_instance_sets.inp", {"Fixed": 1, "Fixed2": 1, "S": 1}),
        ("gmsh_unnamed_group.msh", {"7": 6, "bottom": 4}),
        ("gmsh_save_all.msh", {"moored": 1}),
    ],
)
def test_named_edges(name, counts):
    boundaries = fh.read_mesh(FILES / name).boundaries
    assert {key: len(boundaries[key]) for key in counts} == counts


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("csv_two_floes_blank_line.txt", "blank line"),
        ("dxf_sheet_border.dxf", "'RAFT' lies inside.*'BORDER'"),
        ("geo_pond_and_array.geojson", "select"),
        ("geo_touching_blocks.geojson", "joined"),
        ("gmsh_unmerged_seam.msh", "unmerged seam"),
    ],
)
def test_doubts_are_warned_of(name, cause):
    with pytest.warns(fh.ModelWarning, match=cause):
        fh.read_mesh(FILES / name)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("abaqus_nmap.inp", "Nmap"),
        ("dxf_centre_line.dxf", 'select="0"'),
        ("freefem_rectangle.msh", "FreeFem.*savemesh"),
        ("nastran_replication.bdf", "replication"),
        ("nemoh_flat.dat", "Nemoh.*outline"),
        ("pontoon_box.stl", "closed hull.*outline"),
        ("wamit_quarter.gdf", "WAMIT.*outline"),
    ],
)
def test_refusals_name_the_cause(name, cause):
    with pytest.raises(fh.InputError, match=cause):
        fh.read_mesh(FILES / name)


def test_a_damaged_id_is_not_passed_over(tmp_path):
    (tmp_path / "a.csv").write_text((FILES / "csv_two_floes_by_id.csv").read_text().replace("1,0,0", "n/a,0,0"))
    with pytest.warns(fh.ModelWarning, match="'floe' seems to tell outlines apart"):
        fh.read_mesh(tmp_path / "a.csv")


def test_the_mesh_command_lists_and_selects_layers(capsys):
    assert main(["mesh", str(FILES / "dxf_sheet_border.dxf"), "--select", "RAFT"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("BORDER", "RAFT", "200"))


def test_a_shapefile():
    pytest.importorskip("pyogrio")
    assert fh.read_mesh(FILES / "raft.shp").area == pytest.approx(200)


@pytest.mark.parametrize(("suffix", "driver"), [(".gpkg", "GPKG"), (".kml", "KML")])
def test_other_maps(suffix, driver, tmp_path):
    raw = pytest.importorskip("pyogrio.raw")
    boxes = shapely.to_wkb([shapely.box(6, 52, 6.002, 52.001), shapely.box(6.01, 52, 6.011, 52.001)])
    names = np.array(["array", "jetty"], object)
    raw.write(
        path := tmp_path / f"site{suffix}",
        boxes,
        [names],
        ["Name"],
        driver=driver,
        geometry_type="Polygon",
        crs="EPSG:4326",
    )
    assert fh.read_mesh(path, select="array").area == pytest.approx(137.356 * 111.267, rel=1e-4)


def test_simplify_drops_the_noise_of_a_traced_outline():
    noisy = regular_polygon(3000) * (100 + np.random.default_rng(0).uniform(-0.05, 0.05, (3000, 1)))
    mesh = fh.polygon(shapely.Polygon(noisy), simplify=0.3)
    assert len(mesh.boundaries["outer"]) < 200
    assert mesh.area == pytest.approx(np.pi * 1e4, rel=5e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"Mesh.Binary": 1, "Mesh.SaveParametric": 1, "Mesh.SaveAll": 1},
        {"Mesh.ElementOrder": 4, "Mesh.RecombineAll": 1},
        {"Mesh.ElementOrder": 3, "Mesh.Binary": 1, "Mesh.MshFileVersion": 2.2},
        {"Mesh.NbPartitions": 3, "Mesh.PartitionCreateGhostCells": 1, "Mesh.ElementOrder": 2},
    ],
)
def test_whatever_gmsh_writes(options, tmp_path):
    gmsh = pytest.importorskip("gmsh")
    gmsh.initialize(interruptible=False)
    try:
        for name, value in {"General.Terminal": 0, "Mesh.MeshSizeMax": 0.4, **options}.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.occ.addRectangle(0, 0, 0, 2, 1)
        gmsh.model.occ.synchronize()
        for dimension, tags, name in (1, [1], "quay"), (1, [1, 3], "long sides"), (2, [1], "deck"):
            gmsh.model.addPhysicalGroup(dimension, tags, name=name)
        gmsh.model.mesh.generate(2)
        if "Mesh.NbPartitions" in options:
            gmsh.model.mesh.partition(3)
        gmsh.write(str(tmp_path / "a.msh"))
    finally:
        gmsh.finalize()
    mesh = fh.read_mesh(tmp_path / "a.msh")
    lengths = [
        np.linalg.norm(np.diff(mesh.points[mesh.boundaries[name]], axis=1), axis=2).sum()
        for name in ("quay", "long sides")
    ]
    assert [mesh.area, *lengths] == pytest.approx([2, 2, 4])
    assert len(mesh.regions["deck"]) == len(mesh.triangles)


def test_a_gmsh_file_of_scikit_fem_keeps_its_names(tmp_path):
    mesh = skfem.MeshTri().refined(2).with_boundaries({"wall": lambda x: x[0] == 0})
    mesh.with_subdomains({"half": lambda x: x[0] < 0.5}).save(tmp_path / "a.msh", file_format="gmsh")
    found = fh.read_mesh(tmp_path / "a.msh")
    assert found.points[found.boundaries["wall"], 0].tolist() == [[0, 0]] * 4
    assert len(found.regions["half"]) == 16


def test_spectra_in_their_own_units():
    heights = [
        fh.SeaState.from_wavespectra(FILES / f"sea_{name}.nc").significant_height
        for name in ("per_radian", "tiny_negative")
    ]
    assert heights == pytest.approx([1, 1], abs=5e-3)
    with pytest.raises(fh.InputError, match="time = 0"):
        fh.SeaState.from_wavespectra(FILES / "sea_two_times.nc")
    assert fh.SeaState.from_wavespectra(FILES / "sea_two_times.nc", time=0).significant_height > 0


@pytest.mark.skipif(not (OUTSIDE / "spectra").is_dir(), reason="other people's files are not part of the project")
def test_downloaded_spectra():
    wavespectra = pytest.importorskip("wavespectra")
    assert fh.SeaState.from_wavespectra(OUTSIDE / "spectra/44004w2000.txt", time=0).significant_height == pytest.approx(
        1.289, abs=2e-3
    )
    record = wavespectra.read_ww3(path := OUTSIDE / "spectra/ww3file.nc").isel(time=3, site=1)
    for spectrum in map(
        spectrum_of, (fh.SeaState.from_wavespectra(path, time=3, site=1), fh.SeaState.from_wavespectra(record))
    ):
        assert spectrum.significant_height == pytest.approx(float(record.spec.hs(tail=False)), rel=1e-2)
        assert np.cos(spectrum.mean_direction - np.radians(270 - float(record.spec.dm()))) > 0.999


@pytest.mark.parametrize("writer", ["to_swan", "to_ww3"])
def test_spectra_that_wavespectra_writes(writer, tmp_path):
    construct = pytest.importorskip("wavespectra.construct")
    shape, spread = (
        {"freq": np.linspace(0.04, 0.6, 57), "fp": 1 / 8, "hs": 2},
        {"dir": np.arange(0, 360, 15.0), "dm": 270, "dspr": 25},
    )
    efth = construct.construct_partition("jonswap", "cartwright", shape, spread)
    data = efth.expand_dims(time=[np.datetime64("2024-01-31T18:00", "ns")], site=[1]).to_dataset(name="efth")
    getattr(data.assign(lon=("site", [3.0]), lat=("site", [52.0])).spec, writer)(
        str(path := tmp_path / ("a.spec" if "swan" in writer else "a.nc"))
    )
    theirs = getattr(pytest.importorskip("wavespectra"), writer.replace("to", "read"))(str(path))
    for sea in (
        fh.SeaState.from_wavespectra(path, time="2024-01-31T18:00", site=(3, 52)),
        fh.SeaState.from_wavespectra(theirs),
    ):
        spectrum = spectrum_of(sea)
        assert (spectrum.significant_height, np.cos(spectrum.mean_direction)) == pytest.approx((2, 1), rel=1e-2)
