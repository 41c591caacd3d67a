"""Maps and drawings give the plate that lies on the Earth, and open no file that they name."""

import json
import sqlite3
import struct
import warnings
import zipfile
from contextlib import closing
from types import SimpleNamespace

import ezdxf
import h5py
import meshio
import numpy as np
import pyproj
import pytest
import shapely
from cases import ROOT, regular_polygon
from hypothesis import given, settings
from hypothesis import strategies as st

import fehydro as fh
from fehydro.cli.main import main
from fehydro.geometry.mesh import geometry_of

FILES = ROOT / "tests/data/faults"
WEDGE = np.array([(0, 0), (300, 0), (0, 60), (0, 0.0)])  # metres east and north; no turn or mirror leaves it alike
DECK = shapely.box(500_000, 5_800_000, 500_100, 5_800_050)
PLACES = [
    ("EPSG:32632", 9.5, 54),
    ("EPSG:25833", 5, 60),  # UTM, far outside its zone
    ("EPSG:3413", -135, 72),
    ("EPSG:3413", 20, 86),
    ("EPSG:3031", 170, -72),
    ("EPSG:6931", 100, 80),
    ("EPSG:3857", 5, 52),
    ("ESRI:54008", 30, 12),
    ("EPSG:5513", 15, 50),  # south and west
    ("EPSG:2053", 29, -26),  # west and south
    ("EPSG:31467", 9, 50),  # the northing first
    ("EPSG:2263", -74, 40.7),  # US survey feet
    ("EPSG:27572", 2, 47),  # from grads east of Paris
    ("EPSG:7415", 5, 52),  # with heights
]


def on_grid(crs, longitude, latitude):
    local = pyproj.CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    return np.transpose(pyproj.Transformer.from_crs(local, crs, always_xy=True).transform(*WEDGE.T))


def geojson(path, ring, crs):
    path.write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring.tolist()], "crs": {"properties": {"name": crs}}})
    )
    return path


def written(path, shapes, crs="EPSG:32632", names=None, **options):
    """By GDAL."""
    blobs = np.array([each if isinstance(each, bytes) else each.wkb for each in shapes], object)
    names = np.array(names or [f"part {index}" for index in range(len(shapes))], object)
    pytest.importorskip("pyogrio.raw").write(
        path, blobs, [names], ["name"], geometry_type="Unknown", crs=crs, **options
    )
    return path


def sides(mesh):
    """The wedge's long and short side, from its right angle, as complex numbers."""
    points = (mesh.points - mesh.points[0]) @ [1, 1j]
    ends = points[list(np.unravel_index(np.abs(points - points[:, None]).argmax(), 2 * points.shape))]
    origin = points[np.abs(((points - ends[0]) / (ends[1] - ends[0])).imag).argmax()]
    north, east = ends[np.argsort(np.abs(ends - origin))]
    return east - origin, north - origin


def check_wedge(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fh.ModelWarning)
        east, north = sides(fh.read_mesh(path))
    told = [str(each.message).split("its x is ")[1].split() for each in caught if each.category is fh.ModelWarning]
    turn = float(told[0][0]) * (1 if told[0][2] == "anticlockwise" else -1) if told else 0
    allowed = 0.025 if told else 0.075  # 1 % of length and of shear; and three degrees more if nothing is said
    assert np.array([east, north]) * np.exp(1j * np.radians(turn)) == pytest.approx([300, 60j], rel=allowed)
    assert sides(fh.read_mesh(path, geographic=True)) == pytest.approx([300, 60j], rel=2e-3)


@pytest.mark.parametrize(
    "suffix", [".geojson", *(pytest.param(each, marks=pytest.mark.slow) for each in (".shp", ".gpkg", ".fgb"))]
)
@pytest.mark.parametrize(("crs", "longitude", "latitude"), PLACES)
def test_x_is_east_or_the_angle_is_given(crs, longitude, latitude, suffix, tmp_path):
    ring, path = on_grid(crs, longitude, latitude), tmp_path / f"a{suffix}"
    check_wedge(geojson(path, ring, crs) if suffix == ".geojson" else written(path, [shapely.Polygon(ring)], crs))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(["EPSG:3413", "EPSG:6931", "ESRI:54008", "ESRI:54009"]), st.floats(-179, 179), st.floats(5, 85))
def test_x_is_east_anywhere(tmp_path_factory, crs, longitude, latitude):
    check_wedge(geojson(tmp_path_factory.mktemp("map") / "a.geojson", on_grid(crs, longitude, latitude), crs))


