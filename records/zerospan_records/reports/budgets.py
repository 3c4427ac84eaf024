"""An uncertainty budget as a table of its rows, and the sum that they give."""

from collections.abc import Sequence

from zerospan_budget.display import significant

from .document import Bar, Block, Cell, Heading, Number, Paragraph
from .words import Json, digits, figure, spoken, table

HOW_ROWS_ADD = (
    "Each row is a standard uncertainty u in the result's unit: a maximum is divided by √3, and an expanded figure "
    "by its k, which is 2 unless given. The rows are independent: u = √(sum of their squares), and U = 2u. "
    "A row's share is its part of that sum. A figure called worst case is a standard uncertainty already."
)


def budget_blocks(budget: Json, *, converted: Json | None = None, parts: bool = True) -> list[Block]:
    """`budget` is a Budget's JSON. `converted` is the same one at reference conditions, which gets a column."""
    last = converted or budget
    rows: list[Sequence[Cell]] = []
    for place, row in enumerate(last["rows"]):
        # A conversion keeps the rows in their order, and adds its own after them.
        own = [figure(budget["rows"][place]["u"], 4) if place < len(budget["rows"]) else None] if converted else []
        share = row["share"] or 0.0
        percent = Number(100 * share, f"{100 * share:.1f}")
        rows.append([spoken(row["name"]), row["group"], row["source"], *own, figure(row["u"], 4), percent, Bar(share)])
    columns = [f"u, {budget['unit']}", *([f"u at ref., {converted['unit']}"] if converted else [])]
    blocks: list[Block] = [table(["Row", "Group", "Source", *columns, "Share, %", ""], rows)] if rows else []
    if converted:
        blocks += [_total("As measured", budget), _total("At reference conditions", converted)]
    else:
        blocks.append(_total("Result", budget))
    for part in budget["parts"] if parts else ():
        blocks += [Heading(f"Part of {spoken(budget['name'])}: {spoken(part['name'])}"), *budget_blocks(part)]
    return blocks


def _total(label: str, budget: Json) -> Paragraph:
    text = f"{label}: {digits(budget['value'])} {budget['unit']}, u = {digits(budget['u'], 5)}"
    text += f", U = {digits(budget['U'], 5)}"
    if budget["U_percent"] is not None:
        text += f" ({significant(budget['U_percent'])} %)"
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
