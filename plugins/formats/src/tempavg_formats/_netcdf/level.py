"""What a variable's values are measured from, as its file states it."""

import attrs

import tempavg_core as ta
import tempavg_tables as tables

from .dataset import Column, Dataset

# These name the bases of the inputs too.
_OUR_RECORDS = ("provenance", "notes")


def with_stated_level(variable: ta.Variable, values: Column, dataset: Dataset) -> ta.Variable:
    """With the base of anomalies. What the variable itself states counts before the file's."""
    mixture = values.text("mixed_levels")
    if not variable.is_anomaly:
        return attrs.evolve(variable, mixture=mixture)
    # Berkeley Earth states the base only in the name of its climatology.
    normals = dataset.columns.get("climatology")
    general = {key: text for key, text in dataset.attributes.items() if key not in _OUR_RECORDS}
    bases = (
        tables.stated_base(f"{key}: {text}" for key, text in attributes.items())
        for attributes in (values.attributes, general, normals.attributes if normals else {})
    )
    return attrs.evolve(variable, base=next(filter(None, bases), None), mixture=mixture)
