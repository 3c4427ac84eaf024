import asyncio
import re

from zerospan_tui.tabs.live import trend_curves
from zerospan_tui.widgets.table import Column, Table

from .terminal_user import user_at


async def test_every_tab_shows_its_figures_and_users_text_at_80_by_24(van):
    details = {"site": "[/dev/ttyUSB0]", "source": "CO [ppm]", "limits": {"NOx": "900 mg/m3"}}
    van.ask("campaign.start", name="Kedel [2]", details=details)
    check = {"channels": ["pma.O2"], "cylinder": "AIR [/x]", "zero": [0.01], "span": [20.88]}
    van.ask("check.typed", role="before", **check)
    van.ask("period.start", name="[/p]")
    van.ask("note", text="[bold]cold[/]")
    van.ask("pair.judge", pair=van.ask("drift", channel="cld.NOx")["pairs"][-1]["name"], excluded=True, reason="[/r]")
    async with user_at(van.data, credit="From [a] report") as user:
        for key, texts in {
            "1": ("Value ± U", "Ref. mg/m³", "Period mean", "A: complies", "[/p]:", "now", "online", "no check before"),
            "2": ("Check before", "AIR [/x]", "20.88"),
            "3": (
                "14 pairs",
                "detection limit",
                "Zero Δ",
                "Span Δ",
                "+3s",
                "-3s",
                "left out",
                "[/r]",
                "From [a] report",
            ),
            "4": ("Field record   IN USE", "Data sheet", "▸ span gas", "█", "combined"),
            "r": ("At reference conditions", "Limit 900 mg/m³"),
            "v": ("mean of period [/p]",),
            "6": ("Kedel [2] started", "[/r]"),
            "5": ("Site [/dev/ttyUSB0]", "Source CO [ppm]", "Period [/p]", "Result ± U"),
        }.items():
            await user.press(key)
            await user.sees("van [b]", "SIMULATED", "Kedel [2]", "Enter  Stop period [/p]", *texts)
        await user.opens("w", "note: [bold]cold[/]")
        await user.press("escape")
        await user.opens("p", "Stop period [/p]")
        await user.submits()
        await user.sees("Period [/p] has stopped")
        await user.press("?")
        await user.sees("withdraw an entry", "logging goes on")


async def test_two_terminals_follow_each_other_and_outlast_the_daemon(van):
    async with user_at(van.data) as first, user_at(van.data, size=(140, 45)) as second:
        await first.opens("c", "Start a campaign")
        await first.types("shared")
        await first.submits()
        await second.sees("shared", "Enter  Check before")
        await second.press("4")
        await second.sees("IN USE")

        van.stop()
        for user in (first, second):
            await user.sees("NO DAEMON", "not answering")
            await user.until(lambda user=user: not re.search(r"\d ± \d", user.screen), "the values to go")
        await first.press("n")
        await first.sees("nothing can be changed")

        await asyncio.to_thread(van.start)
        await first.sees("shared", "cld.NOx", " ± ")
        await second.sees("IN USE")


def test_the_trend_breaks_at_gaps_and_sets_test_gas_apart():
    points = [(0, 1, "ok"), (1, 2, "ok"), (9, 3, "ok"), (10, None, "invalid"), (11, 4, "ok"), (12, 5, "check")]
    curves = trend_curves(points, interval=1)
    assert [[value for _, value in curve.points] for curve in curves] == [[1, 2], [3], [4], [5]]
    assert [bool(curve.marker) for curve in curves] == [False, False, False, True]


def test_a_figure_is_shown_whole_or_not_at_all():
    table = Table((Column("Name", prose=True), Column("Value", right=True)), [("a long name " * 4, "12345 ± 678")])
    for room in range(12, 80):
        row = table.lines(room)[1].plain
        assert len(row) <= room
        assert "12345 ± 678" in row or "1" not in row
