"""Reads a C-Link analyzer and works its valves."""

from functools import partial

from ..analyzer import FILLER, Outcome, gathered, in_unit
from ..driver import Poll, reads_back
from ..errors import BadFrame, NotConfirmed, Refused
from ..line import Exchange, Line
from ..reading import Gas, Quality
from .codec import GAS_MODE, NOT_VALID, REMOTE, VALVES, Reply, quantity, request
from .settings import CLinkChannel, CLinkInstrument

_MODES = {Gas.SAMPLE.value: Quality.OK, Gas.ZERO.value: Quality.CHECK, Gas.SPAN.value: Quality.CHECK}


class CLinkDriver:
    def __init__(self, settings: CLinkInstrument, line: Line) -> None:
        self._settings = settings
        self._line = line
        self._exchange = Exchange(f"address {settings.address} on {settings.port}", None, settings.timeout, FILLER)
        self._mode = Quality.OK

    async def poll(self) -> Poll:
        channels = self._settings.channels
        async with self._line.turn(self._exchange):
            replies = [await self._ask(each.command) for each in channels]
            mode = self._note_mode(await self._ask(GAS_MODE))
        outcomes = [self._read(each, reply) for each, reply in zip(channels, replies, strict=True)]
        poll = gathered(self._exchange.place, [*outcomes, mode])
        if not poll.readings:
            raise Refused(poll.fault)
        return poll

    async def switch_gas(self, gas: Gas) -> None:
        async def confirmed() -> bool:
            return (await self._ask(GAS_MODE)).result.lower() == gas

        async with self._line.turn(self._exchange):
            for command in (REMOTE, VALVES[gas]):
                reply = await self._ask(command)
                if reply.refused:
                    # An analyzer in service mode may be on the right gas already.
                    if await confirmed():
                        break
                    raise Refused(f"{self._exchange.place} refuses {command!r} ({reply.result}): check its panel")
            if not await reads_back(confirmed):
                raise NotConfirmed(
                    f"{self._exchange.place} took {VALVES[gas]!r} but does not report {gas} gas: "
                    "switch the gas by hand and set valves = false"
                )
        self._mode = _MODES[gas]

    async def _ask(self, command: str) -> Reply:
        settings = self._settings
        return await self._line.ask(self._exchange, partial(request, command, settings.address, settings.checksum))

    def _note_mode(self, reply: Reply) -> Outcome:
        if reply.refused:
            return Outcome(None, f"it refuses {GAS_MODE!r}, so test gas goes unseen: mark such times by hand")
        self._mode = _MODES.get(reply.result.lower(), Quality.INVALID)
        if self._mode is Quality.INVALID:
            return Outcome(None, f"its gas mode is {reply.result[:20]!r}: put it on sample gas")
        return Outcome(None)

    def _read(self, channel: CLinkChannel, reply: Reply) -> Outcome:
        if reply.result.lower() == NOT_VALID:
            return Outcome(channel.reading(None, Quality.INVALID))
        if reply.refused:
            return Outcome(None, f"it refuses {channel.command!r} ({reply.result}): check `command` of {channel.id}")
        try:
            return in_unit(channel, *quantity(reply.result), self._mode)
        except BadFrame as error:
            raise BadFrame(f"{self._exchange.place}: {error}; check the cable and `command` of {channel.id}") from None
