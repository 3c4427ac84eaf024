"""One task a port: it polls the port's instruments in turn, and switches their valves between polls."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter
from time import monotonic
from typing import NamedTuple

from .driver import Driver, Poll, ReportsCalibration
from .errors import BadFrame, DriverError, NoAnswer, PortUnavailable
from .health import Health, LinkStats, Listener, describe
from .identity import Identity
from .line import Line
from .links import CONNECT_TIMEOUT
from .modbus.valve_module import ValveModule, ValveModuleDriver
from .reading import Gas, Quality, worst
from .registry import build_driver, by_port, check_sharing
from .settings import InstrumentSettings
from .stream import LISTEN_TIME

_PORT_RETRY = 0.5
_MAX_BACKOFF = 3.0
_SAMPLE_RETRY = 2.0
_MAX_SLEEP = 1.0
_SHORTEST_SLEEP = 0.001  # The event loop rounds a shorter one up, which would cost a fast poller its slot.
_IDENTITY_ROUNDS = 3
_DUE = attrgetter("due")


@dataclass
class _Instrument:
    settings: InstrumentSettings
    driver: Driver
    health: Health
    identity: Identity
    due: float = 0.0
    on_test_gas: bool = False  # from the first attempt to feed it until sample gas is confirmed
    owes_sample: bool = False
    sample_due: float = 0.0
    valve_fault: str | None = None


class _Switch(NamedTuple):
    instrument: _Instrument
    gas: Gas
    cylinder: str | None
    outcome: asyncio.Future[DriverError | None]


class _Inquiry(NamedTuple):
    instrument: _Instrument
    calibration: asyncio.Future[dict[str, float]]


def _attach(settings: InstrumentSettings, line: Line, listener: Listener) -> _Instrument:
    driver = ValveModuleDriver(settings, line) if isinstance(settings, ValveModule) else build_driver(settings, line)
    return _Instrument(settings, driver, Health(settings.id, listener), Identity(settings, driver, line.link))


class Poller:
    def __init__(
        self, instruments: Sequence[InstrumentSettings], listener: Listener, start: Callable[[], float] = monotonic
    ) -> None:
        """`start` gives the time of the first poll, from which the others follow."""
        self._start = start
        self.instruments = tuple(each.id for each in instruments)
        self._line = Line(instruments[0])
        self._served = {each.id: _attach(each, self._line, listener) for each in instruments}
        self._inquiries: deque[_Inquiry] = deque()
        self._switches: deque[_Switch] = deque()
        self._wake = asyncio.Event()
        self._came_round = monotonic()
        self._patience = 2 * CONNECT_TIMEOUT + 20 * max(
            LISTEN_TIME if each.sends_unasked else each.timeout for each in instruments
        )

    async def run(self) -> None:
        """Serve the port until cancelled."""
        for each in self._served.values():
            each.due = self._start()
        try:
            while True:
                self._came_round = monotonic()
                await self._serve_valves()
                if self._inquiries:
                    await self._serve_inquiries()
                instrument = min(self._served.values(), key=_DUE)
                if instrument.due <= monotonic() + _SHORTEST_SLEEP:
                    unasked = instrument.settings.sends_unasked
                    await (self._listen if unasked else self._poll)(instrument)
                    # A poll that was answered has waited for its reply, and so has let the other tasks run.
                    if unasked or instrument.health.failures:
                        await asyncio.sleep(0)
                elif not self._switches:
                    await self._sleep(instrument.due)
        finally:
            self._line.close()

    async def switch_gas(self, instrument: str, gas: Gas, cylinder: str | None = None) -> None:
        """Set the valves and confirm them. If this fails or is cancelled, the poller returns them to sample gas."""
        served = self._served[instrument]
        if not served.settings.has_valves:
            raise DriverError(f"{instrument} has no valves: connect the gas by hand, or set `valves` for it")
        outcome: asyncio.Future[DriverError | None] = asyncio.get_running_loop().create_future()
        self._switches.append(_Switch(served, Gas(gas), cylinder, outcome))
        self._wake.set()
        try:
            try:
                async with asyncio.timeout(self._patience):
                    error = await outcome
            except TimeoutError:
                error = NoAnswer(f"{instrument} did not switch to {gas} gas in time: check its valves by hand")
            if error:
                raise error
        except BaseException:
            served.owes_sample, served.sample_due = True, 0.0
            self._wake.set()
            raise

    async def calibration(self, instrument: str) -> dict[str, float]:
        """The analyzer's own slopes and offsets, read between polls. Empty if it has none, or they cannot be read."""
        served = self._served[instrument]
        if isinstance(served.driver, ReportsCalibration):
            answer: asyncio.Future[dict[str, float]] = asyncio.get_running_loop().create_future()
            self._inquiries.append(_Inquiry(served, answer))
            self._wake.set()
            with suppress(TimeoutError):
                return await asyncio.wait_for(answer, self._patience)
        return {}

    def owes_sample(self, instrument: str) -> bool:
        return self._served[instrument].owes_sample

    def stats(self, instrument: str) -> LinkStats:
        return replace(self._served[instrument].health.stats)

    def stalled(self) -> bool:
        """Whether the loop has stopped coming round. A silent instrument or an absent port is no stall."""
        return monotonic() - max(self._came_round, self._line.last_active) > self._patience

    async def _sleep(self, until: float) -> None:
        timer = asyncio.get_running_loop().call_later(min(until - monotonic(), _MAX_SLEEP), self._wake.set)
        try:
            await self._wake.wait()
        finally:
            timer.cancel()
            self._wake.clear()

    async def _read(self, instrument: _Instrument) -> tuple[Poll, float]:
        """A poll of the right instrument, and how long it took. A silent one is not asked who it is."""
        for _ in range(_IDENTITY_ROUNDS):
            started = monotonic()
            poll = await instrument.driver.poll()
            if not instrument.identity.in_doubt:
                return poll, monotonic() - started
            # The values age meanwhile, so they are read again.
            await instrument.identity.verify()
        raise PortUnavailable(
            f"{instrument.settings.port} keeps reconnecting: check the cable, or set reported_serial = false"
        )

    async def _poll(self, instrument: _Instrument) -> None:
        health = instrument.health
        try:
            (readings, fault, _), latency = await self._read(instrument)
        except Exception as error:
            health.failed(error)
            instrument.identity.lost_touch(health.failures)
            self._schedule(instrument, error)
            return
        if instrument.on_test_gas:
            readings = [each._replace(quality=worst(each.quality, Quality.CHECK)) for each in readings]
        if health.failures:
            instrument.sample_due = 0.0
        health.answered(readings, latency)
        health.set_fault("; ".join(filter(None, (instrument.valve_fault, instrument.identity.fault, fault))) or None)
        self._schedule(instrument, None)

    async def _listen(self, instrument: _Instrument) -> None:
        """A stream sets its own pace, and has waited out its timeout before it fails."""
        health = instrument.health
        try:
            readings, fault, rejected = await instrument.driver.poll()
        except Exception as error:
            health.failed(error, at_once=True)
            if not isinstance(error, NoAnswer):
                # Closed for the pause, or what arrives meanwhile would pass for new.
                self._line.close()
                instrument.due = monotonic() + _PORT_RETRY
            return
        for reason in rejected:
            health.rejected(reason)
        if readings:
            health.answered(readings, None)
            health.set_fault(fault)

    def _schedule(self, instrument: _Instrument, error: Exception | None) -> None:
        settings, failures, now = instrument.settings, instrument.health.failures, monotonic()
        if isinstance(error, PortUnavailable):
            instrument.due = now + _PORT_RETRY
        elif failures > 1 and len(self._served) > 1:
            backoff = max(settings.interval, settings.timeout) * 2 ** min(failures - 1, 10)
            instrument.due = now + min(backoff, _MAX_BACKOFF)
        elif error and settings.interval > _MAX_BACKOFF:
            instrument.due = now + _MAX_BACKOFF
        else:
            # Keep to the grid, and skip the slots that have passed.
            passed = max(math.floor((now - instrument.due) / settings.interval), 0)
            instrument.due += settings.interval * (passed + 1)

    async def _serve_valves(self) -> None:
        while self._switches:
            instrument, gas, cylinder, outcome = self._switches.popleft()
            if outcome.done():
                continue
            error: DriverError | None = DriverError(f"polling stopped while {instrument.settings.id} was switching")
            try:
                error = await self._switch(instrument, gas, cylinder)
                if isinstance(error, NoAnswer | BadFrame) and not outcome.done():
                    error = await self._switch(instrument, gas, cylinder)
            finally:
                instrument.owes_sample = error is not None or (outcome.done() and gas is not Gas.SAMPLE)
                if not outcome.done():
                    outcome.set_result(error)
        for instrument in self._served.values():
            if instrument.owes_sample and instrument.sample_due <= monotonic():
                error = await self._switch(instrument, Gas.SAMPLE)
                instrument.owes_sample = error is not None
                instrument.valve_fault = f"the valves are not confirmed on sample gas: {error}" if error else None
                # While it is silent the polls do the knocking, and the first answer brings this forward.
                instrument.sample_due = monotonic() + _SAMPLE_RETRY * (5 if instrument.health.failures else 1)

    async def _serve_inquiries(self) -> None:
        while self._inquiries:
            instrument, answer = self._inquiries.popleft()
            values: dict[str, float] = {}
            # A second try, so that one lost reply does not hide an adjustment.
            for _ in range(2):
                if isinstance(instrument.driver, ReportsCalibration) and not answer.done():
                    with suppress(Exception):
                        await self._identify(instrument)
                        values = await instrument.driver.calibration()
                        break
            if not answer.done():
                answer.set_result(values)

    async def _identify(self, instrument: _Instrument) -> None:
        """On another instrument the same coil may start a calibration."""
        await self._line.link.open()
        if instrument.identity.in_doubt:
            await instrument.identity.verify()

    async def _switch(self, instrument: _Instrument, gas: Gas, cylinder: str | None = None) -> DriverError | None:
        instrument.on_test_gas |= gas is not Gas.SAMPLE
        try:
            await self._identify(instrument)
            if isinstance(instrument.driver, ValveModuleDriver):
                await instrument.driver.switch_gas(gas, cylinder)
            else:
                await instrument.driver.switch_gas(gas)
        except Exception as error:
            return error if isinstance(error, DriverError) else DriverError(describe(error))
        instrument.on_test_gas = gas is not Gas.SAMPLE
        instrument.valve_fault = None
        return None


def make_pollers(instruments: Sequence[InstrumentSettings], listener: Listener) -> list[Poller]:
    """One poller for each port."""
    check_sharing(instruments)
    # On one grid, instruments are read at the same moment, and the process wakes once for them all.
    start = cache(monotonic)
    return [Poller(group, listener, start) for group in by_port(instruments)]
