"""ParkRide on GeoDataFrames, without QGIS.

Each function does what a Processing algorithm does. Its keywords are the algorithm's parameters in
lower case, and its result's attributes are the outputs. Layers may also be paths, and tables plain
DataFrames. Bad input raises `InputError`, and warnings are issued as `ParkRideWarning`.
"""

from . import _libraries  # noqa: F401  # isort: skip  # first, as the rest imports them
from ..core.errors import InputError
from .adjustment import AdjustmentResult, adjust_demand
from .appraisal import AppraisalResult, appraise
from .area_pricing import PricingResult, set_prices
from .calibration import CalibrationResult, calibrate
from .day import DayResult, assign_day
from .demand import estimate_demand, import_matrix
from .feedback import ParkRideWarning
from .importers import import_gmns, import_gtfs, import_osm, import_tntp
from .results import AssignmentResult, LocationResult, SweepResult
from .scenarios import assign, locate_lots, price_sweep
from .selections import SelectLinkResult, select_link
from .skims import SkimResult, skim
from .validation import ValidationResult, validate

__all__ = [
    "AdjustmentResult",
    "AppraisalResult",
    "AssignmentResult",
    "CalibrationResult",
    "DayResult",
    "InputError",
    "LocationResult",
    "ParkRideWarning",
    "PricingResult",
    "SelectLinkResult",
    "SkimResult",
    "SweepResult",
    "ValidationResult",
    "adjust_demand",
    "appraise",
    "assign",
    "assign_day",
    "calibrate",
    "estimate_demand",
    "import_gmns",
    "import_gtfs",
    "import_matrix",
    "import_osm",
    "import_tntp",
    "locate_lots",
    "price_sweep",
    "select_link",
    "set_prices",
    "skim",
    "validate",
]
