"""The released name of `tempavg_analysis.services`."""

import sys

from ._names import moved

sys.modules[__name__] = moved("services")
