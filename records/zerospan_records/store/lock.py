"""One writer for each data folder."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from ..errors import Failure


class FolderBusy(Failure):
    pass


class FolderLock:
    """The kernel drops the lock when its process ends, so a kill leaves nothing stale."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._fd = os.open(folder / "zerospan.lock", os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise Failure(
                f"{folder}: cannot be written ({error.strerror}). Check data_dir and its permissions"
            ) from None
        try:
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.read(self._fd, 20).decode(errors="replace").strip() or "unknown"
            os.close(self._fd)
            raise FolderBusy(
                f"{folder} is in use by another zerospan that is already running (process {holder}). "
                "Stop that one, or give this station its own data_dir"
            ) from None
        with suppress(OSError):  # A full disk must not stop the daemon from starting.
            os.pwrite(self._fd, f"{os.getpid():<19}\n".encode(), 0)

    def close(self) -> None:
        os.close(self._fd)
