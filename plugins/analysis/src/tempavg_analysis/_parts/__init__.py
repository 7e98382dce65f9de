"""Parts that only the pipeline can use."""
