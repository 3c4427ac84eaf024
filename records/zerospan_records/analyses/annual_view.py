"""A site's year as JSON, with what holds its uncertainty up and what would reach a target."""

from zerospan_budget.annual_plan import measurements_needed, terms
from zerospan_budget.display import significant
from zerospan_budget.errors import InputError

from ..files.fields import at_key
from ..reports.words import Json
from .annual import Year
from .annual_results import Result
from .annual_sheet import amount_in


def annual_view(year: Year, target: str | None = None) -> Json:
    """`target` is a U, such as "20 %", and replaces the file's."""
    sheet, view = year.sheet, year.budget.to_json()
    found = terms(year.sources, year.correlations)
    for part, source in zip(view["parts"], year.sources, strict=True):
        part["share"] = sum(term.share for term in found if term.source == part["name"]) if found else None
        part["n"] = source.sampling and source.sampling.count
        part["s"] = source.sampling and source.sampling.s
        part["measurements"] = [_result_view(each, sheet.unit) for each in year.results.get(part["name"], ())]
    largest = None
    if found:
        part = max(view["parts"], key=lambda part: part["share"])
        term = next(term for term in found if term.source == part["name"])
        largest = {"source": part["name"], "share": part["share"], "term": term.name, "term_share": term.share}
    target = target if target is not None else sheet.target
    return view | {
        "site": sheet.site,
        "substance": sheet.substance,
        "year": sheet.year,
        "simulated": year.simulated,
        "correlations": [{"name": f"{each.first} and {each.second}", "r": each.r} for each in year.correlations],
        "largest": largest,
        "target": None if target is None else _target_view(year, target),
    }


def _result_view(result: Result, unit: str) -> Json:
    return {
        "name": result.name,
        "from": result.span and result.span[0].isoformat(),
        "value": result.measurement and result.measurement.value,
        "u": result.measurement and result.measurement.u,
        "unit": unit,
        "bias": result.bias,
        "left_out": result.left_out,
    }


def _target_view(year: Year, target: str) -> Json:
    budget = year.budget
    with at_key("target"):
        if target.strip()[-1:].isdigit():
            raise InputError(f'{target} has no unit. Write "{target} %" or "{target} {budget.unit}"')
        if (wanted := amount_in(target, budget.unit, budget.value)) <= 0:
            raise InputError(f"{target!r} gives no uncertainty above zero. Give a larger one, or one with a unit")
    plan, met = measurements_needed(year.sources, year.correlations, wanted), wanted >= budget.U

    def told(expanded: float) -> str:
        percent = f" ({significant(100 * expanded / abs(budget.value))} %)" if budget.value else ""
        return f"U = {significant(expanded)} {budget.unit}{percent}"

    words = f"The target of {target} is {'met' if met else 'not met'}."
    if plan.count and plan.U is not None:
        words += f" {plan.count} measurements a year at each measured source would give {told(plan.U)}"
        words += ", if the spread stays as it is."
    elif not met and any(source.sampling for source in year.sources):
        words += f" No number of measurements would reach it: measuring all the time leaves {told(plan.U_floor)}."
    elif not met:
        words += " No number of measurements would reach it here, since no source is given by its measurements."
    return {
        "U": wanted,
        "met": met,
        "measurements": plan.count,
        "U_then": plan.U,
        "U_floor": plan.U_floor,
        "words": words,
    }
