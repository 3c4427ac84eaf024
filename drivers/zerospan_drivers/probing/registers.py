"""Reads raw Modbus words, and says what a wrong-looking channel may have been meant to be."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from ..errors import DriverError
from ..line import Exchange, Line
from ..modbus.codec import Codec
from ..modbus.settings import ModbusChannel, ModbusInstrument
from .decodings import Decoding, Words, decodings

RegisterTable = Literal["input", "holding"]

_REGISTERS = 0x10000
_WIDEST = 4
_MAX_COUNT = 64
_SILENCES = 3


class Registers(NamedTuple):
    table: RegisterTable
    words: Words
    decodings: list[Decoding]
    channel: ModbusChannel | None = None


class _Reader:
    def __init__(self, settings: ModbusInstrument, line: Line) -> None:
        self._line = line
        self._codec = Codec(settings.address, rtu=settings.is_rtu)
        self._exchange = Exchange(settings.port, settings.address, settings.timeout)

    async def words(self, table: RegisterTable, windows: Iterable[range]) -> dict[int, int]:
        """Ask for each window that holds a word not yet read. Devices refuse a whole request for one bad address."""
        words: dict[int, int] = {}
        silences = 0
        for wanted in windows:
            window = range(max(wanted.start, 0), min(wanted.stop, _REGISTERS))
            if silences < _SILENCES and not all(each in words for each in window):
                silences += 1
                with suppress(DriverError):
                    async with self._line.turn(self._exchange):
                        reply = await self._line.ask(
                            self._exchange, partial(self._codec.read, table, window.start, len(window))
                        )
                    silences = 0
                    for at in range(len(reply.data) // 2):
                        words.setdefault(window[at], int.from_bytes(reply.data[2 * at : 2 * at + 2]))
        return dict(sorted(words.items()))


def _cut(span: range, size: int) -> list[range]:
    return [range(at, min(at + size, span.stop)) for at in span[::size]]


async def survey(settings: ModbusInstrument, table: RegisterTable, span: range) -> Registers:
    line = Line(settings)
    try:
        words = await _Reader(settings, line).words(table, [*_cut(span, _MAX_COUNT), *_cut(span, 2), *_cut(span, 1)])
    finally:
        line.close()
    return Registers(table, words, decodings(words, span))


async def around_channels(settings: ModbusInstrument, line: Line) -> list[Registers]:
    reader, found = _Reader(settings, line), []
    for channel in settings.channels:
        start, width = channel.start, channel.width
        wide = range(start - 1, start + 1 + _WIDEST)
        shifted = [range(start + shift, start + shift + width) for shift in (0, -1, 1)]
        words = await reader.words(channel.table, [wide, *shifted, *_cut(wide, 1)])
        every = decodings(words, range(start - 1, start + 2), channel.range, channel.scale, channel.offset)
        found.append(Registers(channel.table, words, every, channel))
    return found


def hint(registers: Registers) -> str | None:
    channel = registers.channel
    if channel is None:
        return None
    same_type = [each for each in registers.decodings if each.type == channel.type]
    order = channel.order if channel.width > 1 else "BADC" if channel.order in ("BADC", "DCBA") else None
    own = next((each for each in same_type if (each.register, each.order) == (channel.start, order)), None)
    if own and (own.plausible or own.value == 0 or own.value in channel.no_value_as_read):
        return None
    # One change at a time is likelier than two.
    others = sorted(
        (each for each in same_type if each.plausible),
        key=lambda each: (each.register != channel.start) + (each.order != order),
    ) or [each for each in registers.decodings if each.plausible and each.register == channel.start]
    offers = [f"{_changes(each, channel, order)} gives {channel.convert(each.value):.6g}" for each in others[:3]]
    if own is None and not offers:
        return None
    problem = f"{channel.convert(own.value):.6g} is not a plausible value" if own else "its registers are refused"
    advice = "; ".join(offers) or "Check `register`, `type`, `scale` and `range`"
    return f"{channel.id}: {problem}. {advice}. Compare with the display."


def _changes(other: Decoding, channel: ModbusChannel, order: str | None) -> str:
    keys = [f"register = {other.register}"] if other.register != channel.start else []
    keys += [f'type = "{other.type}"'] if other.type != channel.type else []
    keys += [f'order = "{other.order or "ABCD"}"'] if other.order != order else []
    return " with ".join(keys)
