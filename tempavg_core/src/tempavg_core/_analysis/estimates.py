"""w · y for each group, taken as its weights arrive, so that they need not be kept."""

from collections.abc import Sequence

import attrs
import numpy as np

from .._types import Array
from ..services import Watcher
from .slots import Anomalies


@attrs.frozen(eq=False)
class Estimator:
    """Applies each group's weights, and shows them to the watchers.

    `weights` has room for those of every entry if they are to be kept, and is otherwise empty.
    """

    anomalies: Anomalies
    watchers: Sequence[Watcher]
    weights: Array
    estimates: Array = attrs.field(init=False)

    @estimates.default
    def _none_yet(self) -> Array:
        return np.full(len(self.anomalies.observations.times), np.nan)

    def add(self, step: int, weights: Array) -> None:
        if len(self.weights):
            self.weights[self.anomalies.observations.entries(step)] = weights
        anomalies = self.anomalies.of_step(step)
        self.estimates[step] = np.sum(weights * anomalies)
        if not np.isnan(self.estimates[step]):
            for watcher in self.watchers:
                watcher.see(step, anomalies, weights)
