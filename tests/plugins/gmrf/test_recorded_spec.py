"""A recorded spec gives the recorded weights or is refused, and gmrf's parts work by name."""

import re

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tempavg_core as ta
from support.networks import scattered
from support.random_fields import monthly

GLOBAL, SITES = ta.build("qoi", "global"), scattered(120)


def observed(sites, seed=0, scale=1):
    rng = np.random.default_rng(seed)
    waves = np.sin(4 * sites.xyz @ rng.normal(size=(3, 8)))
    values = rng.normal(size=(2, 8)) @ waves.T + 0.3 * rng.normal(size=(2, len(sites)))
    return monthly(sites, scale * values)


DATA, OTHER = observed(SITES), observed(SITES, seed=1, scale=3)


def learn(spec, data=DATA):
    with ta.collect_notes() as notes:
        return ta.build("method", spec).learn(data), " ".join(notes.values())


def weights(method, sites=SITES):
    return ta.build("method", method).solve(sites).weights(GLOBAL)


def without_record(spec):
    return re.sub(r', learnt="[^"]*"', "", spec)


@pytest.fixture(scope="module")
def gmrf():
    return learn("gmrf(h=4)")[0]


@pytest.mark.parametrize(
    "spec",
    [
        "gmrf(h=4)",
        "sh(degree=2, kernel=gmrf(h=4))",
        "compose(basis=hats(h=3), regulariser=gmrf_prior(method=gmrf(h=4)), solver=free_mean)",
    ],
)
def test_without_its_data_a_recorded_spec_is_refused_and_both_remedies_work(spec):
    method = learn(spec)[0]
    assert np.abs(weights(method) - weights(spec)).sum() > 0.01
    with pytest.raises(ta.TempavgError, match=r"same observations.*remove learnt="):
        ta.weights(SITES, method.spec)
    again = ta.weights(DATA, method.spec, time=DATA.labels[0])
    assert_array_equal(again.table["weight"], weights(method))
    assert again.provenance["method"] == method.spec
    assert_array_equal(weights(without_record(method.spec)), weights(spec))


def test_other_data_are_refused_and_the_remedy_learns_from_them(gmrf):
    with pytest.raises(ta.TempavgError, match=r"give another.*remove learnt="):
        learn(gmrf.spec, OTHER)
    assert learn(without_record(gmrf.spec), OTHER)[0].spec == learn("gmrf(h=4)", OTHER)[0].spec
    with pytest.raises(ta.TempavgError, match="do not vary"):
        learn(gmrf.spec, observed(SITES, scale=0))


def test_another_id_alone_is_only_noted(gmrf):
    again, notes = learn(attrs.evolve(gmrf, learnt=gmrf.learnt[:-12] + 12 * "0").spec)
    assert "has another id" in notes
    assert again.spec == gmrf.spec


def test_a_spec_of_the_first_release_runs_as_it_did():
    """As that release recorded it, with the weights that it gave."""
    spec = "gmrf(h=4, alpha=2, range_km=none, sd=none, noise=none, stationary=false, learnt={})"
    spec = spec.format('"range 5388 km, sd 1.53, noise 0.216, id 38d290281e70"')
    assert_allclose(weights(learn(spec)[0])[:3], [0.02315972, 0.001621166, 0.01762033], rtol=1e-5)
    assert "another Matérn model" in learn(spec, OTHER)[1]
    with pytest.raises(ta.TempavgError, match="has not seen those data"):
        weights(spec)


def test_the_spec_of_the_parts_gives_the_methods_weights():
    sites = ta.Sites(lat=30 + SITES.lat / 6, lon=-100 + SITES.lon / 12)
    data = observed(sites)
    method = learn("gmrf(h=4)", data)[0]
    assert method.parts.basis.focus.stretch > 2
    assert_array_equal(weights(learn(method.parts.spec, data)[0], sites), weights(method, sites))
    assert_array_equal(weights(ta.build("method", "gmrf(h=4)").parts.spec), weights("gmrf(h=4)"))


@attrs.frozen
class OnlyNodes(ta.Basis):
    basis: ta.Basis

    def evaluate(self, sites):
        return self.basis.evaluate(sites)

    def nodes(self):
        return self.basis.nodes()


def test_the_prior_needs_only_the_nodes_of_a_basis(gmrf):
    prior, mesh = gmrf.parts.regulariser, ta.build("basis", "focused_hats(h=4, focus=[9, 9, 1.5])")
    assert_allclose(prior.matrix(OnlyNodes(mesh)).toarray(), prior.matrix(mesh).toarray())


class Cap(ta.Basis):
    def evaluate(self, sites):
        return np.ones((len(sites), 4))

    def nodes(self):
        return ta.Sites(lat=[60, 60, 60, 90], lon=[0, 120, 240, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ta.build("method", "gmrf(basis=spacetime)"), "a basis in space"),
        (lambda: ta.build("regulariser", "gmrf_prior").matrix(Cap()), "surround the globe"),
        (lambda: ta.build("kernel", "gmrf_noise(method=grid)"), "must be a gmrf"),
        (lambda: ta.build("basis", "focused_hats(focus=[0, 0, 0])"), "stretch of 1 to 8"),
        (lambda: ta.build("basis", "focused_hats(focus=texas)"), r"\[lat, lon, stretch\]"),
    ],
)
def test_unsuitable_parts_are_refused(make, message):
    with pytest.raises(ta.TempavgError, match=message):
        make()
