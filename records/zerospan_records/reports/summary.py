"""A campaign report's first page: who, where, and each result against its limit."""

from collections.abc import Iterator, Sequence

from zerospan_budget.budget import Budget
from zerospan_budget.display import CLASS_MEANINGS

from ..campaigns.reference import UNDETECTABLE, dry_mass_concentration
from ..campaigns.results import ChannelResult, PeriodResult
from ..campaigns.views import is_doubted
from ..dust.limits import DUST, FLOW, mass_flow_key
from .case import Case
from .document import Block, Cell, Facts, Heading, Paragraph, Section
from .words import Json, digits, result, sentence, stretch, table

Row = Sequence[Cell]
NO_RESULT = "no result"
_BOUNDS = {"A": "y + U ≤ L", "B": "y ≤ L < y + U", "C": "y − U ≤ L < y", "D": "L < y − U"}
_DOUBT = "U may be too small"
_DRIFT = {"corrected": "corrected for drift", "unchecked": "UNCHECKED: a check is lacking"}


def summary(case: Case) -> Section:
    campaign = case.campaign
    blocks: list[Block] = []
    if campaign.setup.simulated:
        blocks.append(Paragraph("This is a simulated van. No figure here is a measurement.", "warning"))
    if campaign.ending is None:
        blocks.append(Paragraph("The campaign is still open. Any figure here may yet change.", "warning"))
    blocks.append(_facts(case))
    gases = [
        _gas_row(case, period, own, view)
        for period, views in case.periods
        for own, view in zip(period.channels, views["channels"], strict=True)
    ]
    samples = [*_dust_rows(case), *_bottle_rows(case)]
    judged = ["Limit", "Class", "Remarks"]
    if gases:
        headers = ["Period", "Channel", "As measured", "Unit", "At ref., mg/m³", *judged]
        blocks += [Heading("Gases"), table(headers, gases, ["At ref., mg/m³", "Class"])]
    for title, rows in (("Dust and wash bottles, at reference conditions", samples), ("Flows", [*_flow_rows(case)])):
        if rows:
            headers = ["Sampling", "Quantity", "Result", "Unit", *judged]
            blocks += [Heading(title), table(headers, rows, ["Result", "Class"])]
    if not gases and not samples:
        blocks.append(Paragraph("The campaign has no period, dust run or wash bottle, and so no result."))
    classes = "; ".join(f"{key}: {meaning} ({_BOUNDS[key]})" for key, meaning in CLASS_MEANINGS.items())
    key = (
        "Each result is y ± U, where U is the expanded uncertainty with k = 2 (about 95 %). "
        "A result after < is under that detection limit, the analyzer's or the laboratory's. "
        f"Classes against the limit L, from unrounded figures: {classes}. Only A shows compliance. "
        "This report claims conformity with no EN, ISO or EPA standard."
    )
    return Section("Results", [*blocks, Paragraph(key, "note"), *_times(case)])


def _facts(case: Case) -> Facts:
    campaign, details = case.campaign, case.campaign.details
    oxygen = "the measured oxygen" if details.oxygen_reference is None else f"{details.oxygen_reference:g} vol% O2"
    stated = {
        "Site": details.site,
        "Source": details.source,
        "Operator": details.operator,
        "Load": details.load,
        "Production": details.production,
        "Gas cleaning": details.gas_cleaning,
    }
    items: list[tuple[str, Cell]] = [(label, text or "not stated") for label, text in stated.items()]
    items += [
        ("Accreditation", "stated as accredited" if details.accredited else "not accredited"),
        ("Reference conditions", f"dry gas, 273.15 K, 1013.25 hPa, {oxygen}"),
        (
            "Campaign",
            stretch(campaign.start.time, campaign.ending.at.time if campaign.ending else None, case.zone, "%H:%M"),
        ),
        ("Station", f"{campaign.setup.station}; times in {case.zone}"),
    ]
    if campaign.amendments:
        items.append(("Amendments", f"{len(campaign.amendments)}, see Warnings and changes"))
    return Facts(items)


def _times(case: Case) -> list[Block]:
    campaign = case.campaign
    items: list[tuple[str, Cell]] = []
    for span in campaign.spans.values():
        kind = "Run" if span.seq in campaign.runs else "Bottle" if span.seq in campaign.bottles else "Period"
        end = span.end.time if span.end else None
        items.append((f"{kind} {span.name}", stretch(span.start.time, end, case.zone, "%H:%M")))
    return [Heading("Times"), Facts(items)] if items else []


def _judged(
    case: Case, budget: Json | None, stated: str | None, remarks: Sequence[str | None], *places: str
) -> list[Cell]:
    """Limit, class and remarks. A limit shows even where no class can be given."""
    limit = budget["emission_limit"] if budget else None
    grade = budget["conformity"] if budget else None
    numbers = ", ".join(map(str, case.warning_numbers(*places)))
    doubt = _DOUBT if budget and budget["U_doubted"] else None
    words = "; ".join(
        filter(
            None,
            [*dict.fromkeys([*remarks, doubt]), numbers and f"see warning{'s' if ',' in numbers else ''} {numbers}"],
        )
    )
    shown = f"{digits(limit)} {budget['unit']}" if budget and limit is not None else stated
    return [shown, grade or ("none" if shown else None), words and sentence(words)]


