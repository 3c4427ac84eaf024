"""One campaign as its entries leave it. Nothing here changes: each entry gives a new Campaign."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from zerospan_budget.verdict import Response

from .. import entries as e
from ..dust import entries as d
from ..dust.run import Bottle, Run
from ..files.rule_sets import RuleSet
from ..setup import ChannelSetup, Setup
from ..store.archive import LATEST

if TYPE_CHECKING:
    from .pairs import Gap

T = TypeVar("T")
_ROUTINE = {e.PeriodStarted, e.PeriodStopped, e.Check}


@dataclass(frozen=True)
class Period:
    seq: int
    name: str
    start: e.Moment
    end: e.Moment | None
    pauses: tuple[tuple[int, int], ...] = ()
    """In a dust run: ticks between which no gas was drawn."""

    @property
    def end_tick(self) -> int:
        return self.end.tick if self.end else LATEST


@dataclass(frozen=True, slots=True)
class ChannelCheck:
    """One channel's part in a check."""

    seq: int
    check: e.Check
    values: e.CheckedChannel

    def _response(self, readings: e.ZeroSpan) -> Response:
        return Response(readings.zero, readings.span, self.values.span_gas, self.values.zero_gas)

    @property
    def as_found(self) -> Response:
        return self._response(self.values.found)

    @property
    def as_left(self) -> Response | None:
        return self._response(self.values.left) if self.values.left else None

    @property
    def adjusted(self) -> bool:
        found, left = self.values.found, self.values.left
        return left is None or left.zero != found.zero or left.span != found.span