def test_a_rotated_pole(tmp_path):
    crs = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +ellps=WGS84"
    mesh = fh.read_mesh(geojson(tmp_path / "a.geojson", on_grid(crs, 40, 70), crs))
    assert sides(mesh) == pytest.approx([300, 60j], rel=1e-3)


def test_a_polar_floe():
    with pytest.warns(fh.ModelWarning, match=r"90\.0 degrees"):
        fh.read_mesh(FILES / "polar_floe.geojson")
    mesh = fh.read_mesh(FILES / "polar_floe.geojson", geographic=True)
    assert np.ptp(mesh.points, axis=0) == pytest.approx([300, 60], rel=1e-3)


def test_a_sheared_grid():
    points = fh.read_mesh(FILES / "sinusoidal.geojson").points
    assert np.linalg.norm(points - points[:, None], axis=2).max() == pytest.approx(111.8, rel=1e-3)
    with pytest.warns(fh.ModelWarning, match="distorts shapes"):
        fh.read_mesh(FILES / "sinusoidal.geojson", scale=1)


def test_north_turns_across_a_floe_at_the_pole(tmp_path):
    with pytest.warns(fh.ModelWarning, match="near a pole"):
        mesh = fh.read_mesh(geojson(tmp_path / "a.geojson", on_grid("EPSG:3413", 0, 89.99), "EPSG:3413"))
    assert mesh.area == pytest.approx(9000, rel=1e-4)


@pytest.mark.parametrize(
    ("place", "cause"), [(PLACES[2], r"90\.0 degrees"), (PLACES[6], "stretches"), (PLACES[8], "mirror")]
)
def test_a_shape_on_a_grid_is_warned_of(place, cause):
    shape = SimpleNamespace(
        crs=pyproj.CRS(place[0]), __geo_interface__=shapely.Polygon(on_grid(*place)).__geo_interface__
    )
    with pytest.warns(fh.ModelWarning, match=cause):
        fh.polygon(shape)


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("kml_two_rings_one_inner.kml", 4500),
        ("kml_image_overlay.kml", 5000),
        ("shapefile_in_folder.zip", 5000),
        ("closed_fit_spline.dxf", 314.16),
        ("trailing_spaces.dxf", 52.35),
    ],
)
def test_areas(name, area):
    if name.endswith(".zip"):
        pytest.importorskip("pyogrio")
    assert fh.read_mesh(FILES / name).area == pytest.approx(area, rel=5e-4)


def test_kml_as_people_save_it(tmp_path):
    text = (FILES / "kml_two_rings_one_inner.kml").read_text()
    loose = text.replace(",", ", ").replace("<tessellate>1</tessellate>", "<other:tag/>").replace(", 0 ", " ")
    (tmp_path / "a.kml").write_text("\n" + loose, "utf-16")
    assert fh.read_mesh(tmp_path / "a.kml", select="Deck").area == pytest.approx(4500, rel=1e-4)
    (tmp_path / "a.kml").write_text(text[:-200])
    with pytest.raises(fh.InputError, match="truncated"):
        fh.read_mesh(tmp_path / "a.kml")
    old = text[text.index("<Placemark>") : text.index("</Document>")].replace("5.30", "5.31").replace("Deck", "Old")
    (tmp_path / "a.kml").write_text(
        text.replace("</Document>", f"<Folder><visibility>0</visibility>{old}</Folder></Document>")
    )
    with pytest.warns(fh.ModelWarning, match="hides.*'Old'"):
        fh.read_mesh(tmp_path / "a.kml")


def test_kml_links_are_not_followed(tmp_path):
    text = (FILES / "kml_image_overlay.kml").read_text()
    (tmp_path / "other.kml").write_text(text.replace("52.6", "52.7"))
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    (tmp_path / "a.kml").write_text(text.replace("</Document>", link + "</Document>"))
    with pytest.warns(fh.ModelWarning, match="never followed"):
        assert fh.read_mesh(tmp_path / "a.kml").area == pytest.approx(5000, rel=1e-4)
    for alone in (f"<kml>{link}</kml>", '<!DOCTYPE kml [<!ENTITY e SYSTEM "other.kml">]><kml>&e;</kml>'):
        (tmp_path / "a.kml").write_text(alone)
        with pytest.raises(fh.InputError, match="never"):
            fh.read_mesh(tmp_path / "a.kml")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml>{link}</kml>")
        archive.writestr("other.kml", text)
    assert fh.read_mesh(tmp_path / "a.kmz").area == pytest.approx(5000, rel=1e-4)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".fgb", ".geojson"])
