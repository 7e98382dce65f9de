import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tempavg_core as ta

names = st.from_regex(r"[a-z][a-z0-9_]{0,5}", fullmatch=True)
atoms = st.none() | st.booleans() | st.integers() | st.text(max_size=8)
atoms |= st.floats(allow_nan=False, allow_infinity=False)


def calls(values):
    return st.builds(ta.Spec, names, st.dictionaries(names, values, min_size=1, max_size=3))


values = st.recursive(atoms, lambda inner: calls(inner) | st.tuples(inner, inner), max_leaves=6)
seeded = settings(derandomize=True, max_examples=80, deadline=None, database=None)


@seeded
@given(calls(values))
def test_a_printed_spec_parses_to_itself(spec):
    assert ta.Spec.parse(str(spec)) == spec


@seeded
@given(st.text("ab1.-=,()[]'\" ", max_size=14).map("f({}".format))
def test_any_text_is_parsed_or_refused(text):
    with contextlib.suppress(ta.TempavgError):
        spec = ta.Spec.parse(text)
        assert ta.Spec.parse(str(spec)) == spec


def test_the_full_spec_shows_defaults_and_builds_the_same_method():
    spec = ta.build("method", " compose( basis = hats(h=2.0), regulariser=laplace, ) ").spec
    assert spec == (
        "compose(basis=hats(h=2), kernel=uniform, regulariser=laplace(strength=0.01), "
        "solver=cholesky)"
    )
    assert ta.build("method", spec).spec == spec
    assert ta.compose("hats(h=2)", regulariser="laplace").spec == spec


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("", "expected a name"),
        ("compose(hats)", "expected '='"),
        ("compose(basis=hats", "at the end"),
        ("__import__('os').getcwd()", "Cannot read"),
        ("compose(basis=hats, basis=hats)", "twice"),
        ("compos", "Did you mean compose"),
        ("hats", r"Try compose\(basis=hats\)"),
        ("compose", "basis is required"),
        ("compose(basis=hats(hh=2))", "no parameter 'hh'. Did you mean h"),
        ("compose(basis=hats(h=2.5))", "h must be a whole number"),
        ("compose(basis=hats(h=true))", "h must be a whole number"),
        ("compose(basis=hats(h=0))", "at least 1"),
        ("compose(basis=3)", "Expected a basis"),
        ("compose(basis=hats, regulariser=ridge(strength=1e999))", "finite"),
        ("compose(basis=hats, regulariser=ridge(strength=-1))", "'strength' must be > 0"),
        ("f(a=" * 50 + "1" + ")" * 50, "nests deeper"),
    ],
)
def test_mistakes_are_named(spec, message):
    with pytest.raises(ta.TempavgError, match=message):
        ta.build("method", spec)
