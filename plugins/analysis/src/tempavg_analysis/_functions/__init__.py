"""The pipeline in one call."""
