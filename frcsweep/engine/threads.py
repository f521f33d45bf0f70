"""Runs chunks on dask's threads, or on the caller's own if one is enough."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import dask.threaded

from frcsweep.engine.allocator import reuse_freed_memory
from frcsweep.store.chunks import MAX_TASKS


def run_on_threads(task: Callable[[int], None], starts: Sequence[int], workers: int) -> None:
    reuse_freed_memory()
    if workers == 1 or len(starts) == 1:  # a pool and a graph would cost a small study more than a millisecond
        for start in starts:
            task(start)
        return
    # Leaving the pool waits for running tasks, so nothing is still being written after Ctrl-C.
    with ThreadPoolExecutor(workers, thread_name_prefix="frcsweep") as pool:
        for first in range(0, len(starts), MAX_TASKS):
            graph = {("chunk", s): (functools.partial(task, s),) for s in starts[first : first + MAX_TASKS]}
            dask.threaded.get(graph, list(graph), pool=pool)
