"""Where an export goes: a pipe that may close, or a file that is whole or not there."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TextIO

from zerospan_budget.errors import InputError
from zerospan_records.drafts import drafted


@contextmanager
def csv_output(path: Path | None, record: Path | None) -> Iterator[TextIO]:
    if path is None:
        try:
            yield sys.stdout
            sys.stdout.flush()
        except BrokenPipeError:
            # Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    target = path.resolve()
    beside_record = record is not None and (target.parent, target.stem) == (record.resolve().parent, record.stem)
    if target.suffix == ".toml" or beside_record:
        raise InputError(f"-o {path}: that name belongs to the station's own files. Choose another")
    if not target.parent.is_dir() or target.is_dir():
        raise InputError(f"-o {path}: name a file in a folder that exists")
    if path.is_file():
        with path.open("rb") as existing:
            if existing.read(12) not in (b"", b"time,channel", b"time;channel"):
                raise InputError(f"-o {path}: it exists and is no earlier export, so it is left as it is. Name another")
    with (
        nullcontext(path) if path.exists() and not path.is_file() else drafted(target) as written,
        written.open("w", encoding="utf-8", newline="") as out,
    ):
        yield out
