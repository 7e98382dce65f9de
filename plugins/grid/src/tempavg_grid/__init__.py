"""Cell means and GISS-style weighting."""