def test_any_path_and_any_zip(suffix, tmp_path):
    written(tmp_path / f"deck{suffix}", [DECK])
    (folder := tmp_path / "final! #2 ö.zip").mkdir()
    with zipfile.ZipFile(folder / "all!.zip", "w") as archive:
        for each in tmp_path.glob("deck.*"):
            archive.write(each, f"site/plan/{each.name.upper()}")
            archive.writestr(f"__MACOSX/site/._{each.name}", "junk")
            each.rename(folder / each.name)
        archive.writestr("about.json", "{}")
    assert fh.read_mesh(folder / f"deck{suffix}").area == pytest.approx(5000)
    assert fh.read_mesh(folder / "all!.zip", select="deck").area == pytest.approx(5000)


def test_layers_in_different_systems(tmp_path):
    written(path := tmp_path / "a.gpkg", [DECK], layer="deck")
    written(path, [shapely.box(6, 52, 6.002, 52.001)], "EPSG:4326", layer="pond")
    (tmp_path / "a.wkt").write_text(f"deck,SRID=32632;{DECK}\npond,SRID=4326;{shapely.box(6, 52, 6.002, 52.001)}")
    for each in (path, tmp_path / "a.wkt"):
        assert fh.read_mesh(each, select="deck").area == pytest.approx(5000)
        assert fh.read_mesh(each, select="pond").area == pytest.approx(137.356 * 111.267, rel=1e-4)
        with pytest.raises(fh.InputError, match=r"different coordinate systems.*select="):
            fh.read_mesh(each)


def test_a_shapefile_without_a_known_system(tmp_path):
    prj = written(tmp_path / "a.shp", [DECK], "EPSG:4326").with_suffix(".prj")
    prj.write_text(prj.read_text().replace("GCS_WGS_1984", "GCS_Undefined_geographic_SRS").replace("WGS_1984", "none"))
    assert fh.read_mesh(tmp_path / "a.shp").area == pytest.approx(5000)
    prj.write_text("feet")
    with pytest.warns(fh.ModelWarning, match="no known coordinate system"):
        fh.read_mesh(tmp_path / "a.shp")


def string(kind, points):
    return struct.pack("<BII", 1, kind, len(points)) + np.asarray(points, "<f8").tobytes()


def holding(kind, *parts):
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


@pytest.mark.parametrize(
    ("crs", "centre", "area"),
    [("EPSG:32632", (5e5, 5.8e6), np.pi * 100), ("EPSG:3857", (1e6, 8399738), np.pi * 25.084)],
)
def test_a_circle_stays_a_curve(crs, centre, area, tmp_path):
    circle = holding(10, string(8, np.add(centre, [(10, 0), (-10, 0), (10, 0)])))
    mesh = fh.read_mesh(written(tmp_path / "a.gpkg", [circle], crs))
    assert mesh.area == pytest.approx(area, rel=1e-4)
    assert len(geometry_of(mesh).triangulation.curves) < 5
    with pytest.warns(fh.ModelWarning, match="arcs .* become corners"):
        fh.read_mesh(written(tmp_path / "a.fgb", [circle], crs))


def test_arcs_among_lines_and_beside_other_polygons(tmp_path):
    place = np.array([5e5, 5.8e6])
    arc, back = place + np.array([(0, 10), (6, 8), (-10, 0)]), place + np.array([(-10, 0), (0, 0), (0, 10)])
    sector = holding(12, holding(10, holding(9, string(8, arc), string(2, back))))
    square = shapely.box(*(place - (10, 0)), *(place + np.array([0, 10])))
    path = written(tmp_path / "a.gpkg", [sector, square])
    assert fh.read_mesh(path, select=0).area == pytest.approx(75 * np.pi, rel=1e-4)
    with pytest.warns(fh.ModelWarning, match="Arcs become corners"), pytest.warns(fh.ModelWarning, match="joined"):
        assert fh.read_mesh(path).area == pytest.approx(75 * np.pi + 100, rel=1e-3)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".kml", ".wkt", ".csv", "shape"])
