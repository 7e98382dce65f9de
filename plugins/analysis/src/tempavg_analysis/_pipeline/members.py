"""A series for each member of an ensemble. The members share their networks, and so one solve."""

from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from tempavg_core import Inputs, TempavgError, collect_notes, note, option, progress
from tempavg_tables import HasMembers, read_options

from .._results.series import MEMBER_PREFIX, Series
from .cache import KeptRules
from .options import Options
from .plan import Plan, make_plan
from .prepared import Prepared, prepare_with
from .request import Request


def ensemble_series(
    data: Inputs,
    request: Request,
    options: Options,
    found: HasMembers,
    finish: Callable[[Plan], Series],
) -> Series:
    """The members' mean, with each member and their spread. `finish` makes a plan's series.

    One member is held at a time. The method learns from the first, which gives any error bars too.
    """

    def prepare(label: str) -> Prepared:
        select = {**read_options(options.reading).select, found.dimension: label}
        return prepare_with(
            data, attrs.evolve(options, reading={**options.reading, "select": select})
        )

    kept = KeptRules()
    plan = attrs.evolve(make_plan(prepare(found.labels[0]), request), kept_rules=kept)
    first = finish(plan)
    if len(first.members.columns):
        one_member = option("select", f"{found.dimension}={found.labels[0]}")
        raise TempavgError(
            "The input has members of its own, so the error model cannot add others. Leave out its "
            f"members, or choose one with {one_member}."
        )
    plain = attrs.evolve(request, method=plan.method, error_model=None)
    values = [first.table["value"].to_numpy()]
    warnings: dict[str, str] = {}
    for label in progress(found.labels[1:], "Members"):
        with collect_notes() as notes:
            plan = make_plan(prepare(label), plain, has_learnt=True)
            series = finish(attrs.evolve(plan, kept_rules=kept))
        values.append(_on_rows_of(first, series, label))
        for message in notes.values():
            if message.startswith("Warning") and message not in first.notes:
                warnings.setdefault(message, label)
    remarks = [f"Member {label}: {message}" for message, label in warnings.items()][:8]
    remarks.append(
        f"The value is the mean of the {len(values):,} members along {found.dimension!r}, and "
        "spread is their standard deviation."
    )
    for remark in remarks:
        note(remark)
    columns = {"spread": np.std(values, axis=0, ddof=1)}
    columns |= {f"{MEMBER_PREFIX}{number}": one for number, one in enumerate(values, 1)}
    return attrs.evolve(
        first,
        table=first.table.assign(value=np.mean(values, axis=0)).join(pd.DataFrame(columns)),
        provenance=first.provenance | {"members": found.labels},
        notes=(*first.notes, *remarks),
    )


def _on_rows_of(first: Series, series: Series, label: str) -> np.ndarray:
    if series.provenance["base"] != first.provenance["base"]:
        raise TempavgError(
            f"The member {label} covers other years than the first, and so has another base. "
            f"Give a {option('base')} that all cover."
        )
    return series.to_pandas()["value"].reindex(first.to_pandas().index).to_numpy()
