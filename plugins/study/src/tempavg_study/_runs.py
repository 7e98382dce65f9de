"""Methods run one after another, so that one's failure leaves the others standing."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Generic, TypeAlias, TypeVar

import attrs

import tempavg_core as ta

T = TypeVar("T")
MethodsLike: TypeAlias = ta.MethodLike | Iterable[ta.MethodLike] | Mapping[str, ta.MethodLike]

#: Half the width of a 95% interval, in standard deviations.
Z_95 = 1.959964


@attrs.frozen(eq=False)
class Runs(Generic[T]):
    """By method's name: the results of those that ran, and the reasons of those that failed."""

    results: dict[str, T] = attrs.Factory(dict)
    failures: dict[str, str] = attrs.Factory(dict)
    seconds: dict[str, float] = attrs.Factory(dict)
    notes: dict[str, list[str]] = attrs.Factory(dict)

    def raise_if_all_failed(self) -> None:
        if self.results:
            return
        if len(reasons := set(self.failures.values())) == 1:
            raise ta.TempavgError(reasons.pop())
        lines = (f"\n  {name}: {reason}" for name, reason in self.failures.items())
        raise ta.TempavgError("Every method failed." + "".join(lines))

    def remarks(self) -> list[str]:
        """Each note once, after the names of the methods that raised it unless all did."""
        raised_by: dict[str, list[str]] = {}
        for name in self.results:
            for message in dict.fromkeys(self.notes.get(name, ())):
                raised_by.setdefault(message, []).append(name)
        return [
            message if len(names) == len(self.results) else f"{'; '.join(names)}: {message}"
            for message, names in raised_by.items()
        ]

    def report_failures(self) -> None:
        for name, reason in self.failures.items():
            ta.note(f"Warning: the method {name} failed, and the others stand. {reason}")


def named_methods(methods: MethodsLike) -> dict[str, ta.MethodLike]:
    """Methods by the name that tables show: the spec as written, or the key of a mapping."""
    if isinstance(methods, str | ta.Spec | ta.Method):
        methods = [methods]
    pairs = methods.items() if isinstance(methods, Mapping) else ((one, one) for one in methods)
    named: dict[str, ta.MethodLike] = {}
    for name, method in pairs:
        named[unused(name.spec if isinstance(name, ta.Method) else str(name), named)] = method
    if not named:
        raise ta.TempavgError('Give at least one method, as in methods=["mesh", "grid"].')
    return named


def unused(name: str, taken: Collection[str]) -> str:
    """The name, with a number after it if it is taken. ``time`` heads a column of most tables."""
    candidates = (name if count == 1 else f"{name} ({count})" for count in range(1, len(taken) + 3))
    return next(one for one in candidates if one not in taken and one != "time")


def check_some_build(methods: Mapping[str, ta.MethodLike]) -> None:
    """Refuse before any file is read if no spec is right."""
    run_each(methods, lambda method: None).raise_if_all_failed()


def run_each(methods: Mapping[str, ta.MethodLike], work: Callable[[ta.Method], T]) -> Runs[T]:
    runs: Runs[T] = Runs()
    for name in ta.progress(methods, "Methods", len(methods)):
        with ta.collect_notes() as notes:
            try:
                method = ta.build("method", methods[name])
                start = time.perf_counter()
                runs.results[name] = work(method)
                runs.seconds[name] = time.perf_counter() - start
            except Exception as error:  # A third party's method may raise anything.
                runs.failures[name] = reason_of(error)
        runs.notes[name] = list(notes.values())
    return runs


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, ta.TempavgError) else f"{type(error).__name__}: {error}"
