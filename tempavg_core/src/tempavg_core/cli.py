"""The released name of `tempavg_analysis.cli`."""

import sys

from ._names import moved

sys.modules[__name__] = moved("cli")
