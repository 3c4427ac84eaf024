"""Everything that the record can say, apart from readings. Each class is one kind of entry, stored as JSON."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from zerospan_budget.uncertainty import SQRT3

from .files.rule_sets import RuleSet
from .setup import Cylinder, Setup
from .stored import Stored
from .travel.model import History

Role = Literal["before", "between", "after"]
Level = Literal["info", "warning", "alarm"]

KINDS: dict[str, type["Body"]] = {}


class Body(Stored):
    kind: ClassVar[str]
    by: str | None = None
    """The account that asked for it."""

    @classmethod
    def __pydantic_init_subclass__(cls, **_: object) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls


@dataclass(frozen=True)
class Entry:
    seq: int
    tick: int
    time: int
    body: Body


class Moment(Stored):
    tick: int
    """Microseconds on the station's timeline, which never steps. Order and durations come from this."""
    time: int
    """Microseconds of UTC by the wall clock: a label."""


class Event(Body):
    kind = "event"
    level: Level
    subject: str
    message: str


class ClockSet(Body):
    """From this entry on, tick = the boot's monotonic clock + origin, and wall time = tick + skew."""

    kind = "clock"
    boot: str
    origin: int
    skew: int
    downtime_unknown: bool = False


class SetupChanged(Body):
    kind = "setup"
    setup: Setup
    version: str


class Details(Stored):
    site: str = ""
    source: str = ""
    operator: str = ""
    load: str = ""
    production: str = ""
    gas_cleaning: str = ""
    accredited: bool = False
    oxygen_reference: float | None = None
    oxygen_channel: str | None = None
    water: float | None = None
    """In vol%, like its standard uncertainty. Needed for channels that measure wet gas."""
    water_u: float | None = None
    limits: dict[str, str] = {}  # noqa: RUF012 (pydantic copies it)
    """Limits with their units, by channel name, "dust", "flow" or substance, and by those with " mass flow"."""

    @property
    def water_standard(self) -> float:
        """Where none is given, a maximum of a tenth of the water content."""
        return 0.1 * (self.water or 0.0) / SQRT3 if self.water_u is None else self.water_u


class CampaignStarted(Body):
    kind = "campaign_started"
    name: str
    at: Moment
    details: Details
    rules: RuleSet


class InCampaign(Body):
    campaign: int
    """The seq of the entry that started it."""
    reason: str = ""
    """Why, for a mark, a withdrawal, and any change to a campaign that has ended."""


class CampaignEdited(InCampaign):
    kind = "campaign_edited"
    details: Details
    rules: RuleSet


class SeriesStatistics(Stored):
    channel: int
    level: float
    n: int
    zero_mean: float | None
    zero_s: float | None
    span_mean: float | None
    span_s: float | None


class CampaignEnded(InCampaign):
    kind = "campaign_ended"
    at: Moment
    statistics: tuple[SeriesStatistics, ...]


class PeriodStarted(InCampaign):
    kind = "period"
    name: str
    start: Moment
    end: Moment | None = None


class PeriodStopped(InCampaign):
    kind = "period_stopped"
    period: int
    end: Moment


class Note(InCampaign):
    kind = "note"
    at: Moment
    text: str


class Mark(InCampaign):
    """A span of time that is kept out of all means."""

    kind = "mark"
    start: Moment
    end: Moment
    channels: tuple[str, ...] = ()
    """None named means all."""


class ZeroSpan(Stored):
    zero: float
    span: float


class CheckedChannel(Stored):
    channel: int
    zero_gas: float
    span_gas: float
    found: ZeroSpan
    left: ZeroSpan | None
    """None while an adjustment is unfinished."""
    t90_s: float | None = None
    t90_has_delay: bool = True
    """False where the gas was connected by hand, so that the line's delay could not be seen."""


class Check(InCampaign):
    kind = "check"
    role: Role
    start: Moment
    end: Moment
    guided: bool
    direct: bool
    cylinder: Cylinder
    zero_cylinder: Cylinder | None = None
    channels: tuple[CheckedChannel, ...]
    warnings: tuple[str, ...] = ()


class Adjustment(InCampaign):
    """As-left values of a guided check. One with no values is stored first, in case the second never comes."""

    kind = "adjustment"
    check: int
    end: Moment
    left: dict[int, ZeroSpan] | None


class GasFeed(Body):
    """Stored before a valve moves, so that a daemon killed in a check knows to return to sample gas."""

    kind = "gas_feed"
    flowing: bool
    channels: tuple[str, ...] = ()
    """Those that the gas reaches."""
    valves: tuple[str, ...] = ()
    by_hand: bool = False


class ImportedPair(Stored):
    label: str
    before: ZeroSpan
    after: ZeroSpan
    time: int | None = None
    """Of the check after. A date alone is stored as its midnight."""
    left_out: str | None = None
    """Why it does not count in the statistics."""


class PairsImported(Body):
    kind = "pairs_imported"
    channel: int
    span_gas: float
    cylinder: str
    source: str
    pairs: tuple[ImportedPair, ...]


class HistoryImported(Body):
    """What a history file knew of one channel and this record did not."""

    kind = "history_imported"
    channel: int
    source: str
    history: History
    own: dict[int, str]
    """The hashes of this record's entries that it speaks of, by seq."""


class ImportedChannel(Stored):
    channel: int
    added: int
    already_there: int


class ReadingsImported(Body):
    """Stored in one transaction with the readings that a log file added, which lie from `start` to `end`."""

    kind = "readings_imported"
    instrument: str
    source: str
    sha256: str
    clock: str
    rows: int
    start: Moment
    end: Moment
    spacing_us: int
    """How long a row stands in a period's coverage."""
    channels: tuple[ImportedChannel, ...]
    reason: str = ""


class LogAdded(InCampaign):
    """An import put readings into a campaign that had ended."""

    kind = "log_added"
    source: str


class PairJudged(Body):
    """Takes a pair out of its series, or puts it back."""

    kind = "pair_judged"
    pair: str
    excluded: bool
    reason: str
    key: str | None = None
    """Of a pair that came from another record."""
    lifts: tuple[str, ...] = ()
    """The exclusions that it undoes, where the history is shared with other records."""


class Withdrawal(InCampaign):
    kind = "withdrawal"
    entry: int