def test_a_slope_is_warned_of(suffix, tmp_path):
    def read(rise):
        corners = np.c_[shapely.get_coordinates(DECK), 3 + rise * np.array([1, 1, 0, 0, 1])]
        shape, path = shapely.Polygon(corners), tmp_path / f"{rise}_a{suffix}"
        if suffix == "shape":
            return fh.polygon(shape)
        if suffix in (".wkt", ".csv"):
            path.write_text(
                shape.wkt if suffix == ".wkt" else "x,y,z\n" + "\n".join(f"{x},{y},{z}" for x, y, z in corners)
            )
            return fh.read_mesh(path)
        return fh.read_mesh(written(path, [shape], driver="KML" if suffix == ".kml" else None))

    assert read(0.02).area == pytest.approx(5000, rel=1e-3)
    with pytest.warns(fh.ModelWarning, match="z varies by 20 m"):
        assert read(20).area == pytest.approx(5000, rel=1e-3)


def test_the_edits_of_an_open_geopackage_count(tmp_path):
    path = written(tmp_path / "a.gpkg", [DECK, shapely.box(5e5, 5.9e6, 5e5 + 10, 5.9e6 + 10)], layer="deck")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode=WAL; DELETE FROM deck WHERE fid = 2")
        assert fh.read_mesh(path).area == pytest.approx(5000)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.kml", "a.fgb", "a.kmz", "a.zip"])
@pytest.mark.parametrize("is_zipped", [False, True])
def test_vrt_opens_nothing(name, is_zipped, tmp_path):
    other = geojson(tmp_path / "other.geojson", shapely.get_coordinates(DECK), "EPSG:32632")
    text = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
        "</OGRVRTDataSource>"
    )
    (path := tmp_path / name).write_text(text)
    if is_zipped:
        with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
            archive.writestr(name, text)
    with pytest.raises(fh.InputError, match=r"VRT|holds no"):
        fh.read_mesh(path)


def test_a_geopackage_reads_only_itself(tmp_path):
    other = written(tmp_path / "other.gpkg", [DECK])
    path = written(tmp_path / "a.gpkg", [DECK], layer="deck")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("CREATE VIEW plain AS SELECT * FROM deck; CREATE VIEW seen AS SELECT * FROM linked")
        database.execute("PRAGMA writable_schema=ON")
        definition = f"CREATE VIRTUAL TABLE linked USING VirtualOGR('{other}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'linked', 'linked', 0, ?)", [definition])
        for name in ("plain", "seen", "linked"):
            database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'features')", [name])
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 'POLYGON', 32632, 0, 0)", [name])
        database.commit()
    assert fh.read_mesh(path, select="plain").area == pytest.approx(5000)
    for name in ("seen", "linked"):
        with pytest.raises(fh.InputError, match="never opened"):
            fh.read_mesh(path, select=name)


def test_a_coordinate_system_opens_nothing(tmp_path):
    (other := tmp_path / "systems").write_text("<1> +proj=utm +zone=32 +ellps=WGS84 <>\n")
    ring = shapely.get_coordinates(DECK)
    for crs in (f"+init={other}:1", json.dumps({"init": f"{other}:1"}), f"+proj=tinshift +file={other}"):
        with pytest.raises(fh.InputError, match="never opened"):
            fh.read_mesh(geojson(tmp_path / "a.geojson", ring, crs))
    for crs in ("+init=epsg:32632", f"+proj=utm +zone=32 +ellps=intl +nadgrids={tmp_path / 'absent.gsb'}"):
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            assert fh.read_mesh(geojson(tmp_path / "a.geojson", ring, crs)).area == pytest.approx(5000)
    linked = DECK.__geo_interface__ | {"crs": {"type": "link", "properties": {"href": str(other)}}}
    (tmp_path / "a.geojson").write_text(json.dumps(linked))
    with pytest.raises(fh.InputError, match="never followed"):
        fh.read_mesh(tmp_path / "a.geojson")
    prj = written(tmp_path / "a.shp", [DECK]).with_suffix(".prj")
    prj.write_text(prj.read_text()[:-1] + f',EXTENSION["PROJ4","+init={other}:1"]]')
    with pytest.raises(fh.InputError, match="never opened"):
        fh.read_mesh(tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("suffix", "include", "cells"),
    [
        (".inp", "*Include, input={}\n", "*Node\n1,0,0\n2,2,0\n3,0,1\n*Element, type=S3\n1,1,2,3\n"),
        (".bdf", "INCLUDE '{}'\n", "GRID,1,,0.,0.,0.\nGRID,2,,2.,0.,0.\nGRID,3,,0.,1.,0.\nCTRIA3,1,1,1,2,3\n"),
    ],
)
def test_a_deck_includes_from_any_folder(suffix, include, cells, tmp_path):
    (tmp_path / "job/parts").mkdir(parents=True)
    for name, text in {"cells": cells, "job/cells": cells, "job/parts/all": include.format("../cells")}.items():
        (tmp_path / name).write_text(text)
    deck = tmp_path / f"job/a{suffix}"
    for named in ("cells", "parts\\all", "../cells", tmp_path / "cells"):
        deck.write_text(include.format(named))
        assert fh.read_mesh(deck).area == 1


