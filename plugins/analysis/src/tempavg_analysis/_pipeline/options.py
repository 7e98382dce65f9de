"""The options of the stages that no method affects, declared once for every function."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import attrs

from tempavg_core import PathLike, TempavgError, YearsLike

from .._anomalies.span import Mode
from .._execution.settings import Execution, Scheduler
from .._interfaces.filter import Filter
from .filters import FiltersLike, build_filters
from .read import ReadKeywords

P = ParamSpec("P")
R = TypeVar("R")


class Keywords(ReadKeywords, total=False):
    """The types of the keywords that `prepare` takes, for a function that passes them on."""

    anomalies: Mode | None
    base: YearsLike | None
    clean: FiltersLike
    jobs: int | None
    scheduler: Scheduler
    cache: PathLike | None


@attrs.frozen(eq=False)
class Options:
    """Those keywords, checked so that mistakes show before any file is read."""

    years: YearsLike | None
    mode: Mode | None
    base: YearsLike | None
    filters: list[Filter]
    execution: Execution
    reading: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        *,
        years: YearsLike | None = None,
        anomalies: Mode | None = None,
        base: YearsLike | None = None,
        clean: FiltersLike = None,
        jobs: int | None = None,
        scheduler: Scheduler = None,
        cache: PathLike | None = None,
        **reading: Any,
    ) -> "Options":
        execution = Execution(jobs, scheduler, cache)
        return cls(years, anomalies, base, build_filters(clean), execution, reading)


def takes_options(*, without: str = "") -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Show the keywords of `prepare` in the signature of a function that takes ``**options``.

    Parameters
    ----------
    without
        One that would have no effect there. It is left out, and refused.

    Returns
    -------
    callable
        A decorator. The function's own parameters count before these.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(function)
        def refusing(*given: P.args, **keywords: P.kwargs) -> R:
            if keywords.get(without) is not None:
                raise TempavgError(f"{function.__name__} has no use for the option {without}.")
            return function(*given, **keywords)

        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        *shared, _ = inspect.signature(Options.of).parameters.values()
        added = [one for one in shared if one.name not in (without, *signature.parameters)]
        vars(refusing)["__signature__"] = signature.replace(parameters=[*own, *added, rest])
        return refusing

    return decorate
