"""What the commands refuse, what they warn of, and the next step that they lead to."""

import pytest

from zerospan_budget import InputError
from zerospan_daemon.client import NotRunning
from zerospan_daemon.progress import next_step, window_warnings

CHECK = {"role": "before", "channels": ["cld.NOx"], "cylinder": "NO-880", "zero": [0], "span": [880]}


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("campaign.start", {"name": "other"}, "'c' is still open"),
        ("campaign.edit", {"details": {"oxygen_reference": "21"}}, "--oxygen-reference: .* under 20.9"),
        ("campaign.edit", {"details": {"limits": {"NOx": "200"}}}, "--limit NOx: .* no unit"),
        ("campaign.edit", {"details": {"limits": {"NOX2": "200 ppm"}}}, "no channel 'NOX2'"),
        ("campaign.edit", {"details": {"site": "a\x1b[2J"}}, "control character"),
        ("campaign.edit", {"rules": "epa7e"}, "Did you mean 'epa-7e'"),
        ("campaign.end", {"at": "07:00"}, "before the campaign began"),
        ("check.typed", CHECK | {"cylinder": "NO880"}, "Did you mean 'NO-880'"),
        ("check.typed", CHECK | {"cylinder": "air"}, "holds O2, not NOx"),
        ("check.typed", CHECK | {"zero": [880], "span": [0]}, "swapped"),
        ("check.typed", CHECK | {"zero": [0, 1]}, "--zero once for each channel"),
        ("check.typed", CHECK | {"span": [float("nan")]}, "finite"),
        ("check.typed", CHECK | {"zero_left": [0]}, "both --zero-left and --span-left"),
        ("check.typed", CHECK | {"at": "yesterday"}, "--at: 'yesterday' is not a time"),
        ("check.typed", CHECK | {"at": "2027-03-04T08:00"}, "in the future"),
        ("check.typed", CHECK | {"at": "2025-10-26T02:30"}, r"ambiguous.*\+02:00 or .*\+01:00"),
        ("check.typed", CHECK | {"at": "2025-03-30T02:30"}, "does not exist"),
        ("period.stop", {}, "no period is running"),
        ("period.add", {"name": "p", "start": "07:30", "end": "07:00"}, "--to must be later"),
        ("period.start", {"name": ""}, "name: give one line"),
        ("mark", {"start": "07:00", "reason": ""}, "reason"),
        ("withdraw", {"entry": 1, "reason": "x"}, "nothing that can be withdrawn"),
        ("campaign.show", {"name": "d"}, "no campaign 'd'"),
    ],
)
async def test_bad_input_names_the_mend_and_stores_nothing(van, command, arguments, message):
    await van("campaign.start", name="c")
    stored = van.desk.ledger.seq
    with pytest.raises(InputError, match=message):
        await van(command, **arguments)
    assert van.desk.recorder.archive.decisions()[-1].seq == stored


async def test_a_guided_check_needs_the_daemon(van):
    with pytest.raises(NotRunning):
        await van("check.start", role="before", channels=[], cylinder="NO-880")


async def test_a_check_warns_of_an_expired_cylinder_and_a_reading_far_from_it(van):
    await van("campaign.start", name="c")
    assert (await van.check("before", 1, 885))["warnings"] == []
    assert (await van.check("before", 1, 805, "NO-800", at="2026-03-03T23:00"))["warnings"] == []
    expired, far = (await van.check("before", 1, 880, "NO-800"))["warnings"]
    assert expired == "Cylinder NO-800 expired on 2026-03-03."
    assert "10.0 % from cylinder NO-800's 800 ppm" in far
    assert {expired, far} <= set((await van("campaign.show"))["warnings"])


async def test_a_period_warns_of_each_channel_with_no_check_before_it(van):
    await van("campaign.start", name="c")
    await van.check("before", 0, 880)
    assert (await van.period("p1", 60))["warnings"] == ["There is no check before period p1 for pma.O2."]


async def test_the_two_hour_window_is_announced_before_it_runs_out(van):
    def said():
        return " ".join(window_warnings(van.desk.ledger.open_campaign, van.desk.recorder.time.now().tick))

    await van("campaign.start", name="c")
    await van.check("before", 0, 880)
    assert said() == ""
    van.clock.advance(100 * 60)
    assert said().startswith("Start a period within 20 min")
    await van.period("p1", 600)
    assert said() == ""
    van.clock.advance(110 * 60)
    assert said().startswith("The check after is due within 10 min")
    van.clock.advance(11 * 60)
    assert "overdue" in said()


async def test_the_next_step_leads_through_a_campaign(van):
    def step():
        found = next_step(van.desk.ledger, van.desk.recorder.time.now().tick)
        return found["action"], found.get("role"), found.get("cylinder")

    assert step() == ("campaign.start", None, None)
    await van("campaign.start", name="c")
    for role in ("before", "after"):
        assert step() == ("check", role, "NO-800" if role == "before" else "NO-880")
        await van.check(role, 0, 880)
        assert step() == ("check", role, "air")
        await van.check(role, 0, 20.9, "air")
        if role == "before":
            assert step()[0] == "period.start"
            await van("period.start", name="p1")
            assert step()[0] == "period.stop"
            van.clock.advance(600)
            await van("period.stop")
    assert step()[0] == "campaign.end"


async def test_ending_a_campaign_stops_its_period_and_later_changes_need_a_reason(van):
    await van("campaign.start", name="c", details={"site": "Kedel [2]", "accredited": True, "load": "85 %"})
    await van("note", text="'; DROP TABLE entry; --")
    await van("period.start", name="p1")
    await van.log(600, NOx=220)
    assert "still running" in (await van("campaign.end"))["warnings"][0]
    with pytest.raises(InputError, match="--reason"):
        await van("campaign.edit", campaign="c", details={"load": "90 %"})
    await van("campaign.edit", campaign="c", details={"load": "90 %"}, reason="the plant's log")
    shown = await van("campaign.show", name="c")
    assert (shown["site"], shown["accredited"], shown["load"]) == ("Kedel [2]", True, "90 %")
    assert (shown["periods"][0]["duration_s"], shown["periods"][0]["to"][:19]) == (
        pytest.approx(600),
        "2026-03-04T08:10:00",
    )
    assert shown["notes"][0]["text"] == "'; DROP TABLE entry; --"
    assert [each["reason"] for each in shown["amendments"]] == ["the plant's log"]


async def test_likely_slips_of_the_hand_are_pointed_out(van):
    started = await van("campaign.start", name="c", details={"oxygen_reference": "0.11"})
    assert "not a fraction" in started["warnings"][0]
    assert "Is the date right" in (await van.check("before", 0, 880, at="2025-03-04T08:00"))["warnings"][0]
    await van.period("p1", 600, NOx=220)
    assert "before the last of its periods" in (await van("campaign.end", at="08:05"))["warnings"][0]
