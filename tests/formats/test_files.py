import json
import warnings

import ezdxf
import meshio
import numpy as np
import pytest
from cases import ISOTROPIC, OUTSIDE, ROOT, regular_polygon

import fehydro as fh
from fehydro.geometry.mesh import geometry_of

MESHES = OUTSIDE / "meshes"
OTHERS = {
    "annulus.msh": (0.7352671, "exter inter"),
    "mixedtriquad.msh": (0.3864441, "boundary"),
    "quadratic_tri.msh": (0.7853891, ""),
    "cylinder_stokes.msh": (48.450471, "ball left"),
    "square_bin_physnames.msh": (1, "bottom rightside top leftside"),
    "compact_tension.inp": (1604.1283, "Hole Symmetry"),
    "2D_CPE3_CPE4R.inp": (323.46331, ""),
    "plate_mixed.bdf": (100, ""),
    "flat_plate_metallic.bdf": (3, ""),
    "square_triquad.mesh": (1, ""),
    "salome_Mesh_1.med": (20000, "left_boundary right_boundary"),
    "wrench.dxf": (1.6672225 * 0.0254**2, "outer hole_0"),  # with its arcs followed to 1e-8
}
POINTS = np.array([(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0), (2, 1, 0), (9, 9, 9.0)])
CELLS = [("quad", [(0, 3, 4, 1)]), ("triangle", [(1, 2, 5), (1, 4, 5)])]
DECK = """*Part, name=P
*Node
1, 0., 0.
2, 1., 0.
3, 1., 1.
14, 0., 1.
*Element, type=CPE4R
1, 1, 2,
3, 14
*Nset, nset=Wall
1, 14
*Elset, elset=_side, internal
1
*Surface, type=ELEMENT, name=Deck
_side, S3
*End Part
*Assembly, name=A
*Instance, name=P-1, part=P
*End Instance
*Instance, name=P-2, part=P
3., 0., 0.
3., 0., 0., 3., 0., 1., 90.
*End Instance
*Nset, nset=Tip, instance=P-2, generate
2, 3, 1
*End Assembly
"""
BULK = """BEGIN BULK
GRID           1              0.      0.      0.
GRID,2,,2.,0.,0.
GRID*                  3                              2.           1.0+0
*                     0.
GRID           4       7      1.     90.      0.
CORD2C,7,,0.,0.,0.,0.,0.,1.,+
+,1.,0.,0.
CTRIAR         1       1       1       2       3     30.
CTRIA3,2,5,1,3,4
SPC1,1,123,1
ENDDATA
"""


@pytest.fixture
def read(tmp_path, capfd):
    """Write a file and read it, which must print nothing."""

    def call(name, contents=None, **options):
        if contents is not None:
            (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        capfd.readouterr()
        try:
            return fh.read_mesh(tmp_path / name, **options)
        finally:
            assert capfd.readouterr() == ("", "")

    return call


@pytest.mark.skipif(not MESHES.is_dir(), reason="other people's files are not part of the project")
@pytest.mark.parametrize("name", OTHERS)
def test_other_peoples_files(name, read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fh.ModelWarning)
        mesh = read(MESHES / name)
    assert any(each.category is fh.ModelWarning for each in caught) == name.endswith(".bdf")
    assert mesh.area == pytest.approx(OTHERS[name][0], rel=1e-6)
    assert set(OTHERS[name][1].split()) <= set(mesh.boundaries)
    size = np.ptp(mesh.points, axis=0).max()
    plate = fh.Plate(mesh, 5 * size**4 * ISOTROPIC, mass_per_area=size)
    assert fh.solve(plate, fh.Water(), wavelength=2 * size, tol=1e-2).error_estimate.item() < 1e-2


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".xdmf", ".med", ".mesh", ".ply", ".obj", ".inp", ".bdf"])
@pytest.mark.parametrize("axes", [[0, 1, 2], [2, 0, 1]])
def test_mixed_cells_unused_nodes_and_other_planes(suffix, axes, read, tmp_path):
    meshio.write(tmp_path / f"a{suffix}", meshio.Mesh(POINTS[:, axes], CELLS))
    mesh = read(f"a{suffix}", scale=0.5)
    assert (mesh.area, len(mesh.points)) == (0.5, 6)


def test_a_tilted_plane_and_second_order_quadrilaterals(read, tmp_path):
    points = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0.5, -0.06), (1, 0.5), (0.5, 1), (0, 0.5), (2, 0.5)])
    tilted = points @ np.array([(0.6, 0, 0.8), (0, 1, 0)])
    meshio.write(tmp_path / "a.vtu", meshio.Mesh(tilted, [("quad8", [range(8)]), ("triangle", [(1, 8, 2)])]))
    assert read("a.vtu").area == pytest.approx(1.54)


@pytest.mark.parametrize("binary", [False, True])
def test_stl_is_welded(binary, read, tmp_path):
    mesh = fh.rectangle(2, 1)
    points = np.c_[mesh.points[mesh.triangles.ravel()], np.zeros(mesh.triangles.size)]
    points[:, :2] += 1e-8 * np.random.default_rng(0).random((len(points), 2))
    meshio.write(
        tmp_path / "a.stl", meshio.Mesh(points, [("triangle", np.arange(len(points)).reshape(-1, 3))]), binary=binary
    )
    assert geometry_of(read("a.stl")).pieces_and_holes == (1, 0)


