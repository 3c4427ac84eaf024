"""Simulated analyzers that speak the wire protocols, for the demo and the tests."""
