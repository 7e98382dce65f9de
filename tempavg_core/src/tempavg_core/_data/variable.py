"""What was measured."""

import attrs


@attrs.frozen
class Variable:
    """A name and units: ``degC`` for temperature, ``mm`` for precipitation, empty if unknown.

    An amount that `accumulates` is a total over each step, so months add up to a year where other
    variables are averaged.
    """

    name: str = "value"
    units: str = ""
    accumulates: bool = False
