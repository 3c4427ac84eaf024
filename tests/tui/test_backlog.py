"""How far the office is behind, in the top line and on the Events tab."""

from textual.app import App

from zerospan_tui.session import Session
from zerospan_tui.tabs.events import EventsTab
from zerospan_tui.widgets.bars import station_line

from .terminal_user import User

STATUS = {"station": "van-1", "simulated": False, "time": "2026-03-04T08:00:00+01:00"} | dict.fromkeys(
    ("campaign", "period", "run")
)


async def test_the_backlog_is_shown_only_while_it_is_known(tmp_path):
    behind = {"state": "no broker", "reason": "No broker answers.", "backlog": 412, "text": "7 min behind"}
    level = {"state": "connected", "reason": None, "backlog": 0, "text": "up to date"}
    session = Session(tmp_path)
    async with App().run_test(size=(80, 24)) as pilot:
        user, tab = User(pilot), EventsTab(session)
        await pilot.app.mount(tab)
        for office, top, details in (
            (behind, "office 7 min behind", "Entries to send: 412. No broker answers."),
            (level, "office up to date", "Entries to send: 0. Connected."),
        ):
            session.status = STATUS | {"office": office}
            tab.draw()
            await user.sees(f"{top}  {details}")
            assert station_line(session, 80).plain.endswith(f"{top}  08:00:00")
            assert "office" not in station_line(session, 40).plain
        session.status = None
        tab.draw()
        await user.until(lambda: "office" not in user.screen, "the old backlog to go")
