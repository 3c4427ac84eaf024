"""One instrument, read by its own driver as the daemon would read it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import monotonic

from ..capture import Event
from ..driver import Driver
from ..errors import DriverError, NoAnswer, PortUnavailable, WrongInstrument
from ..identity import Identity
from ..line import Line
from ..links import Passage, tapped
from ..modbus.settings import ModbusInstrument
from ..reading import Reading
from ..registry import build_driver
from ..settings import InstrumentSettings
from .registers import Registers, around_channels, hint

_POLLS = 2  # the daemon, too, forgives one
_EVENTS_KEPT = 200
_ONE_BURST_S = 0.05
_LONGEST_BURST = 512


@dataclass
class Trial:
    settings: InstrumentSettings | None = None
    traffic: list[Event] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    latency_s: float | None = None
    registers: list[Registers] = field(default_factory=list)
    error: str | None = None
    warnings: list[str] = field(default_factory=list)


@contextmanager
def watching(traffic: list[Event]) -> Iterator[None]:
    """Keep the first of the traffic, with the pieces of a reply joined."""
    start = last = monotonic()

    def tap(_: str, passage: Passage, data: bytes) -> None:
        nonlocal last
        before, last = last, monotonic()
        if passage is Passage.OPENED or len(traffic) >= _EVENTS_KEPT:
            return
        goes_on = traffic and traffic[-1].passage is passage is Passage.RECEIVED and last - before < _ONE_BURST_S
        if goes_on and len(traffic[-1].data) < _LONGEST_BURST and not traffic[-1].data.endswith(b"\n"):
            traffic[-1] = traffic[-1]._replace(data=traffic[-1].data + data)
        else:
            traffic.append(Event(last - start, passage, data))

    with tapped(tap):
        yield


async def try_instrument(settings: InstrumentSettings, *, neighbours: bool = True) -> Trial:
    """Raises PortUnavailable; any other failure is part of the result."""
    trial, traffic = Trial(settings), list[Event]()
    with watching(traffic):
        line = Line(settings)
    try:
        await line.link.open()
        driver = build_driver(settings, line)
        failure = await _read(trial, driver, settings) or await _impostor(Identity(settings, driver, line.link))
        trial.error = str(failure) if failure else None
        trial.traffic = traffic.copy()
        if (
            neighbours
            and isinstance(settings, ModbusInstrument)
            and not isinstance(failure, NoAnswer | PortUnavailable)
        ):
            trial.registers = [each for each in await around_channels(settings, line) if each.words]
            trial.warnings += filter(None, map(hint, trial.registers))
    finally:
        line.close()
    return trial


async def _impostor(identity: Identity) -> DriverError | None:
    try:
        await identity.verify()
    except DriverError as error:
        return error if isinstance(error, WrongInstrument) else None
    return None


async def _read(trial: Trial, driver: Driver, settings: InstrumentSettings) -> DriverError | None:
    failures: list[DriverError] = []
    while len(failures) < (1 if settings.sends_unasked else _POLLS):
        started = monotonic()
        try:
            poll = await driver.poll()
        except DriverError as error:
            failures.append(error)
            continue
        trial.warnings += [f"A line was dropped: {reason}." for reason in poll.rejected[: 3 - len(trial.warnings)]]
        if poll.readings:
            trial.readings = poll.readings
            trial.latency_s = None if settings.sends_unasked else monotonic() - started
            trial.warnings += [f"The first poll failed: {each}." for each in failures]
            trial.warnings += [f"{poll.fault}."] if poll.fault else []
            return None
        if not settings.sends_unasked:
            failures.append(DriverError(poll.fault or f"{settings.id} answers, but gives no reading"))
    return failures[0]
