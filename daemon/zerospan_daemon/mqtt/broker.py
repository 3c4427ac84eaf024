"""Where the broker is and how to log in. No message made here holds the password."""

import os
import ssl
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

from zerospan_budget.errors import InputError

PASSWORD_VARIABLE = "ZEROSPAN_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: bool
    username: str | None
    password_file: Path | None
    ca_file: Path | None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    def password(self) -> str | None:
        """Read at each connection and not with the settings, which people who may not know it also load."""
        if self.password_file is None:
            return os.environ.get(PASSWORD_VARIABLE) or None
        try:
            password = self.password_file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except OSError as error:
            raise InputError(f"{self.password_file}: the password cannot be read ({error.strerror})") from None
        except UnicodeError:
            raise InputError(f"{self.password_file}: save the password as UTF-8 text") from None
        if not password or "\n" in password:
            raise InputError(f"{self.password_file}: put the password on one line, with nothing else in the file")
        return password

    def tls_context(self) -> ssl.SSLContext | None:
        try:
            return ssl.create_default_context(cafile=self.ca_file) if self.tls else None
        except OSError as error:
            why = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"{self.ca_file}: {why}. Name the broker's CA certificate, in PEM form") from None

    def check(self) -> None:
        self.password()
        self.tls_context()


def broker_at(url: str, username: str | None, password_file: Path | None, ca_file: Path | None) -> Broker:
    unusable = InputError("give a URL such as mqtt://office.example.org:1883, or mqtts:// for TLS")
    try:
        parts = urlsplit(url.strip())
        port, host = parts.port, parts.hostname or ""
        host.encode("idna")
    except ValueError:
        raise unusable from None
    if parts.password is not None:
        raise InputError(f"a URL is no place for the password. Put it in a file, or in ${PASSWORD_VARIABLE}")
    if parts.scheme not in _PORTS or not host or port == 0 or parts.path.strip("/") or parts.query or parts.fragment:
        raise unusable
    if ca_file and parts.scheme != "mqtts":
        raise InputError("a CA certificate is given, but mqtt:// does without TLS. Write mqtts://")
    user = username or unquote(parts.username or "") or None
    return Broker(host, port or _PORTS[parts.scheme], parts.scheme == "mqtts", user, password_file, ca_file)
