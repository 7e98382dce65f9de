"""The methods paragraph that ends a report, made from the provenance."""

import functools
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from tempavg_analysis import short_spec

from .._comparing.tables import ComparisonTables
from .._evaluating.tables import EvaluationTables
from .._wording import qoi_heading, shown_units

Record: TypeAlias = Mapping[str, Any]

_MOST_LISTED = 8


@attrs.frozen
class Methods:
    """Sentences of the paragraph, and the works that they cite."""

    sentences: tuple[str, ...] = ()

    @classmethod
    def joined(cls, parts: Iterable["Methods"]) -> "Methods":
        """Each sentence once. Those about the software come last."""
        sentences = dict.fromkeys(one for part in parts for one in part.sentences if one)
        return cls(tuple(sorted(sentences, key=lambda one: one.startswith("The analysis used"))))

    @property
    def sources(self) -> list[str]:
        text = " ".join(self.sentences)
        return sorted(full for short, full in _texts()["sources"].values() if short in text)


def of_comparison(comparison: ComparisonTables) -> Methods:
    record = comparison.provenance
    sites = next(iter(comparison.series.values())).table["sites"]
    first, last = comparison.values.index[[0, -1]]
    count = f"{sites.min():,} to {sites.max():,}" if sites.nunique() > 1 else f"{sites.max():,}"
    sentences = [
        *_preparation(record),
        f"{_quantity(record)} was estimated for each {record['period']} from {first} to {last}, "
        f"from {count} sites.",
        *_methods(record["methods"].values()),
        _error_model(record),
        _references(comparison),
        "Trends are ordinary least-squares slopes, and their 95% intervals take the residuals as "
        "ARMA(1, 1) noise.",
    ]
    if record.get("month_weights") == "days":
        sentences.append("In the means of longer periods, months were weighted by their days.")
    return Methods((*sentences, _software(record)))


def of_evaluation(evaluation: EvaluationTables) -> Methods:
    record = evaluation.provenance
    if "truth" in record:
        how = f"The methods were scored against {truths_in_words(record)}"
        if record["filters"]:
            how += f"; the values were {_cleaning(record)}"
        before = [_data(record)]
        how += f". The score is the RMS error of {_quantity(record, 't')} by {record['period']}."
    else:
        before = _preparation(record)
        how = (
            f"The methods were scored by {_text('protocol', 'cross-validation')}, with blocks of "
            f"{record['block_km']:,.0f} km in {record['folds']} folds, in {record['steps']} steps."
        )
    intervals = (
        "The scores' 95% intervals take the errors of successive steps as ARMA(1, 1) noise, and "
        "two methods were compared by the differences of their squared errors."
    )
    if evaluation.is_league:
        how += " Scores were pooled over truths and networks by their geometric mean."
    sentences = [*before, *_methods(record["methods"].values()), how, intervals]
    return Methods((*sentences, _error_model(record), _software(record)))


def truths_in_words(record: Record) -> str:
    """What an evaluation's methods were scored against, and on which networks."""
    networks = record["networks"]
    where = f"the networks ({'; '.join(networks)})"
    if networks == [record["time"] or "all"]:
        where = f"the sites of {record['time']}" if record["time"] else "the sites that report"
    clauses = []
    if fields := [Path(name).name for name in record["truth"] if name != record.get("records")]:
        units = f" {shown_units(record['units'])}".rstrip()
        named = "fields {}, less their" if fields[1:] else "field {}, less its"
        clause = (
            f"the {named.format(_listed(fields))} climatology, sampled at {where} with "
            f"independent noise of standard deviation {record['noise']:g}{units}"
        )
        if record["warming"]:
            clause += f" and a global warming of {record['warming']:g}{units} a century"
        if (mode := record["sample_anomalies"]) != "none":
            clause += f"; each site had a random normal, and {_text('anomalies', mode)}"
        clauses.append(clause)
    if "records" in record:
        methods = [short_spec(one) for one in record["truth_methods"]]
        clauses.append(
            f"{'the mean of ' if methods[1:] else ''}{_listed(methods)} on all the records, when "
            f"given only those of {where}"
        )
    return "; and against ".join(clauses)


def of_map(record: Record) -> Methods:
    what = {"field": "fitted field", "sd": "standard deviation"}.get(record["show"], record["show"])
    when = f" for {record['time']}" if record.get("time") else ""
    less = f", less that by {record['minus']['method']}" if "minus" in record else ""
    sentence = f"The map of the {what}{when} is by {record['method']}{less}."
    return Methods((sentence, _software(record)))


