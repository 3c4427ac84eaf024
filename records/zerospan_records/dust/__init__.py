"""Stored dust runs and wash-bottle samplings, and their results."""
