"""A stored campaign's periods as our own laboratory's rows in a comparison."""

import csv
from typing import TextIO

from zerospan_budget.errors import InputError

from ..campaigns.ledger import Ledger
from ..campaigns.views import campaign_view
from ..files.formula_guard import guarded
from ..reports.document import Block, Document, Facts, Paragraph, Section
from ..reports.words import Json, result, sentence, table
from ..setup import find_channel
from ..store.archive import Archive


def _row(period: Json, channel: str, key: str) -> Json:
    found = next((each for each in period["channels"] if each["name"] == channel), None)
    budget, notes = None, ["The channel was not measured."]
    if period["to"] is None:
        notes = ["The period has not ended."]
    elif found and (budget := found[key]):
        notes = [*found["warnings"], *["Under the detection limit."] * found["below_detection_limit"]]
    elif found:
        notes = [sentence(found["no_result"] or found["no_reference"])]
    return {
        "name": period["name"],
        "from": period["from"],
        "to": period["to"],
        "value": budget and budget["value"],
        "U": budget and budget["U"],
        "note": " ".join(notes),
        "warnings": budget["warnings"] if budget else [],
    }


def entry_view(
    ledger: Ledger, archive: Archive, name: str, channel_name: str, lab: str, *, as_measured: bool = False
) -> Json:
    """Every row is on one basis: a period that cannot be brought to it is missing, not given in another unit."""
    if not lab.strip():
        raise InputError("--lab: give our laboratory's name or number in the comparison")
    campaign = ledger.campaign(name)
    channel = find_channel(campaign.setup.channels, channel_name)
    view = campaign_view(ledger, archive, name)
    if not view["periods"]:
        raise InputError(f"campaign {campaign.name} has no period. Add one for each series: zerospan period add")
    if as_measured or channel.is_oxygen:
        key, unit, conditions = "budget", channel.unit, f"as measured, {'wet' if channel.wet else 'dry'} gas"
    else:
        oxygen = campaign.details.oxygen_reference
        basis = "measured O2" if oxygen is None else f"{oxygen:g} vol% O2"
        key, unit, conditions = "reference", "mg/m³", f"0 °C, 101.3 kPa, dry gas, {basis}"
    rows = [_row(period, channel.name, key) for period in view["periods"]]
    warnings = [f"{row['name']}: {'no result. ' * (row['value'] is None)}{row['note']}" for row in rows if row["note"]]
    warnings += dict.fromkeys(warning for row in rows for warning in row.pop("warnings"))
    if view["simulated"]:
        warnings.insert(0, "This is a simulated van. No figure here is a measurement.")
        rows = [row | {"note": f"Simulated. {row['note']}".strip()} for row in rows]
    return {
        "name": lab.strip(),
        "campaign": campaign.name,
        "channel": channel.name,
        "unit": unit,
        "conditions": conditions,
        "simulated": view["simulated"],
        "series": rows,
        "warnings": warnings,
    }


def write_entry(view: Json, out: TextIO) -> None:
    """The level is left for the organiser to name."""
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(("lab", "series", "level", "value", "U", "unit", "conditions", "note"))
    for row in view["series"]:
        figures = ("" if row[key] is None else f"{row[key]:.8g}" for key in ("value", "U"))
        lab, series, note = map(guarded, (view["name"], row["name"], row["note"]))
        writer.writerow((lab, series, "", *figures, view["unit"], view["conditions"], note))


def entry_document(view: Json) -> Document:
    rows = [[row["name"], "missing" if row["value"] is None else result(row), row["note"]] for row in view["series"]]
    blocks: tuple[Block, ...] = (
        Facts([(key.capitalize(), view[key]) for key in ("campaign", "channel", "unit", "conditions")]),
        table(["Series", "Result ± U (k = 2)", "Note"], rows),
        *(Paragraph(each, "warning") for each in view["warnings"]),
    )
    stamp = "SIMULATED" if view["simulated"] else ""
    return Document("Entry in a comparison", f"Laboratory {view['name']}", [Section("Results", blocks)], stamp=stamp)
