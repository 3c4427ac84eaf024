"""A sampler's certificates, read at the values of one sampling."""

from datetime import date
from typing import Any

from zerospan_budget.figures import Figure
from zerospan_budget.uncertainty import Uncertainty

from .sampler import CERTIFIED_UNITS, SamplerSetup


class Calibration:
    """It remembers which certificates were asked for, and what there is to warn of."""

    def __init__(self, sampler: SamplerSetup | None, day: date) -> None:
        self._sampler, self._day = sampler, day
        self.used: dict[str, dict[str, Any]] = {}
        self.warnings: list[str] = []

    def certified(self, subsystem: str, value: float) -> Figure | None:
        if not (self._sampler and (certificate := self._sampler.certificate(subsystem, self._day))):
            return None
        name = f"certificate {certificate.number}"
        if subsystem not in self.used:
            label = f"Certificate {certificate.number} ({subsystem.replace('_', ' ')})"
            if certificate.expires and certificate.expires < self._day:
                self.warnings.append(f"{label} expired on {certificate.expires}.")
            if certificate.issued and certificate.issued > self._day:
                self.warnings.append(f"{label} was issued after the sampling, on {certificate.issued}.")
            if outside := certificate.table.outside(value):
                self.warnings.append(f"{label}: {outside}.")
            self.used[subsystem] = {
                "name": subsystem,
                **certificate.model_dump(mode="json", exclude={"subsystem"}),
                "value": value,
                "U_percent": certificate.table.percent_at(value),
            }
        return certificate.table.figure(value, name)

    def figure(self, subsystem: str, value: float, otherwise: Uncertainty) -> Figure:
        return self.certified(subsystem, value) or Figure.of(value, CERTIFIED_UNITS[subsystem], otherwise)

    def gas_volume(self, volume: float, seconds: float, otherwise: Uncertainty) -> Figure:
        """By the meter's certificate for volume, or else by that for flow at the mean flow."""
        if figure := self.certified("sample_volume", volume):
            return figure
        if seconds and volume and (flow := self.certified("sample_flow", 3600 * volume / seconds)):
            return Figure(volume, "m³", volume * flow.relative("sample_flow"), f"{volume:.6g} m³ at {flow.source}")
        return Figure.of(volume, "m³", otherwise)
