"""Reads an Eco Physics analyzer."""

from functools import partial

from ..analyzer import FILLER, Outcome, by_field, decimal
from ..driver import Poll
from ..errors import BadFrame, DriverError, Refused
from ..line import Exchange, Line
from ..reading import Gas, Quality
from .codec import ERROR, WARNING, request
from .settings import EcoPhysicsChannel, EcoPhysicsInstrument


class EcoPhysicsDriver:
    def __init__(self, settings: EcoPhysicsInstrument, line: Line) -> None:
        self._settings = settings
        self._line = line
        self._exchange = Exchange(f"address {settings.address} on {settings.port}", None, settings.timeout, FILLER)
        self._field_count: int | None = None

    async def poll(self) -> Poll:
        settings, place = self._settings, self._exchange.place
        async with self._line.turn(self._exchange):
            reply = await self._line.ask(
                self._exchange, partial(request, settings.command, settings.address, settings.check_from)
            )
        if reply.refusal:
            raise Refused(f"{place} refuses {settings.command} ({reply.refusal}): check `command` and its panel")
        # A comma lost or gained would move every later value into its neighbour's channel.
        before, self._field_count = self._field_count, len(reply.fields)
        if before not in (None, self._field_count):
            raise BadFrame(
                f"{place}: the reply has {self._field_count} fields where the last had {before}; check the cable"
            )
        quality = Quality.INVALID if reply.status & ERROR else Quality.WARNING if reply.status & WARNING else Quality.OK

        def read(channel: EcoPhysicsChannel, text: str) -> Outcome:
            value = decimal(text)
            fault = f"field {channel.field} holds no number for {channel.id}: check `field` and the analyzer's mode"
            return Outcome(channel.reading(value, quality), fault if value is None else None)

        return by_field(place, settings.channels, reply.fields, read)

    async def switch_gas(self, gas: Gas) -> None:
        raise DriverError(f"no valve command is known for Eco Physics analyzers: connect the {gas} gas by hand")
