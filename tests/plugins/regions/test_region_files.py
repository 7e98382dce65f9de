"""Shapefiles, GeoPackages and coordinate systems."""

import json
import sys
import zipfile

import numpy as np
import pyproj
import pytest
import shapely

import tempavg_core as ta
from tempavg_regions._qois import each_region

SPHERE_M2 = 4 * np.pi * 6371e3**2
GERMANY = shapely.box(6, 47, 15, 55)
GERMANY_SHARE = np.diff(np.sin(np.radians([47, 55])))[0] / 2 * 9 / 360


def region(name, **options):
    return ta.build("qoi", ta.Spec("region", {"name": str(name), **options}))


def projected(shape, crs):
    transform = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    return shapely.transform(shape.segmentize(0.1), lambda xy: np.transpose(transform(*xy.T)))


def write(path, shapes, crs="EPSG:4326", layer=None, **columns):
    if path.suffix == ".geojson":
        (shape,) = shapes
        named = {"type": "name", "properties": {"name": crs}}
        path.write_text(json.dumps(shape.__geo_interface__ | {"crs": named}))
        return path
    raw = pytest.importorskip("pyogrio.raw", reason="The extra gis is not installed.")
    values = [np.array(column, dtype=object) for column in columns.values()]
    options = {"layer": layer, "crs": crs, "geometry_type": "Polygon"}
    raw.write(str(path), shapely.to_wkb(shapes), values, list(columns), **options)
    return path


def zipped(folder):
    with zipfile.ZipFile(target := folder / "all.zip", "w") as archive:
        for path in set(folder.iterdir()) - {target}:
            archive.write(path, f"data/{path.name}")
            archive.writestr(f"__MACOSX/data/._{path.name}", "")
    return target


# Northing first; Paris and grads; another datum; a rotated pole; feet.
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +datum=WGS84"
FEET = "+proj=lcc +lat_1=48 +lat_2=54 +lon_0=10 +datum=WGS84 +units=us-ft"


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        *((name, "EPSG:3035") for name in ("r.geojson", "r.shp", "r.gpkg")),
        ("r.gpkg", "EPSG:4807"),
        ("r.geojson", "urn:ogc:def:crs:EPSG::6668"),
        ("r.geojson", "urn:ogc:def:crs:OGC:1.3:CRS84"),
        ("r.geojson", ROTATED),
        ("r.shp", FEET),
    ],
)
def test_one_outline_in_any_format_and_system_is_one_region(tmp_path, name, crs):
    path = write(tmp_path / name, [projected(GERMANY, crs)], crs)
    for qoi in (region(path), region(zipped(tmp_path))):
        assert qoi.area == pytest.approx(GERMANY_SHARE, rel=1e-5)
        assert qoi.shape.bounds == pytest.approx(GERMANY.bounds, abs=1e-3)


@pytest.mark.parametrize(("lat", "lon"), [(50, 10), (0, 180), (-90, 0), (90, 100), (85, -170)])
@pytest.mark.parametrize("corner", [(-1e6, -1e6), (0, 0), (-1e6, 0), (-2e6, -2e6)])
def test_a_square_on_an_equal_area_map_keeps_its_area(tmp_path, lat, lon, corner):
    square = shapely.box(*corner, *np.add(corner, 2e6))
    crs = f"+proj=laea +lat_0={lat} +lon_0={lon} +R=6371000"
    area = region(write(tmp_path / "r.geojson", [square], crs)).area
    assert area == pytest.approx(square.area / SPHERE_M2, rel=2e-5)


def test_a_belt_from_side_to_side_of_a_world_map_is_whole(tmp_path):
    belt = shapely.box(-20037508.35, 0, 20037508.35, 3503549.84)
    assert region(write(tmp_path / "r.geojson", [belt], "EPSG:3857")).area == pytest.approx(1 / 4)


def test_the_advice_on_a_missing_or_wrong_system_leads_to_the_region(tmp_path):
    metres = write(tmp_path / "m.shp", [projected(GERMANY, "EPSG:3035")], "EPSG:3035")
    metres.with_suffix(".prj").unlink()
    degrees = write(tmp_path / "d.geojson", [GERMANY], "EPSG:3857")
    for path, crs in ((metres, "EPSG:3035"), (degrees, "EPSG:4326")):
        with pytest.raises(ta.TempavgError, match="crs=EPSG"):
            region(path)
        assert region(path, crs=crs).area == pytest.approx(GERMANY_SHARE, rel=1e-5)
    with pytest.raises(ta.TempavgError, match="not known"):
        region(degrees, crs="EPSG:1")


def test_degrees_without_a_system_are_read_with_a_note(tmp_path):
    write(tmp_path / "r.shp", [GERMANY]).with_suffix(".prj").unlink()
    with ta.collect_notes() as notes:
        assert region(tmp_path / "r.shp").area == pytest.approx(GERMANY_SHARE)
    assert ".prj is missing" in " ".join(notes)


@pytest.mark.parametrize("names", [("r.gpkg", "r.gpkg"), ("west.shp", "east.shp")])
def test_one_of_several_layers_must_be_chosen(tmp_path, names):
    write(tmp_path / names[0], [shapely.box(-9, 0, -1, 9)], layer="west")
    write(tmp_path / names[1], [GERMANY], layer="east")
    with pytest.raises(ta.TempavgError, match=r"layers are (east, west|west, east).*layer=NAME"):
        region(archive := zipped(tmp_path))
    assert region(archive, layer="East").shape.bounds == GERMANY.bounds


def test_features_are_chosen_and_listed_by_their_properties(tmp_path):
    shapes = [shapely.box(0, 0, 1, 30), shapely.box(5, 0, 7, 30), shapely.box(9, 0, 13, 30), None]
    columns = {"CODE": list("abcd"), "LAND": list("xxyz"), "NAME_1": ["Łódź", "B", "C", "D"]}
    path = write(tmp_path / "r.shp", shapes, **columns)

    def widths(**options):
        return {
            label: round(one.area * 1440) for label, one in each_region(path, **options).items()
        }

    with ta.collect_notes() as notes:
        assert widths() == {"Łódź": 1, "B": 2, "C": 4}
    assert "1 features without area, such as D" in " ".join(notes)
    assert widths(property="land") == {"x": 3, "y": 4}
    assert region(path, feature="Łódź").shape.bounds == (0, 0, 1, 30)
    path.with_suffix(".dbf").unlink()
    assert list(widths()) == ["feature 1", "feature 2", "feature 3"]


@pytest.mark.parametrize("name", ["r.shp", "r.gpkg", "all.zip"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    for whole in ("r.shp", "r.gpkg"):
        write(tmp_path / whole, [GERMANY, shapely.box(0, 0, 1, 1)])
    zipped(tmp_path)
    (path := tmp_path / name).write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(ta.TempavgError, match=r"cut short|damaged"):
        region(path)


def test_a_missing_part_or_extra_is_named(tmp_path, monkeypatch):
    (path := tmp_path / "r.shp").write_bytes(b"\x00\x00\x27\x0a")
    with pytest.raises(ta.TempavgError, match=r"r\.shx is missing"):
        region(path)
    path.with_suffix(".shx").touch()
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    with pytest.raises(ta.TempavgError, match=r"extra gis.*pip install pyogrio"):
        region(path)
