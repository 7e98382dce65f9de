"""Build the named outlines of tempavg-regions from the npm packages world-atlas and us-atlas.

Needs npm and a network. Run from anywhere: python scripts/build_outlines.py

The file is JSON packed with xz. Each region has a kind, names, ISO codes and polygons; a ring is
the steps in longitude and latitude, in turn, from one position to the next, in
thousandths of a degree.
"""

import csv
import json
import lzma
import subprocess
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import tempavg_core as ta
from tempavg_regions._names import FORMAT_VERSION, UNITS_PER_DEGREE
from tempavg_regions._rings import polygon, polygons_of, union

TARGET = Path(__file__).parents[1] / "plugins/regions/src/tempavg_regions"
WORLD_ATLAS, US_ATLAS = "world-atlas@2.0.2", "us-atlas@3.0.1"
# The last edition with Natural Earth's table of ISO codes and continents.
WORLD_TABLE = "world-atlas@1.1.4"
# Higher FIPS codes are territories, which world-atlas has as countries.
LAST_STATE = 56
# ISO 3166-2, in the order of the FIPS codes.
STATE_CODES = (
    "AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ "
    "NM NY NC ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY"
)

CONTINENTS = ("Africa", "Antarctica", "Asia", "Europe", "North America", "Oceania", "South America")
# From the Kara Sea along the crest of the Urals, and down the Ural river to Kazakhstan.
EAST_OF_URALS = shapely.Polygon(
    [
        *[(72, 90), (72, 77), (66.2, 69), (65.5, 67), (60.1, 65), (59.3, 63), (59.2, 60)],
        *[(59.9, 57), (59.6, 55), (59, 53.4), (58.6, 51.2), (58.6, 40), (180, 40), (180, 90)],
    ]
) | shapely.box(-180, 60, -160, 80)
# Natural Earth gives each country one continent. These parts lie in another.
PARTS_ABROAD = [
    ("Russia", EAST_OF_URALS, "Asia"),
    ("France", shapely.box(-56, 0, -50, 7), "South America"),
    ("France", shapely.box(-64, 12, -58, 19), "North America"),
    ("France", shapely.box(40, -25, 60, -10), "Africa"),
    ("Netherlands", shapely.box(-70, 10, -60, 20), "North America"),
    ("Spain", shapely.box(-20, 26, -12, 30), "Africa"),
    ("United States", shapely.box(-180, 15, -150, 30), "Oceania"),
]
# It gives these none.
ISLANDS = {"Maldives": "Asia", "Mauritius": "Africa", "Seychelles": "Africa"}

CREDIT = f"""\
outlines.json.xz is derived from npm packages by scripts/build_outlines.py.

- {WORLD_ATLAS}: Natural Earth 4.1.0 at 1:50 million, in the public domain.
- {US_ATLAS}: the US Census Bureau's cartographic boundaries, in the public domain.
- {WORLD_TABLE}: Natural Earth's ISO codes and continents, in the public domain.

The first two packages carry this licence:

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


def row_of(country: dict[str, Any], table: list[dict[str, str]]) -> dict[str, str]:
    """By name or, where the two editions spell it differently, by number."""
    rows = [row for row in table if row["name"] == country["properties"]["name"]]
    (row,) = rows or [row for row in table if row["iso_n3"] == country["id"]]
    return row


def codes_of(row: dict[str, str]) -> list[str]:
    return [row[column] for column in ("iso_a2", "iso_a3") if row[column].isalpha()]


def continents(countries: list[tuple[str, str, Any]]) -> dict[str, Any]:
    """The outline of each, from the countries' names, continents and shapes."""
    parts: dict[str, list[Any]] = {name: [] for name in CONTINENTS}
    for name, home, shape in countries:
        for country, area, continent in PARTS_ABROAD:
            if country == name:
                parts[continent].append(shape & area)
                shape -= area
        if (home := ISLANDS.get(name, home)) in parts:
            parts[home].append(shape)
    return {name: union(pieces) for name, pieces in parts.items()}


def entry(kind: str, names: list[str], shape: Any, codes: Sequence[str] = ()) -> dict[str, Any]:
    def steps(ring: Any) -> list[int]:
        units = np.round(shapely.get_coordinates(ring)[:-1] * UNITS_PER_DEGREE).astype(int)
        return np.diff(units, axis=0, prepend=0).ravel().tolist()

    pieces = polygons_of(shapely.set_precision(shape, 1 / UNITS_PER_DEGREE))
    polygons = [[steps(ring) for ring in shapely.get_rings(piece)] for piece in pieces]
    return {"kind": kind, "names": names, "codes": codes, "polygons": polygons}


def main() -> None:
    world, licence = fetch(WORLD_ATLAS, "countries-50m.json", "LICENSE")
    us, us_licence = fetch(US_ATLAS, "states-10m.json", "LICENSE")
    if licence != us_licence:
        raise SystemExit("The two packages' licences now differ: credit each.")
    text, table_licence = fetch(WORLD_TABLE, "world/50m.tsv", "LICENSE.md")
    table = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    countries = [
        (names_of(one), row_of(one, table), shape)
        for one, shape in shapes(json.loads(world), "countries")
    ]
    joined = continents([(names[0], row["continent"], shape) for names, row, shape in countries])
    states = [pair for pair in shapes(json.loads(us), "states") if int(pair[0]["id"]) <= LAST_STATE]
    states.sort(key=lambda pair: int(pair[0]["id"]))
    lower = (shape for one, shape in states if names_of(one)[0] not in ("Alaska", "Hawaii"))
    regions = [
        *(entry("country", names, shape, codes_of(row)) for names, row, shape in countries),
        *(entry("continent", [name], shape) for name, shape in joined.items()),
        *(
            entry("state", names_of(one), shape, [f"US-{code}"])
            for (one, shape), code in zip(states, STATE_CODES.split(), strict=True)
        ),
        entry("area", ["conus", "contiguous US", "contiguous United States"], union(lower)),
        entry("area", ["land"], union(shape for _, _, shape in countries)),
    ]
    atlas = {"version": FORMAT_VERSION, "regions": [one for one in regions if one["polygons"]]}
    packed = lzma.compress(json.dumps(atlas, separators=(",", ":")).encode())
    (TARGET / "outlines.json.xz").write_bytes(packed)
    credit = f"{CREDIT}{licence}\nThe third carries this one:\n\n{table_licence}"
    (TARGET / "outlines.LICENSE").write_text(credit)
    print(f"{len(atlas['regions'])} regions in {len(packed):,} bytes")


if __name__ == "__main__":
    main()
