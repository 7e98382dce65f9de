"""The stages of one method, as users see them: plan, solve, then a series or a field."""

from collections.abc import Iterator, Sequence

import attrs
from scipy import sparse

from tempavg_core import Array, MethodLike, Observations, QoILike, Sites
from tempavg_core.hosting import Remembers

from .._parts.during import in_space
from .._results.series import Series
from .estimates import Estimated, solve, with_fitted_offsets
from .fields import CellMeans, Layer, layers
from .heights import warn_of_heights_in_step
from .periods import MonthWeights
from .plan import Plan, make_plan
from .prepared import Prepared
from .relief import warn_of_rain_on_rough_ground
from .request import ErrorModelLike, Request
from .series import series_of


class Run(Remembers):
    """One method on prepared observations. It solves once for all the QoIs, when first needed.

    Every command goes through a run, so series, fields and scores agree with each other.

    Parameters
    ----------
    prepared
        From `prepare`.
    method, period, month_weights, uncertainty
        As in `average`.
    qois
        Specs or parts; by default the global mean alone.

    Attributes
    ----------
    method
        The method after it has seen the data; its spec records what it chose.
    qois
        The QoIs as parts. The methods below take a QoI's place in this list.
    labels
        The times of the series.
    base
        The first and last year of the base, or None.
    notes
        What the stages before solving had to say.

    Examples
    --------
    >>> import numpy as np
    >>> import tempavg_core as ta
    >>> prepared = ta.prepare(ta.synthetic_world(years=3).observations, base="1951-1953")
    >>> run = Run(prepared, "mesh", qois=["point(lat=10, lon=20)"], period="year")
    >>> field = run.field("1952", ta.Sites(lat=10, lon=20))
    >>> bool(np.isclose(field[0], run.series().table["value"][1]))
    True
    """

    def __init__(
        self,
        prepared: Prepared,
        method: MethodLike | None = None,
        *,
        qois: Sequence[QoILike] = ("tempavg.global",),
        period: str = "month",
        month_weights: MonthWeights = "equal",
        uncertainty: bool | ErrorModelLike = False,
    ) -> None:
        request = Request.of(method, qois, period, month_weights, uncertainty)
        self._follow(make_plan(prepared, request))

    def _follow(self, plan: Plan) -> None:
        self._plan = plan
        self.method = plan.method
        self.qois = plan.request.qois
        self.labels = plan.labels
        self.base = plan.span.base or plan.prepared.observations.variable.base
        self.notes = plan.notes

    def series(self, qoi: int = 0) -> Series:
        """Estimate a QoI at each time.

        Parameters
        ----------
        qoi
            Its place in `qois`.

        Returns
        -------
        Series
            The estimates with their diagnostics, provenance and notes.
        """
        return series_of(self._plan, self._solved(qoi))

    def fields(
        self,
        places: Sites,
        shares: sparse.csr_array | None = None,
        *,
        times: Sequence[str] | None = None,
        sd_at: Sites | None = None,
        qoi: int = 0,
    ) -> Iterator[Layer]:
        """Evaluate the fitted field behind each row of a series, holding few at a time.

        Parameters
        ----------
        places
            Where the field is evaluated.
        shares
            A matrix that turns the values at the places into what is wanted, such as cell means.
        times
            Some of `labels`; by default all.
        sd_at
            Where the standard deviation of the field's error is wanted. For a season or year, the
            errors of its months are taken to persist as the sites' anomalies do.
        qoi
            The place in `qois` of the series. Some methods refine their fit for a region.

        Yields
        ------
        Layer
            For each time: its label, the `values`, and the `sd` or None.
        """
        plan = self._plan
        times = self.labels if times is None else times
        rows = [plan.row(time) for time in times]
        estimated = None
        if plan.groups.rest_on_series:
            estimated = self.once(
                ("fitted", qoi), lambda: with_fitted_offsets(plan, self._solved(qoi))
            )
        if rows:
            last = plan.groups.periods.steps(rows[-1])[-1]
            arguments = plan.method, plan.groups, last, self.qois, plan.prepared.mode
            warn_of_rain_on_rough_ground(plan.prepared, self.qois[qoi])
            self.once("heights", lambda: warn_of_heights_in_step(*arguments))
        # As an inventory, the places keep what a basis works out for them from step to step.
        places = Sites.concatenate([places]).as_places()
        measure = CellMeans(in_space(self.qois[qoi]), places, shares, sd_at)
        yield from layers(plan, measure, times, estimated)

    def field(self, time: str, places: Sites, qoi: int = 0) -> Array:
        """Evaluate the fitted field behind one row of a series.

        Parameters
        ----------
        time
            One of `labels`.
        places, qoi
            As in `fields`.

        Returns
        -------
        Array
            A value for each place; NaN where the method has no field.
        """
        (layer,) = self.fields(places, times=[time], qoi=qoi)
        return layer.values

    def with_observations(self, observations: Observations) -> "Run":
        """Run the same on other values, such as a model's at these sites and times.

        Parameters
        ----------
        observations
            They pass no filter. The base stays, and so does all that the method has learnt.

        Returns
        -------
        Run
            Without error bars.
        """
        plan = self._plan
        options = attrs.evolve(plan.prepared._options, base=plan.span.base, mode=plan.prepared.mode)
        prepared = attrs.evolve(plan.prepared, observations=observations, notes=(), options=options)
        request = attrs.evolve(plan.request, method=plan.method, error_model=None)
        other = Run.__new__(Run)
        other._follow(make_plan(prepared, request, has_learnt=True))
        return other

    def sites(self, time: str) -> Sites:
        """Find the sites behind one row of the series.

        Parameters
        ----------
        time
            One of `labels`.

        Returns
        -------
        Sites
            Those that report at least once in it.
        """
        groups = self._plan.groups
        return groups.observations.sites.take(groups.distinct_sites(self._plan.row(time)))

    def _solved(self, qoi: int) -> Estimated:
        return self.once("solved", lambda: solve(self._plan, self.qois))[qoi]
