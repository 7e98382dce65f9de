"""l1-optimal recovery."""
