import gc
import pickle
import weakref

import numpy as np
import pytest

import tempavg_core as ta
from support.networks import OCTAHEDRON, gappy_record, months, scattered


def test_bad_positions_name_the_cause():
    with pytest.raises(ta.TempavgError, match=r"'b' has latitude 95.*swapped"):
        ta.Sites(lat=[10, 95], lon=[20, 30], ids=["a", "b"])
    with pytest.raises(ta.TempavgError, match="longitude nan"):
        ta.Sites(lat=[10], lon=[np.nan])


def test_a_selection_of_a_selection_keeps_rows_and_attributes():
    sites = ta.Sites(lat=[1, 2, 3, 4], lon=[5, 6, 7, 8], elevation=[10, 20, 30, 40])
    chosen = sites.take([3, 1, 0], uncertainty=[0.1, 0.2, 0.3]).take([2, 0])
    assert chosen.inventory is sites
    assert chosen.elevation.tolist() == [10, 40]
    assert chosen.attribute("uncertainty").tolist() == [0.3, 0.1]


def test_inventory_work_is_done_once_and_freed_with_its_owner():
    sites, owner, calls = scattered(10), ta.build("basis", "hats(h=1)"), []

    def compute(inventory):
        calls.append(weakref.ref(result := 2 * inventory.lat))
        return result

    for rows in ([1, 2], [7]):
        doubled = sites.take(rows).per_site("twice", compute, about=owner)
        np.testing.assert_array_equal(doubled, 2 * sites.lat[rows])
    assert len(calls) == 1
    del owner
    gc.collect()
    assert calls[0]() is None


def test_sites_pickle_after_use():
    sites = scattered(5).take([4, 2])
    xyz = sites.xyz
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(sites)).xyz, xyz)


def test_zeros_are_values_and_missing_months_are_steps():
    observations = ta.Observations.from_entries(
        OCTAHEDRON, [2, 0, 1], ["2000-04", "2000-01", "2000-04"], [0.0, 1.0, np.nan]
    )
    assert observations.labels == ["2000-01", "2000-02", "2000-03", "2000-04"]
    assert observations.counts.tolist() == [1, 0, 0, 1]
    assert observations.values.tolist() == [1.0, 0.0]


def test_selections_match_the_dense_matrix():
    record = gappy_record()
    matrix = record.to_matrix()
    np.testing.assert_array_equal(record.between(2001, 2002).to_matrix(), matrix[12:36])
    positive = record.where(record.values > 0).to_matrix()
    np.testing.assert_array_equal(positive, np.where(matrix > 0, matrix, np.nan))


def test_duplicates_and_endless_spans_are_refused():
    with pytest.raises(ta.TempavgError, match="more than one value"):
        ta.Observations.from_matrix(OCTAHEDRON, months("2000-01", 1).repeat(2), np.ones((2, 6)))
    with pytest.raises(ta.TempavgError, match="mistyped date"):
        ta.Observations.from_entries(
            OCTAHEDRON, [0, 0], ["2000-01-01", "9000-01-01"], [1, 2], cadence="day"
        )


def test_the_synthetic_world_knows_its_mean():
    world = ta.synthetic_world(years=1, stations=50)
    points, weights = ta.build("qoi", "global").quadrature(150)
    np.testing.assert_allclose(world.field(points) @ weights, world.true_mean, atol=1e-9)
