"""Years of a van's work, stored through the product's own commands and writer."""

import random
from datetime import timedelta
from pathlib import Path

from full_van import PERIODS_A_DAY, level, work_a_day

from support.stations import MORNING, HandClock, Van, parked_van
from zerospan_records.store.writer import Poll

DAY_S = 31_250
"""Eight periods of 65 minutes, which makes two million readings of 64 channels."""
_EVENTS_A_PERIOD = 5
_VALUES_A_COMMIT = 100_000
_DIFFERENT_POLLS = 1009


async def record(station: Path, days: int, days_with_readings: int) -> None:
    """Days are counted back, so that all records end with the same ones."""
    clock = HandClock(MORNING - timedelta(days=days))
    first_morning = clock.wall_us

    def morning(ago: int) -> int:
        return first_morning + (days - ago) * 86_400 * 10**6

    if days > days_with_readings:
        async with parked_van(station, clock) as van:
            for ago in range(days, days_with_readings, -1):
                # A step of the clock leaves the same entry as a restart, and spares the replay.
                clock.wall_us = morning(ago)
                await _day(van, ago, with_readings=False)
    for ago in range(days_with_readings, 0, -1):
        clock.reboot()
        clock.wall_us = morning(ago)
        async with parked_van(station, clock) as van:
            await _day(van, ago, with_readings=True)


async def _day(van: Van, ago: int, *, with_readings: bool) -> None:
    noise, recorder, channels = random.Random(ago), van.desk.recorder, van.desk.ledger.setup.channels
    polls = [
        [(each.number, level(each.gas) * noise.gauss(1, 0.02), 0) for each in channels]
        for _ in range(_DIFFERENT_POLLS if with_readings else 0)
    ]
    periods = (range(start, DAY_S, PERIODS_A_DAY) for start in range(PERIODS_A_DAY))

    async def measure() -> None:
        seconds = len(next(periods))
        for _ in range(_EVENTS_A_PERIOD):
            recorder.event("info", "a1", "Online.")
        if not with_readings:
            van.clock.advance(seconds)
            return
        for second in range(seconds):
            tick, skew = recorder.time.stamp()
            # A microsecond more of skew every other second parts the polls into entries without a commit for each.
            recorder.add(Poll(tick, skew + second % 2, noise.choice(polls)))
            van.clock.advance(1)
            if recorder.waiting > _VALUES_A_COMMIT:
                await recorder.save()

    await work_a_day(van, f"day-{ago}", channels, noise, measure)
