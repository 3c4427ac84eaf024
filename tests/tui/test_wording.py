"""What the daemon says, as the technician reads it."""

import pytest
from rich.text import Text

from support.stations import parked_van, write_station
from zerospan_cli.commands.record import verify
from zerospan_records.store.archive import NothingRecorded
from zerospan_tui import figures
from zerospan_tui.session import Session
from zerospan_tui.tabs.budget import BudgetTab
from zerospan_tui.tabs.campaigns import _periods
from zerospan_tui.wording import in_screen_words


@pytest.mark.parametrize(
    ("start", "end", "shown"),
    [
        ("2026-10-25T02:45:00+02:00", "2026-10-25T02:15:00+01:00", "2026-10-25 02:45:00 +02:00 to 02:15:00 +01:00"),
        ("2026-03-01T08:00:00+01:00", "2026-03-01T09:00:00+01:00", "2026-03-01 08:00:00 to 09:00:00"),
        ("2026-03-01T08:00:00+01:00", "2026-03-02T09:00:00+01:00", "2026-03-01 08:00:00 to 2026-03-02 09:00:00"),
        ("2026-03-01T08:00:00+01:00", None, "2026-03-01 08:00:00 to now"),
    ],
)
def test_a_span_shows_a_change_of_day_or_of_clock(start, end, shown):
    assert figures.span(start, end) == shown


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("--tare is given. Say why with --reason", "Tare is given. Say why with Reason"),
        ("--limit NOx: no unit", "Limit NOx: no unit"),
        ("give both --zero-left and --span-left", "give both the zero as left and the span as left"),
        ("Finish it first: zerospan dust finish", "Finish it first: press f on the Dust tab"),
        ("Start one with: zerospan campaign start NAME", "Start one with c"),
        ("site a--to and --tomorrow. Run: zerospan verify", "site a--to and --tomorrow. Run: zerospan verify"),
    ],
)
def test_options_become_fields_and_commands_keys(said, shown):
    assert in_screen_words(said, {"--tare": "Tare", "--limit": "Other limits", "--limit NOx": "Limit NOx"}) == shown


async def test_a_doubt_about_u_stands_beside_the_result(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        await van("campaign.start", name="c", details={"oxygen_reference": "11 vol%"})
        await van.check("before", 0, 880)
        await van.period("p1", 600, NOx=850, O2=18)
        await van.check("after", 0, 920)
        campaign, result = await van("campaign.show"), await van.result()
    lines = [block.plain for block in _periods(campaign) if isinstance(block, Text)]
    assert f"▲ U may be too small for {result['name']}. See Warnings, below." in lines
    assert "U may be too small" in BudgetTab(Session(tmp_path))._doubt(result)[0].plain


def test_verify_with_nothing_recorded_fails_as_other_reading_commands_do(tmp_path):
    with pytest.raises(NothingRecorded):
        verify(config=write_station(tmp_path))
