"""Adjusting a trip matrix to traffic counts, with a cross-validated error."""
