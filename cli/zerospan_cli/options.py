"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from zerospan_budget.errors import InputError
from zerospan_budget.units import split_number

if TYPE_CHECKING:
    from zerospan_records.files.tables import TableOptions


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class DayMonthYear(StrEnum):
    dmy = "dmy"
    mdy = "mdy"
    ymd = "ymd"


StationFile = Annotated[
    Path | None,
    Option(
        "-c",
        "--config",
        metavar="FILE",
        help="The station file. Else $ZEROSPAN_CONFIG, ./van.toml, /etc/zerospan/van.toml.",
    ),
]
Database = Annotated[
    str | None,
    Option(
        "--database", metavar="URL", help="The office's database, in place of -c: postgresql://… or sqlite:///FILE."
    ),
]
FromStation = Annotated[
    str | None, Option("--station", metavar="NAME", help="With --database: whose record, where several would do.")
]
Output = Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="Also write a .pdf or .xlsx file.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
At = Annotated[
    str | None, Option("--at", metavar="TIME", help="When, if not now: 2026-03-04T14:30, or 14:30 for today.")
]
InCampaign = Annotated[
    str | None, Option("--campaign", metavar="NAME", help="An ended campaign, in place of the open one.")
]
Why = Annotated[str, Option("--reason", metavar="TEXT", help="Why. It goes into the record.")]
Decimal = Annotated[
    DecimalMark | None, Option("--decimal", help="A table's decimal mark, where the file leaves it open.")
]
Encoding = Annotated[str | None, Option("--encoding", metavar="NAME", help="A table's code page, such as cp1250.")]
Headers = Annotated[
    list[str] | None, Option("--header", metavar="OURS=THEIRS", help="Read one of our columns from another header.")
]
DateOrder = Annotated[
    DayMonthYear | None, Option("--date-order", help="The order in a table's dates, where the file leaves it open.")
]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="A workbook's sheet, where several would do.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show what would be added, and store nothing.")]


def assignments(option: str, texts: list[str] | None, example: str) -> dict[str, str]:
    found = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f'{option} {text}: write it like {option} "{example}"')
        found[key.strip()] = value.strip()
    return found


def table_options(
    decimal: DecimalMark | None,
    encoding: str | None,
    headers: list[str] | None,
    date_order: DayMonthYear | None = None,
    sheet: str | None = None,
) -> "TableOptions":
    from zerospan_records.files.tables import TableOptions

    return TableOptions(
        None if decimal is None else "." if decimal is DecimalMark.point else ",",
        encoding,
        assignments("--header", headers, "zero_before=Zero, morning"),
        None if date_order is None else date_order.value,
        sheet,
    )


def numbers(option: str, texts: list[str] | None) -> list[float]:
    found = []
    for text in texts or ():
        try:
            number, rest = split_number(text)
        except InputError as error:
            raise InputError(f"{option}: {error}") from None
        if rest:
            raise InputError(f"{option}: give {text!r} as a bare number, in the channel's unit")
        found.append(number)
    return found
