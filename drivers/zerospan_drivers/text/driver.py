"""Reads an instrument that gives its values as a line of text."""

from ..driver import Driver, Poll
from ..errors import BadFrame, DriverError
from ..line import Exchange, Line
from ..reading import Gas
from ..stream import StreamDriver
from .codec import LineCodec
from .settings import LineInstrument


def line_driver(settings: LineInstrument, line: Line) -> Driver:
    if not settings.sends_unasked:
        return _PolledDriver(settings, line)
    codec = LineCodec(settings)
    return StreamDriver(settings, line.link, codec.terminator, codec.decode)


class _PolledDriver:
    def __init__(self, settings: LineInstrument, line: Line) -> None:
        self._line = line
        self._codec = LineCodec(settings)
        self._exchange = Exchange(settings.port, None, settings.timeout, b"\r\n")

    async def poll(self) -> Poll:
        async with self._line.turn(self._exchange):
            reply = await self._line.ask(self._exchange, self._codec.request)
            try:
                return Poll(self._codec.decode(reply))
            except BadFrame as error:
                # Noise may have ended the line early, and its other half must not pass for the next reply.
                self._line.lose_step(self._exchange)
                raise BadFrame(f"{self._exchange.place}: {error}; check the cable and the instrument's keys") from None

    async def switch_gas(self, gas: Gas) -> None:
        raise DriverError(f"the line driver works no valves: connect the {gas} gas by hand")
