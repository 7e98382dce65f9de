"""The figures of docs/reconstruct.md: growth in time and memory, and results on real data.

From tests/: `python -m benchmarks.reconstruct [CASE]...`. The cases are growth, one_step, steps
and, given TEMPAVG_TEST_DATA, globe, average and texas. Each runs alone; times are CPU seconds.
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np

import tempavg_core as ta
from support.published import gistemp, rms
from support.reconstruction import false_warming, held_out, plant_steps, texas_errors
from tempavg_core.linalg import SparseCholesky
from tempavg_gmrf.reconstruct import fit_model

from .measure import alone, data_folder

# (degrees, sites, years): the first, then more steps, more sites and a finer mesh.
SIZES = [(5, 2000, 5), (5, 2000, 20), (5, 16000, 5), (2.5, 2000, 5)]


def timed(observations, out, **options):
    """The posterior, and a line with the cost of each stage."""
    clock = [time.process_time()]
    model = fit_model(observations, **options)
    clock.append(time.process_time())
    posterior = model.solve(jobs=1)
    clock.append(time.process_time())
    posterior.save(out)
    fit, solve, write = np.diff([*clock, time.process_time()])
    return posterior, (
        f"{len(observations.values):,} values: fit {fit:.0f} s, solve {solve:.0f} s "
        f"({posterior.details['iterations']} iterations), write {write:.0f} s"
    )


def growth(folder, degrees, sites, years):
    observations = ta.synthetic_world(years=years, stations=sites).observations
    _, cost = timed(observations, folder / "growth.nc", resolution=degrees)
    print(f"{degrees}°, {sites:,} sites, {12 * years} steps, {cost}")


def one_step(folder):
    """What each sweep costs for one step, at meshes too fine to run in full."""
    SparseCholesky(np.eye(2)).factor(np.eye(2)).solve(np.ones(2))  # loads the compiled kernels
    for h in (28, 69, 138):
        precision = ta.build("regulariser", "matern").matrix(ta.build("basis", f"hats(h={h})"))
        analysis, clock = SparseCholesky(precision), [time.process_time()]
        factor = analysis.factor(precision)
        clock.append(time.process_time())
        factor.solve(np.ones((precision.shape[0], 16)))
        factoring, solving = np.diff([*clock, time.process_time()])
        print(
            f"{69 / h:.2g}°, {precision.shape[0]:,} nodes: factor {factoring:.3f} s and "
            f"{8 * analysis.entries / 1e6:.0f} MB, 16 solves {solving:.3f} s"
        )


def steps(folder):
    world = ta.synthetic_world(years=10, stations=2000)
    stepped, breaks = plant_steps(world.observations)
    posterior = fit_model(stepped, breaks=breaks).solve(jobs=1)
    plain = ta.average(stepped, "mesh", anomalies="fit", jobs=1)
    before = false_warming(plain.table["value"], world)
    after = false_warming(posterior.average().mean, world)
    print(f"False warming: {before:.3f} °C by the mesh method, {after:.3f} °C with the breaks")
    table = posterior.coefficients("station_step").merge(breaks, on=["station", "time"])
    covered = np.mean(np.abs(table["value"] - table["size"]) < 1.96 * table["sd"])
    print(f"{covered:.1%} of {len(table)} steps lie in their intervals")


def fifty_years(data):
    inputs = [data / "stations/crutem3_station_files.zip", data / "sst/ersst.v5.190001-202212.nc"]
    return ta.read(inputs, years=(1961, 2010)).between(1961, 2010)


def globe(folder, data):
    """One run gives all the figures, so all are with a tenth of the stations held out."""
    rest, sites, values = held_out(fifty_years(data))
    posterior, cost = timed(rest, folder / "globe.nc")
    print("CRUTEM3 + ERSST, 1961-2010,", cost)

    with netCDF4.Dataset(folder / "globe.nc") as file:
        weights = np.cos(np.radians(file["lat"][:]))
        ours = np.average(file["mean"][:].mean(axis=2), axis=1, weights=weights)
    difference = (ours - gistemp(data, 1961, 2010)).reshape(-1, 12).mean(axis=1)
    print(
        f"Annual RMS from GISTEMP, base 1961-1990: {rms(difference - difference[:30].mean()):.3f}"
    )

    predicted = posterior.predict(sites)
    errors = (values - predicted.mean)[np.isfinite(values)]
    covered = np.mean(np.abs(errors) < 1.96 * predicted.sd[np.isfinite(values)])
    print(f"{len(sites)} held out: RMS {rms(errors):.2f} °C, cover {covered:.1%}")
    print(f"Lapse rate: {posterior.coefficients('lapse_rate').round(2).iloc[0].to_dict()}")


def average(folder, data):
    observations = fifty_years(data)
    start = time.process_time()
    ta.average(observations, method="gmrf", anomalies="fit", jobs=1)
    print(f"average --method gmrf on the same months: {time.process_time() - start:.0f} s")


def texas(folder, data):
    for name, (ours, nearest, covered) in texas_errors(data).items():
        print(
            f"Texas {name}: RMS {ours:.2f} °C, nearest station {nearest:.2f}, cover {covered:.1%}"
        )


def run(case, *arguments):
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        case(Path(folder), *arguments)


def main(names=()):
    cases = [(growth, *size) for size in SIZES] + [(one_step,), (steps,)]
    if data := data_folder():
        cases += [(globe, data), (average, data), (texas, data)]
    else:
        print("TEMPAVG_TEST_DATA is not set, so the real-data figures are left out.")
    for case in cases:
        if not names or case[0].__name__ in names:
            print(f"  peak memory {alone(run, *case)[2]:.2f} GB", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
