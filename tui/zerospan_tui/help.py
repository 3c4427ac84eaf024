"""Every key on one page."""

from itertools import zip_longest

from rich.text import Text

from .actions import ACTIONS
from .look import key_hints
from .tabs import TABS
from .widgets.sheet import Block
from .widgets.table import Column, Table


def all_keys() -> list[Block]:
    keys = [
        ("Enter", "take the next step"),
        (f"1-{len(TABS)}", "tabs"),
        *((action.key, action.what) for action in ACTIONS),
        ("R", "write the report"),
        ("?", "this page"),
        ("q", "quit; logging goes on"),
    ]
    cells, half = [key_hints([(key.rjust(5), what)]) for key, what in keys], (len(keys) + 1) // 2
    return [
        Table((Column(""), Column("")), list(zip_longest(cells[:half], cells[half:], fillvalue=Text()))),
        Text(),
        *(Text.assemble(f"{tab.TITLE:<10}", key_hints(tab.KEYS)) for tab in TABS),
        Text("\nOn Campaigns, e, t, P, b, n, m, w and R act on the selected campaign."),
    ]
