"""Observations with the components that explain them."""

from collections.abc import Callable

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables.calendar import decimal_years

from ._components import Component
from ._definition import ModelDefinition
from ._design import Design
from ._ensemble import Ensemble
from ._gauss_newton import linearise
from ._pcg import ConjugateGradients
from ._posterior import Posterior
from ._records import Records
from ._run import Run
from ._steps import StepSolver
from ._system import System

_MOST_MEMBERS = 10_000
# With the mean these fill one batch of the solver, or two where a sweep is cheap.
_LEAST_DRAWS = 15
_LEAST_DRAWS_IF_SMALL = 31
_SMALL = 1_000_000


@attrs.frozen(eq=False, kw_only=True)
class Model(ModelDefinition):
    """value = Σ components + independent noise. `fit_model` makes the standard one.

    Parameters
    ----------
    observations
        The values to explain.
    components
        At least one `Local`, and one of another kind.
    noise_sd
        Gives the sd of the noise at sites. A value's stated uncertainty adds to it.
    grid
        Where `Posterior.save` writes the field.
    breaks
        Those of the component ``station_step``, as `fit_model` matched them with the observations.
    link
        If given, value = link(Σ components) + noise.
    parameters
        A description of the model, for the provenance of the output.
    """

    def with_component(self, component: Component) -> "Model":
        """Add a component.

        Parameters
        ----------
        component
            It replaces any of the same name.

        Returns
        -------
        Model
            A new model; this one is unchanged.
        """
        others = [one for one in self.components if one.name != component.name]
        return attrs.evolve(self, components=(*others, component))

    def solve(
        self,
        *,
        members: int = 10,
        seed: int = 0,
        tolerance: float = 1e-3,
        max_iterations: int = 300,
        jobs: int | None = None,
        scheduler: analysis.Scheduler = None,
        checkpoint: ta.PathLike | None = None,
        report: Callable[[str], None] | None = None,
    ) -> Posterior:
        """Find the joint posterior of all components.

        Parameters
        ----------
        members
            The size of the ensemble. More also make the standard deviations more exact.
        seed
            Of the members.
        tolerance
            The solver's RMS error, in posterior standard deviations.
        max_iterations
            The solver fails if it needs more.
        jobs, scheduler
            The number of threads, or a Dask cluster. The numbers depend on neither.
        checkpoint
            A folder in which work is kept, so that a stopped run resumes with the same numbers.
        report
            Receives lines of progress.

        Returns
        -------
        Posterior
            The field, its averages and the coefficients, each with standard deviations.
        """
        if not (0 <= members <= _MOST_MEMBERS and seed >= 0 and 0 < tolerance < np.inf):
            raise ta.TempavgError(
                f"members must be 0 to {_MOST_MEMBERS:,}, seed at least 0 and tolerance above 0."
            )
        run = Run(jobs=jobs, scheduler=scheduler, checkpoint=checkpoint, report=report)
        is_small = len(self.observations.values) < _SMALL
        draws = max(members, _LEAST_DRAWS_IF_SMALL if is_small else _LEAST_DRAWS)
        # As in the tasks, one thread for BLAS makes the numbers the same on any machine's cores.
        with threadpool_limits(1, "blas"):
            system = self._system(run)
            start = None
            if self.link is not None:
                system, start = linearise(system, self.link, tolerance, max_iterations)
            solver = ConjugateGradients(system, tolerance, max_iterations)
            slow = solver.mean_and_errors(draws, seed, start)
        run.say(f"Converged in {max(solver.iterations)} iterations.")
        request = {"members": members, "seed": seed, "tolerance": tolerance, "draws": draws}
        details = request | {"iterations": max(solver.iterations)}
        return Posterior(self, details, Ensemble(self, system, slow, details))

    def _system(self, run: Run) -> System:
        observations = self.observations
        if len(observations.values) == 0:
            raise ta.TempavgError("The input holds no values.")
        records = Records.split(observations, self.breaks)
        years = decimal_years(observations.times, observations.cadence)
        design = Design.evaluate(self.components, records.sites, years)
        variance = np.broadcast_to(self.noise_sd(records.sites), len(records.sites)) ** 2.0
        variance = variance[records.index]
        if observations.uncertainty is not None:
            variance += np.nan_to_num(observations.uncertainty) ** 2
        if not np.all((variance > 0) & (variance < np.inf)):
            raise ta.TempavgError("The noise must have a finite sd above zero at every site.")
        solver = StepSolver(design.local_space, design.local_precision)
        return System(
            design, solver, records.table(1 / variance), records.table(observations.values), run
        )
