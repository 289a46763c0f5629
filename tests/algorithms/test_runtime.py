import gc
import threading
import time
import weakref
from contextlib import suppress

import numpy as np
import pytest

from loopwise_algorithms.compute.runtime import Runtime, run_task


def count_units(feed):
    seen = np.zeros(1000)
    for units in feed:
        seen[units] += 1
    return (seen,)


@pytest.mark.parametrize("threads", [1, 5])
def test_every_unit_is_worked_once_and_progress_ends_at_the_total(threads):
    reports = []
    runtime = Runtime(threads=threads, progress=lambda *report: reports.append(report))
    (seen,) = run_task(runtime, "counting", count_units, 1000)
    assert (seen == 1).all()
    assert reports[-1] == ("counting", 1000, 1000)


def test_an_interrupt_ends_the_workers():
    worked, workers = [], []

    def dawdle(feed):
        workers.append(threading.current_thread())
        for units in feed:
            worked.extend(units)
            time.sleep(0.06)
        return ()

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_task(Runtime(threads=2, progress=interrupt), "dawdling", dawdle, 1000)
    for worker in workers:
        worker.join()
    assert len(worked) < 100


def test_a_workers_error_reaches_the_caller():
    def fail(feed):
        raise MemoryError

    with pytest.raises(MemoryError):
        run_task(Runtime(threads=2), "failing", fail, 10)


def test_a_failed_task_frees_its_arrays_without_the_garbage_collector():
    arrays = []

    def fail(feed):
        sums = np.zeros(10)
        arrays.append(weakref.ref(sums))
        raise MemoryError

    gc.disable()
    try:
        with suppress(MemoryError):
            run_task(Runtime(threads=1), "failing", fail, 10)
        assert [array() for array in arrays] == [None]
    finally:
        gc.enable()
