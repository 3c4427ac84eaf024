"""An Eco Physics analyzer."""

from ..analyzer import xor
from ..eco_physics.codec import ACK, ETX, NAK, STX
from .gas import Analyzer
from .requests import take_requests

_ALWAYS, _BAD_CHECK, _UNKNOWN = 0x40, 1, 3


class EcoPhysicsSimulator:
    """RD0 and RD3 both give every cell. The reply's check covers STX through ETX, as the request's does."""

    def __init__(self, analyzer: Analyzer, address: int = 1) -> None:
        self.analyzer = analyzer
        self.address = address
        self.status = 0

    def respond(self, received: bytearray) -> bytes:
        replies = b""
        for asked in take_requests(received, rb"\x03."):
            asked = asked[max(asked.rfind(STX, 0, -1), 0) :]
            if not asked.startswith(STX + b"%02d" % self.address):
                continue
            if xor(asked):
                replies += NAK + bytes([_ALWAYS | _BAD_CHECK]) + ETX
            elif asked[3:-2] not in (b"RD0", b"RD3"):
                replies += ACK + bytes([_ALWAYS | _UNKNOWN]) + ETX
            else:
                body = STX + b",".join(b"%.4f" % value for value in self.analyzer.values()) + ETX
                replies += ACK + bytes([_ALWAYS | self.status]) + body + bytes([xor(body)])
        return replies
