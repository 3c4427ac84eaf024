"""Reads a Bayern-Hessen instrument and works its valves."""

from functools import partial
from time import monotonic

from ..analyzer import FILLER, Outcome, by_field
from ..driver import Poll, reads_back
from ..errors import BadFrame, NotConfirmed
from ..line import Exchange, Line
from ..reading import Gas, Quality, worst
from .codec import Block, request, switch
from .settings import BayernHessenChannel, BayernHessenInstrument

_PAUSE_AFTER_SWITCH = 0.1
_BITS_A_BYTE = 11


class BayernHessenDriver:
    def __init__(self, settings: BayernHessenInstrument, line: Line) -> None:
        self._settings = settings
        self._line = line
        # A reply carries the ids of its values, which need not follow from the address.
        self._exchange = Exchange(f"address {settings.address} on {settings.port}", None, settings.timeout, FILLER)
        self._test_gas = settings.zero_mask | settings.span_mask
        self._flags = [
            (self._test_gas, Quality.CHECK),
            *((bits.mask, Quality(bits.quality)) for bits in settings.status),
        ]
        self._ids = {each.field: each.value_id for each in settings.channels if each.value_id is not None}

    async def poll(self) -> Poll:
        async with self._line.turn(self._exchange):
            blocks = await self._ask()
        poll = by_field(self._exchange.place, self._settings.channels, blocks, self._read)
        self._ids |= {
            each.field: blocks[each.field - 1].id for each in self._settings.channels if each.field <= len(blocks)
        }
        return poll

    async def switch_gas(self, gas: Gas) -> None:
        settings, link = self._settings, self._line.link
        wanted = {Gas.SAMPLE: 0, Gas.ZERO: settings.zero_mask, Gas.SPAN: settings.span_mask}[gas]

        async def confirmed() -> bool:
            blocks = await self._ask()
            shown = {block.status & self._test_gas for block in blocks} - {0}
            return bool(blocks) and shown == {wanted} - {0}

        async with self._line.turn(self._exchange):
            command = switch(settings.address, gas, settings.checksum)
            link.send(command)
            # No answer comes, but an adapter's echo may, and it must not pass for the next reply.
            until = monotonic() + _PAUSE_AFTER_SWITCH + len(command) * _BITS_A_BYTE / settings.baud
            while await link.receive(until) and monotonic() < until:
                pass
            if not await reads_back(confirmed):
                raise NotConfirmed(
                    f"{self._exchange.place} does not report {gas} gas: check `zero_mask` and `span_mask`, "
                    "or switch the gas by hand and set valves = false"
                )

    async def _ask(self) -> tuple[Block, ...]:
        settings = self._settings
        blocks = await self._line.ask(self._exchange, partial(request, settings.address, settings.checksum))
        for field, block in enumerate(blocks, start=1):
            # Another id is another instrument or another gas.
            if self._ids.get(field, block.id) != block.id:
                self._line.lose_step(self._exchange)
                raise BadFrame(
                    f"{self._exchange.place}: field {field} has the id {block.id}, not {self._ids[field]}; "
                    "check `address`, `field`, `value_id` and the instrument's list of values, then restart"
                )
        return blocks

    def _read(self, channel: BayernHessenChannel, block: Block) -> Outcome:
        quality, unnamed = Quality.OK, block.status
        for mask, meaning in self._flags:
            if block.status & mask:
                quality, unnamed = worst(quality, meaning), unnamed & ~mask
        if not unnamed:
            return Outcome(channel.reading(block.value, quality))
        return Outcome(
            channel.reading(block.value, worst(quality, Quality.WARNING)),
            f"the status bits 0x{unnamed:04X} are set: look them up in the manual, and name them in `status`",
        )