def test_a_crack_stays_a_crack(read, tmp_path):
    whole = fh.rectangle(1, 1, size=0.25)
    cut = np.flatnonzero(np.isclose(whole.points[:, 1], 0.5) & (whole.points[:, 0] < 0.4))
    triangles, above = whole.triangles.copy(), whole.points[whole.triangles][..., 1].mean(axis=1) > 0.5
    for index, node in enumerate(cut):
        triangles[above[:, None] & (triangles == node)] = len(whole.points) + index
    fh.Mesh(np.r_[whole.points, whole.points[cut]], triangles).save(tmp_path / "a.msh")
    plate = fh.Plate(read("a.msh"), ISOTROPIC, mass_per_area=1)
    modes = fh.dry_modes(plate, 4, tol=1e-2)
    assert modes.omega[3] < 0.8 * 13.468
    assert np.ptp(modes.shapes([(0.01, 0.4999), (0.01, 0.5001)])[3]) > 1
    assert fh.solve(plate, fh.Water(), omega=4, tol=1e-2).error_estimate.item() < 1e-2


def test_xdmf_with_a_time_series(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(POINTS, CELLS[1:])
        writer.write_data(0.0, point_data={"w": np.zeros(7)})
    assert read("a.xdmf").area == 1


def test_obj_with_textures_and_polygons(read):
    assert (
        read(
            "a.obj", "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 1 1 0\nv 0 2 0\nvt 0 0\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1 4/1/1 -1/1/1"
        ).area
        == 3
    )


def test_abaqus_instances_and_sets(read):
    mesh = read("a.inp", DECK)
    assert mesh.area == pytest.approx(2)
    assert {name: len(pairs) for name, pairs in mesh.boundaries.items()} == {"Wall": 2, "Deck": 2, "Tip": 1}
    assert np.allclose(mesh.points[mesh.boundaries["Tip"]].mean(axis=1), [2.5, 1])
    with pytest.warns(fh.ModelWarning, match="supports"):
        read("a.inp", DECK + "*Boundary\nWall, ENCASTRE\n")


@pytest.mark.parametrize("name", ["a.bdf", "a.dat"])
def test_nastran_fields_and_frames(name, read):
    with pytest.warns(fh.ModelWarning, match="material angles, supports"):
        mesh = read(name, BULK)
    assert mesh.area == pytest.approx(2)
    assert list(mesh.regions) == ["property_1", "property_5"]


@pytest.mark.parametrize("suffix", [".msh", ".vtu", ".vtk"])
def test_conversion_keeps_names_and_curves(suffix, read, tmp_path):
    square = fh.read_mesh(ROOT / "meshes/square.msh")
    named = fh.Mesh(
        square.points, square.triangles, {"ö <b>": square.boundaries["top"]}, regions=square.regions | {"first": [0, 1]}
    )
    for mesh in (named, fh.disc(1)):
        mesh.save(tmp_path / f"a{suffix}")
        again = read(f"a{suffix}")
        assert again.area == pytest.approx(mesh.area, rel=1e-5)
        for table in ("boundaries", "regions"):
            assert {k: len(v) for k, v in getattr(again, table).items()} == {
                k: len(v) for k, v in getattr(mesh, table).items()
            }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_mesh_saved_by_a_windows_editor(encoding, read):
    text = (ROOT / "meshes/l_shape.msh").read_text().replace("\n", "\r\n")
    assert set(read("a.MSH", text.encode(encoding)).boundaries) == {"back", "ends", "notch"}


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n2.5,0\n2.5,1\n0,1",
        "Floe 7, März 2024\r\n\r\nX;Y\r\n0;0\r\n2,5;0\r\n\r\n2,5;1\r\n0;1\r\n0;0\r\n;\r\n",
        "# x y\n0 0\n0 1  # top\n2.5 1\n2.5 0\n",
        "Hochwert,Rechtswert\n0,0\n0,2.5\n1,2.5\n1,0",
        "xkm,ykm\n0,0\n0.0025,0\n0.0025,0.001\n0,0.001",
        'name,y (mm),x (mm)\nA,0,0\nB,0,"2,500.0"\nC,"1,000.0","2,500.0"\nD,"1,000.0",0',
        "1\t500000,0\t7000000\n2\t500002,5\t7000000\n3\t500002,5\t7000001\n4\t500000,0\t7000001",
        "Floe 7 of 2024\n4\n\n0 0\n2.5 0\n2.5 1\n0 1",
        "(0, 0),\n(2.5, 0),\n(2.5, 1),\n(0, 1),\n",
        "0,0 0,0\n2,5 0,0\n2,5 1,0\n0,0 1,0",
        "0,0\n3,0\n3,1\n0,1\n0,0\n1,0.2\n2,0.2\n2,0.7\n1,0.7",
        "polygon ((0 0, 3 0, 3 1, 0 1, 0 0), (1 0.2, 2 0.2, 2 0.7, 1 0.7, 1 0.2))",
        "MULTILINESTRING ((0 0, 2.5 0), (0 1, 2.5 1, 2.5 0), (0 0, 0 1))",
    ],
)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-le", "utf-8-sig"])
def test_outlines_however_saved(text, encoding, read):
    assert read("a.csv", text.encode(encoding)).area == pytest.approx(2.5)


