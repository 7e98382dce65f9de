import os
import signal

import pandas as pd
import pytest

import tempavg_core as ta
from support.networks import gappy_record
from support.packages import FLAT_BASIS, lay_plugin, run_tempavg

distributed = pytest.importorskip("distributed")

METHOD = "compose(basis=hats(h=3), regulariser=laplace, solver=pcg)"


@pytest.fixture(scope="module")
def client():
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def test_threads_and_a_cluster_give_the_serial_numbers(client):
    record = gappy_record(steps=60)
    serial = ta.average(record, METHOD, jobs=1).table
    for where in ({"jobs": 3}, {"scheduler": client}, {"scheduler": client.scheduler.address}):
        table = ta.average(record, METHOD, **where).table
        pd.testing.assert_frame_equal(table, serial, check_exact=True)


def test_a_worker_without_the_plugin_is_named(client, tmp_path):
    lay_plugin(tmp_path, "tempavg-flat", FLAT_BASIS)
    gappy_record(steps=3).to_pandas().to_csv(tmp_path / "data.csv", index=False)
    words = ["--method", "compose(basis=flat)", "--scheduler", client.scheduler.address]
    run = run_tempavg("average", tmp_path / "data.csv", *words, plugins=tmp_path)
    assert run.returncode == 2
    assert "lacks the package tempavg-flat" in run.stderr
    assert "Traceback" not in run.stderr


def test_a_killed_worker_changes_nothing(client, tmp_path):
    record, inner = gappy_record(steps=96), ta.build("method", METHOD)
    mark, fatal = tmp_path / "killed", record.network(50).index.tolist()

    class DiesOnce(ta.Method):
        def solve(self, sites, warm_start=None):
            if sites.index.tolist() == fatal and not mark.exists():
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return inner.solve(sites, warm_start)

    table = ta.average(record, DiesOnce(), scheduler=client).table
    assert mark.exists()
    pd.testing.assert_frame_equal(table, ta.average(record, METHOD).table, check_exact=True)
