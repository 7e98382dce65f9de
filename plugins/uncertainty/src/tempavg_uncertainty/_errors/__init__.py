"""The error model ``matern``: each file describes some components as terms, which `terms` sums."""
