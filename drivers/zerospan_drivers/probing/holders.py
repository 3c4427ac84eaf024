"""Whether something else has a port open. A lock shows only programs that take one, so this also looks in /proc."""

import ipaddress
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import PortBusy
from ..settings import Endpoint, InstrumentSettings

_PROC = Path("/proc")
_ESTABLISHED = "01"


def refuse_if_held(settings: InstrumentSettings) -> None:
    endpoint = settings.endpoint
    if endpoint:
        wanted = set(_connections(endpoint))
    else:
        wanted = {os.path.realpath(settings.port)} if Path(settings.port).is_char_device() else set()
    holder = next(_holders(wanted), None) if wanted else None
    if holder or (endpoint and wanted):
        raise PortBusy(
            f"{settings.port} is in use by {holder or 'another process'}, and two on one line take each other's "
            "replies: stop that program first. If it is the daemon, `zerospan status` shows what it reads"
        )


def _holders(wanted: set[str]) -> Iterator[str]:
    for process in _PROC.glob("[0-9]*"):
        with suppress(OSError):
            held = _open_files(process)
            # Whoever has the master side of a pseudo-terminal is the instrument.
            if wanted & set(held.values()) and not wanted & set(_terminals_served(process, held)):
                yield f"{(process / 'comm').read_text(errors='replace').strip()} (process {process.name})"


def _open_files(process: Path) -> dict[str, str]:
    held = {}
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):
            held[descriptor.name] = str(descriptor.readlink())
    return held


def _terminals_served(process: Path, held: dict[str, str]) -> Iterator[str]:
    for number, target in held.items():
        if target.endswith("/ptmx"):
            _, told, index = (process / "fdinfo" / number).read_text().partition("tty-index:")
            # Not every kernel says which terminal it is.
            yield from [f"/dev/pts/{index.split()[0]}"] if told else held.values()


def _connections(endpoint: Endpoint) -> Iterator[str]:
    """This computer's sockets that are connected to the endpoint."""
    try:
        hosts = {ipaddress.ip_address(each[4][0]) for each in socket.getaddrinfo(endpoint.host, endpoint.port)}
    except (OSError, ValueError):
        return
    for table in ("tcp", "tcp6"):
        with suppress(OSError):
            for row in (_PROC / "net" / table).read_text().splitlines()[1:]:
                fields = row.split()
                host, _, port = fields[2].partition(":")
                if fields[3] == _ESTABLISHED and int(port, 16) == endpoint.port and _address(host) in hosts:
                    yield f"socket:[{fields[9]}]"


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    words = (int(text[at : at + 8], 16).to_bytes(4, sys.byteorder) for at in range(0, len(text), 8))
    address = ipaddress.ip_address(b"".join(words))
    return getattr(address, "ipv4_mapped", None) or address
