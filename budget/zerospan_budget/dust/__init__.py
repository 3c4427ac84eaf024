"""Dust and wash bottles: the duct, the sampling and their budgets."""
