"""Zero and span checks: what is to be checked, and the guided procedure."""