def test_a_list_of_corners_is_a_polygon_unless_told(read):
    text = "\n".join(f"{x},{y}" for x, y in regular_polygon(30))
    assert read("a.csv", text).area == pytest.approx(15 * np.sin(np.pi / 15))
    assert read("a.csv", text, corner_angle=0.5).area == pytest.approx(np.pi)


def test_degrees_are_projected_or_refused(read):
    ring = [(10, 60), (10.002, 60), (10.002, 60.001), (10, 60.001), (10, 60)]
    area, rows = 111.600 * 111.412, "\n".join(f"{x},{y}" for x, y in ring)  # by the lengths of degrees at 60 north
    assert read("a.geojson", json.dumps({"type": "Polygon", "coordinates": [ring]})).area == pytest.approx(
        area, rel=1e-4
    )
    assert read("a.csv", "Longitude,Latitude\n" + rows).area == pytest.approx(area, rel=1e-4)
    assert read("a.csv", rows, geographic=True).area == pytest.approx(area, rel=1e-4)
    with pytest.raises(fh.InputError, match="longitude and latitude"):
        read("a.csv", rows)
    box = np.array([(0, 0), (100, 0), (100, 100), (0, 100)])
    for crs, corner, expected in (("EPSG:32632", (5e5, 6.6e6), 1e4), ("EPSG:3857", (1e6, 8399738), 2508.4)):
        shape = {"type": "Polygon", "coordinates": [(box + corner).tolist()], "crs": {"properties": {"name": crs}}}
        assert read("a.geojson", json.dumps(shape)).area == pytest.approx(expected, rel=1e-4)


def test_dxf_with_loose_pieces_curves_and_units(read, tmp_path):
    document = ezdxf.new(units=ezdxf.units.CM)
    space = document.modelspace()
    space.add_line((0, 100), (400, 100))
    space.add_arc((0, 0), 100, 270, 90, dxfattribs={"extrusion": (0, 0, -1)})
    space.add_lwpolyline([(0, -100, 0), (400, -100, 1), (400, 100.0001, 0)], "xyb")
    space.add_line((400, 100), (0, 100))
    space.add_circle((0, 0), 50)
    space.add_ellipse((300, 0), (60, 0), 0.5)
    space.add_text("plate")
    document.saveas(tmp_path / "a.dxf")
    mesh = read("a.dxf")
    assert mesh.area == pytest.approx(8 + np.pi * (1 - 0.25 - 0.18), rel=1e-6)
    assert geometry_of(mesh).pieces_and_holes == (1, 2)
    space.add_line((0, 100), (0, 200))
    document.saveas(tmp_path / "a.dxf")
    with pytest.raises(fh.InputError, match=r"(is open|branches) at \(0, [12]\)"):
        read("a.dxf")


@pytest.mark.parametrize("suffix", [".msh", ".vtu", ".vtk", ".stl", ".ply", ".off", ".mesh", ".med"])
@pytest.mark.parametrize("share", [0, 0.02, 0.3, 0.6, 0.9])
def test_truncated_files_are_refused(suffix, share, read, tmp_path):
    disc = fh.disc(1)
    fh.Mesh(disc.points, disc.triangles).save(tmp_path / f"a{suffix}")
    data = (tmp_path / f"a{suffix}").read_bytes()
    with pytest.raises(fh.InputError, match=f"a{suffix}"):
        read(f"a{suffix}", data[: int(share * len(data))])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0.5\nf 1 2 3\nf 1 3 4", "not flat: the node at"),
        ("a.inp", DECK.replace("CPE4R", "C3D4"), "solid mesh"),
        ("a.inp", DECK[:100], "truncated"),
        ("a.bdf", BULK[:200], "truncated"),
        ("a.csv", "0,0\n1,0\n1,oops\n0,1", "Line 3"),
        ("a.csv", "0,\n1,0\n1,1\n0,1", "Line 1"),
        ("a.csv", "x,y\n#REF!,0\n1,0\n1,1\n0,1", "Line 2"),
        ("a.csv", "about 0,0\n1,0\n1,1\n0,1", "Line 1"),
        ("a.csv", "0,0\n1,5,0\n1,5,1\n0,1", "decimal commas"),
        ("a.wkt", "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", "crosses itself"),
        ("a.wkt", "POLYGON ((0 0, 2 2, 2", "truncated"),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1]]]}', "scale=1"),
        ("a.dxf", "0\nSECTION\n", "truncated"),
        ("a.step", "ISO", "Unknown file type"),
        ("absent.msh", None, "No such file"),
    ],
)
def test_bad_files_say_why(name, text, cause, read):
    with pytest.raises(fh.InputError, match=cause):
        read(name, text)
