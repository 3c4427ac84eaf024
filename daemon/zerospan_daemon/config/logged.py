"""The keys of the `file` driver: an analyzer with no link, whose readings come by import."""

from typing import Annotated

from pydantic import Field

from zerospan_records.files.fields import Name, Positive, Settings

FILE = "file"


class LogKeys(Settings):
    interval: Annotated[Positive, Field(le=86_400)] | None = None
    status_column: Name | None = None
    status_ok: Annotated[tuple[Name, ...], Field(min_length=1)] = ("OK",)


class LogChannelKeys(Settings):
    column: Name | None = None
