"""Reads analog outputs through a DCON input module."""

from functools import partial

from ..analyzer import FILLER, Outcome, by_field
from ..driver import Poll
from ..errors import BadFrame, DriverError
from ..line import Exchange, Line
from ..reading import Gas, Quality
from .codec import INPUTS, Configuration, read_configuration, read_values
from .settings import DconChannel, DconInstrument

# The unit and the top of each input range, by its code.
_RANGES = {
    **dict.fromkeys((0x06, 0x07, 0x0D, 0x1A), ("mA", 20.0)),
    0x05: ("V", 2.5),
    0x08: ("V", 10.0),
    0x09: ("V", 5.0),
    0x0A: ("V", 1.0),
}
# The failure levels of NAMUR NE 43, 3.6 and 21 mA, as shares of the signal's span.
_BROKEN, _FAILED = -0.025, 1.0625


class DconDriver:
    def __init__(self, settings: DconInstrument, line: Line) -> None:
        self._settings = settings
        self._line = line
        # The values come without an address.
        self._exchange = Exchange(f"address {settings.address} on {settings.port}", None, settings.timeout, FILLER)

    async def poll(self) -> Poll:
        settings, place = self._settings, self._exchange.place
        async with self._line.turn(self._exchange):
            # Asked each time, since volts and per cent look just like milliamps, and a module can be swapped.
            setup = await self._line.ask(
                self._exchange, partial(read_configuration, settings.address, settings.checksum)
            )
            if not setup.engineering_units:
                raise DriverError(f"{place} sends per cent or hex: set its data format to engineering units")
            values = await self._line.ask(self._exchange, partial(read_values, settings.address, settings.checksum))
        if len(values) != INPUTS:
            raise BadFrame(f"{place} sends {len(values)} values, not {INPUTS}: check the cable, and enable every input")
        return by_field(place, settings.channels, values, partial(self._read, setup))

    async def switch_gas(self, gas: Gas) -> None:
        raise DriverError(f"an input module works no valves: connect the {gas} gas by hand")

    def _read(self, setup: Configuration, channel: DconChannel, signal: float) -> Outcome:
        low, high = channel.signal
        wanted = f"{low:g} to {high:g} {channel.signal_unit}"
        unit, top = _RANGES.get(setup.range_code, ("", 0.0))
        share = round((signal - low) / (high - low), 9)
        if self._settings.check_input_range and (unit != channel.signal_unit or top < high):
            known = f" (up to {top:g} {unit})" if unit else ""
            fault = (
                f"input range {setup.range_code:02X}h{known} does not suit the {wanted} of {channel.id}: "
                "set the module's range, or correct `signal`"
            )
        elif share <= _BROKEN:
            fault = f"{channel.id} is well under its {wanted}: check for a broken loop, and the analyzer's power"
        elif share >= _FAILED:
            fault = f"{channel.id} is well over its {wanted}: check the analyzer for a failure, and the wiring"
        else:
            # An output or an input that saturates stays at the top, whatever the concentration.
            return Outcome(channel.reading(signal, Quality.OVER_RANGE if share >= 1 else Quality.OK))
        return Outcome(channel.reading(None, Quality.INVALID), fault)