@dataclass(frozen=True)
class Campaign:
    seq: int
    name: str
    start: e.Moment
    details: e.Details
    rules: RuleSet
    setup: Setup
    channels: Mapping[int, ChannelSetup]
    """Also those that were replaced while the campaign was open."""
    periods: Mapping[int, Period] = field(default_factory=dict)
    checks: Mapping[int, e.Check] = field(default_factory=dict)
    marks: Mapping[int, e.Mark] = field(default_factory=dict)
    notes: Mapping[int, e.Note] = field(default_factory=dict)
    runs: Mapping[int, Run] = field(default_factory=dict)
    bottles: Mapping[int, Bottle] = field(default_factory=dict)
    withdrawn_runs: Mapping[int, Run] = field(default_factory=dict)
    """Their dust is still in any rinse that they shared."""
    earlier_intervals: tuple[tuple[int, int, float], ...] = ()
    """Until which tick a channel was polled at which other interval."""
    amendments: tuple[e.Entry, ...] = ()
    """Edits, withdrawals, and whatever was added after the end."""
    ending: e.CampaignEnded | None = None
    ending_seq: int | None = None
    logs: tuple[e.ReadingsImported, ...] = ()
    """The imports that the record held at its latest change."""

    @property
    def running_period(self) -> Period | None:
        return next((period for period in self.periods.values() if period.end is None), None)

    @property
    def ordered_periods(self) -> list[Period]:
        return sorted(self.periods.values(), key=lambda period: period.start.tick)

    @property
    def active_run(self) -> Run | None:
        """The dust run that is being worked on."""
        unfinished = [run for run in self.runs.values() if not run.finished]
        return next((run for run in unfinished if run.begun), unfinished[-1] if unfinished else None)

    @cached_property
    def spans(self) -> dict[int, Period]:
        """All the time in which the analyzers' readings are used, and so need checks: periods, runs and bottles."""
        spans = list(self.periods.values())
        for run in self.runs.values():
            if run.span:
                ends = [stretch.end.tick for stretch in run.stretches if stretch.end]
                starts = [stretch.start.tick for stretch in run.stretches[1:]]
                spans.append(Period(run.seq, run.name, *run.span, tuple(zip(ends, [*starts, LATEST], strict=False))))
        spans += [Period(each.seq, each.name, each.sampling.start, each.sampling.end) for each in self.bottles.values()]
        return {span.seq: span for span in sorted(spans, key=lambda span: span.start.tick)}

    @property
    def withdrawable(self) -> dict[str, Mapping[int, object]]:
        return {
            "period": self.periods,
            "check": self.checks,
            "mark": self.marks,
            "note": self.notes,
            "dust run": self.runs,
            "wash-bottle sampling": self.bottles,
            "leak check": {seq: check for run in self.runs.values() for seq, check in run.leak_checks.items()},
        }

    @cached_property
    def gaps(self) -> dict[object, list["Gap"]]:
        """Where `intervals_of` keeps what several channels share."""
        return {}

    @cached_property
    def _checks_by_channel(self) -> dict[int, list[ChannelCheck]]:
        found: dict[int, list[ChannelCheck]] = {}
        for seq, check in sorted(self.checks.items(), key=lambda each: (each[1].start.tick, each[0])):
            for values in check.channels:
                found.setdefault(values.channel, []).append(ChannelCheck(seq, check, values))
        return found

    def checks_of(self, channel: int) -> list[ChannelCheck]:
        return list(self._checks_by_channel.get(channel, ()))

    def with_setup(self, setup: Setup, tick: int) -> "Campaign":
        earlier = self.earlier_intervals + tuple(
            (tick, each.number, self.channels[each.number].interval)
            for each in setup.channels
            if self.channels.get(each.number, each).interval != each.interval
        )
        channels = {**self.channels, **{channel.number: channel for channel in setup.channels}}
        samplers = {sampler.id: sampler for sampler in setup.samplers}
        runs = {
            seq: run if run.begun else replace(run, sampler=samplers.get(run.sampler.id, run.sampler))
            for seq, run in self.runs.items()
        }
        return replace(self, setup=setup, channels=channels, runs=runs, earlier_intervals=earlier)

    def after(self, entry: e.Entry) -> "Campaign":
        changed = self._applied(entry)
        body = entry.body
        if not self.ending and type(body) in _ROUTINE:
            return changed
        # Weighing and analysis come after the end as a matter of course. Only a correction of them has a reason.
        in_due_course = isinstance(body, d.Weighed | d.BottleAnalysed)
        corrects = isinstance(body, d.InRun | d.BottleAnalysed) and not isinstance(body, d.PointSkipped) and body.reason
        if corrects or (self.ending and not in_due_course) or isinstance(body, e.CampaignEdited | e.Withdrawal):
            return replace(changed, amendments=(*self.amendments, entry))
        return changed

    def _with_period(self, period: Period) -> "Campaign":
        """Most entries are about periods, and `replace` would take half of the time of a replay."""
        changed, own = object.__new__(Campaign), vars(self)
        vars(changed).update({name: own[name] for name in _FIELDS}, periods={**self.periods, period.seq: period})
        return changed

    def _applied(self, entry: e.Entry) -> "Campaign":
        seq = entry.seq
        match body := entry.body:
            case e.CampaignEdited():
                return replace(self, details=body.details, rules=body.rules)
            case e.CampaignEnded():
                return replace(self, ending=body, ending_seq=seq)
            case e.PeriodStarted():
                return self._with_period(Period(seq, body.name, body.start, body.end))
            case e.PeriodStopped():
                return self._with_period(replace(self.periods[body.period], end=body.end))
            case e.Check():
                return replace(self, checks={**self.checks, seq: body})
            case e.Adjustment() if body.check in self.checks:
                return replace(self, checks={**self.checks, body.check: _adjusted(self.checks[body.check], body)})
            case e.Mark():
                return replace(self, marks={**self.marks, seq: body})
            case e.Note():
                return replace(self, notes={**self.notes, seq: body})
            case d.RunPlanned():
                run = Run(seq, body.name, self.setup.sampler(body.sampler), body.plan, entry.time)
                return replace(self, runs={**self.runs, seq: run})
            case d.InRun():
                return replace(self, runs={**self.runs, body.run: self.runs[body.run].after(entry)})
            case d.BottleSampled():
                sampler = self.setup.sampler(body.sampler) if body.sampler else None
                return replace(self, bottles={**self.bottles, seq: Bottle(seq, body, sampler)})
            case d.BottleAnalysed():
                bottle = self.bottles[body.bottle]
                analysed = replace(bottle, analyses={**bottle.analyses, body.substance: body})
                return replace(self, bottles={**self.bottles, body.bottle: analysed})
            case e.Withdrawal():
                runs = {
                    key: replace(run, leak_checks=_without(run.leak_checks, body.entry))
                    for key, run in self.runs.items()
                }
                return replace(
                    self,
                    periods=_without(self.periods, body.entry),
                    checks=_without(self.checks, body.entry),
                    marks=_without(self.marks, body.entry),
                    notes=_without(self.notes, body.entry),
                    runs=_without(runs, body.entry),
                    withdrawn_runs={
                        **self.withdrawn_runs,
                        **{key: run for key, run in runs.items() if key == body.entry},
                    },
                    bottles=_without(self.bottles, body.entry),
                )
        return self


_FIELDS = [each.name for each in fields(Campaign)]


def _without(items: Mapping[int, T], seq: int) -> dict[int, T]:
    return {key: item for key, item in items.items() if key != seq}


def _adjusted(check: e.Check, adjustment: e.Adjustment) -> e.Check:
    left, warnings = adjustment.left or {}, (*check.warnings, *filter(None, [adjustment.reason]))
    channels = tuple(values.model_copy(update={"left": left.get(values.channel)}) for values in check.channels)
    return check.model_copy(update={"channels": channels, "end": adjustment.end, "warnings": warnings})
