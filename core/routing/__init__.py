"""Cheapest feasible paths, for many origins at once."""
