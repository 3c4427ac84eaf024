"""A budget file's result, and its check by simulation, as JSON and as a document."""

from zerospan_budget.budget import Budget
from zerospan_budget.display import CLASS_MEANINGS, plus_minus, significant, value_and_uncertainty
from zerospan_budget.monte_carlo_check import CRITERION, MonteCarlo, interval_text

from ..reports.budgets import HOW_INPUTS_ADD, HOW_ROWS_ADD, budget_blocks
from ..reports.document import Block, Document, Facts, Paragraph, Plot, Section, Series
from ..reports.words import Json, figure, table, titled


def budget_result(budget: Budget, check: MonteCarlo | None = None) -> Json:
    result = budget.to_json()
    if check:
        result |= {"monte_carlo": check.to_json(), "warnings": [*budget.warnings, *check.warnings]}
    return result


def _histogram(budget: Budget, check: MonteCarlo) -> Plot:
    bars = [(middle, 100 * share) for middle, share in check.histogram]
    top = max(height for _, height in bars)
    linear = [(budget.value + side * budget.U, 1.35 * top) for side in (-1, 1)]
    simulated = [(end, 1.15 * top) for end in (check.low, check.high)]
    series = [Series("", bars, "bars"), Series("", linear, "faint"), Series("", simulated, "faint")]
    series += [Series("value ± U", linear, "dots"), Series("simulated 95 %", simulated, "dots")]
    place = (check.high - check.low) / 20
    ticks = [(x, value_and_uncertainty(x, place)[0]) for x in (check.low, check.median, check.high)]
    return Plot("Simulated results", budget.unit, "% of trials", series, x_ticks=ticks)


def simulation_section(budget: Budget, check: MonteCarlo) -> Section:
    unit = f", {budget.unit}" if budget.unit else ""
    rows = [
        ["Linear, value ± U", figure(budget.u, 3), interval_text(budget.value - budget.U, budget.value + budget.U)],
        ["Simulated, 95 %", figure(check.u, 3), interval_text(check.low, check.high)],
    ]
    facts = [
        ("Verdict", "agrees: the linear interval holds" if check.agrees else "does not agree"),
        ("Within value ± U", f"{100 * check.covered:.1f} % of the results"),
        ("Trials", f"{check.trials}, seed {check.seed}"),
    ]
    blocks: list[Block] = [Facts(facts), table(["", f"u{unit}", f"Interval{unit}"], rows), Paragraph(CRITERION, "note")]
    return Section("Monte Carlo check", [*blocks, *([_histogram(budget, check)] if check.histogram else [])])


def budget_document(budget: Budget, source: str, check: MonteCarlo | None = None) -> Document:
    result = budget_result(budget, check)
    percent = "" if budget.U_percent is None else f", {significant(budget.U_percent, 2)} %"
    facts = [("Result", f"{plus_minus(budget.value, budget.U)} {budget.unit} (k = {budget.k:g}{percent})")]
    if budget.model:
        facts.append(("Model", budget.model.expression.text))
    if budget.approach:
        facts.append(("Approach", budget.approach))
    if grade := budget.conformity:
        facts += [("Limit", f"{budget.limit:.6g} {budget.unit}"), ("Class", f"{grade}: {CLASS_MEANINGS[grade]}")]
    pairs = [[first, second, figure(r)] for first, second, r in (budget.model.correlations if budget.model else ())]
    blocks: list[Block] = [
        Facts(facts),
        *(Paragraph(text, "warning") for text in result["warnings"]),
        Paragraph(HOW_INPUTS_ADD if budget.model else HOW_ROWS_ADD, "note"),
        *budget_blocks(result, verbatim=bool(budget.model)),
        *titled("Correlations", ["Input", "With", "r"], pairs),
    ]
    sections = [Section("Budget", blocks), *([simulation_section(budget, check)] if check else [])]
    return Document("Uncertainty budget", source, sections)