@pytest.mark.parametrize("storage", ["HDF", "Binary"])
def test_xdmf_takes_data_only_from_its_own_folder(storage, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    meshio.xdmf.write("a.xdmf", meshio.Mesh(WEDGE[:3], [("triangle", [(0, 1, 2)])]), data_format=storage)
    assert fh.read_mesh("a.xdmf").area == 9000
    (tmp_path / "job").mkdir()
    (tmp_path / "job/a.xdmf").write_text((tmp_path / "a.xdmf").read_text().replace(">a", f">{tmp_path}/a"))
    with pytest.raises(fh.InputError, match="outside its own folder"):
        fh.read_mesh("job/a.xdmf")


@pytest.mark.parametrize(("name", "data"), [("a.med", "a.med"), ("a.xdmf", "a.h5")])
def test_hdf5_links_are_refused(name, data, tmp_path):
    meshio.write(tmp_path / name, meshio.Mesh(WEDGE[:3], [("triangle", [(0, 1, 2)])]))
    with h5py.File(tmp_path / data, "a") as file:
        file["more"] = h5py.ExternalLink("other.h5", "/")
    with pytest.raises(fh.InputError, match="external link"):
        fh.read_mesh(tmp_path / name)


def test_a_map_that_is_declared_in_inches(capsys):
    with pytest.warns(fh.ModelWarning, match="declares inches"):
        fh.read_mesh(FILES / "gdal_inches.dxf")
    assert fh.read_mesh(FILES / "gdal_inches.dxf", scale=1).area == pytest.approx(5000)
    for name, unit in {
        "dxf_us_survey_feet.dxf": "US survey feet, as the file declares",
        "gmsh_save_all.msh": "m, as the file declares none",
        "kml_image_overlay.kml": "m east and north of longitude 5.30",
    }.items():
        assert main(["mesh", str(FILES / name)]) == 0
        assert f"unit:       {unit}" in capsys.readouterr().out


def test_a_drawing_in_degrees_and_one_whose_north_is_turned(tmp_path):
    document = ezdxf.new("R2010")
    document.modelspace().add_lwpolyline(on_grid("EPSG:4326", 5, 52))
    document.saveas(path := tmp_path / "a.dxf")
    with pytest.warns(fh.ModelWarning, match="longitude and latitude"):
        fh.read_mesh(path)
    assert sides(fh.read_mesh(path, geographic=True)) == pytest.approx([300, 60j], rel=1e-3)
    document.modelspace().new_geodata().dxf.north_direction = (1, 0)
    document.saveas(path)
    with pytest.warns(fh.ModelWarning, match=r"90\.0 degrees anticlockwise"):
        fh.read_mesh(path, scale=1e5)


@pytest.mark.parametrize("repeats", [0, 1])
def test_closed_splines(repeats, tmp_path):
    document = ezdxf.new("R2000")
    spline, points = document.modelspace().add_spline(dxfattribs={"layer": "Floß"}), 10 * regular_polygon(24)
    spline.fit_points = np.r_[points, points[:repeats]]
    spline.closed = True
    document.saveas(tmp_path / "a.dxf")
    assert fh.read_mesh(tmp_path / "a.dxf", select="Floß").area == pytest.approx(np.pi * 100, rel=1e-4)
    document.modelspace().add_spline().control_points = points / 2  # a hole without the knots that it needs
    document.saveas(tmp_path / "a.dxf")
    with pytest.warns(fh.ModelWarning, match="may be missing.*SPLINE"):
        fh.read_mesh(tmp_path / "a.dxf")


@pytest.mark.parametrize("geographic", [None, True])
def test_a_system_in_grads_keeps_its_unit(geographic, tmp_path):
    """The truth is the geodesic area of the same ring in degrees."""
    ring = [[0, 53], [0.001, 53], [0.001, 53.001], [0, 53.001], [0, 53]]
    crs = {"type": "name", "properties": {"name": "EPSG:4807"}}
    (path := tmp_path / "grads.geojson").write_text(json.dumps({"type": "Polygon", "crs": crs, "coordinates": [ring]}))
    assert fh.read_mesh(path, geographic=geographic).area == pytest.approx(6759.5, rel=1e-4)
