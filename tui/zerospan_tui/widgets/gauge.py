"""The isokinetic rate against its band. The signs and the word say all that the colour says."""

from collections.abc import Sequence

from rich.text import Text

from ..look import BAD, DIM, FAINT, GOOD

_FROM, _TO, _STEP = 80.0, 130.0, 2.5


def _cell(percent: float) -> int:
    return round((min(max(percent, _FROM), _TO) - _FROM) / _STEP)


def gauge(percent: float | None, band: Sequence[float], expanded: float | None = None) -> Text:
    if percent is None:
        return Text()
    low, high = band
    first, last, reach = _cell(low), _cell(high), expanded or 0.0
    cells = [("─", DIM) if first < place < last else ("·", FAINT) for place in range(_cell(_TO) + 1)]
    style = f"bold {GOOD if low <= percent <= high else BAD}"
    for place in range(_cell(percent - reach), _cell(percent + reach) + 1):
        cells[place] = "═", style
    cells[first], cells[last] = ("[", DIM), ("]", DIM)
    word = "low" if percent < low else "high" if percent > high else "ok"
    cells[_cell(percent)] = "●" if word == "ok" else "×", style
    return Text.assemble(*cells, (f" {word}", style))
