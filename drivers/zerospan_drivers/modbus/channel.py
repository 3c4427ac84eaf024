"""One channel's registers and flags, turned into a reading, without I/O."""

import math
from collections.abc import Mapping

from ..reading import Quality, Reading, worst
from ..units import factor_between
from .blocks import Span
from .plausibility import Plausibility
from .settings import ModbusChannel, ModbusInstrument, StatusFlag
from .values import decode

_MAX_DECIMALS = 9
# Looking a member up on its enum is slow, and this is done for every value.
_OK, _CHECK, _INVALID = Quality.OK, Quality.CHECK, Quality.INVALID


class _Unscalable(Exception):
    """The registers beside the value do not say what it means."""


class ChannelReader:
    def __init__(self, channel: ModbusChannel, instrument: ModbusInstrument) -> None:
        self._channel = channel
        self._no_value = channel.no_value_as_read
        self._flags = [(each, Span(each.table, each.address, 1)) for each in instrument.status + channel.status]
        self._id, self._type, self._order = channel.id, channel.type, channel.order
        self._scales_itself = channel.is_self_scaling
        self._as_sent = not self._scales_itself and (channel.scale, channel.offset, channel.unit_factor) == (1, 0, 1)
        self._plausibility = Plausibility(channel.range)
        first, last = min(channel.registers), max(channel.registers)
        self.least = self.span = Span(channel.table, first, last - first + 1)
        """`span` comes from one request. It is `least` and, for a value that scales itself, the flags within reach."""
        for _, flag in self._flags if channel.is_self_scaling else ():
            if flag.table == channel.table and (wider := self.span.stretched(flag)).width <= instrument.max_words:
                self.span = wider

    @property
    def wanted(self) -> list[Span]:
        return [self.span, *(span for _, span in self._flags if not self.span.holds(span))]

    def read(self, held: Mapping[Span, bytes]) -> tuple[Reading, str | None]:
        """The reading, and what is wrong with it. `held` must have `span`."""
        data = held[self.span]
        quality = self._flagged(data, held) if self._flags else _OK
        # Only a value that scales itself has other registers in its span.
        words = self._cut(data, self._channel.start, self._channel.width) if self._scales_itself else data
        raw = decode(words, self._type, self._order)
        if raw in self._no_value:
            value = math.nan
        elif self._as_sent:
            value = raw + 0.0  # −0 becomes 0, as when it is scaled.
        else:
            try:
                value = self._scaled(raw, data)
            except _Unscalable as problem:
                return Reading(self._id, None, _INVALID), f"{self._id}: {problem}"
        if not math.isfinite(value):
            return Reading(self._id, None, _INVALID), self._hint()
        if quality is not _INVALID:
            self._plausibility.see(value, on_test_gas=quality is _CHECK)
        if self._plausibility.example is None:
            return Reading(self._id, value, quality), None
        # With its words mixed up, a value that happens to fall in range is no better than the rest.
        return Reading(self._id, value, _INVALID), self._hint()

    def _flagged(self, data: bytes, held: Mapping[Span, bytes]) -> Quality:
        return worst(
            *[
                _judge(flag, self._cut(data, span.start) if self.span.holds(span) else held.get(span))
                for flag, span in self._flags
            ]
        )

    def _hint(self) -> str | None:
        if (example := self._plausibility.example) is None:
            return None
        return (
            f"{self._channel.id} reads {example:.2g}, which is implausible: check its `order`, and its `register`, "
            "which counts from 0. `zerospan probe` shows every decoding"
        )

    def _cut(self, data: bytes, start: int, width: int = 1) -> bytes:
        at = 2 * (start - self.span.start)
        return data[at : at + 2 * width]

    def _scaled(self, raw: float, data: bytes) -> float:
        channel = self._channel
        if channel.decimals_register is not None:
            decimals = int.from_bytes(self._cut(data, channel.decimals_register))
            if decimals > _MAX_DECIMALS:
                raise _Unscalable(f"{decimals} is not a number of decimal places: check `decimals_register`")
            raw /= 10**decimals
        if scale := channel.scale_register:
            factor = decode(self._cut(data, scale.start, scale.width), scale.type, scale.order)
            if not 0 < factor < math.inf:
                raise _Unscalable(f"{factor:g} is not a scale: check `scale_register`")
            raw *= factor
        return channel.convert(raw) * self._unit_factor(data)

    def _unit_factor(self, data: bytes) -> float:
        channel = self._channel
        if channel.unit_register is None:
            return channel.unit_factor
        code = int.from_bytes(self._cut(data, channel.unit_register))
        if code not in channel.unit_codes:
            raise _Unscalable(f"the unit code {code} is not known: check `unit_register` and `unit_codes`")
        sent = channel.unit_codes[code]
        if (factor := factor_between(sent, channel.unit)) is None:
            raise _Unscalable(f"it is sent in {sent}, which cannot be put into {channel.unit}: change `unit`")
        return factor


def _judge(flag: StatusFlag, data: bytes | None) -> Quality:
    if data is None:
        # Unread, the flag might be up.
        return Quality.WARNING if flag.quality == "warning" else Quality.INVALID
    is_set = bool(int.from_bytes(data) & (flag.mask or 0xFFFF))
    return Quality(flag.quality) if is_set == flag.when else Quality.OK
