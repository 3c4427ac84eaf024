"""Where in a duct to sample."""

import math
from dataclasses import dataclass
from string import ascii_uppercase

from ..errors import InputError

_LEAST_CLEARANCE_M = 0.05
_LEAST_CLEARANCE = 0.03  # of the line's length
_MOST_POINTS = 100


@dataclass(frozen=True)
class Duct:
    """In metres, inside. The probe goes in along `depth`, which for a round duct is the diameter."""

    depth: float
    width: float | None = None

    def __post_init__(self) -> None:
        if not all(0 < size < math.inf for size in (self.depth, self.width) if size is not None):
            raise InputError("a duct's size must be above zero")

    @property
    def area(self) -> float:
        return self.depth * self.width if self.width else math.pi / 4 * self.depth**2


@dataclass(frozen=True)
class TraversePoint:
    name: str
    """The port's letter and the point's number from the near wall: B2."""
    depth: float
    """From the inner wall at the port."""
    across: float | None = None
    """In a rectangular duct, the port's distance from the side wall."""


def least_points(duct: Duct) -> int:
    if duct.area < 0.1:
        return 1
    if duct.area <= 1:
        return 4
    if duct.area <= 2:
        return 9 if duct.width else 8
    return min(max(12, math.ceil(4 * duct.area)), 20)


def usual_layout(duct: Duct) -> tuple[int, int]:
    """The number of lines, and of points on each."""
    if (least := least_points(duct)) == 1:
        return 1, 1
    if duct.width is None:
        return 2, 2 * math.ceil(least / 4)
    shape = duct.width / duct.depth

    def awkwardness(layout: tuple[int, int]) -> tuple[bool, int, float]:
        stretch = abs(math.log(shape * layout[1] / layout[0]))
        return stretch > math.log(2), layout[0] * layout[1], stretch

    # The fewest cells that are at most twice as long as wide.
    grids = [
        (lines, points) for lines in range(2, 11) for points in range(2, 11) if least <= lines * points <= 2 * least
    ]
    return min(grids, key=awkwardness)


def traverse_points(duct: Duct, lines: int, points: int) -> list[TraversePoint]:
    """Each point stands for an equal area."""
    if not (1 <= lines <= len(ascii_uppercase) and 1 <= lines * points <= _MOST_POINTS):
        raise InputError(f"give from 1 to {_MOST_POINTS} points in all, on at most {len(ascii_uppercase)} lines")
    if duct.width or lines * points == 1:
        shares = [(place + 0.5) / points for place in range(points)]
    elif points % 2:
        raise InputError("a round duct takes an even number of points on each line")
    else:
        near = [(1 - math.sqrt(1 - (2 * place - 1) / points)) / 2 for place in range(1, points // 2 + 1)]
        shares = near + [1 - share for share in reversed(near)]
    clearance = min(max(_LEAST_CLEARANCE_M, _LEAST_CLEARANCE * duct.depth), duct.depth / 2)
    return [
        TraversePoint(
            f"{ascii_uppercase[line]}{number}",
            min(max(share * duct.depth, clearance), duct.depth - clearance),
            duct.width and (line + 0.5) / lines * duct.width,
        )
        for line in range(lines)
        for number, share in enumerate(shares, start=1)
    ]
