"""Cell means with Laplace infill."""
