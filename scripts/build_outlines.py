"""Build the named outlines of tempavg-regions from the npm packages world-atlas and us-atlas.

Needs npm and a network. Run from anywhere: python scripts/build_outlines.py

The file is JSON packed with xz. Each region has a kind, names and polygons; a ring is the steps in
longitude and latitude, in turn, from one position to the next, in thousandths of a degree.
"""

import json
import lzma
import subprocess
import tarfile
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import tempavg_core as ta
from tempavg_regions._names import FORMAT_VERSION, UNITS_PER_DEGREE
from tempavg_regions._rings import polygon, polygons_of, union

TARGET = Path(__file__).parents[1] / "plugins/regions/src/tempavg_regions"
WORLD_ATLAS, US_ATLAS = "world-atlas@2.0.2", "us-atlas@3.0.1"
# Higher FIPS codes are territories, which world-atlas has as countries.
LAST_STATE = 56

CREDIT = f"""\
outlines.json.xz is derived from two npm packages by scripts/build_outlines.py.

- {WORLD_ATLAS}: Natural Earth 4.1.0 at 1:50 million, in the public domain.
- {US_ATLAS}: the US Census Bureau's cartographic boundaries, in the public domain.

Both packages carry this licence:

"""

# Natural Earth's labels, with the full or newer name first and then other usual ones.
NAMES = {
    "Antigua and Barb.": ["Antigua and Barbuda"],
    "Bosnia and Herz.": ["Bosnia and Herzegovina"],
    "Br. Indian Ocean Ter.": ["British Indian Ocean Territory"],
    "Cabo Verde": ["Cabo Verde", "Cape Verde"],
    "Central African Rep.": ["Central African Republic"],
    "Congo": ["Republic of the Congo"],
    "Czechia": ["Czechia", "Czech Republic"],
    "Côte d'Ivoire": ["Côte d'Ivoire", "Ivory Coast"],
    "Dem. Rep. Congo": ["Democratic Republic of the Congo", "DR Congo", "DRC"],
    "District of Columbia": ["District of Columbia", "Washington DC"],
    "Dominican Rep.": ["Dominican Republic"],
    "Eq. Guinea": ["Equatorial Guinea"],
    "Faeroe Is.": ["Faroe Islands"],
    "Fr. Polynesia": ["French Polynesia"],
    "Fr. S. Antarctic Lands": ["French Southern and Antarctic Lands"],
    "Heard I. and McDonald Is.": ["Heard Island and McDonald Islands"],
    "Indian Ocean Ter.": ["Australian Indian Ocean Territories"],
    "Macedonia": ["North Macedonia"],
    "Myanmar": ["Myanmar", "Burma"],
    "N. Cyprus": ["Northern Cyprus"],
    "N. Mariana Is.": ["Northern Mariana Islands"],
    "Russia": ["Russia", "Russian Federation"],
    "S. Geo. and the Is.": ["South Georgia and the South Sandwich Islands", "South Georgia"],
    "S. Sudan": ["South Sudan"],
    "St. Kitts and Nevis": ["Saint Kitts and Nevis"],
    "St. Pierre and Miquelon": ["Saint Pierre and Miquelon"],
    "St. Vin. and Gren.": ["Saint Vincent and the Grenadines"],
    "Timor-Leste": ["Timor-Leste", "East Timor"],
    "Turkey": ["Türkiye"],
    "United Arab Emirates": ["United Arab Emirates", "UAE"],
    "United Kingdom": ["United Kingdom", "UK"],
    "United States of America": ["United States", "USA", "US"],
    "Vietnam": ["Vietnam", "Viet Nam"],
    "W. Sahara": ["Western Sahara"],
    "eSwatini": ["Eswatini", "Swaziland"],
}


def fetch(package: str, *members: str) -> list[str]:
    """The text of files in an npm package."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True)
        with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
            files = (archive.extractfile(f"package/{member}") for member in members)
            return [file.read().decode() for file in files if file]


def shapes(topology: dict[str, Any], layer: str) -> list[tuple[dict[str, Any], Any]]:
    """Each geometry of a TopoJSON layer, with its shape."""
    scale, origin = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]

    def piece(rings: list[list[int]]) -> Any:
        joined = [np.vstack([arcs[k] if k >= 0 else arcs[~k][::-1] for k in r]) for r in rings]
        # Antarctica's first ring is a tiny circle round the pole, and its coast comes second.
        joined = [ring for ring in joined if ring[:, 1].max() > -89.9]
        try:
            return polygon(joined)
        except ta.TempavgError:
            # Rounding has knotted a few islets of three or four corners.
            if np.ptp(joined[0], axis=0).max() > 0.5:
                raise
            return shapely.make_valid(shapely.Polygon(joined[0]))

    return [
        (one, union(map(piece, [one["arcs"]] if one["type"] == "Polygon" else one["arcs"])))
        for one in topology["objects"][layer]["geometries"]
    ]


def names_of(geometry: dict[str, Any]) -> list[str]:
    label = geometry["properties"]["name"]
    return list(dict.fromkeys([*NAMES.get(label, [label.replace(" Is.", " Islands")]), label]))


def entry(kind: str, names: list[str], shape: Any) -> dict[str, Any]:
    def steps(ring: Any) -> list[int]:
        units = np.round(shapely.get_coordinates(ring)[:-1] * UNITS_PER_DEGREE).astype(int)
        return np.diff(units, axis=0, prepend=0).ravel().tolist()

    pieces = polygons_of(shapely.set_precision(shape, 1 / UNITS_PER_DEGREE))
    polygons = [[steps(ring) for ring in shapely.get_rings(piece)] for piece in pieces]
    return {"kind": kind, "names": names, "polygons": polygons}


def main() -> None:
    world, licence = fetch(WORLD_ATLAS, "countries-50m.json", "LICENSE")
    us, us_licence = fetch(US_ATLAS, "states-10m.json", "LICENSE")
    if licence != us_licence:
        raise SystemExit("The two packages' licences now differ: credit each.")
    countries = shapes(json.loads(world), "countries")
    states = [pair for pair in shapes(json.loads(us), "states") if int(pair[0]["id"]) <= LAST_STATE]
    lower = (shape for one, shape in states if names_of(one)[0] not in ("Alaska", "Hawaii"))
    regions = [
        *(entry("country", names_of(one), shape) for one, shape in countries),
        *(entry("state", names_of(one), shape) for one, shape in states),
        entry("area", ["conus", "contiguous US", "contiguous United States"], union(lower)),
        entry("area", ["land"], union(shape for _, shape in countries)),
    ]
    atlas = {"version": FORMAT_VERSION, "regions": [one for one in regions if one["polygons"]]}
    packed = lzma.compress(json.dumps(atlas, separators=(",", ":")).encode())
    (TARGET / "outlines.json.xz").write_bytes(packed)
    (TARGET / "outlines.LICENSE").write_text(CREDIT + licence)
    print(f"{len(atlas['regions'])} regions in {len(packed):,} bytes")


if __name__ == "__main__":
    main()
