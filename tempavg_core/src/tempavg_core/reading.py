"""The services that read files, as Protocols, and the types that they take.

Get one with ``read_field: ta.reading.ReadField = ta.lookup("service", "read_field")``.
"""

from ._data.report import InputRecord
from ._reading.readers import Readers
from ._reading.services import ReadField, ReadInputs

__all__ = ["InputRecord", "ReadField", "ReadInputs", "Readers"]
