"""Talking to a running daemon: one line of JSON each way."""

import json
import socket
from pathlib import Path
from typing import Any, Self

from zerospan_budget.errors import InputError
from zerospan_records.errors import Failure

from .location import socket_address

Json = dict[str, Any]


class NotRunning(Failure):
    pass


class Connection:
    def __init__(self, folder: Path, timeout: float = 120.0) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(timeout)
        try:
            with socket_address(folder) as address:
                self._socket.connect(address)
        except OSError as error:
            self._socket.close()
            if isinstance(error, PermissionError):
                raise Failure(f"you may not use the daemon in {folder}. Join the group that owns that folder") from None
            raise NotRunning(f"the daemon is not running in {folder}. Start it with: zerospan run") from None
        self._replies = self._socket.makefile("rb")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._replies.close()
        self._socket.close()

    def request(self, command: str, /, **arguments: Any) -> Json:
        """Raises InputError where the daemon refuses, and Failure where it cannot do it."""
        try:
            self._socket.sendall(json.dumps({"command": command, "arguments": arguments}).encode() + b"\n")
            reply = json.loads(self._replies.readline())
        except (OSError, ValueError):
            raise Failure(
                "the daemon stopped answering. Look whether the change was saved before you repeat it"
            ) from None
        if "refused" in reply:
            raise InputError(reply["refused"])
        if "failed" in reply:
            raise Failure(reply["failed"])
        result: Json = reply["result"]
        return result


def request(folder: Path, command: str, /, **arguments: Any) -> Json:
    with Connection(folder) as connection:
        return connection.request(command, **arguments)
