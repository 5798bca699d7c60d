"""`parkride:appraise` as a user runs it, from reading to writing."""

from __future__ import annotations

from typing import Any

from parkride_qgis.algorithms.appraise import Appraise

from .calibration import run_algorithm


def appraise(parameters: dict[str, Any]) -> dict[str, Any]:
    return run_algorithm(Appraise, parameters)
