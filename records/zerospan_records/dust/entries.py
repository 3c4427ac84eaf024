"""The entries of dust runs and wash bottles. Readings are by role, in the working units of `sampler.py`."""

from typing import Literal

from zerospan_budget.dust.manual import FilterPlace, HandledIn
from zerospan_budget.dust.traverse import Duct

from ..entries import InCampaign, Moment
from ..files.fields import Stated
from ..stored import Stored

Method = Literal["manual", "emisja"]


class PlannedPoint(Stored):
    name: str
    depth_m: float
    across_m: float | None


class RunPlan(Stored):
    depth_m: float
    width_m: float | None
    port_length_m: float
    points: tuple[PlannedPoint, ...]
    point_s: float
    pitot_factor: float
    nozzle_mm: float | None = None
    filter_place: FilterPlace = "in-stack"
    handled_in: HandledIn = "field"
    inertia: float = 0.5
    deviation: float = 0.2
    """By how much the points that were not sampled are judged to differ from the mean."""
    reports: Method = "manual"
    given: dict[str, float] = {}  # noqa: RUF012 (pydantic copies it)
    """Typed for the whole run. They stand in where the sampler gives no reading."""
    oxygen: float | None = None
    carbon_dioxide: float | None = None
    water: float | None = None
    """These three are in vol%, and take the place of what was measured. So does the next."""
    gas_volume_m3: float | None = None
    condensate_g: float | None = None
    start: Moment | None = None
    end: Moment | None = None
    """When a run that is typed in took place."""

    @property
    def duct(self) -> Duct:
        return Duct(self.depth_m, self.width_m)


class RunPlanned(InCampaign):
    kind = "run_planned"
    name: str
    sampler: str
    plan: RunPlan


class InRun(InCampaign):
    run: int


class RunEdited(InRun):
    kind = "run_edited"
    plan: RunPlan


class Surveyed(InRun):
    kind = "run_surveyed"
    point: str
    readings: dict[str, float]


class Sampling(InRun):
    """From `at` on, this point is sampled. With no point, the run is paused or finished."""

    kind = "run_sampling"
    at: Moment
    point: str | None
    finished: bool = False


class PointSkipped(InRun):
    kind = "run_point_skipped"
    point: str


class PointTyped(InRun):
    kind = "run_point_typed"
    point: str
    seconds: float | None
    readings: dict[str, float]


class LeakChecked(InRun):
    kind = "run_leak_checked"
    at: Moment
    role: Literal["before", "between", "after"]
    leak_m3_h: float


class Weighing(Stored):
    """In mg."""

    filter_id: str = ""
    tare: float | None = None
    gross: float | None = None
    rinse: float | None = None
    rinse_shared_with: tuple[int, ...] = ()
    blank: float | None = None

    @property
    def gain(self) -> float | None:
        return None if self.gross is None or self.tare is None else self.gross - self.tare


class Weighed(InRun):
    kind = "run_weighed"
    weighing: Weighing


class BottleSampled(InCampaign):
    kind = "bottle_sampled"
    name: str
    substances: tuple[str, ...]
    start: Moment
    end: Moment
    readings: dict[str, float]
    sampler: str | None = None
    oxygen: float | None = None
    handled_in: HandledIn = "field"
    efficiency: float | None = None
    stratification: float = 0.0


class BottleAnalysed(InCampaign):
    kind = "bottle_analysed"
    bottle: int
    substance: str
    mass_mg: float
    less_than: bool
    uncertainty: Stated
    laboratory: str = ""
