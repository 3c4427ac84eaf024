"""Instrument drivers: codecs, links, the polling loop and simulators."""

__all__: list[str] = []
