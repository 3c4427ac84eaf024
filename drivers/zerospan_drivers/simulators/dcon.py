"""A DCON input module wired to an analyzer's 4-20 mA outputs."""

from ..dcon.codec import CR, INPUTS, frame, read_configuration, read_values
from .gas import Analyzer
from .requests import take_requests

_BAUD_9600, _CHECKSUM_ON = 0x06, 0x40


class DconSimulator:
    """20 mA is `full_scale`. An input without a cell, or whose field is in `broken`, carries no current."""

    def __init__(self, analyzer: Analyzer, address: int = 1, full_scale: float = 1000, checksum: bool = False) -> None:
        self.analyzer = analyzer
        self.address = address
        self.full_scale = full_scale
        self.checksum = checksum
        self.range_code = 0x0D
        self.format = 0
        self.broken: set[int] = set()

    def respond(self, received: bytearray) -> bytes:
        replies = b""
        for asked in take_requests(received, CR):
            if asked.endswith(read_values(self.address, self.checksum).frame):
                replies += frame(">" + "".join(f"{each:+07.3f}" for each in self._currents()), self.checksum)
            elif asked.endswith(read_configuration(self.address, self.checksum).frame):
                codes = bytes([self.address, self.range_code, _BAUD_9600, self.format | _CHECKSUM_ON * self.checksum])
                replies += frame("!" + codes.hex().upper(), self.checksum)
        return replies

    def _currents(self) -> list[float]:
        currents = [0.0] * INPUTS
        for place, value in enumerate(self.analyzer.values()[:INPUTS]):
            if place + 1 not in self.broken:
                currents[place] = min(max(4 + 16 * value / self.full_scale, 0.0), 20.0)
        return currents
