import pytest

from support.stations import parked_van, write_station


@pytest.fixture
async def van(tmp_path):
    async with parked_van(write_station(tmp_path)) as van:
        yield van
