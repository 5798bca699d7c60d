"""Observations, and how well a forecast matches them."""
