"""Putting a report into a file, whole or not at all."""

import os
import re
from itertools import count
from pathlib import Path

from zerospan_budget.errors import InputError

from ..campaigns.ledger import Ledger
from ..drafts import write_whole
from .document import Document

_LONGEST_NAME = 60  # letters of up to four bytes each, in a file name of at most 255


def campaign_to_report(ledger: Ledger, name: str | None) -> str:
    """The one named, or else the open one, or else the latest."""
    if name is not None or ledger.open_campaign:
        return ledger.campaign(name).name
    if not ledger.campaigns:
        raise InputError("there is no campaign to report yet. Start one first")
    return next(reversed(ledger.campaigns.values())).name


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".pdf", ".xlsx"):
        raise InputError(f"{path}: a report is a PDF or a workbook. End the file's name in .pdf or .xlsx")


def unused_path(folder: Path, name: str) -> Path:
    """A PDF's path that is made from a user's text, can be copied to Windows, and replaces nothing."""
    stem = "-".join(filter(None, ("report", "-".join(re.findall(r"\w+", name))[:_LONGEST_NAME])))
    paths = (folder / (f"{stem}.pdf" if number == 1 else f"{stem}_{number}.pdf") for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def write_document(document: Document, path: Path) -> None:
    """The path's suffix chooses between a PDF and a workbook."""
    check_destination(path)
    if path.suffix.lower() == ".pdf":
        from .pdf import pdf_bytes

        content = pdf_bytes(document)
    else:
        from .workbook import workbook_bytes

        content = workbook_bytes(document)
    try:
        write_whole(path, content)
    except OSError as error:
        raise InputError(f"{path.absolute()} cannot be written: {error.strerror}. Choose another place") from None
