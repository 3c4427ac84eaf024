"""Finds the protocol, line settings and address on one port: by listening, then by asking."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic

from ..capture import Event
from ..links import BUFFER_LIMIT, Passage
from ..text.settings import LineInstrument
from .plan import Attempt, Scope, attempts, listening_order
from .queries import Dialect, dialects, line_dialect
from .sighting import Sighting
from .streams import is_text, layout, whole_lines
from .tables import settings_from
from .trial import watching
from .wire import LineSettings, Wire

_STREAM_DRIVERS = ("line", "servomex")
_STRAY_BYTES = 8
_ENOUGH_NOISE = 48
_SLOWEST_STREAM_S = 25.0
_CONFIRM_S = 0.5
_LATE_BY_ATTEMPTS = 4
_NOISES_KEPT = 6


@dataclass
class Search:
    scope: Scope
    progress: Callable[[str], None]
    traffic: list[Event] = field(default_factory=list)  # what was heard and not understood
    echoed: bool = False
    talks: bool = False
    asked: int = 0
    left: int = 0
    every_s: float = 0.0  # of a stream

    async def run(self) -> Sighting | None:
        """Raises PortUnavailable."""
        scope, wire = self.scope, Wire(self.scope.port)
        self._deadline = monotonic() + scope.within
        spoken = self._dialects(wire)
        try:
            if scope.driver is None or not spoken:
                sighting = await self._listen(wire)
                # A line that talks by itself may have a master already, whose replies our queries would spoil.
                if sighting or self.talks or not spoken:
                    return sighting
            return await self._ask_round(wire, attempts(scope, spoken))
        finally:
            wire.close()

    def _dialects(self, wire: Wire) -> list[Dialect]:
        scope = self.scope
        if not scope.sends:
            return []
        if scope.profile and scope.profile.get("request"):
            settings = settings_from({**scope.profile, "port": scope.port})
            return [line_dialect(settings)] if isinstance(settings, LineInstrument) else []
        every = dialects(network=wire.is_network, table=scope.table or "input", register=scope.register or 0)
        if scope.port.startswith("rtu+tcp://"):
            every = [each for each in every if each.scheme == "rtu+tcp"]
        return [each for each in every if scope.driver in (None, each.driver)]

    async def _listen(self, wire: Wire) -> Sighting | None:
        scope, lines = self.scope, listening_order(self.scope)
        patience = max(scope.listen, _SLOWEST_STREAM_S / 2) if scope.driver in _STREAM_DRIVERS else scope.listen
        for line in lines:
            traffic: list[Event] = []
            wire.close()
            with watching(traffic):
                if not await wire.tune(line):
                    continue
            self.progress(f"Listening{_at(wire, line)}")
            data = await self._hear(wire, patience if scope.sends else scope.listen, hasty=len(lines) > 1)
            if len(data) < _STRAY_BYTES and not whole_lines(data):
                # At a wrong baud rate a stream is noise, not silence.
                if not self.talks:
                    return None
            elif not self.talks or is_text(data):
                self.talks, self.traffic = True, traffic
            if found := layout(data):
                driver, keys, values = found
                slow = {"timeout": round(3 * self.every_s)} if self.every_s > 3 else {}
                return Sighting(driver, scope.port, line, None, False, keys | slow, values)
            if (len(data) >= _STRAY_BYTES and is_text(data)) or monotonic() > self._deadline:
                break
        return None

    async def _hear(self, wire: Wire, seconds: float, hasty: bool) -> bytes:
        started = until = monotonic()
        data, until, first_end = b"", until + seconds, None
        while monotonic() < until and (chunk := await wire.receive(until)):
            data = (data + chunk)[-2 * BUFFER_LIMIT :]
            if not is_text(data):
                if len(data) >= _ENOUGH_NOISE and (hasty or self.scope.sends):
                    break
            elif self.scope.sends and whole_lines(data):
                self.every_s = monotonic() - (first_end or monotonic())
                break
            elif self.scope.sends and len(data) >= _STRAY_BYTES:
                # The first line may be cut, so wait for the next.
                until = max(until, min(started + _SLOWEST_STREAM_S, self._deadline))
                first_end = first_end or monotonic()
        return data

    async def _ask_round(self, wire: Wire, plan: list[Attempt]) -> Sighting | None:
        recent: deque[Attempt] = deque(maxlen=_LATE_BY_ATTEMPTS)
        refused: set[LineSettings] = set()
        last: Attempt | None = None
        for place, attempt in enumerate(plan):
            if monotonic() > self._deadline:
                self.left = len(plan) - place
                break
            if attempt.line in refused or not await self._prepare(wire, attempt, last):
                refused.add(attempt.line)
                continue
            self.progress(f"Asking{_at(wire, attempt.line)}: {attempt.dialect.driver}, address {attempt.address}")
            data = await wire.ask(attempt.frame, self.scope.wait, attempt.answered_by)
            self.asked, last = self.asked + 1, attempt
            recent.appendleft(attempt)
            self.echoed |= data.startswith(attempt.frame)
            if heard := data.removeprefix(attempt.frame):
                # Few replies name their address, and a slow one arrives during a later query.
                for suspect in recent:
                    if suspect.answered_by(heard) and (sighting := await self._confirm(wire, suspect)):
                        return sighting
                self._keep(attempt, data)
        return None

    async def _prepare(self, wire: Wire, attempt: Attempt, last: Attempt | None) -> bool:
        changed = last is not None and (last.dialect is not attempt.dialect or last.line != attempt.line)
        if changed and wire.is_network:
            wire.close()
        if not await wire.tune(attempt.line):
            return False
        if changed and attempt.dialect.wipe and not wire.is_network:
            await wire.ask(attempt.dialect.wipe, self.scope.wait / 2)
        return await wire.tune(attempt.line)

    async def _confirm(self, wire: Wire, attempt: Attempt) -> Sighting | None:
        line, dialect, address = attempt
        wait = max(_CONFIRM_S, 2 * self.scope.wait)
        await wire.tune(line)
        await wire.ask(b"", self.scope.wait)
        # Twice, for the first reply may still be an earlier query's.
        for _ in range(2):
            await wire.tune(line)
            data = await wire.ask(attempt.frame, wait, attempt.answered_by)
            if not attempt.answered_by(data):
                return None
        echo = data.startswith(attempt.frame)

        async def ask(frame: bytes, enough: Callable[[bytes], object]) -> bytes:
            await wire.tune(line)
            return (await wire.ask(frame, wait, lambda got: enough(got.removeprefix(frame)))).removeprefix(frame)

        port = f"{dialect.scheme}://{wire.port.partition('://')[2]}" if wire.is_network else wire.port
        values = await dialect.values(ask, address, data.removeprefix(attempt.frame))
        checked = {"checksum": True} if dialect.sign_of_checksum and dialect.sign_of_checksum in data else {}
        return Sighting(dialect.driver, port, line, address, echo, {**dialect.keys, **checked}, values)

    def _keep(self, attempt: Attempt, data: bytes) -> None:
        if len(self.traffic) < 2 * _NOISES_KEPT:
            seconds = monotonic() - self._deadline + self.scope.within
            self.traffic += [Event(seconds, Passage.SENT, attempt.frame), Event(seconds, Passage.RECEIVED, data[:64])]


def _at(wire: Wire, line: LineSettings) -> str:
    return "" if wire.is_network else f" at {line}"
