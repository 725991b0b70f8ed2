"""`-p N` and `--dask`: one search, split into pieces for several processes."""
