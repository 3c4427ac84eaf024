"""Verifying the office's records, and summing up what was found."""

from collections.abc import Callable, Collection

from zerospan_daemon.client import Json
from zerospan_records.office.database import Office
from zerospan_records.office.verify import verify_held
from zerospan_records.store.verify import no_such_hash

from .choosing import named_records
from .printing.console import say, table


def verify_records(
    office: Office, name: str | None, kept_hashes: Collection[str], progress: Callable[[float], None]
) -> Json:
    records = [
        {"name": held.name, "station": held.station, **verify_held(office, held, kept_hashes, progress).to_json()}
        for held in named_records(office, [] if name is None else [name])
    ]
    hashes = [_kept_hash(each["name"], records) for each in records[0]["hashes"]]
    damage = [
        each | {"record": record["name"], "message": f"{record['name']}: {each['message']}"}
        for record in records
        for each in record["damage"]
    ]
    damage += [
        {"entry": None, "record": None, "message": no_such_hash(each["name"])}
        for each in hashes
        if each["entry"] is None
    ]
    sole = records[0] if len(records) == 1 else {}
    return {
        "intact": not damage,
        "entries": sum(each["entries"] for each in records),
        "readings": sum(each["readings"] for each in records),
        "last_entry": sole.get("last_entry"),
        "hash": sole.get("hash"),
        "hashes": hashes,
        "damage": [each | {"name": str(place)} for place, each in enumerate(damage, start=1)],
        "records": records,
        "warnings": [f"{record['name']}: {warning}" for record in records for warning in record["warnings"]],
    }


def _kept_hash(kept: str, records: list[Json]) -> Json:
    found = (
        each | {"record": record["name"]}
        for record in records
        for each in record["hashes"]
        if each["name"] == kept and each["entry"] is not None
    )
    return next(found, {"name": kept, "entry": None, "record": None})


def print_records(found: Json) -> None:
    counts = f"{found['entries']} entries with {found['readings']} readings"
    say(f"The record is intact: {counts}." if found["intact"] else f"The record is DAMAGED. It has {counts}.", "bold")
    table(
        ["Record", "State", ">Entries", ">Readings", "Hash at the last entry"],
        [
            [each["name"], "intact" if each["intact"] else "DAMAGED", each["entries"], each["readings"], each["hash"]]
            for each in found["records"]
        ],
    )
    for each in found["damage"]:
        say(each["message"], "red")
    intact = {each["name"] for each in found["records"] if each["intact"]}
    for each in found["hashes"]:
        if each["record"] in intact:
            place = f"entry {each['entry']} of {each['record']}"
            say(f"{each['name']} is the hash of {place}: nothing up to there has changed.")
