"""Draw docs/figure.png from a synthetic world with faults: python scripts/readme_figure.py."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import tempavg_core as ta
import tempavg_study as study

FILTERS = ["screen", "homogenise"]
TARGET = Path(__file__).parents[1] / "docs/figure.png"


def with_moves(observations: ta.Observations) -> ta.Observations:
    """Move half of the stations to a spot that is about 1 °C cooler."""
    rng, sites, values = np.random.default_rng(0), observations.sites, observations.to_matrix()
    is_moved = ~sites.is_sea & (rng.random(len(sites)) < 0.5)
    is_after = np.linspace(0, 1, len(values))[:, None] > rng.uniform(0.2, 0.8, len(sites))
    values = values - is_moved * is_after * rng.uniform(0.5, 1.5, len(sites))
    return ta.Observations.from_matrix(
        sites, observations.times, values, variable=observations.variable
    )


def draw_series(axes: Axes, records: ta.Observations, true_mean: ta.Array) -> None:
    cleaned = ta.average(records, clean=FILTERS, period="year", uncertainty=True).table
    raw = ta.average(records, period="year").table
    years, value, half_width = (
        cleaned["time"].astype(int),
        cleaned["value"],
        1.96 * cleaned["sigma"],
    )
    truth = true_mean.reshape(-1, 12).mean(axis=1)
    band = axes.fill_between(years, value - half_width, value + half_width, color="#B3D5E8")
    (estimate,) = axes.plot(years, value, color="#0072B2")
    (uncleaned,) = axes.plot(years, raw["value"], "--", color="#D55E00")
    (dots,) = axes.plot(years, truth - truth.mean(), "k.")
    names = ["cleaned, with its 95% interval", "not cleaned", "truth"]
    axes.legend([(band, estimate), uncleaned, dots], names, frameon=False)
    axes.set(ylabel="anomaly (°C)", title="Its global mean, from stations that moved")
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    land = ta.choose_qoi(region="land")
    world = ta.synthetic_world(years=30, stations=1000, patterned=True, land=land)
    records = with_moves(world.observations)
    figure = Figure((11, 4.2), layout="constrained")
    left, right = (half.add_subplot() for half in figure.subfigures(1, 2))
    study.make_map(records, show="trend", clean=FILTERS).plot(ax=left)
    left.set_title("A synthetic world: its sites and fitted trend")
    draw_series(right, records, world.true_mean)
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=120)
    image = Image.open(buffer).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
