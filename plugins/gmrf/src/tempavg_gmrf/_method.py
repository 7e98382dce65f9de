"""The method gmrf."""

from typing import Any, cast

import attrs
import numpy as np
from attrs.validators import ge, optional
from threadpoolctl import threadpool_limits

import tempavg_core as ta

from ._kriging import FreeMean, Kriging
from ._learning import Choices, default_model, learnt_model
from ._matern import ALPHAS, DEVIATIONS, RANGES_KM
from ._mesh import FocusedHats
from ._model import FieldModel, FieldPrior, Misfit
from ._training import training_table


@attrs.frozen(eq=False, slots=False)
class Gmrf(ta.Method):
    """Kriging with a Matérn random field whose variance and range are learnt from the data.

    Parameters
    ----------
    h
        The mesh has 10 h² + 2 nodes, about 7,500 / h km apart; closer over a regional network.
    alpha
        The smoothness, as in ``matern``.
    range_km, sd
        Fix these, everywhere, in place of learning them.
    noise
        Fix the standard deviation of all that the mesh does not explain at a site.
    stationary
        Learn one range and one sd for the whole globe.
    learnt
        Written by `learn`: a summary of the parameters. If it is given, a note says when the data
        give others.

    Examples
    --------
    >>> observations = ta.synthetic_world(years=1).observations
    >>> fit = Gmrf().solve(observations.network(0))
    >>> 0 < fit.sd(ta.build("qoi", "global")) < 0.1
    True
    """

    h: int = attrs.field(default=24, validator=ge(2))
    alpha: int = attrs.field(default=2, validator=ALPHAS)
    range_km: float | None = attrs.field(default=None, validator=optional(RANGES_KM))
    sd: float | None = attrs.field(default=None, validator=optional(DEVIATIONS))
    noise: float | None = attrs.field(default=None, validator=optional(DEVIATIONS))
    stationary: bool = False
    learnt: str | None = None
    _model: FieldModel | None = attrs.field(default=None, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        ta.limits.check_basis_size(10 * self.h**2 + 2, f"A mesh with h={self.h}")

    @property
    def model(self) -> FieldModel:
        return self._model or self.once("default", lambda: default_model(self._choices))

    @property
    def parts(self) -> ta.Composed:
        """The basis, kernel, regulariser and solver that this method is made of."""
        return self.once(
            "parts",
            lambda: ta.compose(
                FocusedHats(self.h, self.model.mesh.focus),
                Misfit(self.model),
                FieldPrior(self.model.for_weights()),
                FreeMean(),
            ),
        )

    def solve(self, sites: ta.Sites, warm_start: dict[Any, Any] | None = None) -> Kriging:
        return cast(Kriging, self.parts.solve(sites, warm_start))

    def learn(self, anomalies: ta.Observations) -> "Gmrf":
        if self._choices.leave_nothing:
            return self
        with threadpool_limits(1, "blas"):
            return self._learn(anomalies)

    def _learn(self, anomalies: ta.Observations) -> "Gmrf":
        training, variable = training_table(anomalies), anomalies.variable
        if training is None:
            ta.note("The values do not vary, so the Matérn model keeps its default parameters.")
            return attrs.evolve(self, learnt=None)
        is_temperature = variable.units in ("", "degC", "K") and not variable.accumulates
        model = learnt_model(training, self._choices, polar=is_temperature)
        ta.note(_report(model, len(training.sites), anomalies), topic="Matérn model")
        if self.learnt not in (None, model.summary):
            ta.note(f"These data give another Matérn model than the spec's ({self.learnt}).")
        method = attrs.evolve(self, learnt=model.summary)
        object.__setattr__(method, "_model", model)
        return method

    def fingerprint(self, inventory: ta.Sites) -> str:
        return f"{self.spec} {self.model.summary}"

    def parameters(self, places: ta.Sites) -> dict[str, ta.Array]:
        """``sd``, ``range_km`` and ``anisotropy`` of the field, and ``noise``, at each place."""
        sd, range_km, anisotropy = np.exp(self.model.logs_at(places))
        noise = np.sqrt(self.model.misfit_variances(places))
        return {"sd": sd, "range_km": range_km, "anisotropy": anisotropy, "noise": noise}

    @property
    def _choices(self) -> Choices:
        return Choices(**{name: getattr(self, name) for name in attrs.fields_dict(Choices)})


def _report(model: FieldModel, sites: int, anomalies: ta.Observations) -> str:
    assert model.steps is not None
    first, last = (anomalies.labels[step] for step in np.searchsorted(anomalies.times, model.steps))
    observed = model.distances_km <= model.distances_km.min() + 500
    low, high = np.exp(np.quantile(model.logs[:, observed], [0.05, 0.95], axis=1))
    sources = model.noise.sources if len(model.noise.sources) > 1 else ()
    return (
        f"Matérn model learnt from {sites:,} sites, {first} to {last}: {model.summary}. "
        f"In 90% of the observed area the range is {low[1]:.0f} to {high[1]:.0f} km and the sd "
        f"{low[0]:.3g} to {high[0]:.3g}."
        + "".join(f" Noise of {name}: {sd:.3g}." for name, sd in sources)
    )
