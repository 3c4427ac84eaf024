"""An analyzer that speaks C-Link."""

from ..c_link.codec import CR, GAS_MODE, REMOTE, VALVES, sum_line
from .gas import Analyzer
from .requests import take_requests

_GASES = {command: gas for gas, command in VALVES.items()}


class CLinkSimulator:
    """Each cell answers to its gas's name. It starts in local mode, as after power-up."""

    def __init__(self, analyzer: Analyzer, address: int = 1) -> None:
        self.analyzer = analyzer
        self.address = address
        self.remote = False
        self.checksum = False
        self.unit = "ppm"  # only the label: the values stay as they are

    def respond(self, received: bytearray) -> bytes:
        replies = b""
        prefix = bytes([128 + self.address]) if self.address else b""
        for asked in take_requests(received, CR):
            command = asked[asked.rfind(prefix) + 1 : -1] if prefix else asked[:-1]
            if prefix in asked and command and command.isascii():
                body = command + b" " + self._execute(command.decode("ascii").lower()).encode("ascii")
                replies += body + (b"\n" + sum_line(body) if self.checksum else b"") + CR
        return replies

    def _execute(self, command: str) -> str:
        for cell in self.analyzer.cells:
            if command == cell.gas.lower():
                return f"{cell.read(self.analyzer.line):.3E} {self.unit}"
        if command == GAS_MODE:
            return self.analyzer.gas.value
        if command == "mode":
            return "remote" if self.remote else "local"
        if command in (REMOTE, "set mode local"):
            self.remote = command == REMOTE
        elif command not in _GASES:
            return "bad cmd"
        elif not self.remote:
            return "can't, wrong settings"
        else:
            self.analyzer.switch(_GASES[command])
        return "ok"
