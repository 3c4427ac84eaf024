"""The publications' printed figures beside what the commands give."""

import json
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from support.command import in_process
from support.stations import EXAMPLES, named


class Figure(NamedTuple):
    label: str
    path: str
    """Into the command's JSON. A step is a key, or the name of an item."""
    printed: str
    factor: float = 1.0


class Example(NamedTuple):
    command: str
    figures: list[Figure]
    difference: str = ""
    without: str = ""
    """Text to take out of the example's file."""


def _drift(table: str, *printed: str) -> Example:
    labels = "D zero", "s zero", "D span", "s span", "detection limit"
    paths = "zero.mean", "zero.s", "span.mean", "span.s", "detection_limit"
    return Example(f"drift --file {table}", list(map(Figure, labels, paths, printed)))


def _totals(u: str, expanded: str) -> list[Figure]:
    return [Figure("u", "u", u), Figure("U", "U", expanded)]


def _analyzer(number: int, field_row: str, field: tuple[str, str], datasheet: tuple[str, str]) -> list[Example]:
    command = f"budget analyzer-{number}.toml"
    return [
        Example(command, [Figure("field row", "rows.field.u", field_row), *_totals(*field)]),
        Example(f"{command} --approach datasheet", _totals(*datasheet)),
    ]


def _groups(**printed: str) -> list[Figure]:
    return [Figure(name, f"groups.{name}.u", figure) for name, figure in printed.items()]


def _parts(**printed: str) -> list[Figure]:
    return [Figure(name.replace("_", " "), f"parts.{name}.U_percent", figure) for name, figure in printed.items()]


def _z(series: int, printed: str, lab: int = 3) -> Figure:
    return Figure(f"z (lab {lab}, series {series})", f"series.{series}.labs.{lab}.z", printed)


SOURCES = {
    "FIELD, in ppm": [
        _drift("drift-880.csv", "−0.40", "0.83", "0.47", "10.32", "2.88"),
        _drift("drift-200.csv", "−0.05", "0.62", "0.00", "3.82", "1.92"),
        *_analyzer(1, "3.20", ("11.6", "23.3"), ("13.0", "26.0")),
        *_analyzer(2, "4.13", ("5.5", "10.9"), ("7.5", "15.0")),
        *_analyzer(3, "9.99", ("14.5", "29.0"), ("17.2", "34.5")),
        Example(
            "budget analyzer-default.toml",
            _totals("11.6", "23.3"),
            "Example 1 with zerospan's default. It adds interferents as the text says; the tables use quadrature",
        ),
    ],
    "MANUAL, in mg/m³": [
        Example(
            "budget dust-annex.toml",
            [
                *_groups(measurable="0.367", estimated="0.707", variable="0.500"),
                Figure("u", "u", "0.941"),
                Figure("U in %", "U_percent", "18.8"),
            ],
        ),
        Example(
            "budget dust.toml",
            [Figure("u", "u", "0.941")],
            "zerospan's default divides three maxima by √3, as the text says. The annex does not",
        ),
        Example(
            "budget dust.toml",
            [Figure("largest isokinetic error", "rows.isokinetic.u", "0.250", math.sqrt(3))],
            "The printed formula is for the mass caught, and zerospan's for the concentration",
        ),
        Example("budget wash-bottle.toml", [Figure("value", "value", "100"), *_groups(measurable="3.675")]),
    ],
    "EMISJA, U in %": [
        Example(
            "budget sampler.toml",
            [
                *_parts(static_pressure="0.277", gas_constant="7.453", density="7.47", concentration="10.64"),
                Figure("mass flow", "U_percent", "12.9"),
            ],
        ),
        Example("budget sampler.toml", _parts(flow="7.07"), "The last digit. The formula had to be rebuilt"),
        Example("budget sampler-certificate.toml", _parts(dynamic_pressure="0.084")),
    ],
    "M-6, in kg/h": [
        Example("budget mass-flow.toml", [Figure("value", "value", "3.1"), *_totals("0.6", "1.2")]),
        Example(
            "budget mass-flow.toml",
            [Figure("U in %", "U_percent", "37")],
            "Probably that the printed inputs are rounded",
        ),
        Example(
            "annual annual-stack.toml",
            [
                Figure("value", "value", "3.5"),
                Figure("process", "parts.S1.rows.process.u", "0.42"),
                *_totals("0.79", "1.58"),
                Figure("U in %", "U_percent", "46"),
            ],
        ),
        Example(
            "annual annual-site.toml",
            [Figure("value", "value", "19.5"), Figure("u", "u", "3.8"), Figure("U in %", "U_percent", "39")],
            "None, but zerospan warns that no real sources can have these correlations",
        ),
        Example(
            "annual annual-site.toml",
            [Figure("half-width of S2, if `max` is left out", "parts.S2.u", "2.4", math.sqrt(3))],
            "The last digit. The formula had to be rebuilt",
            without=", max = 2.4",
        ),
    ],
    "R67, U in mg/m³": [
        Example(
            "compare comparison-nox.csv",
            [
                Figure(f"U {level}", f"levels.{level}.U", printed)
                for level, printed in (("high", "37"), ("middle", "26"), ("low", "25"))
            ],
        ),
        Example("compare comparison-nox.csv", [_z(4, "1.5"), _z(5, "−0.8", lab=1)]),
        Example(
            "compare comparison-nox.csv",
            [_z(1, "1.7"), _z(2, "1.9")],
            "The printed scores of these two series do not follow from the printed results",
        ),
        Example("compare comparison-o2.csv", [_z(3, "1.5")]),
    ],
    "GUM, example H.1, in nm": [
        Example(
            "budget end-gauge.toml",
            [Figure("value", "value", "50000838"), Figure("u", "u", "32"), Figure("degrees of freedom", "dof", "16.7")],
        ),
    ],
}


@cache
def _answer(command: str, without: str) -> dict:
    with TemporaryDirectory() as folder:

        def located(word: str) -> Path | str:
            if not (EXAMPLES / word).is_file():
                return word
            if not without:
                return EXAMPLES / word
            changed = Path(folder) / word
            changed.write_text((EXAMPLES / word).read_text(encoding="utf-8").replace(without, ""), encoding="utf-8")
            return changed

        return json.loads(in_process(*map(located, command.split()), "--json").stdout)


def computed(example: Example, figure: Figure) -> str:
    """To one digit more than was printed, so that a difference in rounding shows."""
    node = _answer(example.command, example.without)
    for step in figure.path.split("."):
        node = (named(node) if isinstance(node, list) else node)[step]
    return f"{node * figure.factor:z.{len(figure.printed.partition('.')[2]) + 1}f}".replace("-", "−")


def tables() -> Iterator[str]:
    for source, examples in SOURCES.items():
        lines = [f"### {source}", "", "| Command | Figures | Printed | Computed | Reason for a difference |"]
        lines.append("|---" * 5 + "|")
        for example in examples:
            columns = zip(
                *((each.label, each.printed, computed(example, each)) for each in example.figures), strict=True
            )
            cells = [f"`{example.command}`", *(", ".join(column) for column in columns), example.difference]
            lines.append(f"| {' | '.join(cells)} |".replace("|  |", "| |"))
        yield "\n".join(lines)
