"""Several methods on the same observations, beside published series."""
