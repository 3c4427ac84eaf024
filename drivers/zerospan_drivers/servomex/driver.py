"""Listens to a Servomex 4000 series analyzer."""

from ..analyzer import Outcome, by_field, in_unit
from ..driver import Poll
from ..line import Line
from ..reading import Gas, Quality, Reading, worst
from ..stream import StreamDriver
from .codec import TERMINATOR, Block, decode
from .settings import ServomexChannel, ServomexInstrument

_FLAGS = {"F": Quality.INVALID, "W": Quality.INVALID, "C": Quality.CHECK, "M": Quality.WARNING}


class ServomexDriver:
    def __init__(self, settings: ServomexInstrument, line: Line) -> None:
        self._settings = settings
        self._stream = StreamDriver(settings, line.link, TERMINATOR, self._decode)
        self._fault: str | None = None  # of the newest good frame, which is the one that the stream hands on

    async def poll(self) -> Poll:
        poll = await self._stream.poll()
        return poll._replace(fault=self._fault)

    async def switch_gas(self, gas: Gas) -> None:
        await self._stream.switch_gas(gas)

    def _decode(self, line: bytes) -> list[Reading]:
        poll = by_field(self._settings.id, self._settings.channels, decode(line), _read)
        self._fault = poll.fault
        return poll.readings


def _read(channel: ServomexChannel, block: Block) -> Outcome:
    return in_unit(channel, block.value, block.unit, worst(*(_FLAGS[flag] for flag in block.flags)))
