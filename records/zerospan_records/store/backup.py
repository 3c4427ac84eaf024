"""A consistent copy of the record, made while the daemon writes."""

import os
from collections.abc import Callable
from pathlib import Path

from zerospan_budget.errors import InputError

from ..drafts import drafted
from .connection import open_engine, reporting
from .verify import Verification, verify


def back_up(source: Path, target: Path, progress: Callable[[float], None] | None = None) -> Verification:
    """The copy gets its name only once it is whole, on the disk and checked. A damaged record is copied as it is."""
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a new file in it")
    if target.exists():
        raise InputError(f"{target} exists, and is left as it is. Name a new file")
    if not target.absolute().parent.is_dir():
        raise InputError(f"{target.parent} is no folder. Make it first, or name another")
    with drafted(target) as draft:
        with reporting(f"{source} to {target}"), open_engine(source, write=False).connect() as connection:
            # One read transaction, so the copy is of one instant. It is a single file, with no WAL beside it.
            connection.exec_driver_sql("VACUUM INTO ?", (str(draft.absolute()),))
        _flush(draft)
        found = verify(draft, progress=progress)
    _flush(target.absolute().parent)
    return found


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
