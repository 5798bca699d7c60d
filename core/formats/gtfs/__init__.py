"""GTFS timetables as lines with frequencies."""

from .files import feed_files
from .transit import read_gtfs

__all__ = ["feed_files", "read_gtfs"]
