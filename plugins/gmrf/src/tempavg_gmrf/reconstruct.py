"""The released name of `tempavg_reconstruct`."""

import importlib
import sys

sys.modules[__name__] = importlib.import_module("tempavg_reconstruct")
