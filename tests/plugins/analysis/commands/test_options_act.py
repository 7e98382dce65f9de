"""In every command, an option changes the numbers, or the user is told by name that it does not."""

import shutil
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
import tempavg_study as study
from support import archives
from support.fields import gridded
from support.station_networks import observations_of, sound_network
from tempavg_analysis._commands.main import main
from tempavg_study._files import write_tables

# What each command needs in any case.
COMMANDS = {
    "average": "--method grid",
    "apply": "--skip-incomplete --anomalies local",
    "weights": "--method mesh --region Iowa --time 1972-03",
    "clean": "--clean screen --out out/c.csv",
    "compare": "--method grid --period year --out out",
    "evaluate": "--method mesh --steps 6 --folds 2 --out out",
    "field": "--method mesh --period year --resolution 30 --out out/f.nc",
    "map": "--method mesh --time 1972-03 --resolution 30 --out out/m.nc",
}
TRUTH = "--truth truth.nc --no-uncertainty"
RECORDS = "--truth records --thin 0.6 --no-uncertainty"
# In place of that, where an option needs other company.
BESIDE = {
    "average --month-weights": "--method grid --period year",
    "apply --skip-incomplete": "",
    "weights --qoi": "--method mesh --time 1972-03",
    "clean --clean": "--out out/c.csv",
    "map --years": "--method mesh --show trend --resolution 30 --out out/m.nc",
    "evaluate --truth-method": f"--method mesh {RECORDS} --out out",
    "evaluate --clean": "--method mesh --years 1972-1972 --folds 2 --out out",
    "weights --region": "--method mesh --time 1972-03",
    "weights --needed": "--method mesh --time 1972-03 --qoi point(lat=45,lon=-100)",
    "field --uncertainty": "--method gmrf(h=2) --years 1971-1971 --resolution 30 --out out/f.nc",
    "evaluate --draws": f"--method mesh {TRUTH} --thin 0.6 --out out",
    "evaluate --uncertainty": "--method mesh --truth truth.nc --out out",
} | {
    f"evaluate --{name}": f"--method mesh {TRUTH} --out out"
    for name in ("truth-variable", "noise", "warming", "time", "thin", "period")
}
# Their values here are wrong, since right ones change no number.
REFUSED = {"--jobs": "jobs", "--scheduler": "nonsense"}
# These are of a picture, and the map here is NetCDF.
REFUSED |= {"--colours": "--colours", "--levels": "--levels"}
VALUES = {
    "--method": "sh(degree=0)",
    "--qoi": "box(south=44,north=46,west=-102,east=-99)",
    "--region": "US-SD",
    "--years": "1972-1975",
    "--anomalies": "none",
    "--base": "1971-1972",
    "--express": "absolute",
    "--normals": "truth.nc#tas --express absolute",
    "--clean": "screen",
    "--period": "season",
    "--month-weights": "days",
    "--error-model": "matern(h=2,range_km=900,sd=1,noise=0.3)",
    "--time": "1972-09",
    "--resolution": "45",
    "--max-distance": "900",
    "--show": "weights",
    "--minus-method": "grid",
    "--minus-input": "s.csv",
    "--colours": "viridis",
    "--levels": "0,1,2",
    "--title": "Mine",
    "--reference": "reference.csv",
    "--model": "truth.nc#tas",
    "--truth": "truth.nc",
    "--truth-method": "grid",
    "--truth-variable": "other",
    "--noise": "1",
    "--warming": "30",
    "--thin": "0.6",
    "--draws": "2",
    "--folds": "3",
    "--block-km": "60",
    "--steps": "3",
    "--seed": "5",
    "--cache": "out/kept",
    "--plot": "out/p.svg",
    "--changes": "out/changes.csv",
    "--report": "out/r.html",
    "--scheduler": "nonsense://x",
    "--jobs": "0",
}


def options_of(name):
    return {one.opts[0]: one for one in main.get_command(click.Context(main), name).params}


