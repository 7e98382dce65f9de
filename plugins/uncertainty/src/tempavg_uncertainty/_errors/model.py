"""Error bars for any method's weights, under the learnt Matérn model."""

from typing import Any

import attrs
import numpy as np
from attrs.validators import ge, le

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_gmrf import Choices, Gmrf

from .cleaning import cleaning_terms
from .components import field_terms
from .sampling import Sampling
from .systematic import Systematic, read_systematic
from .terms import Base, draws, row_variances

_COMPONENTS = ("coverage", "noise", "base", "offsets", "warming", "cleaning", "systematic")
# Methods learn from raw values where the record is shorter than this.
_YEARS_FOR_ANOMALIES = 3


@attrs.frozen
class MaternErrors(Choices, analysis.ErrorModel):
    """The error of any method's weights if the data are a Matérn field plus noise.

    With default parameters, and ``gmrf`` on its own mesh as the method, its model is used.

    Parameters
    ----------
    h, alpha, range_km, sd, noise, stationary
        As in `tempavg_gmrf.Choices`.
    systematic
        The error that a source's values share, or a list of such errors. Each is HadSST4's table
        as it is published, or ``table(path=FILE, source=land, years=20)`` for a file with the
        columns ``time`` and ``sd``, whose error lasts for about that many years.
    budget
        Add a column for each component of the error.
    members, seed
        Add this many random series, each the estimate plus a draw of its error.

    Examples
    --------
    >>> world, model = ta.synthetic_world(years=3), "matern(h=4, budget=true, members=5)"
    >>> series = ta.average(world.observations, "mesh", period="year", uncertainty=model)
    >>> series.members.shape, series.budget.columns[:2].tolist()
    ((3, 5), ['coverage', 'noise'])
    """

    systematic: str | tuple[str | ta.Spec, ...] | ta.Spec = ()
    budget: bool = False
    members: int = attrs.field(default=0, validator=[ge(0), le(10_000)])
    seed: int = attrs.field(default=0, validator=ge(0))

    def __attrs_post_init__(self) -> None:
        # A mistake in a table shows before the observations are read.
        self._tables()

    def standard_deviations(self, estimates: analysis.Estimates) -> ta.Array:
        return self.budget_of(estimates).sigma

    def budget_of(self, estimates: analysis.Estimates) -> analysis.ErrorBudget:
        gmrf = self._learnt(estimates)
        base = Base.of(estimates)
        periods = estimates.periods
        sampling = Sampling(estimates, gmrf)
        terms = [table.term(sampling, base) for table in self._tables()]
        terms += [*field_terms(sampling, base), *cleaning_terms(sampling, base)]
        variances = {name: np.zeros(periods.shape[0]) for name in _COMPONENTS}
        for term in terms:
            variances[term.component] += row_variances(term, periods)
        return analysis.ErrorBudget(
            np.sqrt(sum(variances.values())),
            {name: np.sqrt(one) for name, one in variances.items()} if self.budget else {},
            list(draws(terms, periods, self.members, self.seed)) if self.members else (),
        )

    def _tables(self) -> list[Systematic]:
        given = self.systematic if isinstance(self.systematic, tuple) else (self.systematic,)
        return self.once("tables", lambda: [t for one in given for t in read_systematic(one)])

    @property
    def _choices(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in attrs.fields_dict(Choices)}

    def _learnt(self, estimates: analysis.Estimates) -> Gmrf:
        method = estimates.method
        anomalies = estimates.anomalies
        is_default = self._choices == MaternErrors()._choices
        if not isinstance(method, Gmrf) or method.basis is not None or not is_default:
            return Gmrf(**self._choices).learn(anomalies)
        years = np.unique(anomalies.years[anomalies.counts > 0])
        if method.model.steps is not None and len(years) >= _YEARS_FOR_ANOMALIES:
            return method
        with ta.collect_notes() as notes:
            again = attrs.evolve(method, learnt=None).learn(anomalies)
        if again.model.summary != method.model.summary:
            ta.note(f"For the error bars: {' '.join(notes.values())}")
        return again
