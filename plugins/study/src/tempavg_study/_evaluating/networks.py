"""The networks on which methods are scored: all the sites, those of one time, or a random share."""

import itertools
from collections.abc import Sequence

import attrs
import numpy as np

import tempavg_core as ta

from .._times import by_month


@attrs.frozen
class Network:
    """The sites that report at `time`, or all; and of those a random `share`, in one `draw`."""

    time: str | None = None
    share: float = 1.0
    draw: int = 0
    seed: int = 0

    @property
    def name(self) -> str:
        drawn = f"{100 * self.share:g}%, draw {self.draw + 1}" if self.share < 1 else ""
        return ", ".join(filter(None, [self.time, drawn])) or "all"

    def for_field(self, source: ta.Observations | ta.Sites) -> ta.Observations | ta.Sites:
        """Where and when a field is sampled. Sites alone stand for a fixed network."""
        if self.time is not None and isinstance(source, ta.Observations):
            source = _reporting(source, self.time)
        if self.share == 1:
            return source
        if isinstance(source, ta.Sites):
            return source.take(self._drawn(source, np.ones(len(source), bool)))
        return _only(source, self._drawn(source.sites, _has_values(source)))

    def of_records(self, whole: ta.Observations) -> ta.Observations:
        """The whole records of this network's stations."""
        keep = _has_values(whole)
        if self.time is not None:
            reports = np.isin(np.arange(len(keep)), _reporting(whole, self.time).index)
            keep &= reports | _always_kept(whole.sites)
        return _only(whole, self._drawn(whole.sites, keep))

    def _drawn(self, sites: ta.Sites, among: ta.Array) -> ta.Array:
        keep = _always_kept(sites)
        candidates = np.flatnonzero(among & ~keep)
        # By id, so that the order of the input's rows does not decide the draw.
        candidates = candidates[np.argsort(sites.ids[candidates].astype(str), kind="stable")]
        shuffled = np.random.default_rng([self.seed, self.draw]).permutation(candidates)
        keep[shuffled[: max(1, round(self.share * len(candidates)))]] = True
        return keep


def choose_networks(
    times: Sequence[str], shares: Sequence[float], draws: int, seed: int
) -> list[Network]:
    """Every time with every share, and each share that is less than all in `draws` draws."""
    if bad := [share for share in shares if not 0 < share <= 1]:
        raise ta.TempavgError(
            f"{ta.option('thin')} is the share of the stations to keep, above 0 and up to 1, not "
            f"{bad[0]:g}."
        )
    if draws > 1 and min(shares, default=1) == 1:
        raise ta.TempavgError(f"{ta.option('draws')} needs a share, as {ta.option('thin', 0.1)}.")
    pairs = itertools.product(dict.fromkeys(times) or [None], dict.fromkeys(shares) or [1.0])
    return [
        Network(time, share, draw, seed)
        for time, share in pairs
        for draw in range(draws if share < 1 else 1)
    ]


def _always_kept(sites: ta.Sites) -> ta.Array:
    """Beside stations, the sea stays whole: its gaps would be taken for ice."""
    is_sea = sites.is_sea.astype(bool)
    return is_sea & ~is_sea.all()


def _has_values(observations: ta.Observations) -> ta.Array:
    return np.bincount(observations.site_index, minlength=len(observations.sites)) > 0


def _reporting(observations: ta.Observations, time: str) -> ta.Sites:
    monthly = by_month(observations)
    return monthly.network(monthly.step_at(time))


def _only(observations: ta.Observations, keep: ta.Array) -> ta.Observations:
    """On an inventory of their own, because methods may look at sites that do not report."""
    kept = observations.where(keep[observations.site_index])
    new_row = (np.cumsum(keep) - 1).astype(kept.site_index.dtype)
    sites = ta.Sites.concatenate([observations.sites.take(keep)])
    return attrs.evolve(kept, sites=sites, site_index=new_row[kept.site_index])
