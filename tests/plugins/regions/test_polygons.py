import json
import pickle

import numpy as np
import pytest
import shapely
from scipy import integrate

import tempavg_core as ta

CAP = (1 - np.sin(np.radians(60))) / 2
DATE_LINE_BOX = np.sin(np.radians(10)) / 18


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def region(shape):
    return ta.choose_qoi(region=shape)


@pytest.mark.parametrize("winding", [1, -1])
@pytest.mark.parametrize(
    ("ring", "area"),
    [
        (box(-180, -90, 180, -60), CAP),
        (box(0, -90, 360, -60), CAP),
        ([[lon, -60] for lon in range(-180, 181, 10)], CAP),
        ([[lon, 60] for lon in range(5, 360, 10)], CAP),
        ([[0, 60], [120, 60], [-120, 60]], CAP),
        (box(170, -10, -170, 10), DATE_LINE_BOX),
        (box(170, -10, 190, 10), DATE_LINE_BOX),
        (box(350, -10, 10, 10), DATE_LINE_BOX),
        (box(-180, -30, 180, 30), 0.5),
        (box(-179.9, -30, 179.9, 30), 0.5 * 359.8 / 360),
        (box(2.5, -30, 357.5, 30), 0.5 * 355 / 360),
        (box(179, 0, -179, 1), np.sin(np.radians(1)) / 360),
        (box(-180, -30, 120, 30), 0.5 * 300 / 360),
        (box(-100, -30, 100, 30), 0.5 * 200 / 360),
        (box(-180, -90, 180, 90), 1),
        ([[0, 0], [90, 0], [0, 90]], 1 / (4 * np.pi)),
    ],
)
def test_areas_are_exact(ring, area, winding):
    qoi = region(polygon(ring[::winding]))
    assert qoi.area == pytest.approx(area, rel=1e-12)
    points, weights = qoi.quadrature(300.0)
    assert qoi.contains(points).all()
    assert weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("doubtful", "advice", "followed", "degrees"),
    [
        (box(-179, -30, 179, 30), "add 360", box(181, -30, 179, 30), 2),
        (box(-170, -30, 170, 30), "add a corner", shapely.box(-170, -30, 170, 30), 340),
    ],
)
def test_an_edge_that_may_go_either_way_gets_advice(doubtful, advice, followed, degrees):
    if isinstance(followed, shapely.Polygon):
        followed = followed.segmentize(170).exterior.coords
    with ta.collect_notes() as notes:
        region(polygon(doubtful))
    assert advice in " ".join(notes.values())
    with ta.collect_notes() as notes:
        assert region(polygon(followed)).area == pytest.approx(degrees / 720)
    assert not notes


def test_the_hard_cases_have_their_published_shares():
    assert round(region(polygon(box(-180, -90, 180, -60))).area, 6) == 0.066987
    halves = [polygon(box(w, -10, w + 10, 10))["coordinates"] for w in (170, -180)]
    assert round(region({"type": "MultiPolygon", "coordinates": halves}).area, 6) == 0.009647


def test_a_hole_is_left_out_even_across_the_date_line():
    qoi = region(polygon(box(160, -10, -160, 10), box(175, -10, 185, 0)))
    assert qoi.area == pytest.approx(DATE_LINE_BOX * (2 - 1 / 4))
    places = ta.Sites(lat=[-5, 5, -5, 0], lon=[180, 180, -165, 0])
    assert qoi.contains(places).tolist() == [False, True, True, False]


def test_the_date_line_and_a_pole_belong_to_a_region_that_touches_them():
    qoi = region(polygon(box(100, 0, 180, 90)))
    assert qoi.contains(ta.Sites(lat=[40, 90, -90], lon=[-180, 0, 0])).tolist() == [1, 1, 0]


@pytest.mark.parametrize("size", [60, 1, 0.001])
def test_a_small_triangle_is_integrated_as_exactly_as_a_large_one(size):
    def wave(lat, lon):
        return np.cos(3 * (lat - 11) / size) * np.exp((lon + 33) / size)

    def integral(function):
        def integrand(lon, lat):
            return function(lat, lon) * np.cos(np.radians(lat))

        return integrate.dblquad(
            integrand, 11, 11 + size, -33, lambda lat: size - 22 - lat, epsabs=0
        )[0]

    qoi = region(polygon([[-33, 11], [size - 33, 11], [-33, 11 + size]]))
    points, weights = qoi.quadrature(500.0)
    expected = integral(wave) / integral(lambda lat, lon: 1)
    assert weights @ wave(points.lat, points.lon) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("seed", range(5))
def test_quadrature_gives_each_cell_its_exact_share_of_a_ragged_shape(seed):
    rng = np.random.default_rng(seed)
    angles, radii = np.linspace(0, 2 * np.pi, 40, endpoint=False), rng.uniform(4, 20, 40)
    star = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    shape = shapely.Polygon(star + rng.uniform(-60, 60, 2))
    qoi, basis = region(shape), ta.build("basis", "grid(step_deg=15)")
    shares = basis.integrals(qoi)
    for share, lat, lon in zip(shares, basis.nodes().lat, basis.nodes().lon, strict=True):
        piece = shape & shapely.box(lon - 7.5, lat - 7.5, lon + 7.5, lat + 7.5)
        expected = 0 if piece.is_empty else region(piece).area / qoi.area
        assert share == pytest.approx(expected, abs=1e-9)


