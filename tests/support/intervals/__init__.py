"""Simulated campaigns whose true concentration is known, for benchmarks/honest_intervals.py and its small test."""
