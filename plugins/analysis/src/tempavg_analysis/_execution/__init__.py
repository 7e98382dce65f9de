"""Where work runs: threads, forked processes or a Dask cluster."""
