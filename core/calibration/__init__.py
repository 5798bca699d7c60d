"""Fits the settings of the choice to what was counted."""