def of_cleaning(record: Record) -> Methods:
    return Methods((_data(record), _filters(record), _software(record)))


def _preparation(record: Record) -> list[str]:
    mode = record["anomalies"]
    base = record.get("base")
    relative = " relative to {}-{}".format(*base) if base else ""
    anomalies = {
        "none": "The values were averaged as they are, without making anomalies.",
        "given": f"The values were anomalies already{relative and ','}{relative}.",
    }.get(mode) or f"To make anomalies{relative}, {_text('anomalies', mode)}."
    return [_data(record), _filters(record), anomalies]


def _data(record: Record) -> str:
    files = _listed([Path(one["name"]).name for one in record["inputs"]])
    account = " ".join([*record["reading"], *(one["name"] for one in record["inputs"])])
    known = [
        f"{name} ({_cited(source)})"
        for pattern, (name, source) in _texts()["data"].items()
        if re.search(pattern, account)
    ]
    origin = f"read from {files}" if files else "given in memory"
    return f"The observations were {origin}{f', and include {_listed(known)}' if known else ''}."


def _filters(record: Record) -> str:
    return (
        f"They were {_cleaning(record)}." if record["filters"] else "No filter was applied to them."
    )


def _cleaning(record: Record) -> str:
    return "; and then ".join(
        f"{_text('filter', _name(spec)) or 'passed through a filter'}, by {spec}"
        for spec in record["filters"]
    )


def _methods(specs: Iterable[str]) -> Iterator[str]:
    """A sentence for each kind of method, with the full specs as they were run."""
    kinds: dict[str, list[str]] = {}
    for spec in dict.fromkeys(specs):
        kinds.setdefault(_name(spec), []).append(spec)
    for name, own in kinds.items():
        about = _text("method", name)
        run_as = "" if own == [name] else f", run as {_listed(own)}"
        yield f"The method {name} is {about}{run_as}." if about else f"We also used {_listed(own)}."
    # Methods within methods, as in blend(land=fem).
    within = re.findall(r"\b(?:land|sea|method)=(\w+)", " ".join(map(" ".join, kinds.values())))
    for name in dict.fromkeys(within):
        if name not in kinds and (about := _text("method", name)):
            yield f"The method {name} is {about}."


def _error_model(record: Record) -> str:
    if not (spec := record.get("error_model")):
        return ""
    about = _text("error_model", _name(spec)) or "the errors under a model"
    return f"Error bars give {about}, by {spec}."


def _references(comparison: ComparisonTables) -> str:
    record = comparison.provenance
    names = []
    sampled = record.get("sampled_as", {})
    for name in (one for one in record["references"] if one not in sampled):
        product = record.get("published", {}).get(name, {}).get("product") or ""
        source = next((s for key, s in _texts()["product"].items() if product.startswith(key)), "")
        label = comparison.labels[name]
        about = [product if product not in label else "", _cited(source)]
        names.append(f"{label} ({'; '.join(filter(None, about))})" if any(about) else label)
    if not names:
        return ""
    level = "brought to the base period" if record["base"] else "brought to the same level"
    text = f"The results were compared with {_listed(names)}, {level} where that was needed."
    if sampled:
        text += (
            " Each model was also sampled where and when the observations report, and averaged as "
            f"they were ({_cited('{cowtan2015}')})."
        )
    return text


def _quantity(record: Record, initial: str = "T") -> str:
    where = qoi_heading(record["qoi"])
    if record["qoi"] == "global":
        return f"{initial}he global mean"
    return f"{initial}he {'quantity' if where == record['qoi'] else 'mean over'} {where}"


def _software(record: Record) -> str:
    return f"The analysis used tempavg {record['versions'].get('tempavg-core', '')}".strip() + "."


@functools.cache
def _texts() -> dict[str, Any]:
    file = resources.files(__package__) / "sources.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _text(kind: str, name: str) -> str:
    return _cited(_texts()[kind].get(name, ""))


def _cited(text: str) -> str:
    return text.format_map({key: short for key, (short, _) in _texts()["sources"].items()})


def _name(spec: str) -> str:
    return spec.partition("(")[0].removeprefix("tempavg.")


def _listed(items: list[str]) -> str:
    if len(items) > _MOST_LISTED:
        items = [*items[: _MOST_LISTED - 1], f"{len(items) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
