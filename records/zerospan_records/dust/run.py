"""A dust run, or a wash-bottle sampling, as its entries leave it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from zerospan_budget.dust.manual import is_metal

from ..entries import Entry, Moment
from . import entries as d
from .sampler import SamplerSetup


@dataclass(frozen=True)
class Stretch:
    """Sampling at one point without a pause."""

    point: str
    start: Moment
    end: Moment | None = None


@dataclass(frozen=True)
class Run:
    seq: int
    name: str
    sampler: SamplerSetup
    """With the certificates that the station had when the sampling began."""
    plan: d.RunPlan
    planned_at: int
    survey: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    stretches: tuple[Stretch, ...] = ()
    typed: Mapping[str, d.PointTyped] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    leak_checks: Mapping[int, d.LeakChecked] = field(default_factory=dict)
    weighing: d.Weighing = field(default_factory=d.Weighing)
    finished: bool = False

    @property
    def begun(self) -> bool:
        return bool(self.stretches or self.typed)

    @property
    def at_point(self) -> str | None:
        """The point that is being sampled."""
        return self.stretches[-1].point if self.stretches and self.stretches[-1].end is None else None

    @property
    def visited(self) -> set[str]:
        return {stretch.point for stretch in self.stretches} | self.typed.keys()

    @property
    def waiting_points(self) -> list[str]:
        done = self.visited | self.skipped.keys()
        return [point.name for point in self.plan.points if point.name not in done]

    @property
    def state(self) -> str:
        if self.finished:
            return "awaiting weighing" if self.weighing.gain is None else "weighed"
        return "sampling" if self.at_point else "paused" if self.begun else "planned"

    @property
    def span(self) -> tuple[Moment, Moment | None] | None:
        if self.stretches:
            return self.stretches[0].start, self.stretches[-1].end if self.finished else None
        return (self.plan.start, self.plan.end) if self.plan.start and self.plan.end else None

    def after(self, entry: Entry) -> "Run":
        match body := entry.body:
            case d.RunEdited():
                return replace(self, plan=body.plan)
            case d.Surveyed():
                return replace(self, survey={**self.survey, body.point: body.readings})
            case d.Sampling():
                stretches = tuple(each if each.end else replace(each, end=body.at) for each in self.stretches)
                begun = (Stretch(body.point, body.at),) if body.point else ()
                skipped = {point: reason for point, reason in self.skipped.items() if point != body.point}
                return replace(self, stretches=stretches + begun, skipped=skipped, finished=body.finished)
            case d.PointSkipped():
                return replace(self, skipped={**self.skipped, body.point: body.reason})
            case d.PointTyped():
                skipped = {point: reason for point, reason in self.skipped.items() if point != body.point}
                return replace(self, typed={**self.typed, body.point: body}, skipped=skipped)
            case d.LeakChecked():
                return replace(self, leak_checks={**self.leak_checks, entry.seq: body})
            case d.Weighed():
                return replace(self, weighing=body.weighing)
        return self


@dataclass(frozen=True)
class Bottle:
    seq: int
    sampling: d.BottleSampled
    sampler: SamplerSetup | None
    analyses: Mapping[str, d.BottleAnalysed] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.sampling.name

    @property
    def awaiting(self) -> list[str]:
        analysed = {*self.analyses, *("metals" for substance in self.analyses if is_metal(substance))}
        return [substance for substance in self.sampling.substances if substance not in analysed]

    @property
    def state(self) -> str:
        return "awaiting analysis" if self.awaiting else "analysed"
