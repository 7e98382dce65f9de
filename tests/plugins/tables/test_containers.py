"""Files, folders and archives."""

import bz2
import gzip
import hashlib
import io
import lzma
import tarfile
import zipfile

import pytest

import tempavg_core as ta
from support.archives import entries, said, write

TABLE = b"station,lat,lon,time,value\na,10,20,2000-01,1.5\nb,-10,40,2000-02,2.5\n"
EXPECTED = {("a", "2000-01"): 1.5, ("b", "2000-02"): 2.5}


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def tarred(**members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


PACKED = {
    "gz": gzip.compress(TABLE),
    "bz2": bz2.compress(TABLE),
    "xz": lzma.compress(TABLE),
    "zip": zipped(table=TABLE),
    "tar.gz": gzip.compress(tarred(table=TABLE)),
    "zip.gz": gzip.compress(zipped(table=TABLE)),
    "nested": zipped(inner=lzma.compress(tarred(table=gzip.compress(TABLE)))),
}


def saved(folder, data, name="misnamed.txt"):
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize("kind", PACKED)
def test_packing_is_recognised_by_content(tmp_path, kind):
    data = ta.read(saved(tmp_path, PACKED[kind]))
    assert entries(data) == EXPECTED
    assert [one.sha256 for one in data.report.inputs] == [hashlib.sha256(PACKED[kind]).hexdigest()]


@pytest.mark.parametrize("kind", PACKED)
def test_a_truncated_archive_is_refused(tmp_path, tempavg, kind):
    result = tempavg("inspect", saved(tmp_path, PACKED[kind][:-5]))
    assert result.exit_code == 2
    assert "misnamed.txt" in result.stderr
    assert "truncated" in result.stderr


def test_a_tar_cut_between_members_is_refused(tmp_path):
    with pytest.raises(ta.TempavgError, match="truncated"):
        ta.read(saved(tmp_path, tarred(one=TABLE, two=TABLE)[:1024]))


def test_a_spreadsheet_is_not_taken_for_an_archive(tmp_path):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("openpyxl")
    pd.read_csv(io.BytesIO(TABLE)).to_excel(tmp_path / "t.xlsx", index=False)
    inside = saved(tmp_path, zipped(sheet=(tmp_path / "t.xlsx").read_bytes()))
    assert entries(ta.read(tmp_path / "t.xlsx")) == entries(ta.read(inside)) == EXPECTED


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"\x89PNG\r\n\x1a\n\x01\x02", "known format"), (zipped(), "no station data")],
)
def test_a_named_file_must_be_data(tmp_path, tempavg, content, cause):
    result = tempavg("inspect", saved(tmp_path, content))
    assert (result.exit_code, "misnamed.txt" in result.stderr) == (2, True)
    assert cause in result.stderr


def test_a_missing_path_is_named(tmp_path):
    with pytest.raises(ta.TempavgError, match=r"no file or folder .*nothing"):
        ta.read(tmp_path / "nothing")


def test_other_files_in_a_folder_are_counted(tmp_path):
    saved(tmp_path, zipped(table=TABLE, picture=b"\x89PNG\x01"), "data.zip")
    saved(tmp_path, b"", "nothing.csv")
    saved(tmp_path, TABLE.replace(b"1.5", b"9"), "README.txt")
    saved(tmp_path, TABLE.replace(b"1.5", b"9"), "._table.csv")
    (tmp_path / "loop").symlink_to(tmp_path)
    data = ta.read(tmp_path)
    assert entries(data) == EXPECTED
    assert "2 files (not a known format" in said(data)
    assert "1 files (empty" in said(data)


def test_a_folders_checksum_follows_its_content(tmp_path):
    saved(tmp_path, TABLE)
    listing = f"{hashlib.sha256(TABLE).hexdigest()}  misnamed.txt\n"
    assert ta.read(tmp_path).report.inputs[0].sha256 == hashlib.sha256(listing.encode()).hexdigest()


def test_members_are_never_written_under_their_names(tmp_path):
    (tmp_path / "in").mkdir()
    ta.read(saved(tmp_path / "in", tarred(**{"../outside.csv": TABLE})))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["in", "misnamed.txt"]


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda d: zipped(t=d), lambda d: gzip.compress(tarred(t=d))]
)
def test_unpacked_size_is_limited(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(ta.limits, "UNPACKED_BYTES", 2**20)
    with pytest.raises(ta.TempavgError, match="unpacks to more than 1 MB"):
        ta.read(saved(tmp_path, pack(TABLE + b"\n" * 2**21)))


def test_a_small_file_may_not_unpack_to_a_huge_one(tmp_path):
    bomb = gzip.compress(TABLE) + gzip.compress(b"\n" * 2**22) * 80
    with pytest.raises(ta.TempavgError, match="200 times"):
        ta.read(saved(tmp_path, bomb))


def test_nesting_is_limited(tmp_path):
    data = TABLE
    for _ in range(ta.limits.ARCHIVE_NESTING):
        data = zipped(inner=data)
    assert entries(ta.read(saved(tmp_path, data))) == EXPECTED
    with pytest.raises(ta.TempavgError, match="layers deep"):
        ta.read(saved(tmp_path, zipped(inner=data)))


def test_inspect_gives_the_account(tmp_path, tempavg):
    write(tmp_path, "sites.csv", "station,lat,lon", "a,1,2")
    values = write(tmp_path, "v.csv", "station,time,value", "a,2000-01,1", "b,2000-01,2")
    printed = tempavg("inspect", values).stdout
    assert "Read v.csv: 1 values by month at 1 sites" in printed
    assert "1 stations (no position; b is one)" in printed
    assert "sites.csv, found beside the data" in printed


def test_a_long_account_is_shortened_in_notes_only(tmp_path):
    for k in range(40):
        write(tmp_path, f"{k}.csv", "station,lat,lon,time,value", f"s{k},1,{k},2000-01,1")
    with ta.collect_notes() as notes:
        data = ta.read(tmp_path)
    assert len(data.report.read) == 40
    assert len(notes) < 10
    assert any("40 data sets" in line for line in notes.values())
