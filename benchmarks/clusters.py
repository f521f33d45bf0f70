"""Zarr on a cluster, the tasks that a client handles, and lazy datasets. The scheduler runs in this process."""

import contextlib
import logging
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import dask.config
import psutil
from distributed import Client, LocalCluster

import frcsweep
from benchmarks.inputs import grid
from benchmarks.scale import PER_CASE
from benchmarks.timing import Row, Rows, against, fastest, span
from frcsweep.declare.values import Results
from frcsweep.engine.run import run_into
from frcsweep.store.base import Chunk, Outcome, Work
from frcsweep.store.chunks import LONGEST_SECONDS, Plan
from frcsweep.store.layout import Layout
from frcsweep.store.memory import Memory
from frcsweep.study.load import load

_CURVES = ["k", "moment", "curvature"]
_CURVE_BYTES = 3 * 200 * 8
_SLEEP_SECONDS = 0.1


@contextlib.contextmanager
def _cluster(threads: int = 1) -> Iterator[Client]:
    """Two workers, which have loaded the kernels."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2, "threads_per_worker": threads}
    with (
        LocalCluster(**options, silence_logs=logging.ERROR) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(_warm_up)
        yield client


def _warm_up() -> None:
    for outputs in (_CURVES, PER_CASE):
        frcsweep.run(grid(2, 2, 2, outputs))


def zarr(gigabytes: float = 2, seconds: float = 20) -> Rows:
    _warm_up()
    with tempfile.TemporaryDirectory() as folder, _cluster() as client:
        output, process = Path(folder, "out.zarr"), psutil.Process()
        frcsweep.run(grid(2, 2, 2, PER_CASE), output, client=client)

        def spent() -> tuple[float, float, float, float]:
            workers = sum(client.run(time.process_time).values())
            return time.perf_counter(), process.io_counters().write_chars, time.process_time(), workers

        before = spent()
        size = frcsweep.run(
            grid(round(gigabytes * 1e5 / _CURVE_BYTES), 100, 100, _CURVES), output, client=client
        ).nbytes
        took, written, own, theirs = (after - earlier for after, earlier in zip(spent(), before, strict=True))
        yield Row(
            f"{size / 1e9:.1f} GB of curves to Zarr, two-worker cluster",
            f"{span(took)}; the client writes {written / size:.3%} of the bytes",
            f"the workers' CPU time, {span(theirs)}",
            f"client and scheduler use {own / theirs:.0%} of it",
            "under 1 %; under 25 %",
        )

        (trial,) = fastest(lambda: frcsweep.run(grid(50, 100, 10_000, PER_CASE), output, workers=2), rounds=2)
        study = grid(max(2, round(50 * seconds / trial)), 100, 10_000, PER_CASE)
        threads, cluster = fastest(
            lambda: frcsweep.run(study, Path(folder, "threads.zarr"), workers=2),
            lambda: frcsweep.run(study, Path(folder, "cluster.zarr"), client=client),
            rounds=2,
        )
        yield against(
            f"A study of about {seconds:g} s to Zarr, on that cluster", cluster, "two threads", threads, "0.9×"
        )


class _Sleep(Work):
    def __call__(self, chunk: Chunk) -> Results:
        time.sleep(_SLEEP_SECONDS)
        return {}


class _Nowhere(Memory):
    """Like Zarr, it leaves the client nothing to do with a chunk."""

    def work(self) -> Work:
        return _Sleep()

    def accept(self, start: int, outcome: Outcome) -> None:
        pass


def tasks(count: int = 10_000, threads: int = 100) -> Rows:
    """The threads ask for as many tasks a second as 2,000 cores would. More in one process would fight for its GIL."""
    store = _Nowhere(Layout(load(grid(count // 4, 2, 2, ["peak_moment"]))))
    store.plan = Plan(count, 1, count)
    # dask's profiler samples every thread, which would swamp a worker that has so many.
    with dask.config.set({"distributed.worker.profile.enabled": False}), _cluster(threads // 2) as client:
        began = time.process_time()
        (took,) = fastest(lambda: run_into(store, client), rounds=1)
        own = time.process_time() - began
    yield Row(
        f"{count:,} tasks that sleep {_SLEEP_SECONDS} s, on {threads} threads of a cluster",
        f"{count / own:,.0f} a CPU second of client and scheduler; {count / took:,.0f} a second beside the workers",
        "",
        f"enough for {count / own * LONGEST_SECONDS:,.0f} cores, at {LONGEST_SECONDS:g} s a task",
        "1,000 cores",
    )


def lazy() -> Rows:
    _warm_up()
    study = grid(1000, 1000, 1000, [*PER_CASE, *_CURVES])
    (took,) = fastest(lambda: frcsweep.run(study, lazy=True).isel(alpha=500, mu=500, rho_s=500).compute(), rounds=1)
    yield Row("One section and its curves out of 10^9, lazily", span(took), "", "", "seconds")
