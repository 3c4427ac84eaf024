"""A dust run's result, with all that speaks against it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from zerospan_budget.budget import Budget
from zerospan_budget.display import duration, significant
from zerospan_budget.dust.flow import LOWEST_DYNAMIC_PRESSURE
from zerospan_budget.dust.traverse import least_points
from zerospan_budget.units import parse_quantity, parse_share

from ..campaigns.campaign import Campaign
from ..campaigns.ledger import Ledger
from ..store.archive import Archive
from ..times import local
from .budgets import Outcome, RunBudgets
from .calibration import Calibration
from .limits import DUST, FLOW, limited, mass_flow_key, unless_exceeded
from .run import Run
from .sampling import RunSums, Sampled

METHODS = ("manual", "emisja")
_LIMIT_KEYS = {"concentration": DUST, "flow": FLOW, "mass_flow": mass_flow_key(DUST)}
_NEARLY = 0.99
_UNEVEN_TIME = 0.1  # of the mean time at a point


@dataclass(frozen=True)
class RunResult:
    run: Run
    sampled: Sampled
    isokinetic: Budget | None
    catch: float | None
    rinse_share: float | None
    blank: float | None
    """In mg/m³, over this run's volume."""
    outcomes: Mapping[str, Mapping[str, Outcome]]
    """By method, then by quantity."""
    calibration: Calibration
    warnings: tuple[str, ...]
    leaked: bool

    @property
    def reported(self) -> Mapping[str, Outcome]:
        return self.outcomes[self.run.plan.reports]


def rinse_share(campaign: Campaign, run: Run) -> float | str | None:
    """In mg. A rinse that several runs share is split by their filter gains. Text says why it cannot be yet."""
    total = None
    every = {**campaign.runs, **campaign.withdrawn_runs}
    for owner in every.values():
        weighing = owner.weighing
        if weighing.rinse is None or run.seq not in (sharing := (owner.seq, *weighing.rinse_shared_with)):
            continue
        others = [every[seq] for seq in sharing]
        if waiting := [other.name for other in others if other.weighing.gain is None]:
            return f"it shares a rinse with {', '.join(waiting)}, which is not weighed yet"
        gains = {other.seq: max(other.weighing.gain or 0.0, 0.0) for other in others}
        share = gains[run.seq] / sum(gains.values()) if any(gains.values()) else 1 / len(gains)
        total = (total or 0.0) + share * weighing.rinse
    return total


def stored_run_result(ledger: Ledger, archive: Archive, campaign: Campaign, run: Run, stored_until: int) -> RunResult:
    return run_result(ledger, RunSums(campaign, run).read(archive, stored_until))


def run_result(ledger: Ledger, sums: RunSums) -> RunResult:
    campaign, run = sums.campaign, sums.run
    sampled = sums.sampled(ledger)
    day = local(run.span[0].time if run.span else run.planned_at, campaign.setup.timezone).date()
    calibration = Calibration(run.sampler, day)
    gain, rinse = run.weighing.gain, rinse_share(campaign, run)
    catch: float | str
    if not run.finished or gain is None:
        catch = "the run is awaiting weighing" if run.finished else "the run is not finished"
    else:
        catch = rinse if isinstance(rinse, str) else gain + (rinse or 0.0)
    budgets = RunBudgets(campaign, run, sampled, catch, calibration)
    leaks = list(_failed_leak_checks(campaign, run, sampled))

    def judged(quantity: str, outcome: Outcome) -> Outcome:
        if outcome.budget is None:
            return outcome
        budget = limited(outcome.budget, campaign.details, _LIMIT_KEYS[quantity])
        too_low = (leaks and quantity != "flow") or (sampled.composition.too_low and quantity == "concentration")
        return replace(outcome, budget=unless_exceeded(budget) if too_low else budget)

    outcomes = {
        method: {key: judged(key, each) for key, each in budgets.outcomes(method).items()} for method in METHODS
    }
    isokinetic = budgets.isokinetic(sampled.rate) if sampled.rate is not None else None
    blank = (
        run.weighing.blank / sampled.normal_volume if run.weighing.blank is not None and sampled.normal_volume else None
    )
    warnings = [*leaks, *sampled.warnings, *_point_warnings(run, sampled), *calibration.warnings]
    if run.finished:
        warnings += [*_method_warnings(campaign, run, sampled), *_weighing_warnings(campaign, run, rinse, blank)]
        warnings += [*sampled.composition.warnings, *sampled.composition.density_warnings]
        warnings += [
            note for each in outcomes[run.plan.reports].values() if each.budget for note in each.budget.warnings
        ]
        if run.plan.reports == "emisja" and budgets.stand_ins:
            warnings.append(
                f"There is no certificate for {', '.join(budgets.stand_ins)}, so worst-case figures stand in."
            )
    if run.begun and sampled.water is None and sampled.readings:
        warnings.append(f"The isokinetic rate takes the gas as dry, since {sampled.water_source}.")
    return RunResult(
        run,
        sampled,
        isokinetic,
        None if isinstance(catch, str) else catch,
        None if isinstance(rinse, str) else rinse,
        blank,
        outcomes,
        calibration,
        tuple(dict.fromkeys(warnings)),
        bool(leaks),
    )


