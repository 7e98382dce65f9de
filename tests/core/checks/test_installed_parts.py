"""Every installed part keeps its contract."""

import pytest

import tempavg_core as ta
from support.fields import write_field
from tempavg_core.checks import CheckFailed, checks_for

KINDS = ("basis", "kernel", "regulariser", "solver", "qoi", "method")
# Arguments for the parts that require some.
EXAMPLES = {
    "compose": "basis=hats(h=3), regulariser=laplace",
    "weights_of": "method=compose(basis=hats(h=2))",
    "box": "south=-10, north=10, west=170, east=-170",
    "during": "first=1985-07-01, last=1985-07-02",
    "point": "lat=90, lon=0",
    "region": "name=Texas",
    "eof": 'path="{field}", modes=20',
}


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    return write_field(tmp_path_factory.mktemp("field") / "field.nc")


@pytest.mark.parametrize(
    ("kind", "name"), [(entry.kind, entry.name) for kind in KINDS for entry in ta.installed(kind)]
)
def test_contract(kind, name, field):
    checks = checks_for(f"{name}({EXAMPLES.get(name, '').format(field=field)})", kind)
    failures = []
    for check in checks:
        try:
            check()
        except CheckFailed as failure:
            failures.append(f"{check}: {failure}")
    assert checks
    assert failures == []
