"""An analyzer that speaks AK."""

from ..ak.codec import ETX, STX
from ..reading import Gas
from .gas import Analyzer

_VALVES = {"SMGA": Gas.SAMPLE, "SNGA": Gas.ZERO, "SEGA": Gas.SPAN}


class AkSimulator:
    """K0 is the whole analyzer and Kn its nth cell. It starts in manual mode, as after power-up."""

    def __init__(self, analyzer: Analyzer, serial_number: str | None = None) -> None:
        self.serial_number = serial_number
        self.analyzer = analyzer
        self.remote = False
        self.status = 0

    def respond(self, received: bytearray) -> bytes:
        replies = b""
        while (end := received.find(ETX)) >= 0:
            _, found, frame = bytes(received[:end]).rpartition(STX)
            del received[: end + 1]
            if found:
                code, _, channel = frame[1:].decode("ascii", "replace").partition(" ")
                data = self._execute(code, channel)
                words = ["????", "0"] if data is None else [code, str(self.status), *data]
                replies += STX + f" {' '.join(words)}".encode("ascii") + ETX
        return replies

    def _execute(self, code: str, channel: str) -> list[str] | None:
        if (code, channel) == ("AKEN", "K2") and self.serial_number:
            return [self.serial_number]
        if code not in ("AKON", "ASTZ", "SREM", "SMAN", *_VALVES):
            return None
        if not (channel.startswith("K") and channel[1:].isdigit()):
            return ["SE"]
        cell = int(channel[1:])
        if cell > len(self.analyzer.cells):
            return [channel, "NA"]
        if code == "AKON":
            values = self.analyzer.values()
            return [f"{value:.4f}" for value in (values[cell - 1 : cell] if cell else values)]
        if code == "ASTZ":
            mode = next(name for name, gas in _VALVES.items() if gas is self.analyzer.gas)
            return ["SREM" if self.remote else "SMAN", mode]
        if code not in _VALVES:
            self.remote = code == "SREM"
        elif self.remote:
            self.analyzer.switch(_VALVES[code])
        else:
            return [channel, "OF"]
        return []
