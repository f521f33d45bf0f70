"""How a study is cut into chunks. The cut depends on the study alone, never on the workers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from frcsweep.store.layout import Layout

MAX_CHUNK_BYTES = 32 << 20
LONGEST_SECONDS = 2.0  # of a task, unless there would be too many
MAX_TASKS = 10_000  # beyond this, dask's own overhead shows


@dataclass(frozen=True)
class Plan:
    """The first case of each chunk, up to `stop`.

    A chunk has `step` cases, or fewer where it ends at a multiple of `period`, which divides `stop`.
    """

    stop: int
    step: int
    period: int

    def __iter__(self) -> Iterator[int]:
        for first in range(0, self.stop, self.period):
            yield from range(first, first + self.period, self.step)

    def __len__(self) -> int:
        return self.stop // self.period * len(range(0, self.period, self.step))

    def __contains__(self, start: int) -> bool:
        return 0 <= start < self.stop and start % self.period % self.step == 0

    def extent(self, start: int) -> int:
        return min(self.step, self.period - start % self.period)


def usual_size(layout: Layout) -> int:
    """The cases in a chunk, so that there are some 64, each of 50 ms to 2 s."""
    cases, seconds = layout.study.space.size, layout.study.seconds_per_case()
    usual = min(cases / 64, LONGEST_SECONDS / seconds)
    return math.ceil(max(layout.study.least_chunk_seconds() / seconds, usual, cases / MAX_TASKS))


def plan(layout: Layout) -> Plan:
    """Chunks of the usual size, but of at most 32 MB."""
    cases = layout.study.space.size
    return Plan(cases, max(1, min(usual_size(layout), MAX_CHUNK_BYTES // layout.bytes_per_case())), cases)
