"""The parameters and outputs of the algorithms that compare a run with observations."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsProcessingParameterFeatureSource

from ...core.inputs.schema import EVIDENCE_LAYERS
from ...translation import tr
from .base import POINTS, TABLE
from .scenario import ScenarioAlgorithm


def add_observations(
    algorithm: ScenarioAlgorithm, names: Iterable[str] = EVIDENCE_LAYERS, *, optional: bool = True
) -> None:
    """`job.read(check_evidence)` reads them, with the field observed of LOTS."""
    layers = {
        "SHARES": (
            tr("Observed mode shares"),
            tr(
                "A table with mode (drive, park_and_ride, transit or walk) and share (0.4 or 40%). "
                "With district, a share is of the trips that end in the zones of that district. "
                "The shares of each district add up to 1."
            ),
        ),
        "BOARDINGS": (
            tr("Observed boardings"),
            tr(
                "A table with observed (passengers in the period) and line_id, or route for all "
                "lines whose route or route_id it is."
            ),
        ),
        "COUNTS": (
            tr("Traffic counts"),
            tr(
                "A table or points with observed (vehicles in the period), placed by from_node and "
                "to_node, by link_id, or by a point beside a street. Optional fields: count_id, "
                "direction, leg."
            ),
        ),
    }
    for name in names:
        label, help = layers[name]
        source = QgsProcessingParameterFeatureSource(name, label, [TABLE], None, optional)
        algorithm.add(source, help)


def add_fit(algorithm: ScenarioAlgorithm, *, cross_validated: bool = False) -> None:
    help = tr(
        "A row for each observation: kind (lot, share, boardings or count), id, observed, modelled "
        "and geh. Lots, districts and counts have a point."
    )
    if cross_validated:
        help += tr(" The field cross_validated is the forecast of a fit that did not see this row.")
    algorithm.add_sink("FIT", tr("Observed and modelled"), POINTS, help)


def add_validation_numbers(algorithm: ScenarioAlgorithm) -> None:
    """The attributes of `Validation`. Each is empty where there is nothing to measure."""
    algorithm.add_numbers(
        {
            "LOT_RMSE": tr("Root mean square error of the counted lots (cars)"),
            "LOT_BASELINE_RMSE": tr("The same if every lot were equally full (cars)"),
            "DRIVE_SHARE_ERROR": tr("Mean error of the drive share, weighted by trips (0 to 1)"),
            "BOARDING_CORRELATION": tr("Correlation of modelled with observed boardings"),
            "BOARDING_RATIO": tr("Modelled over observed boardings"),
            "COUNT_RMSE_PERCENT": tr("Root mean square error of the counts (% of the mean count)"),
            "COUNT_CORRELATION": tr("Correlation of modelled with counted traffic"),
            "COUNT_RATIO": tr("Modelled over counted traffic"),
            "PARKING_ELASTICITY": tr("Elasticity of the drive trips that pay to parking prices"),
            "FARE_ELASTICITY": tr("Elasticity of the trips that ride transit to the fare"),
            "FUEL_ELASTICITY": tr("Elasticity of vehicle-km to the cost of driving a km"),
        }
    )