READING = [flag for flag in options_of("inspect") if flag.startswith("--")]
PAIRS = [
    (name, flag)
    for name in COMMANDS
    for flag in options_of(name)
    if flag.startswith("--") and flag not in (*READING, "--out")
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    sites, times, values = sound_network(stations=12, years=6)
    values[14, 0] += 30
    values[36:, 2] += 3
    values[20, 1] = np.nan
    data = observations_of(sites, times, values)
    data.to_pandas().assign(units="degC").to_csv(folder / "s.csv", index=False)
    ta.weights(data, "grid", time="1971-01").save(folder / "w.json")
    ta.average(data, "mesh").save(folder / "reference.csv")
    truth = gridded(ta.synthetic_world(years=6, stations=10), 30).assign_coords(
        time=times.astype("M8[ns]")
    )
    truth.attrs["units"] = "K"
    xr.Dataset({"tas": truth, "other": 2 * truth}).to_netcdf(folder / "truth.nc")
    return folder


def numbers(path):
    """What a file says, without the record of how it was made, or of how long that took."""
    if path.suffix == ".nc":
        dataset = xr.load_dataset(path)
        return repr([dataset.title, *(one.values.tolist() for one in dataset.values())])
    if path.suffix == ".csv":
        return pd.read_csv(path).drop(columns="seconds", errors="ignore").to_csv()
    return ""


def save_tables(result, folder):
    write_tables(Path(folder), result.tables(), result.provenance)


@pytest.fixture
def outcome(tempavg, folder, monkeypatch, known={}):  # noqa: B006
    monkeypatch.chdir(folder)
    # The pictures of these reports are slow to draw, and show only what the tables hold.
    for result in (study.Comparison, study.Evaluation):
        monkeypatch.setattr(result, "save", save_tables)

    def run(name, words):
        if (name, words) not in known:
            shutil.rmtree("out", ignore_errors=True)
            inputs = ["w.json", "s.csv"] if name == "apply" else ["s.csv"]
            result = tempavg(name, *inputs, *words.split())
            files = {str(one): numbers(one) for one in folder.glob("out/**/*") if one.is_file()}
            printed = "" if files else result.stdout
            known[name, words] = result, (printed, files)
        return known[name, words]

    return run


@pytest.mark.parametrize(("name", "flag"), PAIRS)
def test_an_option_acts_or_is_refused(outcome, name, flag):
    beside = BESIDE.get(f"{name} {flag}", COMMANDS[name])
    option = options_of(name)[flag]
    words = f"{flag} {VALUES[flag]}" if not option.is_flag else flag
    if option.secondary_opts and option.default is not False:
        words = option.secondary_opts[0]
    plain, before = outcome(name, beside)
    result, after = outcome(name, f"{beside} {words}")
    assert plain.exit_code == (2 if flag == "--skip-incomplete" else 0), plain.stderr
    if flag in REFUSED:
        assert result.exit_code == 2
        assert REFUSED[flag] in result.stderr
    else:
        assert result.exit_code == 0, result.stderr
        assert after != before or f"{flag} is not applied" in result.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_the_reading_options_and_passes_them_on(outcome, name):
    assert {"--variable", "--valid-range"} <= set(options_of(name))
    assert (
        outcome(name, f"{COMMANDS[name]} --valid-range -10,18")[1]
        != outcome(name, COMMANDS[name])[1]
    )


# Each would change what is read, in an input that has a use for it.
READING_VALUES = {
    "--variable": "prcp",
    "--units": "F",
    "--quantity": "tmax",
    "--values": "anomaly",
    "--step": "day",
    "--stamp": "end",
    "--zone": "+05:30",
    "--calendar": "360_day",
    "--valid-range": "5,12",
    "--input-base": "1961-1990",
    "--station": "other",
    "--position": "1,2",
    "--column": "lat=nope",
    "--select": "level=1",
    "--quality": "Q=0",
    "--attribute": "nope",
    "--format": "nope.toml",
    "--encoding": "utf-16",
    "--missing": "12.5",
}
# These settle a doubt, and the inputs here raise none. A format that cannot raise it says so.
OF_TEXT = {"--decimal": ",", "--date-order": "dmy"}
ON_JOINING = ("--duplicates", "--join-km")


@pytest.fixture(scope="module")
def kinds(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    sites, times, values = sound_network(stations=3, years=2)
    values[0] = 12.5
    data = observations_of(sites, times, values)
    data.to_pandas().rename(columns={"value": "tavg"}).to_csv(folder / "table", index=False)
    data.to_xarray().to_netcdf(folder / "station_netcdf")
    grid = archives.field(units="degC")
    grid[0, 0, 0] = 12.5
    grid.to_netcdf(folder / "grid_netcdf")
    year = [12.5, *range(11)]
    for number in (1, 2):
        lines = archives.crutem_lines(number, 50, 10 * number, {2000: year})
        archives.write(folder, f"crutem/{number}", *lines)
    ghcn = archives.ghcn_line("USC00000001", 2000, "TAVG", [int(100 * one) for one in year])
    archives.write(folder, "ghcn/a.dat", ghcn)
    archives.write(folder, "ghcn/a.inv", archives.inventory_line("USC00000001", 40, -100))
    return folder


def test_every_reading_option_is_tried():
    assert {*READING} - {"--format-out"} == {*READING_VALUES, *OF_TEXT, *ON_JOINING}


@pytest.mark.parametrize("kind", ["table", "station_netcdf", "grid_netcdf", "crutem", "ghcn"])
def test_a_reading_option_acts_or_is_named_for_every_kind_of_input(tempavg, kinds, kind):
    plain = tempavg("inspect", kinds / kind)
    assert plain.exit_code == 0, plain.stderr
    tried = READING_VALUES | ({} if kind == "table" else OF_TEXT)
    said = {
        flag: tempavg("inspect", kinds / kind, flag, value).output for flag, value in tried.items()
    }
    assert [flag for flag in tried if said[flag] == plain.output] == []


def test_the_air_s_temperature_is_not_given_for_the_sea_s(tempavg, kinds):
    result = tempavg("inspect", kinds / "grid_netcdf", "--variable", "tos")
    assert result.exit_code == 2
    assert "'tos'" in result.stderr


def test_a_single_level_is_not_given_for_another():
    with pytest.raises(ta.TempavgError, match=r"level.*500"):
        ta.read(archives.field().expand_dims(level=[500]), select="level=850")
