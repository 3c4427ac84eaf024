"""Every way to read a few Modbus words as a number, and which of them could be a measurement."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, get_args

from ..modbus.values import FORMATS, Order, ValueType, decode

Words = Mapping[int, int]

_ORDERS: tuple[Order, ...] = get_args(Order)
_USUAL_FLOAT = (-1e4, 2e5)  # wide enough for pressures in Pa
_USUAL_COUNT = (-1000.0, 10_000.0)
_SMALLEST = 1e-4


class Decoding(NamedTuple):
    register: int
    type: ValueType
    order: Order | None
    value: float
    plausible: bool

    @property
    def layout(self) -> str:
        return f"{self.type} {self.order or ''}".strip()


def plausible(value: float, kind: ValueType, full_scale: float | None) -> bool:
    """Zero is not counted, for it reads the same every way."""
    if full_scale:
        return -0.1 * full_scale <= value <= 1.5 * full_scale and abs(value) >= min(_SMALLEST, 1e-7 * full_scale)
    low, high = _USUAL_FLOAT if kind.startswith("float") else _USUAL_COUNT
    return low <= value <= high and abs(value) >= _SMALLEST


def decodings(
    words: Words, registers: Iterable[int], full_scale: float | None = None, scale: float = 1.0, offset: float = 0.0
) -> list[Decoding]:
    """The values are as on the wire; `scale` and `offset` only serve to judge them."""
    found = []
    for register in registers:
        for kind, layout in FORMATS.items():
            span = range(register, register + layout.size // 2)
            if all(each in words for each in span):
                data = b"".join(words[each].to_bytes(2) for each in span)
                orders: tuple[Order | None, ...] = _ORDERS if len(span) > 1 else (None, "BADC")
                for order in orders:
                    value = decode(data, kind, order)
                    judged = value * scale + offset if full_scale else value
                    likely = math.isfinite(value) and abs(value) > 1e-20 and plausible(judged, kind, full_scale)
                    found.append(Decoding(register, kind, order, value, likely))
    return found


def twin_of(every: list[Decoding]) -> Decoding | None:
    """ABCD at n and CDAB at n − 1 share the high word and agree within 1 %, so the values cannot tell them apart."""
    chosen = likeliest_floats(every)
    if not chosen or chosen[0].order not in ("ABCD", "CDAB"):
        return None
    order, shift = ("CDAB", -1) if chosen[0].order == "ABCD" else ("ABCD", 1)
    rivals = {each.register: each for each in every if each.layout == f"float32 {order}" and each.plausible}
    return rivals[chosen[0].register + shift] if all(each.register + shift in rivals for each in chosen) else None


def likeliest_floats(every: Iterable[Decoding]) -> list[Decoding]:
    """An instrument keeps to one order and alignment, so take the pair that gives the most plausible values."""
    groups: dict[tuple[int, int], list[Decoding]] = {}
    for each in every:
        if each.type == "float32" and each.order and each.plausible:
            groups.setdefault((_ORDERS.index(each.order), each.register % 2), []).append(each)
    # Swapped bytes are rare, and count for half. In a tie, an even register wins.
    best = min(groups, key=lambda key: (-len(groups[key]) / (1 + key[0] // 2), key[1], key[0]), default=None)
    return groups[best] if best else []
