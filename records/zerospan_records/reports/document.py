"""What a report says, apart from how it is written out. All text here is plain text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Number:
    """A page shows `text`. A workbook holds `value` unrounded, and `U` in a column of its own."""

    value: float
    text: str
    U: float | None = None


@dataclass(frozen=True)
class Bar:
    share: float


Cell = str | Number | Bar | None


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "note", "warning", "formula"] = "plain"


@dataclass(frozen=True)
class Facts:
    """Labels with their values."""

    items: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    strong_columns: Sequence[int] = ()


@dataclass(frozen=True)
class Series:
    label: str
    points: Sequence[tuple[float, float]]
    style: Literal["line", "dots", "bars", "faint"] = "line"
    """A line is broken where y is NaN. "faint" is a line for what does not count."""


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    levels: Sequence[tuple[float, str]] = ()
    """Labelled horizontal lines."""
    bands: Sequence[tuple[float, float, str, Literal["period", "check", "excluded"]]] = ()
    """Labelled stretches of x."""
    x_ticks: Sequence[tuple[float, str]] = ()
    """With none, round numbers are chosen."""


Block = Heading | Paragraph | Facts | Table | Plot


@dataclass(frozen=True)
class Section:
    """A chapter of the PDF, and a sheet of the workbook."""

    title: str
    blocks: Sequence[Block]
    new_page: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]
    footer: str = ""
    stamp: str = ""
    """Shown on every page, such as SIMULATED."""
