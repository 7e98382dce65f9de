"""The archives that NOAA's NCEI publishes as tables."""
