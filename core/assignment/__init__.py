"""Delay functions, the three methods, and their results."""
