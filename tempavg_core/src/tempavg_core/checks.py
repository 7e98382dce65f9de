"""The released name of `tempavg_devkit.checks`."""

import sys

from ._names import moved

sys.modules[__name__] = moved("checks")
