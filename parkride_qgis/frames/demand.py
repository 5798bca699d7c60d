"""The functions that make a scenario's demand: from a matrix, or from population and jobs."""

from __future__ import annotations

import pandas as pd

from ..core.formats.matrices.tables import read_matrix
from ..core.gravity import run as gravity
from ..core.gravity.model import Gravity
from ..core.gravity.skim_costs import omx_path
from ..core.inputs.layer import Findings
from ..core.settings import DEMAND_CLASSES, Definition
from ..crs.projection import project
from .arguments import DEGREES, check_value, checked_number, read_options
from .feedback import Progress, monitoring
from .importers import imported_frame
from .sources import Data, FilePath, PyprojCrs, read_frame


def import_matrix(
    path: FilePath,
    *,
    matrix: str | None = None,
    factor: float = 1.0,
    lookup: str | None = None,
    demand_class: str | None = None,
    decimal_mark: str = "auto",
    encoding: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Make `demand` from a square trip matrix, as `parkride:importmatrix` does.

    Parameters
    ----------
    path : path
        CSV, TSV, XLSX or, with GDAL, OMX. Rows are origins, and columns are destinations.
    matrix : str, optional
        Which matrix of an OMX file, or sheet of a workbook, if it has several.
    factor : float, default 1.0
        Turns the cells into travellers in the period: 0.1 for a tenth of a day's trips.
    lookup : str, optional
        The OMX lookup with the zone ids, if the file has several.
    demand_class : str, optional
        Written to a column of that name, so that tables of several classes can be joined.
    decimal_mark, encoding, progress
        As in `assign`.
    """
    with monitoring(progress) as monitor:
        demand = read_matrix(
            path,
            matrix=matrix or "",
            lookup=lookup or "",
            factor=checked_number("FACTOR", factor, positive=True),
            options=read_options(decimal_mark=decimal_mark, encoding=encoding),
            monitor=monitor,
        )
        return _demand(demand, demand_class)


def estimate_demand(
    zones: Data,
    origin_weight: str,
    destination_weight: str,
    *,
    total_trips: float = 10_000.0,
    decay_distance: float = 5.0,
    balance_destinations: bool = False,
    intrazonal: bool = False,
    skims: Data | None = None,
    decay_cost: float = 900.0,
    skim_field: str = "cost",
    skim_mode: str | None = None,
    gateways: Data | None = None,
    gateway_decay_factor: float = 3.0,
    demand_class: str | None = None,
    zone_id_field: str | None = None,
    decimal_mark: str = "auto",
    encoding: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Make `demand` with a gravity model, as `parkride:estimatedemand` does.

    Parameters
    ----------
    zones : GeoDataFrame, DataFrame or path
        Points, polygons or a table with lon and lat, with zone_id and the two weights.
    origin_weight, destination_weight : str
        The fields that say how many trips start in a zone, such as its population, and how
        strongly it draws them, such as its jobs.
    total_trips : float, default 10000.0
        Travellers in the period. The trips of any gateways are added.
    decay_distance : float, default 5.0
        The distance (km) over which a destination's pull falls to 37%.
    balance_destinations : bool, default False
        Whether each zone's arrivals are in proportion to its weight too (doubly constrained).
    intrazonal : bool, default False
        Whether trips may stay within a zone. An assignment only counts those.
    skims : DataFrame or path, optional
        Costs to use in place of straight lines: a table with origin, destination and cost, as
        `skim` gives it, or with GDAL an .omx file.
    decay_cost : float, default 900.0
        Takes the place of `decay_distance` with skims, in the unit of their field (s).
    skim_field : str, default "cost"
        The field or the OMX matrix that keeps zones apart.
    skim_mode : str, optional
        The main mode whose costs count. Without one, each pair's cheapest does.
    gateways : DataFrame or path, optional
        The zones that stand for the world outside, by zone_id or node_id, with the travellers
        entering and leaving there, and optionally through_share.
    gateway_decay_factor : float, default 3.0
        Multiplies the decay for the gateways' trips.
    demand_class : str, optional
        Written to a column of that name, so that tables of several classes can be joined.
    zone_id_field, decimal_mark, encoding, progress
        As in `assign`.
    """
    model = Gravity(
        checked_number("TOTAL_TRIPS", total_trips, positive=True),
        checked_number("DECAY_DISTANCE", decay_distance, positive=True),
        balance_destinations,
        intrazonal,
        checked_number("DECAY_COST", decay_cost, positive=True),
        skim_field,
        skim_mode,
        checked_number("GATEWAY_DECAY_FACTOR", gateway_decay_factor, positive=True),
    )
    options = read_options(
        zone_id_field=zone_id_field, decimal_mark=decimal_mark, encoding=encoding
    )
    with monitoring(progress) as monitor:
        findings, omx = Findings(), omx_path(skims)
        given = {"ZONES": read_frame("ZONES", zones, options)}
        for role, data in (("GATEWAYS", gateways), ("SKIMS", None if omx else skims)):
            if data is not None:
                given[role] = read_frame(role, data, options)
        planar, _ = project(given, PyprojCrs(DEGREES), options, findings, monitor)
        findings.raise_errors()
        findings.tell(monitor)
        demand = gravity.estimate_demand(
            planar["ZONES"],
            origin_weight,
            destination_weight,
            model,
            options,
            monitor,
            skims=omx or planar.get("SKIMS"),
            gateways=planar.get("GATEWAYS"),
        )
        return _demand(demand, demand_class)


def _demand(demand: pd.DataFrame, demand_class: str | None) -> pd.DataFrame:
    if not demand_class:
        return imported_frame(demand)
    check_value("DEMAND_CLASS", demand_class, Definition(None, "", "", choices=DEMAND_CLASSES))
    return imported_frame(demand.assign(demand_class=demand_class))
