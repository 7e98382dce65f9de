"""Draw docs/figure.png from the synthetic world: python scripts/readme_figure.py."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import tempavg_core as ta
import tempavg_study as study

METHOD, TIME = "gmrf", "1953-07"
TARGET = Path(__file__).parents[1] / "docs/figure.png"


def series_figure(world: ta.World) -> Figure:
    series = ta.average(world.observations, METHOD, uncertainty=True)
    figure = study.plot_series(series)
    by_year = world.true_mean.reshape(-1, 12)
    axes = figure.axes[0]
    estimate, band = axes.lines[0], axes.collections[0]
    (truth,) = axes.plot(estimate.get_xdata(), np.ravel(by_year - by_year.mean(axis=0)), "k.")
    names = ["estimate and 95% interval", "true mean"]
    figure.legend(
        [(band, estimate), truth], names, loc="outside lower center", ncols=2, frameon=False
    )
    figure.suptitle("Its global mean")
    return figure


def map_figure(world: ta.World) -> Figure:
    figure = study.make_map(world.observations, METHOD, time=TIME).plot()
    figure.suptitle(f"A synthetic world in {TIME}: the sites and the fitted field")
    return figure


def as_image(figure: Figure) -> Image.Image:
    figure.axes[0].set_title("")
    figure.set_size_inches(6.2, 4.1)
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=100)
    return Image.open(buffer).convert("RGB")


def main() -> None:
    world = ta.synthetic_world(years=4, stations=400)
    left, right = as_image(map_figure(world)), as_image(series_figure(world))
    both = Image.new("RGB", (left.width + right.width, left.height))
    both.paste(left)
    both.paste(right, (left.width, 0))
    both.quantize(256, Image.Quantize.MAXCOVERAGE).save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
