"""Which requests fetch a set of registers and bits."""

from collections.abc import Iterable
from typing import NamedTuple

from .settings import Table


class Span(NamedTuple):
    table: Table
    start: int
    width: int

    @property
    def end(self) -> int:
        return self.start + self.width

    @property
    def is_bits(self) -> bool:
        return self.table in ("coil", "discrete")

    def holds(self, other: "Span") -> bool:
        return self.table == other.table and self.start <= other.start and other.end <= self.end

    def stretched(self, other: "Span") -> "Span":
        """Over both, and all between them."""
        start = min(self.start, other.start)
        return Span(self.table, start, max(self.end, other.end) - start)

    def __str__(self) -> str:
        name = {"coil": "coil", "discrete": "discrete input"}.get(self.table, f"{self.table} register")
        return f"{name} {self.start}" if self.width == 1 else f"{name}s {self.start} to {self.end - 1}"


class Block(NamedTuple):
    """One request, and the wanted spans that it covers."""

    span: Span
    parts: tuple[Span, ...]

    def cut(self, data: bytes) -> dict[Span, bytes]:
        """Each part's share of a reply. A bit becomes one byte, 0 or 1."""
        bits, first, shares = self.span.is_bits, self.span.start, {}
        for part in self.parts:
            at = part.start - first
            shares[part] = bytes((data[at // 8] >> at % 8 & 1,)) if bits else data[2 * at : 2 * (at + part.width)]
        return shares


def merge(spans: Iterable[Span], limit: int = 64) -> list[Block]:
    """Join spans that touch. A gap is never bridged: devices refuse, or act on, addresses that nobody asked for."""
    blocks: list[Block] = []
    for span in sorted(set(spans)):
        last = blocks[-1].span if blocks else None
        if last and last.table == span.table and span.start <= last.end and span.end - last.start <= limit:
            joined = last._replace(width=max(last.end, span.end) - last.start)
            blocks[-1] = Block(joined, (*blocks[-1].parts, span))
        else:
            blocks.append(Block(span, (span,)))
    return blocks
