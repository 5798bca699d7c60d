"""The results of a run as one HTML page that needs no network."""

from .adjustment import adjustment_report
from .appraisal import appraisal_report
from .area_pricing import pricing_report
from .assignment import assignment_report
from .calibration import calibration_report
from .day import day_report
from .language import Language
from .location import location_report
from .sweep import sweep_report
from .validation import validation_report

__all__ = [
    "Language",
    "adjustment_report",
    "appraisal_report",
    "assignment_report",
    "calibration_report",
    "day_report",
    "location_report",
    "pricing_report",
    "sweep_report",
    "validation_report",
]
