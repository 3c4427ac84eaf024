"""The station file's [mqtt] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field

from zerospan_records.files.fields import Name, Number, Settings, at_key

from ..mqtt.broker import Broker, broker_at


@dataclass(frozen=True)
class OfficeLink:
    broker: Broker
    interval: float


class MqttKeys(Settings):
    url: str
    username: Name | None = None
    password_file: Name | None = None
    ca_file: Name | None = None
    interval: Annotated[Number, Field(ge=0.1, le=3600)] = 1.0

    def link(self, folder: Path) -> OfficeLink:
        password_file, ca_file = (
            folder.absolute() / name if name else None for name in (self.password_file, self.ca_file)
        )
        with at_key("mqtt, url"):
            return OfficeLink(broker_at(self.url, self.username, password_file, ca_file), self.interval)
