"""Turns a solution into the numbers and tables that users see."""
