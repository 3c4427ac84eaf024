"""The fleet as JSON: its stations, each analyzer's whole history, and what is due."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from ..campaigns.history import Series
from ..entries import Check, SetupChanged
from ..laboratory.entries import LabChecked
from ..laboratory.results import A_YEAR, lab_result
from ..times import iso, local
from ..travel.gathering import Identity, Part, no_such_analyzer, whole_parts
from ..travel.labs import as_checked
from ..travel.merge import series_in
from ..travel.model import History, LabCheck
from .database import Office
from .fleet_records import FleetRecord, read_fleet

Json = dict[str, Any]


def fleet_view(office: Office, now: int, within_days: int = 60, serial: str | None = None) -> Json:
    records, warnings = read_fleet(office, serial)
    whole = whole_parts([record.parts for record in records])
    if serial is not None and not whole and not warnings:
        raise no_such_analyzer(serial, (record.ledger for record in records))
    zones = Counter(record.ledger.setup.timezone for record in records if record.ledger.setup.station)
    zone = zones.most_common(1)[0][0] if zones else "UTC"
    analyzers: list[Json] = []
    due: list[Json] = []
    for identity, part in whole.items():
        holder = max((each for each in records if identity in each.parts), key=lambda each: _claim(each, identity))
        analyzers.append(analyzer := _analyzer(part, holder, identity, zone))
        if analyzer["in_use"]:
            due += _lab_checks_due(part, holder, now)
            warnings += _behind(part, holder, identity)
    if serial is None:
        due += [item for each in records if not each.continued_as for item in _papers(each, now)]
    else:
        records = [record for record in records if record.parts]
    stations = {record.held.station for record in records}
    return {
        "database": office.label,
        "time": iso(now, zone),
        "within_days": within_days,
        "analyzer": serial,
        "stations": [_station(record, zone) for record in records],
        "analyzers": analyzers,
        "due": sorted((each for each in due if each["days_left"] <= within_days), key=lambda each: each["due"]),
        "problems": [
            {
                "name": each.station,
                "kind": each.kind,
                "message": each.message,
                "first": iso(each.first, zone),
                "last": iso(each.last, zone),
                "count": each.count,
            }
            for each in office.problems()
            if serial is None or each.station in stations
        ],
        "warnings": warnings,
    }


def _station(record: FleetRecord, zone: str) -> Json:
    held = record.held
    return {
        "name": held.name,
        "station": held.station,
        "entries": held.seq,
        "received": None if held.received is None else iso(held.received, zone),
        "newest_entry": None if record.newest_time is None else iso(record.newest_time, zone),
        "simulated": record.ledger.setup.simulated,
        "continued_as": record.continued_as,
    }


def _claim(record: FleetRecord, identity: Identity) -> tuple[bool, int, bool]:
    """Whether the van lists the channel now, and when it was last put in or checked: an old van may still list it."""
    seen, listed = 0, False
    for entry, setup in record.ledger.sources.values():
        numbers = {each.number for each in setup.channels if (each.series_key, setup.simulated) == identity}
        match body := entry.body:
            case SetupChanged():
                seen, listed = entry.time if numbers and not listed else seen, bool(numbers)
            case Check() if any(each.channel in numbers for each in body.channels):
                seen = entry.time
            case LabChecked() if body.channel in numbers:
                seen = entry.time
    return listed and not record.continued_as, seen, not record.continued_as


def _labs_in_use(history: History) -> dict[str, LabCheck]:
    return {each.test: each for each in history.lab_checks if each.entry not in history.withdrawn}


def _analyzer(part: Part, holder: FleetRecord, identity: Identity, zone: str) -> Json:
    history, (in_use, seen, _) = part.history, _claim(holder, identity)
    lab = _labs_in_use(history).get("detection-limit")
    return {
        "name": f"{history.serial_number} {history.channel}",
        "serial_number": history.serial_number,
        "channel": history.channel,
        "unit": history.unit,
        "range": history.range,
        "simulated": history.simulated,
        "station": holder.held.station,
        "last_seen": iso(seen, zone),
        "in_use": in_use,
        "laboratory_detection_limit": lab_result(as_checked(lab, 0), part.channel).value if lab else None,
        "series": [
            {
                "name": f"{series.level:g}",
                "level": series.level,
                **series.statistics.to_json(),
                "left_out": len(series.pairs) - series.statistics.n,
                "stations": list(dict.fromkeys(pair.station for pair in series.pairs)),
            }
            for series in series_in(history, part.channel)
        ],
    }


def _counted(every: Sequence[Series]) -> Counter[object]:
    return Counter(
        (*(f"{value + 0.0:.10g}" for value in vars(pair.readings).values()), pair.span_gas_before)
        for series in every
        for pair in series.pairs
        if not pair.left_out
    )


def _behind(part: Part, holder: FleetRecord, identity: Identity) -> Iterator[str]:
    """Its budgets rest on what it has, and not on the figures shown here."""
    own, history = holder.parts[identity], part.history
    theirs, whole = _counted(holder.ledger.series_of(own.channel)), _counted(series_in(history, part.channel))
    faults = []
    if lacking := (whole - theirs).total():
        faults.append(f"lacks {lacking} of the {whole.total()} pairs")
    if stale := (theirs - whole).total():
        faults.append(f"counts {stale} {'pair' if stale == 1 else 'pairs'} that the whole history does not")
    if _labs_in_use(own.history) != _labs_in_use(history):
        faults.append("is behind with the laboratory checks")
    if faults:
        yield (
            f"{history.serial_number} {history.title}: {holder.held.station} {' and '.join(faults)}. "
            f"Have it import the file from: zerospan export history {history.serial_number}"
        )


def _item(record: FleetRecord, now: int, kind: str, name: str, about: str, due: date) -> Json:
    days = (due - local(now, record.ledger.setup.timezone).date()).days
    return {
        "name": name,
        "kind": kind,
        "about": about,
        "station": record.held.station,
        "simulated": record.ledger.setup.simulated,
        "due": due.isoformat(),
        "days_left": days,
        "expired": days < 0,
        "failed": False,
    }


def _papers(record: FleetRecord, now: int) -> Iterator[Json]:
    setup = record.ledger.setup
    for cylinder in setup.cylinders:
        if cylinder.expires:
            contents = ", ".join(f"{gas} {value}" for gas, value in cylinder.contents.items())
            yield _item(record, now, "cylinder", cylinder.id, contents, cylinder.expires)
    for sampler in setup.samplers:
        for subsystem in dict.fromkeys(each.subsystem for each in sampler.certificates):
            if (newest := sampler.certificate(subsystem)) and newest.expires:
                about = f"{sampler.serial_number} {subsystem.replace('_', ' ')}"
                yield _item(record, now, "certificate", newest.number, about, newest.expires)


def _lab_checks_due(part: Part, holder: FleetRecord, now: int) -> Iterator[Json]:
    """A check holds for a year. One that failed is due from that day."""
    history = part.history
    for test, lab in _labs_in_use(history).items():
        failed = lab_result(as_checked(lab, 0), part.channel).passed is False
        due = local(lab.time + (0 if failed else A_YEAR), holder.ledger.setup.timezone).date()
        about = f"{history.serial_number} {history.channel}"
        yield _item(holder, now, "laboratory check", test, about, due) | {"failed": failed}
