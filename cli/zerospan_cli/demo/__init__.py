"""The simulated van."""
