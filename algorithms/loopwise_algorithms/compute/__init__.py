"""How kernels are compiled, and where they run: vector lanes, threads, Dask or a GPU."""
