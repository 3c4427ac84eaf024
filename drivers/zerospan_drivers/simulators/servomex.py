"""A Servomex 4000 series analyzer that sends unasked."""

import time

from ..reading import Gas
from ..servomex.codec import checksum
from .gas import Analyzer


class ServomexSimulator:
    def __init__(self, analyzer: Analyzer, every_s: float = 1.0) -> None:
        self.analyzer = analyzer
        self.every_s = every_s
        self.flags = ""  # any of F, M, C and W, for every channel
        self.unit = "ppm"  # only the label: the values stay as they are

    def respond(self, received: bytearray) -> bytes:
        received.clear()
        return b""

    def unasked(self) -> bytes:
        raised = self.flags + ("" if self.analyzer.gas is Gas.SAMPLE else "C")
        flags = "{}{};{};{}".format(*(flag if flag in raised else " " for flag in "FMCW"))
        cells = self.analyzer.cells
        text = time.strftime("%d-%m-%y;%H:%M:%S") + f";  ;S1S1S1S1;{len(cells):02d};"
        for place, (cell, value) in enumerate(zip(cells, self.analyzer.values(), strict=True), start=1):
            text += f"I{place};{cell.gas:<6.6};{value:6.3f};{self.unit:^3};    ;{flags};"
        body = text.encode("ascii", "replace")
        return b" " + body + checksum(body) + b";\r\n"
