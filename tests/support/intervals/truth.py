"""What an analyzer really reads. Nothing here comes from zerospan, so that its budgets can be found wanting."""

from dataclasses import dataclass
from random import Random
from typing import Literal


@dataclass(frozen=True)
class DataSheet:
    """Figures are maxima in %, unless they say otherwise."""

    gas: str
    unit: str
    range: float
    span_gas: float
    cylinder: float
    linearity: float  # of range
    zero_drift: float  # of range
    sensitivity: tuple[tuple[str, float], ...]  # of reading
    interferents: tuple[tuple[str, float, float], ...] = ()  # effect, and the largest deviation
    noise: float = 0.05  # of range, the standard deviation of one reading
    cylinder_of_reading: bool = False

    def budget_file(self, approach: str) -> str:
        influences = [("drift", f"{self.zero_drift} % of range")]
        influences += [(name, f"{most} % of reading") for name, most in self.sensitivity]
        return "\n".join(
            [
                f'approach = "{approach}"',
                f'span_gas = {{ max = "{self.cylinder} %{" of reading" if self.cylinder_of_reading else ""}" }}',
                f'linearity = {{ max = "{self.linearity} % of range" }}',
                *(f'[[influence]]\nname = "{name}"\ngroup = "field"\nmax = "{most}"' for name, most in influences),
                *(
                    f'[[interferent]]\nname = "{name}"\neffect = {effect}\ndeviation = {deviation}'
                    for name, effect, deviation in self.interferents
                ),
            ]
        )


@dataclass(frozen=True)
class Behaviour:
    course: Literal["wandering", "steady"] = "wandering"
    normal: bool = False
    """Its drift has the data sheet's spread, but no bounds."""
    worse: float = 1.0
    """Its drift, over the data sheet's."""
    warm_up: float = 0.0
    """In % of reading: gained every day between the first check and the first period."""
    jump: float = 0.0
    """In % of reading: up or down, at any time of one day in ten."""


@dataclass(frozen=True)
class Day:
    """Changes since the morning's adjustment, as shares: first the zero's, then those of the sensitivity."""

    behaviour: Behaviour
    measuring: list[float]
    evening: list[float]
    jump: float
    jump_at: float

    def change(self, progress: float) -> tuple[float, float]:
        """Of the zero and of the gain. `progress` runs from 0 at the check before to 1 at the check after."""
        if progress == 0:
            return 0.0, 1.0
        if self.behaviour.course == "steady":
            zero, *changes = (progress * each for each in self.evening)
        else:
            zero, *changes = self.evening if progress == 1 else self.measuring
        gain = 1.0
        for each in (*changes, self.behaviour.warm_up / 100, self.jump if progress > self.jump_at else 0.0):
            gain *= 1 + each
        return zero, gain


class TrueAnalyzer:
    """One instrument with its own cylinder. It is adjusted each morning to read the cylinder's label."""

    def __init__(self, sheet: DataSheet, behaviour: Behaviour, random: Random) -> None:
        self.sheet, self._behaviour, self._random = sheet, behaviour, random
        self._in_cylinder = sheet.span_gas * (1 + self._within(sheet.cylinder / 100))
        self._bow = self._within(sheet.linearity / 100)
        self.new_day()

    def _within(self, most: float) -> float:
        return self._random.uniform(-most, most)

    def _drift(self, most: float) -> float:
        return self._random.gauss(0, most / 3**0.5) if self._behaviour.normal else self._within(most)

    def new_day(self) -> None:
        sheet, behaviour, random = self.sheet, self._behaviour, self._random
        limits = [behaviour.worse * most / 100 for most in (sheet.zero_drift, *dict(sheet.sensitivity).values())]
        measuring = [self._drift(most) for most in limits]
        # Half of the influences have changed again by the evening, so the check after sees only part of the error.
        evening = [random.choice((now, self._drift(most))) for now, most in zip(measuring, limits, strict=True)]
        jump = random.choice((-1, 1)) * behaviour.jump / 100 if random.random() < 0.1 else 0.0
        self._day = Day(behaviour, measuring, evening, jump, random.random())
        self._interference = sum(effect * self._within(most) for _, effect, most in sheet.interferents)

    def _signal(self, concentration: float) -> float:
        """A parabola whose largest distance from a straight line, at mid-range, is the non-linearity."""
        return concentration * (1 + 4 * self._bow * (1 - concentration / self.sheet.range))

    def _reading(self, concentration: float, progress: float) -> float:
        sheet = self.sheet
        zero, gain = self._day.change(progress)
        adjusted = sheet.span_gas * self._signal(concentration) / self._signal(self._in_cylinder)
        return gain * adjusted + sheet.range * self._random.gauss(zero, sheet.noise / 100)

    def check(self, progress: float) -> dict[str, float]:
        return {"zero": self._reading(0.0, progress), "span": self._reading(self._in_cylinder, progress)}

    def flue_gas(self, concentration: float, progress: float) -> float:
        return self._reading(concentration, progress) + self._interference


def nox_at_reference(ppm: float, oxygen: float, reference: float) -> float:
    """In mg/m³ as NO2."""
    return ppm * 46.0055 / 22.414 * (20.9 - reference) / (20.9 - oxygen)
