"""Each check of filters, error models and readers tells a broken one from a sound one."""

import itertools

import attrs
import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_core._plugins.registry import registry
from tempavg_core.checks import CheckFailed, checks_for

CALLS = itertools.count()


@attrs.frozen
class Filter(ta.Filter):
    fault: str = ""

    def apply(self, observations, execution):
        if self.fault == "shape":
            return observations
        if self.fault == "inputs_unchanged":
            observations.values[0] = 0
        shift = next(CALLS) if self.fault == "repeatable" else 1
        stations = observations.sites.ids[1 if self.fault == "changes_listed" else 0 :]
        changes = pd.DataFrame(
            {"station": stations, "time": "", "kind": "", "size": shift, "evidence": ""}
        )
        return ta.Filtered(observations.with_values(observations.values + shift), changes)


@attrs.frozen
class Errors(ta.ErrorModel):
    fault: str = ""

    def standard_deviations(self, estimates):
        if self.fault == "inputs_unchanged":
            estimates.weights[:] **= 2
        count = estimates.periods.shape[1 if self.fault == "shape" else 0]
        return np.full(count, {"positive": -1, "repeatable": 1 + next(CALLS)}.get(self.fault, 1.0))


@pytest.mark.parametrize(
    ("cls", "name"), [(cls, one.name) for cls in (Filter, Errors) for one in checks_for(cls())]
)
def test_filters_and_error_models(cls, name):
    sound, broken = (
        next(one for one in checks_for(part) if one.name == name) for part in (cls(), cls(name))
    )
    sound()
    with pytest.raises(CheckFailed) as failure:
        broken()
    assert failure.value.__cause__ is None


@pytest.mark.parametrize(
    "fault", ["", "other_files", "recognises", "records", "repeatable", "damage"]
)
def test_readers(fault, monkeypatch, tmp_path, tempavg):
    class Reader(ta.Reader):
        def recognises(self, file):
            return {"other_files": True, "recognises": False}.get(fault, file.head[:1] == b"#")

        def read(self, files, options, report):
            if fault == "damage":
                float(files[0].read_bytes()[1:])
            yield ta.Records(
                source="",
                stations=np.array(["a"]),
                station_index=np.array([1 if fault == "records" else 0]),
                times=np.array(["2000-01"], "datetime64[M]"),
                values=np.array([next(CALLS) if fault == "repeatable" else 1.0]),
            )

    monkeypatch.setattr(registry(), "_entries", dict(registry()._entries))
    ta.register("mine", Reader)
    (tmp_path / "sample").write_text("#1.5")
    result = tempavg("check", "mine", "--sample", tmp_path / "sample")
    failed = [line.split()[1] for line in result.stdout.splitlines() if "FAILED" in line]
    assert (result.exit_code, failed) == ((1, [f"{fault}:"]) if fault else (0, []))
