import statistics

import pytest

from zerospan_drivers.reading import Gas
from zerospan_drivers.simulators.ak import AkSimulator
from zerospan_drivers.simulators.gas import Analyzer, Cell, SampleLine
from zerospan_drivers.simulators.serve import on_pty


class Clock:
    now = 1000.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def line(clock):
    return SampleLine(lambda t: {"CO": 100.0, "O2": 8.0}, clock)


@pytest.mark.parametrize("reads", [1, 30])
def test_a_step_is_nine_tenths_done_after_dead_time_and_t90(clock, line, reads):
    analyzer = Analyzer(line, [Cell("CO", t90=10, dead_time=5)], {})
    analyzer.switch(Gas.ZERO)
    for _ in range(reads):
        clock.now += 15 / reads
        (value,) = analyzer.values()
    assert value == pytest.approx(10)


def test_zero_and_gain_drift_by_the_hour(clock, line):
    cell = Cell("CO", zero=1, gain=1.02, zero_drift=0.5, gain_drift=-0.02)
    clock.now += 7200
    assert cell.read(line) == pytest.approx(98 + 2)


def test_noise_has_its_spread_and_repeats_with_its_seed(line):
    cells = [Cell("CO", noise=2, seed=seed) for seed in (1, 1, 2)]
    first, again, other = ([cell.read(line) for _ in range(500)] for cell in cells)
    assert first == again != other
    assert statistics.stdev(first) == pytest.approx(2, rel=0.1)


def test_test_gas_reaches_every_analyzer_on_the_line(line):
    feeder, neighbour = Analyzer(line, [Cell("CO")], {"CO": 400}), Analyzer(line, [Cell("O2")], {})
    feeder.switch(Gas.SPAN)
    neighbour.switch(Gas.SAMPLE)
    assert feeder.values() + neighbour.values() == [400, 0]
    feeder.switch(Gas.SAMPLE)
    assert feeder.values() + neighbour.values() == [100, 8]


async def test_the_link_to_a_terminal_goes_with_it(tmp_path, line):
    link = tmp_path / "tty"
    async with on_pty(AkSimulator(Analyzer(line, [], {})), link):
        assert link.is_char_device()
    assert not link.is_symlink()
