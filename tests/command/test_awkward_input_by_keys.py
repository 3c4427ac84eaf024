"""An hour that came twice, and awkward names, typed into the TUI's forms."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from support.stations import HandClock, write_station
from tui.terminal_user import User
from zerospan_daemon.client import request
from zerospan_daemon.config import load_config
from zerospan_daemon.daemon import running_station
from zerospan_tui.app import ZerospanApp
from zerospan_tui.session import Session

STATION = """
[station]
name = "van-1"
timezone = "Europe/Copenhagen"

[[instrument]]
id = "pg"
serial_number = "PG-1"
driver = "file"
channel = [{ id = "NOx", unit = "ppm", range = 1000 }]
"""


@asynccontextmanager
async def on_the_morning_after_the_change(folder):
    clock = HandClock(datetime(2025, 10, 26, 5, tzinfo=UTC))
    async with (
        running_station(load_config(write_station(folder, STATION)), clock),
        ZerospanApp(Session(folder / "data")).run_test(size=(160, 40)) as pilot,
    ):
        user = User(pilot)
        await user.sees("van-1")
        yield user, lambda command, **arguments: asyncio.to_thread(request, folder / "data", command, **arguments)


async def test_fault_18_a_form_refuses_a_time_that_came_twice_until_it_has_its_offset(tmp_path):
    async with on_the_morning_after_the_change(tmp_path) as (user, ask):
        await ask("campaign.start", name="night", at="00:30")
        await user.sees("night")
        await user.opens("P", "Add a period")
        await user.fills("To", "02:15+01:00")
        await user.fills("From", "02:45")
        await user.press("enter")
        await user.sees("ambiguous", "2025-10-26T02:45:00+02:00", "2025-10-26T02:45:00+01:00")
        assert (await ask("campaign.show"))["periods"] == []
        await user.press("end")
        await user.types("+02:00")
        await user.submits()
        assert (await ask("campaign.show"))["periods"][0]["duration_s"] == 1800


async def test_fault_25_awkward_names_are_stored_and_shown_as_typed(tmp_path):
    names = {"Site": "Kedel [2]", "Source": "=1+1", "Operator": "#set page"}
    async with on_the_morning_after_the_change(tmp_path) as (user, ask):
        await user.opens("c", "Start a campaign")
        await user.types("night")
        for label, name in names.items():
            await user.fills(label, name)
        await user.submits()
        campaign = await ask("campaign.show")
        assert {label: campaign[label.lower()] for label in names} == names
        await user.press(str([tab.id for tab in user.app.screen._tabs].index("campaigns") + 1))
        await user.sees(*(f"{label} {name}" for label, name in names.items()))
