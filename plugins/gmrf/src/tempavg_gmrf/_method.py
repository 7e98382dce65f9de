"""The method gmrf, and the kernel and regulariser that its model gives."""

from typing import Any, cast

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

import tempavg_core as ta

from ._choices import Choices
from ._forecast import check_kriging
from ._kriging import FreeMean, Kriging
from ._learning import default_model, learnt_model, leave_nothing
from ._mesh import FocusedHats
from ._model import FieldModel
from ._space import on_space, precision_on
from ._training import training_table


@attrs.frozen(eq=False, slots=False)
class Gmrf(Choices, ta.Method):
    """Kriging with a Matérn random field whose variance and range are learnt from the data.

    Parameters
    ----------
    h, alpha, range_km, sd, noise, stationary
        As in `tempavg_gmrf.Choices`.
    learnt
        Written by `learn`: the steps that it used, typical parameters, and a checksum. A method
        that is built with it must learn that model again from the same data, and refuses any
        other use.
    basis
        Another space for the field, in place of the mesh. The prior is restricted to it, and the
        variance that it cannot resolve is learnt as noise.

    Examples
    --------
    >>> observations = ta.synthetic_world(years=1).observations
    >>> fit = Gmrf().solve(observations.network(0))
    >>> 0 < fit.sd(ta.build("qoi", "global")) < 0.1
    True
    """

    learnt: str | None = None
    basis: ta.Basis | None = None
    _model: FieldModel | None = attrs.field(default=None, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        ta.limits.check_basis_size(10 * self.h**2 + 2, f"A mesh with h={self.h}")
        if self.basis is not None and "time" in self.basis.offers:
            raise ValueError(f"basis must be a basis in space, not {self.basis.spec}.")

    @property
    def model(self) -> FieldModel:
        """The parameters: those that were learnt, or else the defaults."""
        if self._model is not None:
            return self._model
        if self.learnt is not None and not leave_nothing(self):
            raise ta.TempavgError(
                f"This gmrf records a model that was learnt from data ({self.learnt}), and has "
                "not seen those data. Run it on the same observations; in Python, use the result "
                "of method.learn(anomalies). Or remove learnt=... to use the default model."
            )
        return self.once("default", lambda: default_model(self))

    @property
    def mesh(self) -> FocusedHats:
        """The mesh on which the field is defined."""
        return self.once("mesh", lambda: FocusedHats(self.h, self.model.mesh.focus))

    @property
    def parts(self) -> ta.Composed:
        """The basis, kernel, regulariser and solver that this method is made of."""

        def compose() -> ta.Composed:
            if self.basis is None:
                check_kriging(self.mesh, self.alpha)
            return ta.compose(self.basis or self.mesh, GmrfNoise(self), GmrfPrior(self), FreeMean())

        return self.once("parts", compose)

    def solve(self, sites: ta.Sites, warm_start: dict[Any, Any] | None = None) -> Kriging:
        return cast(Kriging, self.parts.solve(sites, warm_start))

    def learn(self, anomalies: ta.Observations) -> "Gmrf":
        """Estimate the parameters that were not given. A note reports them.

        Parameters
        ----------
        anomalies
            The values that will be averaged.

        Returns
        -------
        Gmrf
            The method with its model, which ``learnt`` records in its spec.

        Raises
        ------
        TempavgError
            If the method was built from a spec that records another model.
        """
        return cast(Gmrf, super().learn(anomalies))._learn_model(anomalies)

    def _learn_model(self, anomalies: ta.Observations) -> "Gmrf":
        if leave_nothing(self):
            return self
        with threadpool_limits(1, "blas"):
            training = training_table(anomalies)
            variable = anomalies.variable
            if training is None:
                self._check_record("none, as the values do not vary")
                ta.note("The values do not vary, so the Matérn model keeps its default parameters.")
                return attrs.evolve(self, learnt=None)
            is_temperature = variable.units in ("", "degC", "K") and not variable.accumulates
            model = learnt_model(training, self, polar=is_temperature)
            if self.basis is not None and self.noise is None:
                model = on_space(model, self.basis, self.h, training)
        first, last = np.searchsorted(anomalies.times, training.steps)
        record = f"{anomalies.labels[first]} to {anomalies.labels[last]}: {model.summary}"
        self._check_record(record)
        ta.note(_report(model, len(training.sites), record), topic="Matérn model")
        method = attrs.evolve(self, learnt=self.learnt if self.learnt == model.summary else record)
        object.__setattr__(method, "_model", model)
        return method

    def parameters(self, places: ta.Sites) -> dict[str, ta.Array]:
        """Give the model's parameters at some places.

        Parameters
        ----------
        places
            Where they are wanted.

        Returns
        -------
        dict of str to Array
            ``sd``, ``range_km`` and ``anisotropy`` of the field, and the sd of the ``noise``.
        """
        sd, range_km, anisotropy = np.exp(self.model.logs_at(places))
        noise = np.sqrt(self.model.misfit_variances(places))
        return {"sd": sd, "range_km": range_km, "anisotropy": anisotropy, "noise": noise}

    def _check_record(self, found: str) -> None:
        """Refuse data that do not give the model that the spec records."""
        if self.learnt is None or self.learnt in (found, found.partition(": ")[2]):
            return
        # A spec without steps was stored when a note was all that other data got. An object that
        # holds a model may learn another.
        if self.learnt.startswith("range ") or self._model is not None:
            ta.note(f"These data give another Matérn model than the spec's ({self.learnt}).")
        elif self.learnt.partition(", id ")[0] == found.partition(", id ")[0]:
            # The id changes with the last bit of any parameter, and so with the machine.
            ta.note("The Matérn model is the spec's to the digits shown, but has another id.")
        else:
            raise ta.TempavgError(
                f"This gmrf records one Matérn model ({self.learnt}), but the data give another "
                f"({found}). To repeat the recorded run, give its inputs, years, filters and "
                "anomalies. To learn from these data, remove learnt=... from the spec."
            )


def as_gmrf(method: Gmrf | ta.Spec | str) -> Gmrf:
    built = ta.build("method", method)
    if not isinstance(built, Gmrf):
        raise ValueError(f"method must be a gmrf, not {built.spec}.")
    return built


@attrs.frozen(eq=False)
class GmrfNoise(ta.Kernel):
    """A site counts 1 over the variance of its noise and detail, as ``gmrf`` learns them.

    Parameters
    ----------
    method
        The ``gmrf`` whose model is used. It learns when the method that holds this kernel does.
    """

    method: Gmrf = attrs.field(default="gmrf", converter=as_gmrf)  # type: ignore[assignment]

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        return 1 / self.method.model.misfit_variances(sites)


@attrs.frozen(eq=False)
class GmrfPrior(ta.Regulariser):
    """The precision of the Matérn field that ``gmrf`` learns, on any basis in space.

    Parameters
    ----------
    method
        The ``gmrf`` whose model is used. It learns when the method that holds this penalty does.

    Examples
    --------
    >>> method = ta.compose("hats(h=8)", "gmrf_noise", "gmrf_prior", "free_mean")
    >>> "learn" in method.offers
    True
    """

    method: Gmrf = attrs.field(default="gmrf", converter=as_gmrf)  # type: ignore[assignment]

    def refusal(self, method: ta.Composed) -> str | None:
        if "time" in method.basis.offers:
            return f"it is a model in space alone, and {method.basis.spec} varies in time."
        return None

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        return precision_on(basis, self.method.model.for_weights(), self.method.mesh)


def _report(model: FieldModel, sites: int, record: str) -> str:
    observed = model.distances_km <= model.distances_km.min() + 500
    low, high = np.exp(np.quantile(model.logs[:, observed], [0.05, 0.95], axis=1))
    sources = model.noise.sources if len(model.noise.sources) > 1 else ()
    return (
        f"Matérn model learnt from {sites:,} sites, {record}. "
        f"In 90% of the observed area the range is {low[1]:.0f} to {high[1]:.0f} km and the sd "
        f"{low[0]:.3g} to {high[0]:.3g}."
        + "".join(f" Noise of {name}: {sd:.3g}." for name, sd in sources)
    )
