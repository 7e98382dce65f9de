"""From what the readers return to one set of observations."""
