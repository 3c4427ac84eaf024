"""Simulated instruments that speak the wire protocols, for the demo and the tests."""
