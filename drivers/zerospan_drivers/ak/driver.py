"""Reads an AK analyzer and works its valves."""

from functools import partial
from time import monotonic

from ..driver import Poll, reads_back
from ..errors import BadFrame, NoAnswer, NotConfirmed, Refused
from ..line import Exchange, Line
from ..reading import Gas, Quality, worst
from .codec import FILLER, Command, Reply, number, request
from .settings import AkInstrument

_VALVES = {Gas.SAMPLE: Command.SAMPLE_GAS, Gas.ZERO: Command.ZERO_GAS, Gas.SPAN: Command.SPAN_GAS}
# Modes that ASTZ reports, including calibrations begun at the analyzer's own panel.
_MODES = {
    "SMGA": Quality.OK,
    **dict.fromkeys(("SNGA", "SEGA", "SSPL", "SATK", "SNKA", "SEKA", "SLIN"), Quality.CHECK),
    **dict.fromkeys(("STBY", "SPAU"), Quality.INVALID),
}
_SERIAL_NUMBER = 2  # the K number under which AKEN gives it
_MODE_TRIES = 3
_MAX_MODE_PAUSE = 60.0


class AkDriver:
    def __init__(self, settings: AkInstrument, line: Line) -> None:
        self._settings = settings
        self._line = line
        # A reply does not say which K number it is for.
        self._exchange = Exchange(f"K{settings.address} on {settings.port}", None, settings.timeout, FILLER)
        self._last_field = max(channel.field for channel in settings.channels)
        self._field_count: int | None = None
        self._mode = Quality.OK
        self._mode_tries_left = 0
        self._mode_due = 0.0
        self._mode_pause = 0.0

    async def poll(self) -> Poll:
        async with self._line.turn(self._exchange):
            reply = await self._ask(Command.CONCENTRATIONS)
            mode_known = False
            if monotonic() >= self._mode_due:
                try:
                    mode_known = await self._read_mode()
                except NoAnswer:
                    self._mode_missed()
                    if self._mode_tries_left:
                        raise
                    # The values have aged by a timeout, and the whole analyzer may have gone.
                    reply = await self._ask(Command.CONCENTRATIONS)
                    self._mode_due = monotonic() + self._mode_pause
                    self._mode_pause = min(_MAX_MODE_PAUSE, 4 * self._mode_pause + 1)
        values = self._values(reply)
        quality = worst(self._mode, Quality.WARNING if reply.status else Quality.OK)
        channels = self._settings.channels
        readings = [each.reading(values[each.field - 1], quality) for each in channels if each.field <= len(values)]
        faults = []
        if len(readings) < len(channels):
            missing = ", ".join(each.id for each in channels if each.field > len(values))
            faults.append(f"{self._exchange.place} sends {len(values)} values, none for {missing}: check `field`")
        if not readings:
            raise BadFrame(faults[0])
        if not mode_known:
            faults.append(
                f"{self._exchange.place} does not report its mode (ASTZ), so test gas and standby go unseen: "
                "mark such times by hand"
            )
        return Poll(readings, "; ".join(faults) or None)

    async def switch_gas(self, gas: Gas) -> None:
        command = _VALVES[gas]

        async def confirmed() -> bool:
            return _MODES.keys() & (await self._ask(Command.MODE)).tokens == {command}

        async with self._line.turn(self._exchange):
            try:
                await self._ask(Command.REMOTE)
                await self._ask(command)
            except Refused:
                # An analyzer under manual control may be on the right gas already.
                if not await confirmed():
                    raise
            if not await reads_back(confirmed):
                raise NotConfirmed(
                    f"{self._exchange.place} took {command} but does not report {gas} gas: "
                    "switch the gas by hand and set valves = false"
                )
        self._mode = _MODES[command]

    async def serial_number(self) -> str | None:
        async with self._line.turn(self._exchange):
            reply = await self._ask(Command.IDENTITY, _SERIAL_NUMBER)
        return " ".join(token for token in reply.tokens if token != f"K{_SERIAL_NUMBER}") or None

    async def _read_mode(self) -> bool:
        try:
            reply = await self._ask(Command.MODE)
        except Refused:
            self._mode_missed()
            if self._mode_tries_left:
                raise
            return False
        self._mode = worst(*(_MODES.get(token, Quality.OK) for token in reply.tokens))
        self._mode_tries_left, self._mode_pause = _MODE_TRIES, 0.0
        return True

    def _mode_missed(self) -> None:
        """An analyzer that used to report its mode loses a few polls before it is logged without one."""
        self._mode_tries_left = max(0, self._mode_tries_left - 1)

    def _values(self, reply: Reply) -> list[float | None]:
        # A blank lost or gained would move every later value into its neighbour's channel.
        before, self._field_count = self._field_count, len(reply.tokens)
        try:
            if before not in (None, self._field_count):
                raise BadFrame(f"the reply has {self._field_count} fields where the last had {before}")
            return [number(token) for token in reply.tokens[: self._last_field]]
        except BadFrame as error:
            raise BadFrame(f"{self._exchange.place}: {error}; check the cable and `field`") from None

    async def _ask(self, command: Command, channel: int | None = None) -> Reply:
        channel = self._settings.address if channel is None else channel
        reply = await self._line.ask(self._exchange, partial(request, command, channel))
        if reply.refusal:
            raise Refused(
                f"{self._exchange.place} refuses {command} ({reply.refusal}): check `address` and the analyzer's panel"
            )
        return reply
