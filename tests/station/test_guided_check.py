"""The guided check, and the live station around it, against simulators on a real line and socket."""

import sqlite3
from contextlib import closing

import pytest
from pytest import approx

from support.bench import MIXTURE, at_work
from support.stations import eventually, named
from zerospan_budget import InputError
from zerospan_drivers.reading import Gas
from zerospan_records.errors import Failure


@pytest.fixture
def work(tmp_path):
    return at_work(tmp_path)


async def test_a_mixed_cylinder_checks_two_analyzers_and_no_test_gas_enters_any_mean(work):
    async with work as van:
        await van("period.start", name="p1")
        await van.start("between", channels=[])
        check = await van.check_until(finished=True)
        status = await van.until(lambda status: all(each["quality"] == "ok" for each in status["channels"]))
        await van("period.stop")
        means = named((await van("campaign.show"))["periods"][0]["channels"])
    found = named(check["outcome"]["channels"])
    assert found["cld.NOx"]["found"] == {"zero": approx(2, abs=0.5), "span": approx(890.8, abs=0.5)}
    assert found["ndir.CO"]["found"] == {"zero": approx(0, abs=0.1), "span": approx(160, abs=0.1)}
    assert found["cld.NOx"]["left"] == found["cld.NOx"]["found"]
    assert found["cld.NOx"]["t90_s"] > found["ndir.CO"]["t90_s"] > 0.15
    assert (van.rig.cld.gas, status["alarms"][0]["name"]) == (Gas.SAMPLE, "check before")
    # Oxygen was not checked, but the gas at the probe reached it too.
    assert [means[name]["mean_raw"] for name in ("cld.NOx", "ndir.O2")] == [approx(224.2, abs=0.5), approx(9, abs=0.01)]


async def test_a_cancelled_check_saves_nothing_and_returns_the_valves(work):
    async with work as van:
        await van.start()
        await eventually(lambda: van.rig.cld.gas is Gas.SPAN)
        with pytest.raises(InputError, match="in progress"):
            await van("campaign.end")
        await van("check.cancel")
        check = await van.check_until(finished=True)
        assert (check["problem"], check["outcome"], van.rig.cld.gas) == ("cancelled", None, Gas.SAMPLE)
        assert (await van("campaign.show"))["checks"] == []


async def test_an_empty_cylinder_is_questioned_and_the_valve_shuts_when_nobody_answers(tmp_path):
    async with at_work(tmp_path, step_timeout=4) as van:
        van.rig.cld.span_gas["NOx"] = 220
        await van.start()
        assert "far from 880" in (await van.check_until(question="take this reading all the same"))["instruction"]
        check = await van.check_until(finished=True)
        assert ("not finished within" in check["problem"], check["outcome"], van.rig.cld.gas) == (
            True,
            None,
            Gas.SAMPLE,
        )


async def test_by_hand_a_low_sample_is_not_taken_for_zero_gas(work):
    async with work as van:
        van.rig.stack["CO"] = 5.0
        await van.start(channels=["CO"])
        status = await van.until(
            lambda status: (each := status["check"]["channels"][0])["steady_s"] >= each["needed_s"]
        )
        assert (status["check"]["stage"], status["next_step"]["text"]) == ("zero", "Connect zero gas at the probe.")
        van.rig.line.feed({})
        await van("check.continue", prompt=status["check"]["prompt"])
        await van.check_until(stage="span")
        with pytest.raises(InputError, match="moved on"):
            await van("check.continue", prompt=status["check"]["prompt"])
        van.rig.line.feed(MIXTURE)
        # The technician confirms too early: the span gas is still on.
        await van.confirm(question="sample gas is flowing")
        await van.check_until(question="this is sample gas")
        assert {channel["quality"] for channel in (await van("status"))["channels"]} == {"check"}
        van.rig.line.feed(None)
        (channel,) = (await van.check_until(finished=True))["outcome"]["channels"]
    assert channel["found"] == {"zero": approx(0, abs=0.1), "span": approx(160, abs=0.1)}
    assert channel["t90_has_delay"] is False


