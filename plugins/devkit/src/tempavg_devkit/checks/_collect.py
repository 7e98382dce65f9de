"""Which checks apply to a part, and the other parts that they need."""

import difflib
import functools
import itertools
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import TYPE_CHECKING, Any

import attrs

from tempavg_core import (
    Basis,
    Composed,
    NoEstimate,
    Part,
    PathLike,
    Solver,
    Spec,
    TempavgError,
    build,
    collect_notes,
    installed,
)
from tempavg_core.hosting import is_installed

from . import _basis, _error_model, _filter, _kernel, _layout, _method, _qoi, _reader, _regulariser
from ._tools import CheckFailed, network, sites_for

if TYPE_CHECKING:
    import pytest

_CONTRACTS: dict[str, ModuleType] = {
    "basis": _basis,
    "kernel": _kernel,
    "regulariser": _regulariser,
    "solver": _method,
    "qoi": _qoi,
    "method": _method,
    "filter": _filter,
    "error_model": _error_model,
    "reader": _reader,
    "layout": _layout,
}
_COMPOSITIONS_TRIED = 12
_FIRST_CHOICES = {"basis": "hats(h=2)", "kernel": "uniform", "regulariser": "none"}


@attrs.frozen(eq=False)
class Check:
    """One check of one part. Call it to run it; it raises `CheckFailed` if the part is at fault.

    Attributes
    ----------
    name
        Such as ``row_order``.
    promise
        What the part must do, in a sentence.
    """

    part: Part
    name: str
    promise: str
    _run: Callable[[], None]

    def __call__(self) -> None:
        with collect_notes():
            try:
                self._run()
            except CheckFailed:
                raise
            except Exception as error:
                raise CheckFailed(f"{type(error).__name__}: {error}") from error

    def __str__(self) -> str:
        return f"{self.part.kind}:{self.part.spec}:{self.name}"


def checks_for(
    part: Part | str, kind: str | None = None, *, sample: PathLike | None = None
) -> list[Check]:
    """List the checks of a part. Those of a composed method cover its parts and its weights.

    Parameters
    ----------
    part
        A part, or a spec, which stands for every kind of part that has its name and parameters.
    kind
        Only this kind.
    sample
        For a reader or a layout: a small, uncompressed file in its format.

    Returns
    -------
    list of Check
        Call each to run it.

    Examples
    --------
    >>> for check in checks_for("band(south=60)"):
    ...     check()
    """
    return [check for one in _parts(part, kind, sample) for check in _checks(one)]


def parametrize_with_checks(
    *parts: Part | str, kind: str | None = None, sample: PathLike | None = None
) -> "pytest.MarkDecorator":
    """Run a pytest test once for each check of some parts.

    Parameters
    ----------
    *parts, kind, sample
        As in `checks_for`.

    Returns
    -------
    MarkDecorator
        For a test with the argument ``check``.
    """
    import pytest

    checks = [check for part in parts for check in checks_for(part, kind, sample=sample)]
    return pytest.mark.parametrize("check", checks, ids=str)


def _parts(part: Part | str, kind: str | None, sample: PathLike | None) -> list[Part]:
    if kind not in (None, *_CONTRACTS):
        raise TempavgError(
            f"There are no checks for a {kind}; choose from {', '.join(_CONTRACTS)}."
        )
    if isinstance(part, Part):
        return [build(kind or part.kind, part)]
    is_layout = not kind and (part.lower().endswith(".toml") or is_installed("layout", part))
    if kind == "layout" or (is_layout and not is_installed("reader", part)):
        return [_layout.LayoutWithSample.of(part, sample)]
    spec = Spec.parse(part)
    kinds = [kind] if kind else [one for one in _CONTRACTS if is_installed(one, spec.name)]
    if sample is not None and "reader" not in kinds:
        raise TempavgError(f"Only a reader or a layout takes a sample, and {spec.name} is not one.")
    if not kinds:
        # The registry's message has close names, packages to install and plugins that failed.
        known = [entry for kind in _CONTRACTS for entry in installed(kind)]
        close = difflib.get_close_matches(spec.name, [entry.name for entry in known], n=1)
        kinds = [entry.kind for entry in known if [entry.name] == close][:1] or ["basis"]
    found = []
    errors = []
    for kind in kinds:
        try:
            is_reader = kind == "reader"
            found.append(
                _reader.ReaderWithSample.of(spec.name, sample) if is_reader else build(kind, spec)
            )
        except TempavgError as error:
            errors.append(error)
    # Kinds that share a name need not share parameters, but any other failure counts.
    errors.sort(key=_is_for_another_kind)
    if errors and not (found and _is_for_another_kind(errors[0])):
        raise errors[0]
    return found


def _is_for_another_kind(error: TempavgError) -> bool:
    return "there is no parameter" in str(error) or "that is the name of a" in str(error)


def _checks(part: Part, method: Composed | None = None) -> Iterator[Check]:
    if isinstance(part, Composed):
        for inner in (part.basis, part.kernel, part.regulariser):
            yield from _checks(inner, part)

    @functools.cache
    def arguments() -> tuple[Part, ...]:
        if part.kind in ("kernel", "regulariser"):
            return part, method.basis if method else _basis_for(part)
        return (_method_for(part),) if isinstance(part, Solver) else (part,)

    def bound(check: Callable[..., None]) -> Check:
        promise = (check.__doc__ or "").partition("\n")[0]

        def run() -> None:
            with sites_for(method or part):
                check(*arguments())

        return Check(part, check.__name__, promise, run)

    contract = _CONTRACTS[part.kind]
    yield from map(bound, contract.REQUIRED)
    yield from (bound(check) for check in contract.OPTIONAL if check.__name__ in part.offers)


def _candidates(kind: str) -> Iterator[Any]:
    """The core's plainest part, then every installed one that needs no arguments."""
    for spec in (_FIRST_CHOICES[kind], *(entry.name for entry in installed(kind))):
        try:
            yield build(kind, spec)
        except TempavgError:
            continue


def _basis_for(part: Part) -> Basis:
    needs = {need.removeprefix("basis.") for need in part.needs if need.startswith("basis.")}
    for basis in _candidates("basis"):
        if needs <= basis.offers:
            return basis
    raise _alone(part)


def _method_for(solver: Solver) -> Composed:
    """The first composition that gives an estimate or, if none soon does, the very first."""
    methods = []
    for method in itertools.islice(_compositions(solver), _COMPOSITIONS_TRIED):
        try:
            method.solve(network())
        except NoEstimate:
            methods.append(method)
        else:
            return method
    if not methods:
        raise _alone(solver)
    return methods[0]


def _compositions(solver: Solver) -> Iterator[Composed]:
    # Under equal weights, a solver that forgets the kernel somewhere would pass.
    kernels = [build("kernel", "tempavg.density"), *_candidates("kernel")]
    regularisers = list(_candidates("regulariser"))
    for basis in _candidates("basis"):
        for kernel, regulariser in itertools.product(kernels, regularisers):
            try:
                yield Composed(basis=basis, kernel=kernel, regulariser=regulariser, solver=solver)
            except TempavgError:
                continue


def _alone(part: Part) -> CheckFailed:
    return CheckFailed(
        f"No installed parts suit it. Check it within a method: compose(..., {part.kind}=...)."
    )
