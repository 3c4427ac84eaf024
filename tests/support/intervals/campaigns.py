"""Campaigns made with the product's own commands, and each result set against the truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from support.stations import Van, named, parked_van, write_station
from zerospan_budget.reference import LOPSIDED
from zerospan_drivers.reading import Quality, Reading

from .conditions import OXYGEN, Condition
from .truth import Behaviour, DataSheet, TrueAnalyzer, nox_at_reference

REFERENCE_OXYGEN = 11
_DAY_S, _PERIOD_S, _INTERVAL_S = 4 * 3600, 1800, 600  # from check to check; of a period; between readings
_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None

Analyzers = dict[str, TrueAnalyzer]


@dataclass(frozen=True)
class Outcome:
    group: str
    """Results of one group share an analyzer and its cylinder, so they are not independent."""
    level: int
    basis: str
    drift: str
    truth: float
    value: float | None = None
    U: float = 0.0
    warned: bool = False
    """That U may be too small. Other warnings do not count."""

    @property
    def covered(self) -> bool:
        return self.value is not None and abs(self.value - self.truth) <= self.U


def _station(folder: Path, analyzers: Analyzers, approach: str) -> Path:
    text = '[station]\nname = "van"\ntimezone = "UTC"\n'
    for name, analyzer in analyzers.items():
        sheet = analyzer.sheet
        text += f"""
[[instrument]]
id = "{name}"
serial_number = "{name}"
driver = "ak"
port = "{name}.tty"
interval = {_INTERVAL_S}
[[instrument.channel]]
id = "{sheet.gas}"
unit = "{sheet.unit}"
range = {sheet.range}
field = 1
budget = "{sheet.gas}.toml"
"""
    for sheet in _sheets(analyzers):
        (folder / f"{sheet.gas}.toml").write_text(sheet.budget_file(approach), encoding="utf-8")
        text += f'[[cylinder]]\nid = "{sheet.gas}"\ncontents = {{ {sheet.gas} = "{sheet.span_gas} {sheet.unit}" }}\n'
    return write_station(folder, text)


def _sheets(analyzers: Analyzers) -> Sequence[DataSheet]:
    return list(dict.fromkeys(each.sheet for each in analyzers.values()))


async def _import_history(van: Van, name: str, analyzer: TrueAnalyzer, days: int) -> None:
    pairs = []
    for day in range(days):
        analyzer.new_day()
        pairs.append({"label": f"day {day}", "before": analyzer.check(0), "after": analyzer.check(1)})
    gas = analyzer.sheet.gas
    await van("import.checks", channel=f"{name}.{gas}", cylinder=gas, source="history", pairs=pairs)


async def _check(van: Van, analyzers: Analyzers, role: str, progress: float) -> None:
    for sheet in _sheets(analyzers):
        read = {f"{name}.{sheet.gas}": each.check(progress) for name, each in analyzers.items() if each.sheet == sheet}
        typed = {key: [each[key] for each in read.values()] for key in ("zero", "span")}
        await van("check.typed", role=role, channels=list(read), cylinder=sheet.gas, **typed)


async def _campaign(
    van: Van, name: str, analyzers: Analyzers, condition: Condition, random: Random
) -> dict[int, dict[str, float]]:
    """Gives the truth of each period, by gas."""
    for analyzer in analyzers.values():
        analyzer.new_day()
    details = {"oxygen_reference": f"{REFERENCE_OXYGEN} vol%"} if condition.oxygen else {}
    await van("campaign.start", name=name, details=details, rules=condition.rules)
    await _check(van, analyzers, "before", 0)
    elapsed = (_DAY_S - len(condition.levels) * _PERIOD_S) // 2
    van.clock.advance(elapsed)
    truths = {}
    for level in random.sample(condition.levels, len(condition.levels)):
        truth = {"NOx": condition.sheet.range * level / 100, "O2": random.uniform(*condition.oxygen or (0, 0))}
        truths[level] = truth
        await van("period.start", name=str(level))
        for _ in range(_PERIOD_S // _INTERVAL_S):
            for instrument, analyzer in analyzers.items():
                gas = analyzer.sheet.gas
                value = analyzer.flue_gas(truth[gas], elapsed / _DAY_S)
                van.live.on_readings(instrument, [Reading(gas, value, Quality.OK)])
            van.clock.advance(_INTERVAL_S)
            elapsed += _INTERVAL_S
        await van("period.stop")
    van.clock.advance(_DAY_S - elapsed)
    if condition.check_after:
        await _check(van, analyzers, "after", 1)
    await van("campaign.end")
    van.clock.advance(24 * 3600 - _DAY_S)
    return truths


def _outcome(group: str, level: int, basis: str, channel: dict, truth: float) -> Outcome:
    if (budget := channel[basis]) is None:
        return Outcome(group, level, basis, channel["drift"], truth)
    warned = budget["U_doubted"] or LOPSIDED in budget["warnings"]
    return Outcome(group, level, basis, channel["drift"], truth, budget["value"], budget["U"], warned)


async def _one_van(condition: Condition, seed: int) -> list[Outcome]:
    random = Random(seed)
    nox = {f"cld{n}": TrueAnalyzer(condition.sheet, condition.behaviour, random) for n in range(condition.side_by_side)}
    analyzers = nox | ({"pma": TrueAnalyzer(OXYGEN, Behaviour(), random)} if condition.oxygen else {})
    outcomes = []
    with TemporaryDirectory(dir=_MEMORY) as folder:
        async with parked_van(_station(Path(folder), analyzers, condition.approach)) as van:
            for name, analyzer in analyzers.items():
                await _import_history(van, name, analyzer, random.randint(*condition.pairs))
            for number in range(condition.campaigns):
                truths = await _campaign(van, f"c{number}", analyzers, condition, random)
                for period in (await van("campaign.show", name=f"c{number}"))["periods"]:
                    level, channels = int(period["name"]), named(period["channels"])
                    ppm, oxygen = truths[level].values()
                    for name in nox:
                        channel = channels[f"{name}.NOx"]
                        outcomes.append(_outcome(f"{seed} {name}", level, "budget", channel, ppm))
                        if condition.oxygen:
                            converted = nox_at_reference(ppm, oxygen, REFERENCE_OXYGEN)
                            outcomes.append(_outcome(str(seed), level, "reference", channel, converted))
    return outcomes


async def simulate(condition: Condition) -> list[Outcome]:
    return [each for seed in range(condition.vans) for each in await _one_van(condition, seed)]
