"""A wall clock that steps changes labels, and nothing else."""

from pytest import approx

from support.stations import parked_van, write_station


def stored(van):
    return list(van.desk.recorder.archive.readings())


async def messages(van):
    await van.desk.recorder.save()
    return " ".join(event["message"] for event in (await van("events"))["events"])


async def test_fault_17_a_step_back_loses_no_row_and_keeps_order_and_duration(van):
    await van("campaign.start", name="c")
    await van.log(3600, NOx=0)
    await van("period.start", name="p1")
    await van.log(300, NOx=lambda seconds: seconds)
    van.clock.step(-3600)
    await van.log(300, NOx=lambda seconds: 300 + seconds)
    await van("period.stop")
    rows = stored(van)[360:]
    assert [row[3] for row in rows] == list(range(0, 600, 10))
    assert (rows[30][1] - rows[29][1]) / 1e6 == approx(-3590)
    (period,) = (await van("campaign.show"))["periods"]
    assert (period["duration_s"], period["to"][11:19]) == (approx(600), "08:10:00")
    assert ((result := await van.result())["mean"], result["coverage"]) == (295, approx(1))
    assert "The clock stepped back by 1 h 00 min" in await messages(van)

    twice = await van("period.add", name="typed", start="08:06", end="08:07")
    assert "twice" in twice["warnings"][0]
    assert (await van.result(period="typed"))["mean"] == 385


async def test_fault_17_a_boot_with_the_clock_behind_goes_on_after_the_newest_row(tmp_path):
    station = write_station(tmp_path)
    async with parked_van(station) as van:
        await van("campaign.start", name="c")
        await van.check("before", 0, 880)
        await van.period("p1", 60, NOx=1)
    van.clock.reboot()
    van.clock.step(-5 * 86400)
    async with parked_van(station, van.clock) as van:
        await van.log(60, NOx=2)
        van.clock.step(6 * 86400)
        await van.log(60, NOx=3)
        assert [row[3] for row in stored(van)] == [1] * 6 + [2] * 6 + [3] * 6
        assert "behind the newest record" in await messages(van)
        assert "The clock stepped forward" in await messages(van)
        assert (await van("campaign.show"))["periods"][0]["duration_s"] == approx(60)
        await van.check("after", 0, 880)
        (pair,) = (await van("drift", channel="NOx"))["pairs"]
        assert "wrong clock" in pair["left_out"][0]


async def test_fault_17_a_step_while_the_daemon_is_down_does_not_stretch_a_period(tmp_path):
    station = write_station(tmp_path)
    async with parked_van(station) as van:
        await van("campaign.start", name="c")
        await van("period.start", name="p1")
    van.clock.advance(100)
    van.clock.step(7200)
    async with parked_van(station, van.clock) as van:
        await van("period.stop")
        assert (await van("campaign.show"))["periods"][0]["duration_s"] == approx(100)


async def test_an_ordinary_reboot_counts_its_downtime(tmp_path):
    station = write_station(tmp_path)
    async with parked_van(station) as van:
        await van("campaign.start", name="c")
        await van("period.start", name="p1")
        await van.log(300, NOx=220)
    van.clock.advance(100)
    van.clock.reboot()
    async with parked_van(station, van.clock) as van:
        await van("period.stop")
        assert (await van.result())["coverage"] == approx(0.75)
        assert "clock" not in await messages(van)


async def test_fault_17_a_clock_that_is_put_right_after_a_reboot_leaves_the_pair_uncertain(tmp_path):
    station = write_station(tmp_path)
    async with parked_van(station) as van:
        await van("campaign.start", name="c")
        await van.check("before", 0, 880)
        await van.period("p1", 600, NOx=800)
    van.clock.reboot()
    van.clock.step(30)
    async with parked_van(station, van.clock) as van:
        van.clock.step(20 * 3600)
        await van.check("after", 0, 840)
        assert any("wrong clock" in warning for warning in (await van.result())["warnings"])
        assert (await van("drift", channel="NOx"))["n"] == 0
