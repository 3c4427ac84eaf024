"""A port whose settings and protocol are not known yet."""

import asyncio
from collections.abc import Callable
from time import monotonic
from typing import Any, NamedTuple

from ..errors import DriverError, PortBusy, PortUnavailable
from ..links import BUFFER_LIMIT, Link, make_link
from ..settings import InstrumentSettings

_BITS_A_BYTE = 11
_RECONNECT_S = 0.3


class LineSettings(NamedTuple):
    baud: int = 9600
    framing: str = "8N1"

    def __str__(self) -> str:
        return f"{self.baud} {self.framing}"

    @property
    def keys(self) -> dict[str, Any]:
        data_bits, parity, stop_bits = tuple(self.framing)
        name = {"N": "none", "E": "even", "O": "odd"}[parity]
        return {"baud": self.baud, "data_bits": int(data_bits), "parity": name, "stop_bits": int(stop_bits)}


def bare_settings(port: str, line: LineSettings) -> InstrumentSettings:
    return InstrumentSettings.model_validate({"id": "probe", "port": port, "channel": [{"id": "none"}]} | line.keys)


class Wire:
    def __init__(self, port: str) -> None:
        self.port = port
        self.is_network = bare_settings(port, LineSettings()).endpoint is not None
        self._link: Link | None = None
        self._line = LineSettings()
        self._was_open = False

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    async def tune(self, line: LineSettings) -> bool:
        """Have the port open with these settings. False if it does not take them."""
        if self._link is None or line != self._line:
            self.close()
            self._link, self._line = make_link(bare_settings(self.port, line)), line
        try:
            await self._link.open()
        except PortUnavailable as error:
            if not self.is_network and not isinstance(error, PortBusy) and not isinstance(error.__cause__, OSError):
                return False
            if not (self.is_network and self._was_open):
                raise
            # An instrument that takes one connection needs a moment to let go of the last.
            await asyncio.sleep(_RECONNECT_S)
            await self._link.open()
        self._was_open = True
        return True

    def sending_time(self, size: int) -> float:
        return 0.0 if self.is_network else size * _BITS_A_BYTE / self._line.baud

    async def ask(self, frame: bytes, wait: float, enough: Callable[[bytes], object] = lambda _: False) -> bytes:
        """Whatever comes back, until it is enough or the line has been quiet for `wait`."""
        assert self._link is not None
        data = b""
        give_up = monotonic() + 5 * wait + self.sending_time(256)
        try:
            if frame:
                await asyncio.sleep(self._link.frame_gap)
                self._link.send(frame)
            while chunk := await self._link.receive(min(monotonic() + self.sending_time(len(frame)) + wait, give_up)):
                data += chunk
                if enough(data) or len(data) > BUFFER_LIMIT or monotonic() > give_up:
                    break
        except DriverError:
            # A server may hang up on a protocol that it does not speak. A lost port shows at the next `tune`.
            self.close()
        return data

    async def receive(self, deadline: float) -> bytes:
        assert self._link is not None
        try:
            return await self._link.receive(deadline)
        except DriverError:
            self.close()
            raise
