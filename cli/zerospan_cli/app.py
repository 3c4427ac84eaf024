"""The whole tree of commands, for calling them within a process."""

from .entry import tree

app = tree()
