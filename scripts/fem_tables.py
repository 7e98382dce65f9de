"""Print the tables of docs/methods/fem.md. All data are synthetic and seeded."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

import tempavg_core as ta

PARTS = (1, 2, 4, 8, 12)
ORDERS = (1, 2, 3, 4, 5)
ROTATIONS = 20
GLOBE = ta.build("qoi", "global")


def smooth(sites: ta.Sites) -> ta.Array:
    return np.cos(sites.xyz @ [3.0, -2.0, 1.5] + 1)


def field_error(h: int, p: int) -> str:
    """The RMS error of the fit, with no noise or smoothing and several sites for each function."""
    sites = ta.Sites.from_xyz(ta.sphere.Icosphere(2 * h * p + 8, (10, 20, 30)).vertices)
    places = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(20_000, 3)))
    fit = ta.build("method", f"fem(h={h}, p={p}, smoothing=0)").solve(sites)
    return f"{_rms(fit.field(smooth(sites))(places) - smooth(places)):.1e}"


def main() -> None:
    world = ta.synthetic_world(years=20, stations=4000)
    sites = world.observations.network(120)
    values = world.field(sites)
    values += np.random.default_rng(0).normal(scale=0.2, size=values.shape)
    turns = Rotation.random(ROTATIONS, np.random.default_rng(0)).as_matrix()

    def estimates(h: int, p: int, networks: list[ta.Sites]) -> ta.Array:
        method = ta.build("method", f"fem(h={h}, p={p})")
        return np.array([values @ method.solve(network).weights(GLOBE) for network in networks])

    def mean_error(h: int, p: int) -> str:
        return f"{1000 * _rms(estimates(h, p, [sites]) - world.true_mean):.1f}"

    def spread(h: int, p: int) -> str:
        # Turning the sites is turning the mesh, and the mesh is then built only once.
        turned = [ta.Sites.from_xyz(sites.xyz @ turn) for turn in turns]
        return f"{1000 * _rms(estimates(h, p, turned).std(axis=0, ddof=1)):.1f}"

    _print_table("RMS error of the fitted field", field_error)
    _print_table(f"RMS error of the global mean from {len(sites):,} sites, 0.001 °C", mean_error)
    _print_table(f"Standard deviation over {ROTATIONS} rotations, 0.001 °C", spread)


def _print_table(title: str, cell: Callable[[int, int], str]) -> None:
    print(f"{title}\n\n| h | {' | '.join(f'p = {p}' for p in ORDERS)} |")
    print("|---" * (1 + len(ORDERS)) + "|")
    for h in PARTS:
        print(f"| {h} | {' | '.join(cell(h, p) if h * p <= 40 else '' for p in ORDERS)} |")
    print()


def _rms(errors: ta.Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


if __name__ == "__main__":
    main()
