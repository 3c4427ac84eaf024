"""The analyzers and the days on which they are tried."""

from dataclasses import dataclass, replace

from .truth import Behaviour, DataSheet

# The figures of the method's worked example. Its dryer has a standard uncertainty of 0.2 %.
NOX = DataSheet(
    "NOx",
    "ppm",
    range=1000,
    span_gas=800,
    cylinder=2,
    linearity=1,
    zero_drift=1,
    sensitivity=(
        ("adsorption", 1.5),
        ("dryer", 0.35),
        ("leaks", 1),
        ("ambient_pressure", 1),
        ("ambient_temperature", 1),
        ("residual_moisture", 1),
    ),
    interferents=(("CO2", -1, 4), ("H2O", -5, 0.5)),
)
OXYGEN = DataSheet(
    "O2",
    "vol%",
    range=25,
    span_gas=20.9,
    cylinder=1,
    linearity=0.5,
    zero_drift=0.5,
    sensitivity=(("ambient_pressure", 1), ("ambient_temperature", 0.5), ("leaks", 0.5)),
)
# With a fine cylinder and no interferent, no generous row hides a shortfall in the drift.
BARE = replace(NOX, cylinder=0.5, cylinder_of_reading=True, linearity=0.1, interferents=())
_STABLE = {"zero_drift": 0.15, "sensitivity": (("ambient_pressure", 0.5), ("ambient_temperature", 0.5))}
STABLE, STABLE_BARE = replace(NOX, **_STABLE), replace(BARE, **_STABLE)


@dataclass(frozen=True)
class Condition:
    name: str
    sheet: DataSheet = NOX
    behaviour: Behaviour = Behaviour()  # noqa: RUF009
    levels: tuple[int, ...] = (75,)  # % of range, a period at each
    approach: str = "field"
    pairs: tuple[int, int] = (11, 40)  # in an analyzer's history, before its first campaign
    campaigns: int = 4  # of each analyzer
    vans: int = 10
    side_by_side: int = 25  # NOx analyzers in a van, which share nothing but its O2 analyzer
    oxygen: tuple[float, float] | None = None  # vol%; without it, results are only as measured
    rules: str = "en"
    check_after: bool = True


AS_ASSUMED = Condition("Field", levels=(5, 25, 90), oxygen=(6, 14), campaigns=2, vans=100, side_by_side=10)
APPROACHES = (AS_ASSUMED, replace(AS_ASSUMED, name="Data sheet", approach="datasheet"))

_WORSE = Condition("", STABLE_BARE, Behaviour(worse=3), approach="datasheet")
_SHORT = Condition(
    "11 pairs, zero drift dominates", BARE, Behaviour(normal=True), levels=(5,), pairs=(10, 10), campaigns=1, vans=40
)
HARD = (
    _SHORT,
    replace(_SHORT, name="The same, with no check after", pairs=(11, 11), check_after=False),
    Condition("One rectangular row dominates", replace(STABLE_BARE, cylinder=2)),
    Condition("Steady drift, corrected if over 2 %", BARE, Behaviour("steady")),
    Condition("Wandering drift, corrected if over 2 %", BARE, Behaviour(normal=True)),
    Condition("Wandering drift, always corrected", BARE, Behaviour(normal=True), rules="epa-7e"),
    Condition("A jump of 3.5 % on one day in ten", STABLE_BARE, Behaviour(jump=3.5)),
    Condition("Warm-up drift of 1 %, not corrected", STABLE_BARE, Behaviour(warm_up=1)),
    Condition("Warm-up drift of 1 %, no check after", STABLE_BARE, Behaviour(warm_up=1), check_after=False),
    Condition("Warm-up drift of 3 %, corrected", STABLE_BARE, Behaviour(warm_up=3)),
    Condition("1.25 times the span gas", replace(STABLE, span_gas=600), levels=(75,)),
    Condition("4.5 times a low span gas", replace(STABLE, span_gas=200), levels=(90,)),
    replace(_WORSE, name="Drift 3 times the data sheet's"),
    replace(_WORSE, name="The same, with 2 to 9 pairs", pairs=(1, 5)),
    Condition("O2 at 19 to 20.2 vol%", oxygen=(19, 20.2), campaigns=10, vans=70, side_by_side=1),
)