def test_a_cap_as_a_polygon_weighs_sites_as_the_band_does():
    sites = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(500, 3)))
    fit = ta.build("method", "grid").solve(sites)
    as_band = fit.weights(ta.build("qoi", "band(north=-60)"))
    np.testing.assert_allclose(fit.weights(region(polygon(box(-180, -90, 180, -60)))), as_band)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (polygon(box(500_000, 4_000_000, 600_000, 4_100_000)), "metres"),
        (polygon(box(0, 0, 9, 9)) | {"crs": {"properties": {"name": "EPSG:3857"}}}, "metres"),
        (polygon(box(26, -106, 36, -94)), "swapped"),
        (polygon(box(100, 80, 120, 95)), "latitude 95"),
        (polygon([[0, 0], [10, 10], [10, 0], [0, 10]]), "crosses itself"),
        (polygon([[0, 0], [1, 1], [2, 2]]), "empty"),
        (polygon([[0, 0], [0, 0], [0, 0]]), "empty"),
        (polygon(box(0, 0, 5, 5), box(0, 0, 5, 5)), "empty"),
        (polygon(box(0, 0, 1e-9, 1e-9)), "empty"),
        (polygon(box(0, 0, 5, 5), box(20, 0, 25, 5)), "hole lies outside"),
        (polygon([[0, 0], [1, None], [2, 5]]), "pairs of numbers"),
        (polygon([[0, 0], [1, float("nan")], [2, 5]]), "pairs of numbers"),
        ({"type": "Polygon", "coordinates": box(0, 0, 5, 5)}, "pairs of numbers"),
        ({"type": "Polygon", "coordinates": []}, "empty"),
        ({"type": "Point", "coordinates": [1, 2]}, "without area"),
        ({"type": "FeatureCollection", "features": []}, "empty"),
        ({"type": "Topology"}, "not a GeoJSON geometry"),
        ({"lat": 3}, "not GeoJSON"),
    ],
)
def test_bad_shapes_are_refused_with_the_cause(shape, words):
    with pytest.raises(ta.TempavgError, match=words):
        region(shape)


@pytest.fixture
def provinces(tmp_path):
    def feature(west, **properties):
        return {
            "type": "Feature",
            "properties": properties,
            "geometry": polygon(box(west, 0, west + 10, 30)),
        }

    features = [
        feature(0, name="Québec", code="06", rival="B"),
        feature(5, name="Yukon", code="B", rival="Québec"),
        {"type": "Feature", "properties": None, "geometry": None},
    ]
    path = tmp_path / "my provinces.geojson"
    document = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(document, ensure_ascii=False), encoding="utf-16")
    return path


def test_all_features_make_one_region_and_overlaps_count_once(provinces):
    with ta.collect_notes() as notes:
        assert region(provinces).area == pytest.approx(15 / 360 / 4)
    assert "union of 3 features" in " ".join(notes)
    assert "1 geometries without area" in " ".join(notes)


@pytest.mark.parametrize(
    ("choice", "first"),
    [("feature=quebec", True), ("feature=06", True), ("feature=B, property=CODE", False)],
)
def test_a_feature_is_chosen_by_property(provinces, choice, first):
    qoi = ta.build("qoi", f"region(name='{provinces}', {choice})")
    assert qoi.contains(ta.Sites(lat=[9, 9], lon=[2, 12])).tolist() == [first, not first]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ("feature=Yucon", "Values include: Yukon"),
        ("feature=B", "Add property"),
        ("feature=B, property=colour", "They have: name, code, rival"),
        ("property=name", "add feature"),
    ],
)
def test_a_bad_choice_lists_what_there_is(provinces, choice, words):
    with pytest.raises(ta.TempavgError, match=words):
        ta.build("qoi", f"region(name='{provinces}', {choice})")


def test_a_region_pickles_without_its_file(provinces):
    qoi = region(provinces)
    assert provinces.name in qoi.spec
    provinces.unlink()
    assert pickle.loads(pickle.dumps(qoi)).area == qoi.area


@pytest.mark.parametrize(("text", "words"), [('{"type":\n,', "line 2"), (None, "cannot be read")])
def test_a_bad_file_exits_with_its_name(tempavg, tmp_path, text, words):
    (sites := tmp_path / "sites.csv").write_text("station,lat,lon\na,1,2\n")
    if text:
        (tmp_path / "bad.geojson").write_text(text)
    run = tempavg("weights", sites, "--method", "grid", "--region", tmp_path / "bad.geojson")
    assert run.exit_code == 2
    assert "bad.geojson" in run.stderr
    assert words in run.stderr
