"""Readings in the order of their ticks, where imported blocks overlap others."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush

from .store.archive import StoredReading
from .store.schema import LONGEST_BLOCK_US


def in_order(readings: Iterable[StoredReading]) -> Iterator[StoredReading]:
    """Blocks come in the order of their starts, so no more than a block's length has to wait."""
    waiting: list[tuple[int, int, StoredReading]] = []
    for place, reading in enumerate(readings):
        tick = reading[0]
        heappush(waiting, (tick, place, reading))
        while waiting[0][0] <= tick - LONGEST_BLOCK_US:
            yield heappop(waiting)[2]
    while waiting:
        yield heappop(waiting)[2]
