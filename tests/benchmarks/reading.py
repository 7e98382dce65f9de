"""A synthetic GHCN-Monthly file of 1.5 million lines, read by tempavg and by pandas.read_fwf.

Run ``python -m benchmarks.reading`` in tests/. Our time is that of the whole of `ta.read`: the
checksum, the inventory, the checks and the sorting into months. The peer only parses the columns
that are needed: id, year, values and quality flags.
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import tempavg_core as ta

LINES = 1_500_000
YEARS_A_STATION = 60


def write_archive(folder, lines):
    """A data file with gaps and flags, and its inventory beside it."""
    rng = np.random.default_rng(0)
    stations = lines // YEARS_A_STATION
    ids = [f"XX{number:09d}" for number in range(stations)]
    cells = np.array([f"{value:5d}  G" for value in range(-3000, 3500)], "S8")
    rows = np.empty(stations * YEARS_A_STATION, "S11,S4,S4,(12,)S8,S1")
    years = rng.integers(1850, 1964, stations)[:, None] + np.arange(YEARS_A_STATION)
    rows["f0"], rows["f1"] = np.repeat(ids, YEARS_A_STATION), years.ravel().astype("S4")
    rows["f2"], rows["f4"] = b"TAVG", b"\n"
    rows["f3"] = rng.choice(cells, (len(rows), 12))
    chance = rng.random((len(rows), 12))
    rows["f3"][chance < 0.1] = b"-9999   "
    rows["f3"][chance > 0.995] = b" 5000 OG"
    path = folder / f"{lines}.dat"
    rows.tofile(path)
    places = zip(ids, rng.uniform(-90, 90, stations), rng.uniform(-180, 180, stations), strict=True)
    listed = (f"{one} {lat:8.4f} {lon:9.4f}  100.0 SYNTHETIC\n" for one, lat, lon in places)
    path.with_suffix(".inv").write_text("".join(listed))
    return path


def read_with_pandas(path):
    """The values that pass quality control, in °C."""
    values = [(19 + 8 * month, 24 + 8 * month) for month in range(12)]
    flags = [(25 + 8 * month, 26 + 8 * month) for month in range(12)]
    chunks = pd.read_fwf(
        path, colspecs=[(0, 11), (11, 15), *values, *flags], header=None, chunksize=100_000
    )
    kept = []
    for table in chunks:
        numbers, is_flagged = table.iloc[:, 2:14].to_numpy(), table.iloc[:, 14:].notna().to_numpy()
        kept.append(numbers[(numbers != -9999) & ~is_flagged] / 100)
    return np.concatenate(kept)


def read_with_tempavg(path):
    with ta.collect_notes():
        return ta.read([path, path.with_suffix(".inv")]).values


def timed(read, path):
    start = time.perf_counter()
    values = read(path)
    return time.perf_counter() - start, values


def peak_megabytes(path):
    tracemalloc.start()
    read_with_tempavg(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(lines=LINES):
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_archive(Path(folder), size) for size in (lines // 10, lines))
        read_with_tempavg(small)  # loads the compiled parser
        tenth, ours = (
            min(timed(read_with_tempavg, path)[0] for _ in range(3)) for path in (small, large)
        )
        memory = [peak_megabytes(path) for path in (small, large)]
        theirs, expected = timed(read_with_pandas, large)
        np.testing.assert_array_equal(np.sort(read_with_tempavg(large)), np.sort(expected))
    print(f"GHCN-M, {lines:,} lines: tempavg {ours:.2f} s, pandas.read_fwf {theirs:.1f} s")
    print(f"ratio {theirs / ours:.1f} (at least 20); the values agree")
    print(f"from a tenth of the lines: time {tenth:.3f} s, × {ours / tenth:.1f}; ", end="")
    print(f"memory {memory[0]:.0f} MB, × {memory[1] / memory[0]:.1f}")


if __name__ == "__main__":
    main()
