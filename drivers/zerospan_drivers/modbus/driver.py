"""Reads a Modbus instrument and works its valves."""

from collections.abc import Callable, Mapping
from functools import partial

from ..driver import Poll, reads_back
from ..errors import NoAnswer, NotConfirmed, Refused
from ..line import Exchange, Line, Request
from ..reading import Gas, Quality, worst
from .blocks import Block, Span, merge
from .codec import Codec, Reply
from .settings import ModbusInstrument, StatusFlag
from .values import decode

__all__ = ["ModbusDriver"]

_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}
_PASSING = (5, 6)
_GATEWAY = (10, 11)


class _Busy(Refused):
    """A refusal that says nothing about the registers asked for."""


class ModbusDriver:
    def __init__(self, settings: ModbusInstrument, line: Line) -> None:
        self._line = line
        self._exchange = Exchange(f"address {settings.address} on {settings.port}", settings.address, settings.timeout)
        self._codec = Codec(settings.address, rtu=settings.is_rtu)
        self._coils = settings.valves.coils if settings.valves else {}
        self._channels = [
            (each, Span(each.table, each.start, each.width), each.no_value_as_read, settings.status + each.status)
            for each in settings.channels
        ]
        self._blocks = merge(
            wanted for _, span, _, flags in self._channels for wanted in (span, *map(_flag_span, flags))
        )

    async def poll(self) -> Poll:
        refusals: list[str] = []
        async with self._line.turn(self._exchange):
            held = await self._read_all(refusals)
        readings = []
        for channel, span, no_value, flags in self._channels:
            if span in held:
                raw = decode(held[span], channel.type, channel.order)
                quality = worst(*(_judge(flag, held) for flag in flags)) if flags else Quality.OK
                readings.append(channel.reading(None if raw in no_value else raw, quality))
        if not refusals:
            return Poll(readings)
        fault = f"{'; '.join(refusals)}: check the table and the address, which counts from 0"
        if not readings:
            raise Refused(fault)
        return Poll(readings, fault)

    async def switch_gas(self, gas: Gas) -> None:
        others = [coil for valve, coil in self._coils.items() if valve is not gas]
        async with self._line.turn(self._exchange):
            await self._set(dict.fromkeys(others, False))
            if gas in self._coils:
                await self._set({self._coils[gas]: True}, also=dict.fromkeys(others, False))

    async def _read_all(self, refusals: list[str]) -> dict[Span, bytes]:
        held: dict[Span, bytes] = {}
        for block in tuple(self._blocks):
            try:
                held.update(await self._read(block))
            except _Busy:
                raise
            except Refused as refusal:
                if len(block.parts) == 1:
                    refusals.append(str(refusal))
                else:
                    held.update(await self._read_apart(block, refusals))
        return held

    async def _read_apart(self, block: Block, refusals: list[str]) -> dict[Span, bytes]:
        """One bad address spoils a joined request, so ask for its parts; if that helps, keep doing so."""
        singles = [Block(part, (part,)) for part in block.parts]
        held: dict[Span, bytes] = {}
        for single in singles:
            try:
                held.update(await self._read(single))
            except Refused as refusal:
                refusals.append(str(refusal))
        if held:
            at = self._blocks.index(block)
            self._blocks[at : at + 1] = singles
        return held

    async def _read(self, block: Block) -> dict[Span, bytes]:
        return dict(block.cut(await self._ask(partial(self._codec.read, *block.span), block.span)))

    async def _set(self, coils: Mapping[int, bool], also: Mapping[int, bool] | None = None) -> None:
        """Write the coils, then see that they and `also` read back so."""
        refusal = ""
        for coil, on in coils.items():
            try:
                await self._ask(partial(self._codec.write_coil, coil, on), Span("coil", coil, 1))
            except Refused as error:
                # One valve that will not close is no reason to leave the other open.
                refusal = str(error)
        wanted = {Span("coil", coil, 1): bytes((on,)) for coil, on in {**coils, **(also or {})}.items()}

        async def confirmed() -> bool:
            held: dict[Span, bytes] = {}
            for block in merge(wanted):
                held.update(await self._read(block))
            return held == wanted

        if refusal and not await confirmed():
            raise Refused(f"{refusal}: check `valves`, and that the instrument allows remote control")
        if not await reads_back(confirmed):
            raise NotConfirmed(
                f"the valve coils of {self._exchange.place} do not read back as set: "
                "check `valves`, and that the instrument allows remote control"
            )

    async def _ask(self, request: Callable[[], Request[Reply]], span: Span) -> bytes:
        data, exception = await self._line.ask(self._exchange, request)
        if exception is None:
            return data
        place = self._exchange.place
        if exception in _GATEWAY:
            self._line.lose_step(self._exchange)
            raise NoAnswer(f"{place} does not answer its gateway: check its power, the cable and the address")
        if exception in _PASSING:
            raise _Busy(f"{place} is busy: wait for it, or raise `interval`")
        raise Refused(f"{place} refuses {span} ({_EXCEPTIONS.get(exception, f'exception {exception}')})")


def _flag_span(flag: StatusFlag) -> Span:
    return Span(flag.table, flag.address, 1)


def _judge(flag: StatusFlag, held: Mapping[Span, bytes]) -> Quality:
    data = held.get(_flag_span(flag))
    if data is None:
        # Unread, the flag might be up.
        return Quality.WARNING if flag.quality == "warning" else Quality.INVALID
    is_set = bool(int.from_bytes(data) & (flag.mask or 0xFFFF))
    return Quality(flag.quality) if is_set == flag.when else Quality.OK
