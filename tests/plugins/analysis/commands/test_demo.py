import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_analysis._commands import demo


def errors_printed(stdout):
    rows = [line.rsplit(maxsplit=4) for line in stdout.split("seconds\n")[1].splitlines()]
    return {row[0]: float(row[1]) for row in rows if len(row) == 5 and row[1][0] == "0"}


def test_it_finds_the_methods_that_need_no_arguments():
    found = demo._methods_without_arguments()
    assert {"grid", "mesh", "gmrf"} <= set(found)
    assert "compose" not in found


def test_it_prints_errors_and_ends_with_a_report(tempavg, tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "_methods_without_arguments", lambda: ["grid", "absent", "mesh"])
    monkeypatch.chdir(tmp_path)
    run = tempavg("demo")
    errors = errors_printed(run.stdout)
    assert (run.exit_code, "failed: Unknown method 'absent'" in run.stdout) == (0, True)
    assert 0 < errors["mesh"] < errors["grid"] < 0.1
    summary = pd.read_csv("tempavg-demo/summary.csv", index_col="method")
    assert summary.loc["mesh", "rms_difference"] == pytest.approx(errors["mesh"], abs=5e-4)
    assert (tmp_path / "tempavg-demo/report.html").exists()


def test_the_core_alone_has_a_method_and_writes_nothing(tempavg, tmp_path, monkeypatch):
    def of_the_core(kind, installed=ta.installed):
        return [
            entry
            for entry in installed(kind)
            if entry.distribution in ("tempavg-core", "tempavg-analysis")
        ]

    monkeypatch.setattr(ta, "installed", of_the_core)
    monkeypatch.setattr(demo, "optional_service", lambda name: None)
    monkeypatch.chdir(tmp_path)
    (error,) = errors_printed(tempavg("demo").stdout).values()
    assert 0 < error < 0.1
    assert not list(tmp_path.iterdir())
