"""Noding, attaching, and the layers with their switch arcs."""
