"""An uncertainty budget as a table of its rows, and the sum that they give."""

from collections.abc import Sequence

from zerospan_budget.display import significant, value_and_uncertainty

from .document import Bar, Block, Cell, Heading, Number, Paragraph
from .words import Json, digits, figure, spoken, table

HOW_ROWS_ADD = (
    "Each row is a standard uncertainty u in the result's unit: a maximum is divided by √3, and an expanded figure "
    "by its k, which is 2 unless given. The rows are independent: u = √(sum of their squares), and U = 2u. "
    "A row's share is its part of that sum. A figure called worst case is a standard uncertainty already."
)
HOW_INPUTS_ADD = (
    "Each row is an input's standard uncertainty times |c|, where c is the model's derivative by that input. "
    "u² is the sum of the rows' squares, plus 2·r·cᵢuᵢ·cⱼuⱼ for each correlated pair, and U = 2u."
)


def budget_blocks(
    budget: Json, *, converted: Json | None = None, parts: bool = True, verbatim: bool = False
) -> list[Block]:
    """`budget` is a Budget's JSON. `converted` is the same one at reference conditions, which gets a column.

    `verbatim` keeps the rows' names as they are, where a formula refers to them.
    """
    last = converted or budget
    rows: list[Sequence[Cell]] = []
    for place, row in enumerate(last["rows"]):
        # A conversion keeps the rows in their order, and adds its own after them.
        own = [figure(budget["rows"][place]["u"], 4) if place < len(budget["rows"]) else None] if converted else []
        share = row["share"] or 0.0
        percent = Number(100 * share, f"{100 * share:.1f}")
        name = row["name"] if verbatim else spoken(row["name"])
        rows.append([name, row["group"], row["source"], *own, figure(row["u"], 4), percent, Bar(min(share, 1.0))])
    columns = [f"u, {budget['unit']}".removesuffix(", "), *([f"u at ref., {converted['unit']}"] if converted else [])]
    blocks: list[Block] = [table(["Row", "Group", "Source", *columns, "Share, %", ""], rows)] if rows else []
    if converted:
        blocks += [_total("As measured", budget), _total("At reference conditions", converted)]
    else:
        blocks.append(_total("Result", budget))
    for part in budget["parts"] if parts else ():
        blocks += [Heading(f"Part of {spoken(budget['name'])}: {spoken(part['name'])}"), *budget_blocks(part)]
    return blocks


def _total(label: str, budget: Json) -> Paragraph:
    # Six digits would round a very precise value by more than its uncertainty.
    precise = budget["u"] and 1e-15 < budget["u"] / (abs(budget["value"]) or 1.0) < 1e-4
    value = value_and_uncertainty(budget["value"], budget["u"] / 10)[0] if precise else digits(budget["value"])
    text = f"{label}: {value} {budget['unit']}, u = {digits(budget['u'], 5)}"
    text += f", U = {digits(budget['U'], 5)}"
    if budget["U_percent"] is not None:
        text += f" ({significant(budget['U_percent'])} %)"
    if share := budget.get("correlation_share"):
        text += f", with {100 * share:+.1f} % of u² from correlations"
    if budget["dof"] is not None and budget["dof"] < 100:
        text += f", {budget['dof']:.0f} effective degrees of freedom"
    return Paragraph(text, "formula")


def mass_flow_line(budget: Json) -> Paragraph:
    """A product of two results has only two rows, so one line holds its budget."""
    concentration, flow = budget["parts"]
    first, second = (digits(row["u"], 4) for row in budget["rows"])
    rows = (
        f"{first} from the concentration (its u is {digits(concentration['u'], 4)}) "
        f"and {second} from the flow (its u is {digits(flow['u'], 4)})"
    )
    return Paragraph(
        f"Mass flow: {digits(concentration['value'])} mg/m³ × {digits(flow['value'])} Nm³/h / 1 000 000 = "
        f"{digits(budget['value'])} kg/h; u = {rows}; U = {digits(budget['U'], 5)}",
        "formula",
    )
