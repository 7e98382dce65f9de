"""The options of the stages that no method affects, declared once for every function."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar, get_args

import attrs

from tempavg_core import PathLike, TempavgError, YearsLike, option
from tempavg_tables.calendar import parse_years

from .._anomalies.span import Mode
from .._execution.settings import Execution, Scheduler
from .._interfaces.filter import Filter
from .._normals.climatology import Climatology
from .._normals.expression import Express, Expression
from .filters import FiltersLike, build_filters
from .read import ReadKeywords

P = ParamSpec("P")
R = TypeVar("R")


class Keywords(ReadKeywords, total=False):
    """The types of the keywords that `prepare` takes, for a function that passes them on."""

    anomalies: Mode | None
    base: YearsLike | None
    express: Express | None
    normals: object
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
    expression: Expression | None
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
        express: Express | None = None,
        normals: object = None,
        clean: FiltersLike = None,
        jobs: int | None = None,
        scheduler: Scheduler = None,
        cache: PathLike | None = None,
        **reading: Any,
    ) -> "Options":
        execution = Execution(jobs, scheduler, cache)
        expression = _expression(express, normals, base)
        if base is None and expression and expression.climatology:
            base = expression.climatology.base
        if anomalies is None and expression and not expression.rests_on_anomalies:
            anomalies = "none"
        return cls(years, anomalies, base, expression, build_filters(clean), execution, reading)


def _expression(
    express: Express | None, normals: object, base: YearsLike | None
) -> Expression | None:
    if express is None and normals is not None:
        raise TempavgError(
            f"Say what the normals are for: {option('express', 'absolute')} or "
            f"{option('express', 'percent')}."
        )
    if express is None:
        return None
    if express not in get_args(Express):
        raise TempavgError(f"express must be percent or absolute, not {express!r}.")
    years = None if base is None else parse_years(base, "base")
    return Expression(express, None if normals is None else Climatology.read(normals, years))


def takes_options(*, without: str = "") -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Show the keywords of `prepare` in the signature of a function that takes ``**options``.

    Parameters
    ----------
    without
        Those that would have no effect there, with spaces between. They are left out, and refused.

    Returns
    -------
    callable
        A decorator. The function's own parameters count before these.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(function)
        def refusing(*given: P.args, **keywords: P.kwargs) -> R:
            for name in without.split():
                if keywords.get(name) is not None:
                    raise TempavgError(f"{function.__name__} has no use for the option {name}.")
            return function(*given, **keywords)

        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        *shared, _ = inspect.signature(Options.of).parameters.values()
        added = [one for one in shared if one.name not in (*without.split(), *signature.parameters)]
        vars(refusing)["__signature__"] = signature.replace(parameters=[*own, *added, rest])
        return refusing

    return decorate