def _above_limit(bound: float | None, budget: Json | None) -> str | None:
    if bound is None or budget is None:
        return None
    above = UNDETECTABLE in budget["warnings"] or bound > (budget["emission_limit"] or bound)
    return "the detection limit is above the limit" if above else None


def _gas_remarks(period: PeriodResult, own: ChannelResult) -> list[str | None]:
    return [
        "the period is still running" if period.period.end is None else None,
        _DRIFT.get(own.drift),
        "TOO LOW: some readings were over range" if own.over_range else None,
    ]


def _gas_row(case: Case, period: PeriodResult, own: ChannelResult, view: Json) -> Row:
    channel, name = own.channel, period.period.name
    stated = case.campaign.details.limits.get(channel.name) or channel.sheet.emission_limit
    if view["budget"] is None:
        return [
            name,
            own.name,
            NO_RESULT,
            None,
            None,
            *_judged(case, None, stated, [f"void: {own.no_result}" if own.drift == "void" else own.no_result]),
        ]
    below, reference = view["below_detection_limit"], view["reference"]
    bound = view["reference_detection_limit"] if below else None
    measured = result(view["budget"], view["detection_limit"] if below else None)
    converted = result(reference, bound) if reference else NO_RESULT if view["no_reference"] else None
    remarks = [*_gas_remarks(period, own), view["no_reference"], _above_limit(bound, reference)]
    remarks.append(_DOUBT if is_doubted(view) else None)
    places = [f"{own.name} in {name}", f"period {name}"]
    places += [f"check {check.seq}" for each in own.intervals for check in (each.before, each.after) if check]
    return [
        name,
        own.name,
        measured,
        channel.unit,
        converted,
        *_judged(case, reference or view["budget"], stated, remarks, *places),
    ]


def _row(
    case: Case,
    names: tuple[str, str],
    budget: Json | None,
    key: str,
    remarks: Sequence[str | None],
    *places: str,
    under: float | None = None,
) -> Row:
    shown = [result(budget, under), budget["unit"]] if budget else [NO_RESULT, None]
    stated = case.campaign.details.limits.get(key)
    return [*names, *shown, *_judged(case, budget, stated, [*remarks, _above_limit(under, budget)], *places)]


def _leak(run: Json) -> str | None:
    return "TOO LOW: a leak check failed" if run["leaked"] else None


def _dust_rows(case: Case) -> Iterator[Row]:
    for _, run in case.runs:
        remarks = [run["no_result"].get("concentration") or _leak(run)]
        yield _row(case, (run["name"], "dust"), run["concentration"], DUST, remarks, f"run {run['name']}")


def _bottle_row(case: Case, bottle: Json, found: Json, quantity: str) -> Row:
    budget, name = found[quantity], found["name"]
    label, key = (name, name) if quantity == "concentration" else (f"{name} mass flow", mass_flow_key(name))
    under = budget["value"] if budget and found["less_than"] else None
    remarks = [None if budget else found["no_result"]]
    return _row(case, (bottle["name"], label), budget, key, remarks, f"bottle {bottle['name']}", under=under)


def _bottle_rows(case: Case) -> Iterator[Row]:
    for _, bottle in case.bottles:
        yield from (_bottle_row(case, bottle, found, "concentration") for found in bottle["results"])
        yield from (
            _row(case, (bottle["name"], name), None, name, ["awaiting analysis"]) for name in bottle["awaiting"]
        )


def _flow_rows(case: Case) -> Iterator[Row]:
    details = case.campaign.details
    for _, run in case.runs:
        name, reasons = run["name"], run["no_result"]
        yield _row(case, (name, "dry normal flow"), run["flow"], FLOW, [reasons.get("flow")])
        key = mass_flow_key(DUST)
        yield _row(case, (name, key), run["mass_flow"], key, [reasons.get("mass_flow") or _leak(run)])
    for period, views in case.periods:
        for own, view in zip(period.channels, views["channels"], strict=True):
            budget, key, name = view["mass_flow"], mass_flow_key(own.channel.name), period.period.name
            names = name, mass_flow_key(own.name)
            if budget:
                under = None
                if view["below_detection_limit"]:
                    limit = Budget("", view["detection_limit"], own.channel.unit, ())
                    under = (
                        dry_mass_concentration(limit, own.channel, details).value * budget["parts"][1]["value"] / 1e6
                    )
                yield _row(case, names, budget, key, _gas_remarks(period, own), f"period {name}", under=under)
            elif key in details.limits:
                yield _row(case, names, None, key, [own.no_result or "it needs a duct flow and a dry concentration"])
    for _, bottle in case.bottles:
        yield from (_bottle_row(case, bottle, found, "mass_flow") for found in bottle["results"] if found["mass_flow"])
