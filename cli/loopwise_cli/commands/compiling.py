"""`loopwise compile`."""

from loopwise_cli.display import showing_progress


def compile_ahead() -> None:
    """Compile every algorithm for this machine, so that no later run has to.

    It takes a few minutes, once for each version of Loopwise. Without it, each algorithm is
    compiled when it is first needed. Set NUMBA_CACHE_DIR to choose where the result is kept.

    Examples:
        loopwise compile
    """
    from loopwise.demo.compiling import compile_kernels
    from loopwise_algorithms.compute.kernel_cache import cache_folder

    with showing_progress() as progress:
        folder = cache_folder()
        compile_kernels(progress)
    print(f"The algorithms are compiled, and kept under {folder}.")
