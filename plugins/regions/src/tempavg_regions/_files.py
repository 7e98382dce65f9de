"""GeoJSON files, shapefiles and GeoPackages, alone or zipped, as GeoJSON objects."""

import json
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any

import shapely

import tempavg_core as ta
from tempavg_core import limits

SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".zip")
_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLi"
_ZIP = b"PK\x03\x04"
# Parsed outlines take about this many times the room of their file.
_GROWTH = 8


def load(path: Path, layer: str | None) -> Any:
    """The file's features, with a member ``crs`` where the file names its coordinate system."""
    try:
        if _mark(path) != _ZIP:
            return _read([path], layer)
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            _check_size(sum(member.file_size for member in archive.infolist()))
            archive.extractall(folder)
            files = (file for file in Path(folder).rglob("[!.]*") if file.is_file())
            return _read(sorted(f for f in files if f.suffix.lower() in SUFFIXES[:-1]), layer)
    except OSError as error:
        raise ta.TempavgError(f"the file cannot be read: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        # GDAL's errors, and that for a zip with a password, are RuntimeErrors.
        raise ta.TempavgError(f"the file is damaged, or cannot be read ({error}).") from None


def _mark(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def _check_size(size: int) -> None:
    if size * _GROWTH > limits.DENSE_BYTES:
        raise ta.TempavgError("the file is too large to read. Simplify its outlines.")


def _read(files: list[Path], wanted: str | None) -> Any:
    # Downloads often hold their metadata as .json.
    files = [file for file in files if file.suffix.lower() != ".json"] or files
    layers = [(name, file) for file in files for name in _layers(file)]
    if not layers:
        raise ta.TempavgError("it holds no shapefile, GeoPackage layer or GeoJSON.")
    chosen = [pair for pair in layers if wanted is None or pair[0].lower() == wanted.lower()]
    if len(chosen) != 1:
        raise ta.TempavgError(
            f"its layers are {', '.join(name for name, _ in layers)}. Choose one with "
            f"{ta.option('qoi', 'region(name=FILE, layer=NAME)')}."
        )
    name, file = chosen[0]
    _check_size(file.stat().st_size)
    if _mark(file) == _GEOPACKAGE:
        return _by_gdal(file, name)
    if _mark(file) == _SHAPEFILE:
        return _by_gdal(_with_index(file), None)
    return _json(file)


def _layers(file: Path) -> list[str]:
    if _mark(file) != _GEOPACKAGE:
        return [file.stem]
    return [name for name, geometry in _pyogrio().list_layers(file.absolute()) if geometry]


def _with_index(file: Path) -> Path:
    main = file.with_suffix(".shp") if file.suffix.lower() == ".shx" else file
    if not any(main.with_suffix(suffix).is_file() for suffix in (".shx", ".SHX")):
        raise ta.TempavgError(
            f"a shapefile is several files, and {main.stem}.shx is missing. Put it beside "
            f"{main.name}, with the .prj that names the coordinate system and the .dbf."
        )
    return main


def _json(file: Path) -> Any:
    formats = "Give GeoJSON, a shapefile's .shp or a GeoPackage, or a zip of one."
    try:
        return json.loads(ta.lookup("service", "decode_text")(file.read_bytes(), file.name))
    except json.JSONDecodeError as error:
        raise ta.TempavgError(f"line {error.lineno} is not JSON ({error.msg}). {formats}") from None
    except RecursionError:
        raise ta.TempavgError(f"the file nests too deeply. {formats}") from None


def _by_gdal(file: Path, layer: str | None) -> dict[str, Any]:
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", RuntimeWarning)
        about, _, shapes, columns = _pyogrio().raw.read(file.absolute(), layer=layer, force_2d=True)
    for remark in remarks:
        if remark.category is RuntimeWarning:
            ta.note(f"{file.name}: {remark.message}")
    rows = zip(shapely.from_wkb(shapes), *(column.tolist() for column in columns), strict=True)
    features = [
        {
            "type": "Feature",
            "geometry": shape,
            "properties": dict(zip(about["fields"], values, strict=True)),
        }
        for shape, *values in rows
    ]
    if layer is None and _is_cut_short(file):
        raise ta.TempavgError(f"{file.name} is cut short, so outlines are missing.")
    crs = about["crs"] or ("none" if layer else "the .prj is missing")
    return {"type": "FeatureCollection", "features": features, "crs": crs}


def _is_cut_short(shapefile: Path) -> bool:
    """GDAL passes over what it cannot read. The header has the length, in 16-bit words."""
    with shapefile.open("rb") as stream:
        return 2 * int.from_bytes(stream.read(28)[24:], "big") > shapefile.stat().st_size


def _pyogrio() -> ModuleType:
    try:
        import pyogrio.raw
    except ImportError:
        raise ta.TempavgError(
            "shapefiles and GeoPackages need the extra gis of tempavg-regions, which is the "
            "package pyogrio. Run `pip install pyogrio`, or give the outline as GeoJSON."
        ) from None
    return pyogrio
