"""The four views of a process's variation, as one result. A view that is undefined leaves the others standing."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from zerospan_budget.display import duration, significant
from zerospan_budget.errors import InputError, Undefined
from zerospan_budget.variation.autocorrelation import Autocorrelation, autocorrelation
from zerospan_budget.variation.control import LEAST_VALUES, moving_range_s, signals
from zerospan_budget.variation.series import ProcessSeries, Spacing, spacing_of
from zerospan_budget.variation.states import anova
from zerospan_budget.variation.variogram import variogram

from .variation_input import Observed

Json = dict[str, Any]

_USUAL_SAMPLES = 3
_MOST_SAMPLES = 1_000_000
_LISTED_SIGNALS = 20
_LISTED_LAGS = 200


def time_text(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds < 120 else duration(seconds)


def _spacing(observed: Observed, warnings: list[str]) -> Spacing | None:
    """None where the values can only be taken in their order."""
    if observed.seconds is None or observed.seconds.size < 2:
        return None
    in_order = "The values are taken in their order, as if evenly spaced and each standing for as much time."
    if (back := np.flatnonzero(np.diff(observed.seconds) <= 0)).size:
        warnings.append(f"The time repeats or goes back, first at value {back[0] + 2}. {in_order}")
        return None
    found = spacing_of(observed.seconds)
    if found.slots is None:
        warnings.append(f"The spacing is too uneven, or has too many gaps, for lags in time. {in_order}")
        return None
    if found.gaps:
        warnings.append(
            f"Gaps: {found.gaps}, of {time_text(found.missing)} in all. "
            "Values on either side are not taken as neighbours, and nothing is known of the process in between."
        )
    if found.uneven:
        warnings.append(f"Uneven steps, each taken as the usual {time_text(found.step)}: {found.uneven}.")
    return found


class _Study:
    def __init__(self, observed: Observed, samples: int) -> None:
        self.observed, self.samples = observed, samples
        self.warnings = list(observed.warnings)
        self.spacing = _spacing(observed, self.warnings)
        self.series = ProcessSeries.of(observed.values, self.spacing.slots if self.spacing else None)
        self.correlation: Autocorrelation | None = None
        self.parts: Json = dict.fromkeys(
            ("lag1", "n_effective", "s_moving_range", "widening", "control_chart", "anova", "variogram")
        )
        self.estimates: dict[str, Json] = {}

    @contextmanager
    def method(self, name: str) -> Iterator[Json]:
        estimate = self.estimates[name] = dict.fromkeys(("u", "u_percent", "interval", "interval_s", "reason"))
        try:
            yield estimate
        except Undefined as reason:
            estimate["reason"] = str(reason)
        if estimate["u"] is not None and abs(self.series.mean) > estimate["u"] / 1e6:
            estimate["u_percent"] = 100 * estimate["u"] / abs(self.series.mean)
        if self.spacing and estimate["interval"]:
            estimate["interval_s"] = estimate["interval"] * self.spacing.step

    def autocorrelation(self, estimate: Json) -> None:
        found = self.correlation = autocorrelation(self.series)
        widening = {"published": found.published_factor, "first_order": found.first_order_factor, "used": found.factor}
        self.parts.update(lag1=found.lag1, n_effective=found.n_effective, widening=widening)
        estimate.update(u=found.u_of_mean(self.series.s, self.samples), interval=math.ceil(found.independent_lag))
        if self.samples > found.n_effective:
            self.warnings.append(
                f"The series holds only {significant(found.n_effective)} independent values. "
                f"For {self.samples} samples within it, only the autocorrelation's estimate allows for that."
            )

    def control_chart(self, estimate: Json) -> None:
        series = self.series
        s = self.parts["s_moving_range"] = moving_range_s(series)
        widened = s * (self.correlation.factor if self.correlation else 1.0)
        plain, wide = signals(series, s), signals(series, widened)
        self.parts["control_chart"] = {
            "lower": series.mean - 3 * s,
            "upper": series.mean + 3 * s,
            "s_widened": widened,
            "lower_widened": series.mean - 3 * widened,
            "upper_widened": series.mean + 3 * widened,
            "signals": [
                {
                    "name": rule,
                    "rule": rule,
                    "count": places.size,
                    "at": (places[:_LISTED_SIGNALS] + 1).tolist(),
                    "count_widened": wide[rule].size,
                    "at_widened": (wide[rule][:_LISTED_SIGNALS] + 1).tolist(),
                }
                for rule, places in plain.items()
            ],
        }
        estimate["u"] = widened / math.sqrt(self.samples)
        if widened < 0.8 * series.s:
            self.warnings.append(
                "The widened moving range gives well under the overall s, as with jumps, peaks or a trend. "
                "The control chart's estimate is too low."
            )

    def states(self, estimate: Json) -> None:
        found = anova(self.series, self.observed.groups or ())
        states = [{**asdict(state), "samples": None} for state in found.states]
        self.parts["anova"] = {**asdict(found), "states": states, "differ": found.F_critical < found.F}
        if lone := [state.name for state in found.states if state.n == 1]:
            self.warnings.append(f"A state with one value is given the pooled s: {', '.join(lone[:10])}.")
        if self.correlation and self.correlation.lag1 > 2 / math.sqrt(self.series.n):
            self.warnings.append("The F test takes values as independent. Autocorrelation in a state makes p too low.")
        allotment = found.allotment(self.samples)
        for state, count in zip(states, allotment, strict=True):
            state["samples"] = count
        estimate["u"] = found.u_of_mean(allotment)

    def variogram(self, estimate: Json) -> None:
        found = variogram(self.series, self.observed.flows)
        lag = max(self.series.n // self.samples, 1)
        # Closest at the short lags, where the curve bends.
        listed = np.unique(np.rint(np.geomspace(1, found.lags.size, _LISTED_LAGS)).astype(int)) - 1
        listed = np.union1d(listed, np.linspace(0, found.lags.size - 1, _LISTED_LAGS).astype(int))
        self.parts["variogram"] = {
            **{key: getattr(found, key) for key in ("mean", "nugget", "sill", "range")},
            "flow_weighted": self.observed.flows is not None,
            "lag": lag,
            "V": found.at(lag),
            "points": [
                {"name": str(found.lags[place]), "lag": int(found.lags[place]), "V": float(found.values[place])}
                for place in listed
            ],
        }
        estimate.update(u=found.u_of_mean(lag, self.samples), interval=found.range)
        if found.range is None:
            self.warnings.append("The variogram does not level off: the process drifts, or the series is too short.")
        elif self.correlation and found.range > 5 * self.correlation.independent_lag:
            self.warnings.append("The process is slower than lag 1 shows, so the independent values are overcounted.")
        if found.dips_at(lag):
            self.warnings.append(
                f"The variogram dips at the samples' spacing of {lag} steps, as in a cycle. Its estimate is too low."
            )
        if abs(found.mean) < self.series.s:
            self.warnings.append("The mean is under s, so the relative variogram and the percentages say little.")


def process_variation(observed: Observed, samples: int | None = None) -> Json:
    """By default for three samples, or one for each state if that is more."""
    if samples is None:
        samples = min(max(_USUAL_SAMPLES, len(set(observed.groups or ()))), _MOST_SAMPLES)
    if not 1 <= samples <= _MOST_SAMPLES:
        raise InputError(f"--samples: give a number from 1 to {_MOST_SAMPLES}")
    study = _Study(observed, samples)
    methods = {"autocorrelation": study.autocorrelation, "control chart": study.control_chart}
    if observed.groups is not None:
        methods["process states"] = study.states
    for name, work in {**methods, "variogram": study.variogram}.items():
        with study.method(name) as estimate:
            work(estimate)
    series, spacing, estimates = study.series, study.spacing, study.estimates
    if series.n < LEAST_VALUES:
        study.warnings.append(f"With only {series.n} values, every figure is rough.")
    intervals = [each for each in estimates.values() if each["interval"]]
    drifts = study.parts["variogram"] and study.parts["variogram"]["range"] is None
    longest = max(intervals, key=lambda each: each["interval"]) if intervals and not drifts else {}
    return {
        "name": observed.name,
        "source": observed.source,
        "unit": observed.unit,
        "n": series.n,
        "mean": series.mean,
        "s": series.s,
        "spacing": spacing
        and {"step_s": spacing.step, "gaps": spacing.gaps, "missing_s": spacing.missing, "uneven": spacing.uneven},
        **study.parts,
        "samples": samples,
        "estimates": [{"name": name, "method": name, **estimate} for name, estimate in estimates.items()],
        "interval": longest.get("interval"),
        "interval_s": longest.get("interval_s"),
        "warnings": study.warnings,
    }
