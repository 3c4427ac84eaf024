"""What a laboratory check gives, and what the latest ones change in a channel's budget."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from zerospan_budget import laboratory as method
from zerospan_budget.analyzer import Analyzer, Influence, Interferent
from zerospan_budget.display import significant
from zerospan_budget.gases import gas_key
from zerospan_budget.uncertainty import Percentage, Uncertainty

from ..setup import ChannelSetup
from ..times import SECOND, local
from .entries import MIXTURE, LabChecked, Test

A_YEAR = 366 * 86400 * SECOND


@dataclass(frozen=True)
class LabResult:
    value: float
    unit: str
    words: str
    passed: bool | None = None
    """None where the method sets no limit."""
    details: Mapping[str, Any] = field(default_factory=dict)


def _changes(check: LabChecked) -> dict[str, float]:
    base, *others = check.steps
    return {step.name: step.reading - base.reading for step in others}


def lab_result(check: LabChecked, channel: ChannelSetup) -> LabResult:
    readings = [step.reading for step in check.steps]
    match check.test:
        case "linearity":
            fit = method.linearity([step.gas or 0.0 for step in check.steps], readings)
            share = fit.largest / channel.range
            words = f"the largest residual is {significant(100 * share, 2)} % of range, and 2 % is allowed"
            details = {"slope": fit.slope, "intercept": fit.intercept, "residuals": list(fit.residuals)}
            return LabResult(100 * share, "% of range", words, share <= method.LARGEST_RESIDUAL, details)
        case "interference":
            changes = _changes(check)
            singly = [change for name, change in changes.items() if name != MIXTURE]
            share = method.total_interference(singly, changes.get(MIXTURE)) / channel.range
            words = f"the interferents make {significant(100 * share, 2)} % of range in all, and 4 % is allowed"
            effects = [
                {"name": step.name, "change": changes[step.name], "effect": step.gas and changes[step.name] / step.gas}
                for step in check.steps[1:]
            ]
            return LabResult(
                100 * share, "% of range", words, share <= method.LARGEST_INTERFERENCE, {"effects": effects}
            )
        case "response-time":
            rise, fall = (significant(seconds, 2) for seconds in readings)
            return LabResult(max(readings), "s", f"T90 is {rise} s up and {fall} s down")
        case "converter":
            efficiency = method.converter_efficiency(readings[0], readings[1], check.steps[1].gas or 1.0)
            words = f"the converter's efficiency is {100 * efficiency:.1f} %, and 95 % is needed"
            return LabResult(100 * efficiency, "%", words, efficiency >= method.LEAST_CONVERTER_EFFICIENCY)
    limit = method.laboratory_detection_limit(readings)
    return LabResult(limit, channel.unit, f"the detection limit is {significant(limit)} {channel.unit}")


@dataclass(frozen=True)
class LabRecord:
    """The latest check of each kind, for one channel."""

    channel: ChannelSetup
    checks: Mapping[Test, LabChecked]
    zone: str

    def value(self, test: Test) -> float | None:
        return lab_result(self.checks[test], self.channel).value if test in self.checks else None

    def _origin(self, test: Test) -> str:
        return f"laboratory check of {local(self.checks[test].at.time, self.zone).date()}"

    def notes(self, at: int) -> list[str]:
        found = []
        for test, check in self.checks.items():
            name = f"The {test.replace('-', ' ')} check of {local(check.at.time, self.zone).date()}"
            if at - check.at.time > A_YEAR:
                found.append(f"{name} is over a year old.")
            if (result := lab_result(check, self.channel)).passed is False:
                found.append(f"{name} failed: {result.words}.")
        return found

    def applied_to(self, analyzer: Analyzer) -> Analyzer:
        """The measured figures in place of the data sheet's."""
        origins = {}
        if (percent := self.value("linearity")) is not None:
            floor = 100 * analyzer.resolution / 2 / analyzer.range
            analyzer = replace(analyzer, linearity=Uncertainty("max", Percentage(max(percent, floor), "range")))
            origins["linearity"] = self._origin("linearity")
        if check := self.checks.get("interference"):
            changes = _changes(check)
            tested = [
                Interferent(
                    step.name, changes[step.name] / step.gas, step.gas if step.expected is None else step.expected
                )
                for step in check.steps[1:]
                if step.gas
            ]
            names = {gas_key(each.name) for each in tested}
            untested = [each for each in analyzer.interferents if gas_key(each.name) not in names]
            analyzer = replace(analyzer, interferents=(*tested, *untested))
            origins["interference"] = f"{', '.join(each.name for each in tested)} by {self._origin('interference')}"
        if (efficiency := self.value("converter")) is not None:
            share = self.checks["converter"].no2_share or 0.0
            loss = Uncertainty("max", Percentage(abs(100 - efficiency) * share, "reading"))
            others = [each for each in analyzer.influences if each.name != "converter"]
            analyzer = replace(analyzer, influences=(*others, Influence("converter", "laboratory", loss)))
            origins["converter"] = f"{efficiency:.1f} % on {100 * share:g} % NO2, {self._origin('converter')}"
        return replace(analyzer, origins=tuple(origins.items()))
