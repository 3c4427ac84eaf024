import pytest

from zerospan_budget.display import result
from zerospan_cli.demo.session import SUGGESTED_CAMPAIGN

from .terminal_user import user_at


async def take_step(user, step, title):
    await user.sees(f"Enter  {step}")
    await user.opens("enter", title)
    return await user.submits()


async def test_a_whole_campaign_with_the_enter_key(van):
    async with user_at(van.data, suggested_campaign=SUGGESTED_CAMPAIGN) as user:
        await take_step(user, "Start a campaign", "Rule set")
        await take_step(user, "Check before: cld.NOx", "Guided check")
        await take_step(user, "Check before: pma.O2", "Guided check")
        await take_step(user, "Start a period", "Start a period")
        await user.sees("P1 ● running", "drift unchecked")
        await user.until(lambda: user.app.session.status["period"]["duration_s"] > 2, "some readings")
        await take_step(user, "Stop period P1", "It has run for")
        await take_step(user, "Check after: cld.NOx", "Guided check")
        await take_step(user, "Check after: pma.O2", "Guided check")
        await user.sees("Enter  Look at the results", "pma.O2  ok")
        await user.press("enter")
        await user.sees("Result ± U")
        await take_step(user, "Look at the results", "End demo-1")

        campaign = van.ask("campaign.show", name="demo-1")
        assert (campaign["state"], campaign["site"]) == ("ended", "Simulated incinerator")
        assert [check["role"] for check in campaign["checks"]] == ["before", "before", "after", "after"]
        nox = campaign["periods"][0]["channels"][0]
        assert nox["mean"] == pytest.approx(222, abs=18)
        assert (nox["drift"], nox["budget"]["approach"], nox["reference"]["emission_limit"]) == ("ok", "field", 400)
        await user.sees(result(nox["mean"], nox["budget"]["U"]), "no campaign")
        await user.press("3")
        await user.sees("16 pairs")


async def test_what_is_typed_is_stored(van):
    van.ask("campaign.start", name="c1", at="2024-05-01T08:00", details={"site": "Plant"})
    async with user_at(van.data) as user:
        await user.opens("t", "Type in a check")
        await user.fills("Time", "2024-05-01T09:00")
        await user.goes_to("ndir.SO2")
        await user.press("space", "enter")
        for reading in ("881", "0,5", "0.2"):
            await user.types(reading)
            await user.press("enter")
        await user.types("120")
        await user.press("enter")
        await user.sees("the span must be above the zero")
        await user.press("up", "up", "up", "up")
        await user.types("882")
        await user.press("up")
        await user.types("0,5")
        assert "ndir.CO: the span reading 120" in await user.submits()

        await user.opens("P", "Add a period")
        await user.fills("From", "2024-05-01T09:10")
        await user.fills("To", "soon")
        await user.press("enter")
        await user.sees("To: 'soon' is not a time", "2024-05-01T09:10")
        await user.press("ctrl+u")
        await user.types("2024-05-01T09:40")
        await user.submits()

        await user.opens("n", "Add a note")
        await user.types("quite cold")
        await user.submits()
        await user.opens("m", "Mark out")
        await user.types("2024-05-01T09:15")
        await user.fills("To", "2024-05-01T09:20")
        await user.fills("Reason", "filter")
        await user.submits()
        await user.opens("e", "Edit c1")
        van.ask("campaign.edit", details={"site": "Changed elsewhere"})
        await user.fills("Operator", "Ida")
        await user.submits()

        campaign = van.ask("campaign.show")
        found = {each["name"]: each["found"] for each in campaign["checks"][0]["channels"]}
        assert found == {"cld.NOx": {"zero": 0.5, "span": 882}, "ndir.CO": {"zero": 0.2, "span": 120}}
        assert campaign["periods"][0]["duration_s"] == 1800
        assert (campaign["notes"][0]["text"], campaign["marks"][0]["reason"]) == ("quite cold", "filter")
        assert (campaign["site"], campaign["operator"]) == ("Changed elsewhere", "Ida")

        await user.opens("w", "mark: filter")
        await user.fills("Reason", "slip")
        await user.submits()
        assert van.ask("campaign.show")["marks"] == []

        await user.press("3")
        for verb, pairs in (("Exclude", 14), ("Restore", 15)):
            await user.sees(f"{29 - pairs} pairs")
            await user.opens("x", verb)
            await user.types("leak")
            await user.submits()
            assert van.ask("drift", channel="cld.NOx")["n"] == pairs

        await user.opens("E", "There is no check after")
        await user.press("enter")
        await user.sees("tick it with Space")
        assert van.ask("status")["campaign"]


async def test_a_check_by_hand_is_answered_and_cancelled(van):
    van.ask("campaign.start", name="c1")
    van.ask("check.typed", role="before", channels=["pma.O2"], cylinder="AIR [/x]", zero=[0.01], span=[20.88])
    async with user_at(van.data) as user:
        await user.opens("g", "Guided check")
        await user.goes_to("By hand")
        await user.press("space")
        await user.submits()
        await user.sees("Connect zero gas at the probe", "it is flowing", "Steadiness", "span 880")
        await user.sees("Span found", "20.88")  # the earlier check stays in view
        await user.press("enter")
        await user.sees("Is the right cylinder open?")
        await user.opens("x", "Cancel the check?")
        await user.submits()
        await user.sees("The last guided check stopped: cancelled", "sample gas is flowing")
        assert len(van.ask("campaign.show")["checks"]) == 1
