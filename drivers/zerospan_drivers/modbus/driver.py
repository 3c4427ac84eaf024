"""Reads a Modbus instrument and works its valves."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial

from ..driver import Poll, reads_back
from ..errors import NoAnswer, NotConfirmed, Refused
from ..line import Exchange, Line, Request
from ..reading import Gas
from .blocks import Block, Span, merge
from .channel import ChannelReader
from .codec import Codec, Reply
from .settings import ModbusInstrument
from .values import decode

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
        self._settings = settings
        self._channels = [ChannelReader(each, settings) for each in settings.channels]
        self._blocks = self._plan()
        line.link.frame_gap = max(line.link.frame_gap, settings.frame_gap)

    async def poll(self) -> Poll:
        refusals: list[str] = []
        async with self._line.turn(self._exchange):
            held = await self._read_all(refusals)
            if await self._narrow(held):
                refusals.clear()
                held = await self._read_all(refusals)
        results = [each.read(held) for each in self._channels if each.span in held]
        faults = [fault for _, fault in results if fault]
        if refusals:
            faults.insert(0, f"{'; '.join(refusals)}: check the table and the address, which counts from 0")
        if not results:
            raise Refused(faults[0])
        return Poll([reading for reading, _ in results], "; ".join(faults) or None)

    async def switch_gas(self, gas: Gas) -> None:
        await self._open_only(self._coils.get(gas))

    async def calibration(self) -> dict[str, float]:
        registers = self._settings.calibration
        if not registers:
            return {}
        spans = {name: Span(each.table, each.start, each.width) for name, each in registers.items()}
        async with self._line.turn(self._exchange):
            held = await self._read_spans(spans.values())
        values = {name: decode(held[spans[name]], each.type, each.order) for name, each in registers.items()}
        return {name: value for name, value in values.items() if math.isfinite(value)}

    async def serial_number(self) -> str | None:
        if (register := self._settings.serial_register) is None:
            return None
        span = Span(register.table, register.start, register.width)
        async with self._line.turn(self._exchange):
            data = (await self._read_spans([span]))[span]
        if register.type != "text":
            return f"{decode(data, register.type, register.order):.0f}"
        if register.order == "BADC":
            data = bytes(data[index ^ 1] for index in range(len(data)))
        return "".join(chr(byte) for byte in data if 0x20 <= byte < 0x7F).strip() or None

    def _plan(self) -> list[Block]:
        return merge((span for each in self._channels for span in each.wanted), self._settings.max_words)

    async def _narrow(self, held: Mapping[Span, bytes]) -> bool:
        """Where the device refuses the registers between a value and its flags, ask for the flags apart."""
        narrowed = False
        for channel in self._channels:
            if channel.span not in held and channel.span != channel.least:
                with suppress(Refused):
                    await self._read_spans([channel.least])
                    channel.span, narrowed = channel.least, True
                    self._blocks = self._plan()
        return narrowed

    async def _open_only(self, coil: int | None) -> None:
        others = dict.fromkeys((each for each in self._settings.valve_coils if each != coil), False)
        async with self._line.turn(self._exchange):
            await self._set(others)
            if coil is not None:
                await self._set({coil: True}, also=others)

    async def _read_spans(self, spans: Iterable[Span]) -> dict[Span, bytes]:
        held: dict[Span, bytes] = {}
        for block in merge(spans, self._settings.max_words):
            held.update(await self._read(block))
        return held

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
        return block.cut(await self._ask(partial(self._codec.read, *block.span), block.span))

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
            return await self._read_spans(wanted) == wanted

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
