"""Reads files as people write them, and joins them. `tempavg_core.read` uses this package."""