def sample_flow(run: Run, sampled: Sampled) -> float:
    """In m³/h: the run's own, or before it has any, the sampler's usual."""
    return 3600 * sampled.volume / sampled.seconds if sampled.volume and sampled.seconds else run.sampler.preferred_flow


def _failed_leak_checks(campaign: Campaign, run: Run, sampled: Sampled) -> Iterator[str]:
    checks = list(run.leak_checks.values())
    # A leak that was found and mended before sampling did no harm.
    before = [check for check in checks if check.role == "before"]
    for check in (*before[-1:], *(check for check in checks if check.role != "before")):
        share = check.leak_m3_h / sample_flow(run, sampled)
        if share > parse_share(campaign.rules.largest_leak) * (1 + 1e-9):
            yield (
                f"The leak check {check.role} gave {100 * share:.2g} % of the sample flow, more than "
                f"{campaign.rules.largest_leak}. A leak makes the result too low, so it cannot show compliance."
            )


def _point_warnings(run: Run, sampled: Sampled) -> Iterator[str]:
    done = [point for point in sampled.points if point.name != run.at_point]
    for problem in dict.fromkeys(point.problem for point in done if point.problem):
        yield f"No velocity at {', '.join(point.name for point in done if point.problem == problem)}: {problem}."
    if low := [
        point.name for point in done if point.velocity and fmean(point.dynamic_pressures) < LOWEST_DYNAMIC_PRESSURE
    ]:
        yield f"The dynamic pressure at {', '.join(low)} is under {LOWEST_DYNAMIC_PRESSURE:g} Pa, which is too low."


def _method_warnings(campaign: Campaign, run: Run, sampled: Sampled) -> Iterator[str]:
    rules, plan = campaign.rules, run.plan
    low, high = rules.isokinetic_band
    if sampled.rate is not None and not low <= sampled.rate <= high:
        yield f"The isokinetic rate is {100 * sampled.rate:.0f} %, outside {100 * low:g} to {100 * high:g} %."
    elif outside := [
        point.name for point in sampled.points if point.rate is not None and not low <= point.rate <= high
    ]:
        yield f"The isokinetic rate at {', '.join(outside)} is outside {100 * low:g} to {100 * high:g} %."
    if missing := [point.name for point in plan.points if point.name not in run.visited]:
        yield f"{', '.join(missing)} was not sampled, and is taken to differ by {100 * plan.deviation:g} %."
    if len(plan.points) < (least := least_points(plan.duct)):
        yield f"A duct of {plan.duct.area:.2f} m² needs {least} points, and the plan has {len(plan.points)}."
    times = [point.seconds for point in sampled.points]
    # A second or two goes on each key press.
    shortest, total = min(times, default=0) / _NEARLY, sum(times) / _NEARLY
    if shortest < rules.seconds("shortest_point") or total < rules.seconds("shortest_run"):
        yield (
            f"The sampling took {duration(sum(times))}, and {duration(min(times, default=0))} at its shortest point. "
            f"The rules ask for {rules.shortest_run} and {rules.shortest_point}."
        )
    elif max(times) - min(times) > _UNEVEN_TIME * fmean(times):
        yield f"The points were sampled for unequal times, from {duration(min(times))} to {duration(max(times))}."
    for role in ("before", "after"):
        if not any(check.role == role for check in run.leak_checks.values()):
            yield f"There is no leak check {role} the run."


def _weighing_warnings(campaign: Campaign, run: Run, rinse: float | str | None, blank: float | None) -> Iterator[str]:
    if (gain := run.weighing.gain) is None:
        return
    if gain < 0:
        yield f"The filter weighs {-gain:.2g} mg less than its tare."
    if rinse is None:
        yield "No rinse is entered, so the catch is the filter's gain alone."
    if blank is None:
        yield "No field blank is entered."
        return
    rules, limit = campaign.rules, campaign.details.limits.get(DUST)
    of_limit = parse_share(rules.largest_blank) * parse_quantity(limit).to("mg/m³") if limit else 0.0
    if blank > (allowed := max(of_limit, parse_quantity(rules.blank_allowance).to("mg/m³"))):
        yield f"The field blank of {significant(blank)} mg/m³ is above the {allowed:g} mg/m³ allowed."
