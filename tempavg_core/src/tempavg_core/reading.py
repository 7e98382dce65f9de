"""The released name of `tempavg_tables.reading`."""

import sys

from ._names import moved

sys.modules[__name__] = moved("reading")