async def test_an_adjustment_keeps_both_as_found_and_as_left(work):
    async with work as van:
        (cell,) = van.rig.cld.cells
        await van.start(adjust=True)
        await van.check_until(question="the zero is adjusted")
        assert (await van("campaign.show"))["checks"][0]["channels"][0]["left"] is None
        cell.zero = 0
        await van("check.continue")
        await van.check_until(question="the span is adjusted")
        cell.gain = 1
        await van("check.continue")
        await van.check_until(measuring=False)
        (channel,) = (await van("campaign.show"))["checks"][0]["channels"]
    assert channel["found"] == {"zero": approx(2, abs=0.5), "span": approx(890.8, abs=0.5)}
    assert channel["left"] == {"zero": approx(0, abs=0.5), "span": approx(880, abs=0.5)}


async def test_a_pulled_cable_blanks_the_value_spares_the_others_and_mends_itself(work):
    async with work as van:
        status = await van("status")
        nox = named(status["channels"])["cld.NOx"]
        assert (nox["reference"]["value"], nox["conformity"]) == (approx(224.2 * 2.0525 * 9.9 / 11.9, abs=2), "A")
        await van("period.start", name="p1")
        await van.rig.pull_out()
        status = await van.until(lambda status: named(status["channels"])["cld.NOx"]["age_s"] > 1.5)
        nox, oxygen = (named(status["channels"])[name] for name in ("cld.NOx", "ndir.O2"))
        assert (nox["value"], nox["U"], named(status["instruments"])["cld"]["state"]) == (None, None, "offline")
        assert (oxygen["value"], status["alarms"][0]["name"]) == (9, "cld")
        assert nox["period"]["coverage"] < 0.6
        await van.rig.plug_in()
        await van.until(lambda status: named(status["channels"])["cld.NOx"]["quality"] == "ok")
        await van("period.stop")
        events = [event["message"][:7] for event in (await van("events"))["events"] if event["subject"] == "cld"]
    assert events[:2] == ["Online.", "Offline"]
    assert events[-1] == "Online."


async def test_a_check_whose_link_fails_returns_the_valves_when_the_link_is_back(work):
    async with work as van:
        van.rig.cld.span_gas["NOx"] = 220
        await van.start()
        await van.check_until(question="take this reading all the same")
        await van.rig.pull_out()
        await van("check.cancel")
        await van.check_until(question="the test gas is shut")
        assert "cld valves" in named((await van("status"))["alarms"])
        await van.rig.plug_in()
        await van.check_until(finished=True)
        assert van.rig.cld.gas is Gas.SAMPLE


async def test_a_new_cylinder_is_taken_up_without_a_restart_but_a_new_range_is_not(work):
    async with work as van:
        station = van.rig.station
        station.write_text(station.read_text() + '[[cylinder]]\nid = "air"\ncontents = { O2 = "20.9 vol%" }\n')
        await van("check.typed", role="before", channels=["O2"], cylinder="air", zero=[0], span=[20.9])
        station.write_text(station.read_text().replace("range = 1000", "range = 500"))
        await van("note", text="edited")
        status = await van("status")
    assert "Restart the daemon" in named(status["alarms"])["settings"]["message"]
    assert status["channels"][0]["range"] == 1000


async def test_a_change_that_cannot_be_stored_is_never_called_saved(work):
    async with work as van:
        with closing(sqlite3.connect(van.rig.station.parent / "data/zerospan.db", isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            with pytest.raises(Failure, match="nothing was saved"):
                await van("period.start", name="p1")
            assert "storage" in named((await van("status"))["alarms"])
        await van("note", text="the lock is gone")
        assert (await van("campaign.show"))["periods"] == []
        assert "storage" not in named((await van("status"))["alarms"])
