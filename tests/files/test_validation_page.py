"""docs/validation.md holds what the commands give today. `python benchmarks/published.py` prints its tables afresh."""

from pathlib import Path

from support import published

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"


def test_the_computed_figures_are_current():
    page = PAGE.read_text(encoding="utf-8")
    assert page[page.index("### FIELD") :].strip() == "\n\n".join(published.tables())


def test_every_difference_has_its_reason():
    for examples in published.SOURCES.values():
        for example in (each for each in examples if not each.difference):
            for figure in example.figures:
                both = figure.printed, published.computed(example, figure)
                printed, found = (float(each.replace("−", "-")) for each in both)
                assert abs(found - printed) < 0.51 * 10 ** -len(figure.printed.partition(".")[2]), (example, found)
