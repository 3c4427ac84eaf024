"""An analyzer that speaks Bayern-Hessen."""

from ..bayern_hessen.codec import CR, STX, frame, request, switch
from ..reading import Gas
from .gas import Analyzer
from .requests import take_requests

_GAS_BITS = {Gas.SAMPLE: 0, Gas.ZERO: 0x0400, Gas.SPAN: 0x0800}


class BayernHessenSimulator:
    """Its values have ids from its address upwards. It answers in the form of the request, with a check or with CR."""

    def __init__(self, analyzer: Analyzer, address: int = 1) -> None:
        self.analyzer = analyzer
        self.address = address
        self.status = 0

    def respond(self, received: bytearray) -> bytes:
        replies = b""
        for asked in take_requests(received, rb"\r|\x03.."):
            asked = asked[max(asked.rfind(STX), 0) :]
            checksum = not asked.endswith(CR)
            if asked in (request(self.address, checksum).frame, frame("DA", checksum)):
                replies += frame(self._data(), checksum)
            for gas in Gas:
                if asked == switch(self.address, gas, checksum):
                    self.analyzer.switch(gas)
        return replies

    def _data(self) -> str:
        operating, error = divmod(self.status | _GAS_BITS[self.analyzer.gas], 256)
        blocks = [
            f"{(self.address + place) % 1000:03d} {_number(value)} {operating:02X} {error:02X} 0000000000 "
            for place, value in enumerate(self.analyzer.values())
        ]
        return f"MD{len(blocks):02d} " + "".join(blocks)


def _number(value: float) -> str:
    return f"{value if abs(value) > 1e-99 else 0:+.3e}".replace(".", "").replace("e", "")
