"""strength=auto."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import tempavg_core as ta
from support.networks import months, scattered
from tempavg_core._plugins.registry import registry

SITES, HATS = scattered(300), ta.build("basis", "hats(h=4)")
AUTO = "compose(basis=hats(h=4), regulariser=laplace(strength=auto))"


def drawn(strength, gaps=0.0, scale=1.0):
    """Values from the prior that laplace(strength) stands for, with noise of variance 1."""
    rng = np.random.default_rng(1)
    energies, modes = np.linalg.eigh(strength * HATS.stiffness().toarray())
    fields = modes[:, 1:] / np.sqrt(energies[1:]) @ rng.normal(size=(HATS.size - 1, 24))
    values = (HATS.evaluate(SITES) @ fields).T + rng.normal(size=(24, len(SITES)))
    values[rng.random(values.shape) < gaps] = np.nan
    return ta.Observations.from_matrix(SITES, months("2000-01", 24), scale * values)


def learnt(spec, observations):
    with ta.collect_notes() as notes:
        return ta.build("method", spec).learn(observations), list(notes.values())


@pytest.mark.parametrize(("strength", "gaps"), [(0.01, 0.0), (0.3, 0.2), (3.0, 0.0)])
def test_it_finds_the_strength_that_made_the_data(strength, gaps):
    method, notes = learnt(AUTO, drawn(strength, gaps))
    assert 1 / 2 < method.regulariser.strength / strength < 2
    assert notes == [f"Blocked cross-validation chose {method.regulariser.spec}."]


def test_the_choice_does_not_depend_on_units_or_the_order_of_sites():
    observations = drawn(0.3)
    backwards = ta.Sites(lat=SITES.lat[::-1], lon=SITES.lon[::-1])
    values = 1e4 * observations.to_matrix()[:, ::-1]
    other = ta.Observations.from_matrix(backwards, observations.times, values)
    assert learnt(AUTO, other)[0].spec == learnt(AUTO, observations)[0].spec


@pytest.mark.parametrize(
    "spec",
    [
        AUTO,
        "sh(degree=5, regulariser=tension(strength=auto))",
        "fem(h=3, smoothing=auto, solver=cholesky)",
        f"sh(degree=1, kernel={AUTO})",
        "compose(basis=plus(of=[sh(degree=1), hats(h=3)]), regulariser=plus(of=["
        "on_member(member=2, regulariser=laplace(strength=auto)), ridge(strength=auto)]))",
    ],
)
def test_the_recorded_spec_gives_the_recorded_series(spec):
    observations = drawn(0.3)
    series = ta.average(observations, spec, anomalies="none")
    recorded = series.provenance["method"]
    assert "auto" not in recorded
    again = ta.average(observations, recorded, anomalies="none")
    assert_array_equal(again.table["value"], series.table["value"])


def test_a_users_penalty_learns_with_no_code_for_it(monkeypatch):
    @attrs.frozen
    class Shrink(ta.Regulariser):
        strength: float

        def matrix(self, basis):
            return self.strength * sparse.eye_array(basis.size)

    monkeypatch.setattr(registry(), "_entries", dict(registry()._entries))
    ta.register("shrink", Shrink)
    theirs, ours = (learnt(AUTO.replace("laplace", n), drawn(0.3))[0] for n in ("shrink", "ridge"))
    assert theirs.regulariser.strength == ours.regulariser.strength


def test_without_values_the_default_is_used_and_named():
    rule = ta.weights(SITES, AUTO)
    assert rule.notes == (
        "There are no values to choose a strength from, so laplace(strength=0.01) is used.",
    )
    assert_array_equal(rule.table, ta.weights(SITES, AUTO.replace("auto", "0.01")).table)


def test_one_site_keeps_the_default():
    lone = ta.Observations.from_matrix(ta.Sites(lat=0, lon=0), ["2000-01"], [[1.0]])
    method, (note,) = learnt(AUTO, lone)
    assert (method.regulariser.strength, "cannot choose" in note) == (0.01, True)
