"""Sums that go beyond one result: their input files, their JSON and their Documents."""
