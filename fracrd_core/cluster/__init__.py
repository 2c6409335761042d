"""Making or joining a Dask cluster."""
