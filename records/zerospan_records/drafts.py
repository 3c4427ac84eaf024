"""A file that is whole or not there: it is written under another name, and renamed at the end."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Where to write. It replaces `path` if the block succeeds, and is removed if not."""
    draft = path.with_name(f".zerospan-{secrets.token_hex(6)}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with drafted(path) as draft, draft.open("xb") as file:
        file.write(content)
        # A stick may be pulled out at once.
        file.flush()
        os.fsync(file.fileno())
