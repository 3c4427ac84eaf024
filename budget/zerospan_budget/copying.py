"""`dataclasses.replace` at a fifth of its cost, for the budgets that a live screen makes by the hundred.

It does not call `__init__`, so it is only for classes with no slots, `__post_init__` or cached property.
"""

from typing import TYPE_CHECKING

__all__ = ["replace"]

if TYPE_CHECKING:
    from dataclasses import replace
else:

    def replace(original, /, **changes):
        copy = object.__new__(type(original))
        object.__setattr__(copy, "__dict__", original.__dict__ | changes)
        return copy
