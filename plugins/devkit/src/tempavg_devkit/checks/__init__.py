"""Checks that a part keeps the contract of its interface.

Run them with ``tempavg check SPEC``, with `checks_for`, or in pytest::

    @parametrize_with_checks("ripple", MyKernel(radius_km=300))
    def test_contract(check):
        check()
"""

from ._collect import Check, checks_for, parametrize_with_checks
from ._tools import CheckFailed

__all__ = ["Check", "CheckFailed", "checks_for", "parametrize_with_checks"]
