"""Downloads, from a server on loopback."""

import gzip
import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import tempavg_core as ta
from support.archives import field
from tempavg_formats._fetch import download

BODY = gzip.compress(b"station,lat,lon,time,value\na,1,2,2000-01,3\n")


class Handler(BaseHTTPRequestHandler):
    """Gives the server's `answers` in turn: a status, a stated length and a body."""

    def do_GET(self):
        self.server.asked.append(self.path)
        status, length, body = self.server.answers.pop(0)
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.answers = [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(server, tempavg, tmp_path):
    url = f"http://127.0.0.1:{server.server_port}/"
    return lambda *words: tempavg("fetch", *words, "--url", url, "--cache", tmp_path)


def whole(body=BODY):
    return 200, len(body), body


def test_a_download_is_recorded_printed_and_reused(server, fetch):
    server.answers = [whole()] * 3
    path = Path(fetch("ghcnm-v4").stdout.strip())
    assert ta.read(path).values.tolist() == [3]
    record = json.loads(path.with_name(f".{path.name}.json").read_text())
    assert record["sha256"] == hashlib.sha256(BODY).hexdigest()
    assert fetch("ghcnm-v4").stdout == f"{path}\n"
    assert server.asked == ["/ghcnm.tavg.latest.qcf.tar.gz"]
    path.write_bytes(BODY[:-1])
    fetch("ghcnm-v4")
    assert path.read_bytes() == BODY
    fetch("ghcnm-v4", "--refresh")
    assert len(server.asked) == 3


FAILURES = {
    "cut": (200, len(BODY), BODY[:-9]),
    "cut, length not stated": (200, None, BODY[:-9]),
    "a web page": whole(b"<html>Back soon</html>"),
    "busy": (503, 0, b""),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failed_download_is_retried_and_never_kept(server, fetch, tmp_path, failure):
    server.answers = [FAILURES[failure]] * 3 + [whole()]
    result = fetch("ghcnm-v4", "--retries", 1)
    assert (result.exit_code, result.stdout, len(server.asked)) == (2, "", 2)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    assert Path(fetch("ghcnm-v4").stdout.strip()).read_bytes() == BODY


def test_a_failed_refresh_leaves_the_old_copy(server, fetch):
    server.answers = [whole(), (404, 0, b"")]
    path = Path(fetch("ghcnm-v4").stdout.strip())
    assert "404" in fetch("ghcnm-v4", "--refresh").stderr
    assert path.read_bytes() == BODY


def test_a_wrong_checksum_or_name_is_refused(server, fetch):
    server.answers = [whole()]
    assert "It was not kept" in fetch("ghcnm-v4", "--sha256", "0" * 64).stderr
    assert "Did you mean ersst-v5" in fetch("erst-v5").stderr


def test_monthly_files_resume_after_a_cut(server, fetch, tmp_path_factory):
    months = []
    for month in range(1, 13):
        path = tmp_path_factory.getbasetemp() / "month.nc"
        field([f"2000-{month:02d}-15"], "sst").to_netcdf(path, format="NETCDF3_CLASSIC")
        months.append(whole(path.read_bytes()))
    server.answers = [*months[:5], (200, None, months[5][2][:-8]), *months[5:]]
    assert fetch("ersst-v6", "--years", 2000, "--retries", 0).exit_code == 2
    data = ta.read(fetch("ersst-v6", "--years", 2000).stdout.strip())
    assert (len(data.labels), len(server.asked)) == (12, 13)
    assert server.asked[-1] == "/ersst.v6.200012.nc"
    assert "files" not in " ".join(data.report.lines())


@pytest.fixture
def month_file(tmp_path_factory):
    def answer(value):
        path = tmp_path_factory.getbasetemp() / "month.nc"
        (field(["2000-01-15"], "sst") * 0 + value).to_netcdf(path, format="NETCDF3_CLASSIC")
        return whole(path.read_bytes())

    return answer


def test_ersst_v6_starts_in_1850(server, fetch):
    server.answers = [(404, 0, b"")]
    assert fetch("ersst-v6").exit_code == 2
    assert server.asked == ["/ersst.v6.185001.nc"]


def test_months_that_were_new_when_fetched_are_fetched_again(server, fetch, month_file):
    first, revised = month_file(1), month_file(2)
    server.answers = [first] * 12 + [revised, (503, 0, b""), revised, revised]
    folder = Path(fetch("ersst-v6", "--years", 2000).stdout.strip())
    for path in folder.glob(".*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"downloaded": "2001-01-09"}))

    run = fetch("ersst-v6", "--years", 2000, "--retries", 0)
    assert server.asked[12:] == [f"/ersst.v6.2000{month}.nc" for month in (10, 11, 12)]
    assert "copy of 200011 from 2001-01-09 stays" in run.stderr
    held = [path.read_bytes() for path in sorted(folder.glob("ersst*"))]
    assert held == [first[2]] * 9 + [revised[2], first[2], revised[2]]

    fetch("ersst-v6", "--years", 2000)
    assert server.asked[15:] == ["/ersst.v6.200011.nc"]
