import asyncio

import pytest

from zerospan_budget.display import plus_minus
from zerospan_cli.demo.instruments import DUST_MG_M3
from zerospan_cli.demo.session import SUGGESTED_LEAK, SUGGESTED_PLAN, simulated_weights
from zerospan_tui.session import DustSuggestions

from .terminal_user import user_at


async def answer(user, step, title):
    await user.sees(f"Enter  {step}")
    await user.opens("enter", title)
    assert not await user.submits()


async def test_a_dust_run_from_plan_to_weighed_result(van):
    van.ask("campaign.start", name="c [/1]", details={"limits": {"dust": "20 mg/m3"}})
    plan = SUGGESTED_PLAN | {"point_time": "2 s", "lines": "2", "points_per_line": "2"}
    async with user_at(van.data, suggested_dust=DustSuggestions(plan, SUGGESTED_LEAK, simulated_weights)) as user:
        await user.press("7")
        await answer(user, "Plan a dust run", "Diameter")
        await answer(user, "D1: survey", "Dynamic pressure")
        await answer(user, "D1: choose the nozzle", "The survey suggests 8 mm")
        await answer(user, "D1: make the leak check before", "Leak check")
        for point in ("A2", "B2"):
            await user.opens("x", "Skip a point")
            await user.press(*["right"] * (1 if point == "A2" else 2))
            await user.fills("Reason", "[/rail]")
            await user.submits()
            await user.sees(f"{point} is skipped: [/rail]")
        await user.sees("Enter  D1: start sampling at A1")
        for point in ("A1", "B1"):
            await user.press("enter")
            await user.sees(f"time is up at {point}", "Flow to set", "Isokinetic now", "●", "m/s")
            await asyncio.sleep(0.7)  # a quicker press is taken for a bounce
        await user.press("enter")
        await answer(user, "D1: make the leak check after", "Leak check")
        await answer(user, "D1: finish", "Finish D1?")
        await user.sees("awaiting weighing")
        van.ask("campaign.end")
        await user.sees("no campaign")
        await answer(user, "D1: enter the weights", "Weigh D1 of c [/1]")

        found = van.ask("dust.show", run="D1")["concentration"]
        assert found["value"] == pytest.approx(DUST_MG_M3, abs=found["U"])
        await user.sees(plus_minus(found["value"], found["U"]), "MANUAL, reported", "EMISJA", "Mass flow")
        await user.press("5")
        await user.sees("Dust run D1", plus_minus(found["value"], found["U"]))


async def test_a_wash_bottle_under_the_laboratorys_limit(van):
    limits = {"dust": "20 mg/m3", "HF": "1 mg/m3", "dust mass flow": "2 kg/h"}
    van.ask("campaign.start", name="c1", at="2024-05-01T08:00", details={"limits": limits})
    async with user_at(van.data) as user:
        await user.opens("e", "Edit c1")
        await user.goes_to("Other limits")
        await user.press("end")
        await user.types("; HCl = 10 mg/m3")
        await user.submits()
        assert van.ask("campaign.show")["limits"].keys() == {*limits, "HCl"}

        await user.opens("b", "Wash bottles in c1")
        for label, text in {
            "Substances": "HCl",
            "From": "2024-05-01T09:00",
            "To": "2024-05-01T09:30",
            "Gas volume": "100 l",
            "Meter temperature": "0",
            "Barometric pressure": "1013,25",
        }.items():
            await user.fills(label, text)
        await user.submits()
        await user.sees("awaiting analysis", "Enter  B1: enter the laboratory's result")
        await user.opens("enter", "Result for B1")
        await user.fills("Mass", "< 0.05 mg")
        await user.submits()
        await user.sees("analysed", "< 0.50 mg/")
        assert "±" not in user.screen
        await user.opens("w", "wash bottles B1")
