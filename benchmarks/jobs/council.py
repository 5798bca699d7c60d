"""`parkride:setprices` and `parkride:assignday` as a user runs them, from reading to writing."""

from __future__ import annotations

from typing import Any

from parkride_qgis.algorithms.assignday import AssignDay
from parkride_qgis.algorithms.setprices import SetPrices

from .calibration import run_algorithm


def setprices(parameters: dict[str, Any]) -> dict[str, Any]:
    return run_algorithm(SetPrices, parameters)


def assignday(parameters: dict[str, Any]) -> dict[str, Any]:
    return run_algorithm(AssignDay, parameters)
