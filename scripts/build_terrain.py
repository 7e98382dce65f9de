"""Build the terrain of tempavg-regions from ETOPO5, in the Debian package ferret-datasets.

Needs apt-get, dpkg-deb and a network. Run from anywhere: python scripts/build_terrain.py

The file is a NumPy array packed with xz: the mean height of each cell of 10′, in units of 10 m, in
rows from the south pole and columns from 180° west.
"""

import hashlib
import io
import lzma
import subprocess
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

import tempavg_core as ta
from tempavg_regions._ground import METRES_PER_UNIT
from tempavg_regions._ground_file import surface_of

TARGET = Path(__file__).parents[1] / "plugins/regions/src/tempavg_regions"
PACKAGE, MEMBER = "ferret-datasets", "usr/share/ferret-vis/data/etopo5.cdf"
SHA256 = "1455d5e5feebd183d0bef5538a750ca8a44801e1503f964df900831c224459ce"
CELLS_PER_DEGREE = 12

CREDIT = f"""\
terrain.npy.xz is derived by scripts/build_terrain.py from ETOPO5, the relief of the Earth at 5
minutes of arc, by NOAA's National Geophysical Data Center (1988). It is a work of the United States
government, in the public domain.

The copy used is etopo5.cdf, of NOAA PMEL's Ferret, in the Debian package {PACKAGE} 7.6.0-5.

Changes: the grid is moved by 7.5′ east and 2.5′ south, the sea is set to 0, and heights are
averaged over cells of 10′ and rounded to {METRES_PER_UNIT} m.
"""


def download() -> ta.Array:
    """The relief in metres, in rows from 90° south to 90° north and columns from 0° east."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["apt-get", "download", PACKAGE], cwd=folder, check=True)
        (archive,) = Path(folder).glob("*.deb")
        subprocess.run(["dpkg-deb", "--extract", archive, folder], check=True)
        stored = Path(folder, MEMBER).read_bytes()
    if hashlib.sha256(stored).hexdigest() != SHA256:
        raise SystemExit(f"{MEMBER} is not the file that the credit describes.")
    with netCDF4.Dataset("etopo5", memory=stored) as source:
        return np.array(source["ROSE"][:], dtype=float)


def main() -> None:
    # On every continent the elevations of GHCN's stations fit best if each sample is taken to lie
    # about 1.5 columns east and half a row south of where the file has it. In the western US that
    # halves their mean absolute difference from the relief, from 210 to 111 m.
    relief = np.roll(download()[1:], 180 * CELLS_PER_DEGREE + 1, axis=1)
    rows, columns = relief.shape
    lat, lon = ((np.arange(n) + 0.5 - n / 2) / CELLS_PER_DEGREE for n in relief.shape)
    means = surface_of(relief, lat, lon).reshape(rows // 2, 2, columns // 2, 2).mean(axis=(1, 3))
    array = io.BytesIO()
    np.save(array, np.round(means / METRES_PER_UNIT).astype("<i2"))
    (TARGET / "terrain.npy.xz").write_bytes(lzma.compress(array.getvalue()))
    (TARGET / "terrain.LICENSE").write_text(CREDIT, encoding="utf-8")


if __name__ == "__main__":
    main()
