"""Failures that are not the fault of the input."""


class Failure(Exception):
    """Something could not be done. The message says why, and what to try."""
