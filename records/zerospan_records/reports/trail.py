"""What speaks against a campaign's results, and who changed what, when and why."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .. import entries as e
from ..dust import entries as d
from .case import Case
from .document import Block, Cell, Heading, Paragraph, Section
from .words import digits, spoken, stretch, table, titled, when

Row = Sequence[Cell]
_MOST_EVENTS, _EVENTS_READ = 40, 5000
_NOT_CONTENT = {"by", "campaign", "reason", "run", "bottle", "tick"}


def trail(case: Case) -> Section:
    campaign, zone = case.campaign, case.zone
    warnings: list[Row] = [
        [str(number), "; ".join(places), text] for number, (text, places) in enumerate(case.warnings.items(), 1)
    ]
    marks: list[Row] = [
        [
            str(seq),
            stretch(mark.start.time, mark.end.time, zone),
            ", ".join(mark.channels) or "all",
            mark.by,
            when(case.own[seq].time, zone),
            mark.reason,
        ]
        for seq, mark in campaign.marks.items()
    ]
    notes: list[Row] = [
        [str(seq), when(note.at.time, zone), note.by, note.text] for seq, note in campaign.notes.items()
    ]
    parts: list[tuple[str, list[str], list[Row]]] = [
        ("Warnings", ["No.", "About", "Warning"], warnings),
        ("Spans marked out of all means", ["Mark", "Span", "Channels", "Who", "When", "Why"], marks),
        ("Withdrawals and amendments", ["Entry", "When", "Who", "What", "Why"], [*_changes(case)]),
        ("Notes", ["Entry", "When", "Who", "Note"], notes),
    ]
    blocks: list[Block] = []
    for title, headers, rows in parts:
        blocks += [Heading(title), table(headers, rows) if rows else Paragraph("None.")]
    return Section("Warnings and changes", [*blocks, *_alarms(case)])


def _alarms(case: Case) -> list[Block]:
    start, end = case.window or (0, 0)
    rows: list[Row] = [
        [when(entry.time, case.zone), body.level, body.subject, body.message]
        for entry in case.archive.events(_EVENTS_READ, case.campaign.ending_seq or 2**62)
        if isinstance(body := entry.body, e.Event) and body.level != "info" and start <= entry.tick <= end
    ]
    blocks = titled("The station's alarms", ["When", "Level", "About", "Message"], rows[:_MOST_EVENTS])
    if len(rows) > _MOST_EVENTS:
        blocks.append(Paragraph(f"These are {_MOST_EVENTS} of at least {len(rows)}. The record has them all.", "note"))
    return blocks


def _changes(case: Case) -> Iterator[Row]:
    amended = {entry.seq for entry in case.campaign.amendments}
    for entry in case.decisions:
        body = entry.body
        if entry.seq in amended:
            what = _what(case, entry) + (" (after the end)" if entry.seq > case.ending_seq else "")
            yield [
                str(entry.seq),
                when(entry.time, case.zone),
                body.by,
                what,
                getattr(body, "reason", "") or "not stated",
            ]
        elif isinstance(body, e.SetupChanged) and case.campaign.seq < entry.seq <= case.ending_seq:
            what = "The station's settings or its software changed. The budgets use the last settings."
            yield [str(entry.seq), when(entry.time, case.zone), body.by, what, None]


def _subject(body: e.Body) -> object:
    """Entries about the same thing replace one another."""
    match body:
        case e.CampaignStarted() | e.CampaignEdited():
            return "campaign"
        case d.Weighed() | d.RunEdited():
            return body.kind, body.run
        case d.PointTyped():
            return body.kind, body.run, body.point
        case d.BottleAnalysed():
            return body.bottle, body.substance
    return None


def _what(case: Case, entry: e.Entry) -> str:
    body = entry.body
    if isinstance(body, e.Withdrawal):
        gone = case.own[body.entry].body
        return f"Withdrew {spoken(gone.kind)} {body.entry}: {_content(case, gone)}"
    title = spoken(body.kind).capitalize()
    if owner := getattr(body, "run", None) or getattr(body, "bottle", None):
        title += f", {getattr(case.own[owner].body, 'name', owner)} {getattr(body, 'substance', '')}".rstrip()
    earlier = [
        each.body
        for each in case.own.values()
        if each.seq < entry.seq
        and (
            (_subject(body) is not None and _subject(each.body) == _subject(body))
            or (isinstance(body, d.RunEdited) and each.seq == body.run)
        )
    ]
    if not earlier:
        return f"{title}: {_content(case, body)}"
    shared = set(type(body).model_fields)
    old, new = (dict(_flat(each.model_dump(include=shared), case.zone)) for each in (earlier[-1], body))
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    words = "; ".join(f"{key} from {old.get(key, 'none')} to {new.get(key, 'none')}" for key in changed)
    return f"{title}: {words or 'no figure changed'}"


def _content(case: Case, body: e.Body) -> str:
    if isinstance(body, e.Check):
        values = "; ".join(
            f"{case.campaign.channels[each.channel].name} read {digits(each.found.zero)} at zero and "
            f"{digits(each.found.span)} on {digits(each.span_gas)}"
            for each in body.channels
        )
        return f"{when(body.start.time, case.zone)}, cylinder {body.cylinder.id}, {values}"
    if isinstance(body, d.RunPlanned):
        return body.name
    return "; ".join(f"{key} {value}" for key, value in _flat(body.model_dump(), case.zone))


def _flat(fields: Mapping[str, Any], zone: str, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in fields.items():
        name = f"{prefix}{spoken(str(key))}"
        if key in _NOT_CONTENT or value is None or value in ("", (), []):
            continue
        if isinstance(value, Mapping) and "tick" in value:
            yield name, when(value["time"], zone)
        elif isinstance(value, Mapping):
            yield from _flat(value, zone, "" if key in ("details", "plan", "weighing", "readings") else f"{name} ")
        elif isinstance(value, tuple | list):
            yield name, ", ".join(str(each.get("name", "") if isinstance(each, Mapping) else each) for each in value)
        else:
            yield name, digits(value, 9) if isinstance(value, float) else str(value)
