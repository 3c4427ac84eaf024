"""The results of dust runs and wash bottles, on the Dust tab and in a campaign."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from zerospan_budget.display import significant
from zerospan_daemon.client import Json

from .. import figures as f
from ..look import DIM, GOOD, WARN, dim, facts, heading, strong, styled
from ..widgets.sheet import Block
from ..widgets.table import Cell, Column, Table
from ..wording import in_screen_words

QUANTITIES = {"concentration": "Concentration", "flow": "Volume flow", "mass_flow": "Mass flow"}
_AGAINST = (Column("Limit", right=True), Column("Class"))


def state(word: str) -> Text:
    return styled(word, WARN if word.startswith("awaiting") or word == "paused" else GOOD)


def against_limit(budget: Json | None) -> tuple[Cell, Cell]:
    if not budget or budget["emission_limit"] is None:
        return "", ""
    return dim(f"{float(significant(budget['emission_limit'], 4)):g}"), f.conformity(budget["conformity"])


def _span(sample: Json) -> str:
    return f.span(sample["from"], sample["to"]) if sample["from"] else ""


def run_results(run: Json) -> Iterator[Block]:
    other = next(method for method in run["methods"] if method != run["reports"])
    columns = (
        Column(""),
        Column(f"{f.METHODS[run['reports']]}, reported", right=True),
        *_AGAINST,
        Column(f.METHODS[other], right=True, spare=1),
    )
    rows = [
        (label, strong(f.stated(run[key])), *against_limit(run[key]), dim(f.stated(run["methods"][other][key])))
        for key, label in QUANTITIES.items()
    ]
    yield Table(columns, rows)
    if run["concentration"]:
        oxygen = "O2 as measured" if run["oxygen_reference"] is None else f"{run['oxygen_reference']:g} vol% O2"
        yield facts([("Reference", f"dry, {oxygen}"), ("", f.conformity(run["conformity"], in_words=True))])
    yield from (dim(f"No result: {in_screen_words(reason)}.") for reason in dict.fromkeys(run["no_result"].values()))


def weighing(run: Json) -> Iterator[Block]:
    weights = run["weighing"]

    def mass(key: str, digits: int = 10) -> str | None:
        return None if (value := weights[f"{key}_mg"]) is None else f"{value:.{digits}g} mg"

    shared, blank = ", ".join(weights["rinse_shared_with"]), weights["blank_mg_m3"]
    filters = [("Filter", weights["filter_id"]), ("Tare", mass("tare")), ("Gross", mass("gross"))]
    extras = [
        ("Rinse", mass("rinse")),
        ("shared with", shared),
        ("This run's share", mass("rinse_share", 4) if weights["rinse_share_mg"] != weights["rinse_mg"] else None),
        ("Field blank", mass("blank") if blank is None else f"{mass('blank')}, {significant(blank)} mg/m³"),
    ]
    yield from filter(None, (facts([*filters, ("Catch", mass("catch", 5))]), facts(extras)))


def _bottle_row(each: Json) -> Sequence[Cell]:
    concentration, flow, less_than = each["concentration"], each["mass_flow"], each["less_than"]
    return (
        each["name"],
        dim(f"{'< ' * less_than}{each['mass_mg']:g} mg"),
        *(strong(f.stated(concentration, less_than)), *against_limit(concentration)),
        *(f.stated(flow, less_than), *against_limit(flow)),
    )


def bottle_results(bottle: Json) -> Iterator[Block]:
    columns = (
        Column(""),
        Column("Found", right=True, luxury=True),
        *(Column("At reference", right=True), *_AGAINST),
        *(Column("Mass flow", right=True), *_AGAINST),
    )
    if bottle["results"]:
        yield Table(columns, [_bottle_row(each) for each in bottle["results"]])
    if bottle["awaiting"]:
        yield facts([("Awaiting analysis:", ", ".join(bottle["awaiting"]))])


def bottle_facts(bottle: Json) -> Iterator[Block]:
    yield facts([("Sampled", _span(bottle)), ("O2", bottle["oxygen"] and f"{significant(bottle['oxygen'])} vol%")])
    conditions = f"{bottle['meter_temperature_K'] - 273.15:.1f} °C and {bottle['barometric_pressure_Pa'] / 100:.1f} hPa"
    laboratories = ", ".join(dict.fromkeys(each["laboratory"] for each in bottle["results"] if each["laboratory"]))
    yield facts([("Gas volume", f"{1000 * bottle['gas_volume_m3']:g} l at {conditions}"), ("Laboratory", laboratories)])


def samples_of(campaign: Json) -> Iterator[Block]:
    def title(kind: str, sample: Json) -> Text:
        entry = (f"  entry {sample['entry']}", DIM)
        return Text.assemble(heading(f"{kind} {sample['name']}", _span(sample)), "  ", state(sample["state"]), entry)

    for run in campaign["runs"]:
        yield title("Dust run", run)
        if run["state"] in ("awaiting weighing", "weighed"):
            yield from run_results(run)
        yield Text()
    for bottle in campaign["bottles"]:
        yield from (title("Wash bottles", bottle), *bottle_results(bottle), Text())


def gas_mass_flows(period: Json) -> Iterator[Block]:
    rows = [
        (each["name"], strong(_gas_mass_flow(each)), *against_limit(each["mass_flow"]))
        for each in period["channels"]
        if each["mass_flow"]
    ]
    if rows:
        yield Table((Column("Channel", prose=True), Column("Mass flow ± U", right=True), *_AGAINST), rows)


def _gas_mass_flow(channel: Json) -> str:
    return "under the detection limit" if channel["below_detection_limit"] else f.stated(channel["mass_flow"])
