"""The services that read files, as Protocols, and the types that they take.

Get one with ``read_field: ta.reading.ReadField = ta.lookup("service", "read_field")``.
"""

from ._data.report import InputRecord
from ._reading.interface import Timing
from ._reading.readers import Readers
from ._reading.services import DescribeVariable, ReadField, ReadInputs

__all__ = ["DescribeVariable", "InputRecord", "ReadField", "ReadInputs", "Readers", "Timing"]
