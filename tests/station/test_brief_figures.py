"""The live screen's short way gives the figures of the full budgets."""

import pytest

from support.stations import STATION, parked_van, write_station
from zerospan_daemon.figures import Figures
from zerospan_daemon.live import Sample
from zerospan_records.campaigns.views import period_results

WET = STATION.replace("field = 1 }", 'field = 1, basis = "wet" }')
WET_NOX = STATION.replace("range = 1000,", 'range = 1000, basis = "wet",')
LIMIT = {"limits": {"NOx": "380 mg/m3"}}
OXYGEN = {"oxygen_reference": "11 vol%"}
WATER = {"water": "12 vol%"}


def shown(assessment):
    budgets = [each for each in (assessment.budget, assessment.reference) if each]
    numbers = [number for each in budgets for number in (each.value, each.U, each.limit)]
    words = [word for each in budgets for word in (each.unit, each.approach)]
    return [*numbers, assessment.reference_factor, *words, assessment.conformity, assessment.no_reference]


def nearly(figures):
    return [pytest.approx(each, rel=1e-12) if isinstance(each, float) else each for each in figures]


@pytest.mark.parametrize("station", [STATION, WET, WET_NOX], ids=["dry", "wet", "wet NOx"])
@pytest.mark.parametrize("details", [{}, LIMIT, LIMIT | OXYGEN, LIMIT | WATER, LIMIT | OXYGEN | WATER])
async def test_brief_figures_are_the_full_ones(tmp_path, station, details):
    async with parked_van(write_station(tmp_path, station)) as van:
        recorder = van.desk.recorder
        figures = Figures(recorder.archive)
        await van("campaign.start", name="c", details=details)
        await van.check("before", 2, 885)
        await van("period.start", name="p")
        for nox, oxygen in (220, 9), (-3, 4), (950, 20.8):
            await van.log(60, NOx=nox, O2=oxygen)
            ledger, fresh = van.desk.ledger, {"cld.NOx": Sample(0, nox, 0), "pma.O2": Sample(0, oxygen, 0)}
            brief, full = figures.live(ledger, fresh), figures.live(ledger, fresh, in_full=ledger.setup.channels[0])
            for name in fresh:
                assert len(brief[name].budget.rows) == 1 < len(full[name].budget.rows)
                assert shown(brief[name]) == nearly(shown(full[name]))
            (reported,) = period_results(ledger, recorder.archive, ledger.open_campaign)
            running = figures.period(ledger, recorder.stored_until)
            for one, other in zip(running.channels, reported.channels, strict=True):
                assert shown(one.assessment) == nearly(shown(other.assessment))


async def test_a_decision_between_two_commits_of_readings_shows_at_once(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        figures = Figures(van.desk.recorder.archive)
        await van("campaign.start", name="c")
        await van("period.start", name="p")
        await van.log(60, NOx=220)
        until = van.desk.recorder.stored_until
        assert figures.period(van.desk.ledger, until).channels[0].assessment.conformity is None
        await van("campaign.edit", details={"limits": {"NOx": "100 mg/m3"}})
        assert figures.period(van.desk.ledger, until).channels[0].assessment.conformity == "D"
