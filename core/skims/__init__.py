"""Skims: the cost, time, distance and money of every pair of zones, by each main mode."""
