"""The way back from test gas to sample gas. Until it is over, no reading counts."""

from collections.abc import Callable, Sequence

from zerospan_budget.display import duration
from zerospan_drivers.reading import Gas
from zerospan_records.entries import GasFeed

from .dialogue import Dialogue
from .rig import Rig
from .signals import Signal

_STILL_THERE = 0.02  # of the span gas


def _span_level(signal: Signal) -> float | None:
    """What the channel reads, if span gas has reached it."""
    on_span_gas = signal.target == signal.planned.span_gas and not signal.is_off(signal.target, 0.5, signal.value)
    return signal.value if on_span_gas else None


async def return_to_sample(
    rig: Rig,
    dialogue: Dialogue,
    feed: GasFeed,
    signals: Sequence[Signal],
    purge_s: float,
    *,
    unattended: bool,
    give_way: Callable[[], bool],
) -> bool:
    """False if it gave way to more test gas before the line was clean."""
    span_levels = [_span_level(signal) for signal in signals]
    for signal in signals:
        signal.aim(None)

    async def until(finished: Callable[[], bool]) -> bool:
        while not give_way():
            if finished():
                return True
            await dialogue.pause()
        return False

    def valves_are_back() -> bool:
        if stuck := rig.unconfirmed(feed.valves):
            instruction = (
                f"The valves of {', '.join(stuck)} are not confirmed on sample gas. Shut the test gas by hand."
            )
            dialogue.say("return", instruction, "the test gas is shut")
        return not stuck or dialogue.answered()

    def hose_is_back() -> bool:
        dialogue.say("return", "Shut the test gas and go back to sample gas.", "sample gas is flowing")
        return dialogue.answered() or (unattended and any(signal.has_moved for signal in signals))

    async def purge() -> bool:
        end = rig.seconds() + purge_s

        def is_over() -> bool:
            dialogue.say("purge", f"Purging the line: {duration(max(end - rig.seconds(), 0))} left.")
            return rig.seconds() >= end

        return await until(is_over)

    def on_span_gas() -> bool:
        return bool(signals) and all(
            level is not None and not signal.is_off(level, _STILL_THERE, signal.value)
            for signal, level in zip(signals, span_levels, strict=True)
        )

    def span_gas_has_gone() -> bool:
        dialogue.say("return", "The signal is still at the span gas. Is the test gas shut?", "this is sample gas")
        return not on_span_gas() or dialogue.answered()

    dialogue.say("return", "Returning to sample gas.")
    await rig.switch(feed.valves, Gas.SAMPLE)
    if not (await until(valves_are_back) and (not feed.by_hand or await until(hose_is_back)) and await purge()):
        return False
    if not on_span_gas():
        return True
    # Where the signal falls only now, the gas was shut late, and the purge starts over.
    return await until(span_gas_has_gone) and (on_span_gas() or await purge())
