"""What one record knows of a channel's history: its own part, and what it has imported."""

from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING

from .. import entries as e
from ..campaigns.history import HistoryPair, Series, imported_pairs
from ..laboratory.entries import LabChecked
from ..setup import ChannelSetup
from .merge import Place, distinct_table_pairs, merged, series_in
from .model import Exclusion, History, LabCheck, Outcome, Pair, Sheet

if TYPE_CHECKING:
    from ..campaigns.ledger import Ledger

HashAt = Callable[[int], str]
_UNNAMED = "#"
"""Ahead of a seq, it stands for the hash of an entry that no imported history speaks of. A ledger has no others."""


class _Reader:
    def __init__(self, ledger: "Ledger", channel: ChannelSetup, hash_at: HashAt, simulated: bool) -> None:
        self.ledger, self.channel, self.hash_at, self.simulated = ledger, channel, hash_at, simulated
        self.numbers = {number for number, each in ledger.channels.items() if each.series_key == channel.series_key}
        self.imported = ledger.imported_histories(channel, simulated=simulated)
        self.outcomes: list[Outcome] = []
        self.sheets: list[Sheet] = []
        self.lab_checks: list[LabCheck] = []
        self.withdrawn: dict[str, str] = {}
        self.places: dict[str, Place] = {}
        self.keys: dict[str, str] = {}
        """Of the record's own pairs, by id."""
        self.judged: list[tuple[e.Entry, e.PairJudged, str]] = []
        for entry, setup in ledger.sources.values():
            match body := entry.body:
                case e.PairJudged():
                    self.judged.append((entry, body, setup.station))
                case _ if setup.simulated != simulated:
                    pass
                case e.Check():
                    for number in self.numbers.intersection(each.channel for each in body.channels):
                        self._check(entry.seq, body, number)
                case e.PairsImported() if body.channel in self.numbers:
                    self._sheet(entry, body, setup.timezone)
                case LabChecked() if body.channel in self.numbers:
                    self._lab_check(entry, body, setup.station)
        for seq, each in self.imported.items():
            for number, pair in enumerate(each.history.pairs, start=1):
                self.places.setdefault(pair.key, Place(seq, f"{seq}.{number}", own=False))

    def _name(self, seq: int, number: int) -> str:
        key = self.keys[f"{seq}.{number}"] = f"{self.hash_at(seq)}.{number}"
        self.places[key] = Place(seq, f"{seq}.{number}", own=True)
        return key

    def _pair(self, pair: HistoryPair, key: str) -> Pair:
        entry, setup = self.ledger.sources[pair.seq]
        return Pair.model_validate(
            {
                "key": key,
                "station": setup.station,
                "stored": (entry.tick, entry.seq),
                "label": pair.label,
                **asdict(pair.readings),
                "span_gas_before": pair.span_gas_before,
                "span_gas_after": pair.span_gas_after,
                "time": pair.time,
                "verdict": pair.status,
                "left_out": pair.left_out,
            }
        )

    def _check(self, seq: int, check: e.Check, number: int) -> None:
        campaign = self.ledger.campaigns[check.campaign]
        key, pair, before = self._name(seq, number), None, None
        for each in self.ledger.measured(campaign, number) if number in campaign.channels else ():
            start = each.before_seq
            if each.id == f"{seq}.{number}" and start and self.ledger.sources[start][1].simulated == self.simulated:
                pair, before = self._pair(each, key), f"{self.hash_at(start)}.{number}"
        self.outcomes.append(Outcome(key=key, revision=self.ledger.revisions[campaign.seq], pair=pair, before=before))
        for entry in campaign.amendments:
            if isinstance(entry.body, e.Withdrawal) and entry.body.entry == seq:
                self.withdrawn[self.hash_at(seq)] = entry.body.reason

    def _sheet(self, entry: e.Entry, batch: e.PairsImported, zone: str) -> None:
        carried = [sheet for seq, each in self.imported.items() if seq < entry.seq for sheet in each.history.sheets]
        rows = enumerate(imported_pairs(entry.seq, batch, self.channel, zone), start=1)
        self.sheets.append(
            Sheet(
                entry=self.hash_at(entry.seq),
                stored=(entry.tick, entry.seq),
                source=batch.source,
                timezone=zone,
                compared_with=tuple(sheet.entry for sheet in (*self.sheets, *carried)),
                pairs=tuple(self._pair(pair, self._name(entry.seq, row)) for row, pair in rows),
            )
        )

    def _lab_check(self, entry: e.Entry, check: LabChecked, station: str) -> None:
        name = self.hash_at(entry.seq)
        self.lab_checks.append(
            LabCheck(
                entry=name,
                station=station,
                stored=(entry.tick, entry.seq),
                time=check.at.time,
                **check.model_dump(include={"by", "test", "guided", "steps", "no2_share"}),
            )
        )
        if withdrawal := self.ledger.lab_withdrawals.get(entry.seq):
            self.withdrawn[name] = withdrawal[1]

    def _exclusions(self) -> tuple[tuple[Exclusion, ...], dict[str, str]]:
        """A restoring undoes the exclusions that its van knew of, and no others."""
        made: list[Exclusion] = []
        lifted: dict[str, str] = {}
        for entry, body, station in self.judged:
            key = body.key or self.keys.get(body.pair)
            if key is None or key not in self.places:
                continue
            if body.excluded:
                name = self.hash_at(entry.seq)
                made.append(
                    Exclusion(entry=name, pair=key, station=station, time=entry.time, by=body.by, reason=body.reason)
                )
                continue
            named = [self.hash_at(int(each[1:])) if each.startswith(_UNNAMED) else each for each in body.lifts]
            lifted = dict.fromkeys([*named, *(each.entry for each in made if each.pair == key)], body.reason) | lifted
        return tuple(made), lifted

    def history(self) -> History:
        exclusions, lifted = self._exclusions()
        own = History(
            serial_number=self.channel.serial_number,
            channel=self.channel.id,
            unit=self.channel.unit,
            range=self.channel.range,
            simulated=self.simulated,
            outcomes=tuple(self.outcomes),
            sheets=tuple(self.sheets),
            exclusions=exclusions,
            lab_checks=tuple(self.lab_checks),
            withdrawn=self.withdrawn | lifted,
        )
        return merged([own, *(each.history for each in self.imported.values())])


def history_of(ledger: "Ledger", channel: ChannelSetup, hash_at: HashAt, *, simulated: bool) -> History:
    return _Reader(ledger, channel, hash_at, simulated).history()


def _in_ledger(ledger: "Ledger", channel: ChannelSetup) -> _Reader:
    return _Reader(ledger, channel, lambda seq: ledger.hashes.get(seq, f"{_UNNAMED}{seq}"), ledger.setup.simulated)


def shared_series(ledger: "Ledger", channel: ChannelSetup) -> list[Series]:
    reader = _in_ledger(ledger, channel)
    return series_in(reader.history(), channel, reader.places)


def table_pairs(ledger: "Ledger", channel: ChannelSetup) -> list[e.ImportedPair]:
    """Those that came from tables, here or on another van."""
    if ledger.imported_histories(channel, simulated=ledger.setup.simulated):
        return distinct_table_pairs(_in_ledger(ledger, channel).history())
    own = [each for each in ledger.imports.values() if ledger.channels[each.channel].series_key == channel.series_key]
    return [pair for batch in own for pair in batch.pairs]
