"""Parking studies: sweep, saturation, location and comparison."""
