"""Readers that turn exchange formats into input tables."""
