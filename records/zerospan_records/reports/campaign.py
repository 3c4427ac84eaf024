"""The campaign report: its chapters, in their order."""

from collections.abc import Iterator

from zerospan_budget.drift import DriftStatistics

from ..campaigns.history import series_for
from ..campaigns.ledger import Ledger
from ..entries import SetupChanged
from ..store.archive import Archive
from .case import Case
from .checks import checks
from .document import Block, Document, Heading, Paragraph, Section
from .dust import dust_runs, wash_bottles
from .gases import gases
from .history import STATISTICS, judgements, lab_blocks, lab_checks_of, pair_blocks, series_title, statistics_facts
from .provenance import footer, record_blocks
from .summary import summary
from .trail import trail
from .trends import trends
from .words import titled

_RULES = {
    "void_above": "Drift that voids, of the span gas",
    "correct_above": "Drift that is corrected for; if not set, all is",
    "offset_correct_above": "Distance from a certified value that is corrected for",
    "calibration_error": "A direct check against the certified values",
    "system_bias": "A check at the probe against the direct one",
    "allowance": "A difference this small passes the limits above",
    "correction": "How A and B run between two checks",
    "span_warning": "Distance from a certified value that is warned of",
    "check_window": "From a check to the nearest period, for the pair to count",
    "longest_pause": "Between two periods of one pair",
    "longest_pair": "Between the two checks",
    "least_coverage": "Of a period, with valid readings",
    "longest_response": "T90 as a share of the period",
    "isokinetic_low": "Lowest isokinetic rate",
    "isokinetic_high": "Highest isokinetic rate",
    "largest_leak": "Of the sample flow",
    "largest_blank": "Of the dust limit",
    "blank_allowance": "A blank this small always passes",
    "shortest_point": "Sampling at one point",
    "shortest_run": "Sampling in all",
}


def campaign_report(ledger: Ledger, archive: Archive, name: str | None) -> Document:
    """Of the campaign of that name, or else the open one."""
    case = Case(ledger, archive, name)
    campaign = case.campaign
    sections = [summary(case), trends(case), checks(case)]
    for wanted, chapter in ((case.periods, gases), (case.runs, dust_runs), (case.bottles, wash_bottles)):
        if wanted:
            sections.append(chapter(case))
    sections += [Section("Drift history", [*_history(case)]), trail(case), _rules_and_record(case)]
    stamps = ["SIMULATED" if campaign.setup.simulated else "", "" if campaign.ending else "OPEN CAMPAIGN"]
    return Document(
        "Emission measurement report",
        " · ".join(filter(None, [campaign.name, campaign.details.site, campaign.details.source])),
        sections,
        footer(campaign.name, case.seq, case.hash),
        ", ".join(filter(None, stamps)),
    )


def _same(kept: DriftStatistics, replayed: DriftStatistics) -> bool:
    return (kept.n, kept.zero, kept.span) == (replayed.n, replayed.zero, replayed.span)


def _history(case: Case) -> Iterator[Block]:
    campaign, ledger = case.campaign, case.at_end
    moment = "at the campaign's end" if campaign.ending else "when this report was made"
    yield Paragraph(f"The history as it stood {moment}, at entry {case.ending_seq}. {STATISTICS}", "note")
    bases = [own.assessment.basis for period, _ in case.periods for own in period.channels if own.assessment]
    pairs: set[str] = set()
    labs: set[int] = set()
    for number, channel in campaign.channels.items():
        levels = [each.values.span_gas for each in campaign.checks_of(number)]
        levels += [basis.level for basis in bases if basis.channel.number == number and basis.level]
        every = ledger.series_of(channel)
        if not levels and campaign.spans.keys() - campaign.periods.keys():
            # A run or a bottle may rest on an analyzer that has neither check nor period here.
            levels = [series.level for series in every]
        used = {series.level: series for level in levels if (series := series_for(every, level))}
        if not used:
            yield Paragraph(f"No drift history bears on {case.label(channel)}.")
        for series in used.values():
            statistics = ledger.statistics_for(channel, series.level, campaign)[0] or series.statistics
            yield Heading(series_title(channel, series))
            yield statistics_facts(statistics, channel.unit)
            if not _same(statistics, series.statistics):
                text = "The statistics were stored at the end and are in use. This version gets others from the pairs."
                yield Paragraph(text, "warning")
            yield from pair_blocks(series, case.zone)
            pairs.update(pair.id for pair in series.pairs)
        in_use = ledger.lab_record(channel, None).checks
        own = lab_checks_of(ledger, channel)
        labs.update(own)
        shown = [seq for seq in own if in_use.get(ledger.lab_checks[seq].test) is ledger.lab_checks[seq]]
        yield from lab_blocks(ledger, channel, shown, case.zone)
    yield from judgements([each for each in case.decisions if each.seq <= case.ending_seq], pairs, labs, case.zone)


def _versions(case: Case) -> Iterator[str]:
    version = ""
    for entry in case.decisions:
        if isinstance(entry.body, SetupChanged):
            version = entry.body.version
        if entry.seq in case.own or case.campaign.seq < entry.seq <= case.ending_seq:
            yield version


def _rules_and_record(case: Case) -> Section:
    rules = case.campaign.rules
    rows = [[key, value or "not set", _RULES.get(key, "")] for key, value in rules.model_dump(exclude={"name"}).items()]
    blocks = titled(f"Rule set {rules.name}", ["Key", "Value", "Meaning"], rows)
    text = "The built-in thresholds come from third-party summaries and from zerospan's own rules, not from a standard."
    blocks.append(Paragraph(text, "note"))
    blocks += titled("Limits as stated", ["For", "Limit"], [*case.campaign.details.limits.items()])
    blocks += record_blocks(_versions(case), case.seq, case.hash)
    if case.campaign.ending is None:
        blocks.append(Paragraph(f"The hash does not cover readings stored after entry {case.seq}.", "warning"))
    return Section("Rules and record", blocks)
