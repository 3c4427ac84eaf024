"""Prints the tables of published examples in docs/validation.md.

Run it from the repository: .venv/bin/python benchmarks/published.py
"""

import measuring  # noqa: F401

from support.published import tables

if __name__ == "__main__":
    print(*tables(), sep="\n\n")
