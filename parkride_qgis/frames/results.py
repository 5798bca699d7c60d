"""What the functions of `frames` return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from shapely.geometry import LineString, Point

from ..core.errors import InputError
from ..core.inputs.ids import match_ids
from ..core.inputs.values import objects
from ..core.locales import NumberFormat
from ..core.wording import Sentence
from ..crs.polygons import AREAS, multipolygon
from ..crs.projection import Projection


def to_frame(table: pd.DataFrame, projection: Projection) -> pd.DataFrame:
    """A GeoDataFrame if the table has a geometry: (vertices, 2) arrays or None, or polygons."""
    table = table.copy()
    for name in table:
        if pd.api.types.infer_dtype(table[name], skipna=False) == "integer":
            table[name] = table[name].infer_objects()  # whole ids, as they were given
    if "geometry" not in table:
        return table
    shapes = table["geometry"].tolist()
    if shapes and isinstance(shapes[0], AREAS):
        shapes = [multipolygon(area, projection.to_crs) for area in shapes]
    else:
        shapes = [
            None if xy is None else Point(*xy[0]) if len(xy) == 1 else LineString(xy)
            for xy in projection.restore(shapes)
        ]
    geometry = GeoSeries(objects(shapes), index=table.index, crs=projection.crs)
    return GeoDataFrame(table.drop(columns="geometry"), geometry=geometry)


class _Output:
    """The engine's result of the same name. A table is made when it is first read, and kept."""

    def __init__(self, meaning: str) -> None:
        self.__doc__ = meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Result | None, owner: type | None = None) -> Any:
        if result is None:
            return self
        value = getattr(result._result, self._name)
        if isinstance(value, pd.DataFrame):
            value = to_frame(value, result._projection)
        elif isinstance(value, Sentence):  # only the report needs its parts
            value = str(value)
        elif self._name == "warnings":
            value = list(map(str, value))
        vars(result)[self._name] = value
        return value


def _output(meaning: str) -> Any:
    """Returns `Any`, so that editors go by the attribute's annotation."""
    return _Output(meaning)


class Result:
    """What every result of a scenario has. Layers are in the CRS of the streets."""

    _REPORT = ""  # the function of `core.report` that writes it up

    warnings: list[str] = _output("The warnings that the run issued.")

    def __init__(
        self, result: Any, projection: Projection, title: str, note: str, numbers: NumberFormat
    ) -> None:
        self._result = result
        self._projection = projection
        self._title, self._note, self._numbers = title, note, numbers

    def __repr__(self) -> str:
        outputs = [name for name, value in vars(type(self)).items() if isinstance(value, _Output)]
        return f"<{type(self).__name__}: {', '.join(outputs)}>"

    @property
    def notes(self) -> list[str]:
        """Which field of each layer served what."""
        return self._result.inputs.notes

    @property
    def report(self) -> str:
        """The HTML page."""
        from ..core import report

        if not self._REPORT:
            raise AttributeError(f"A {type(self).__name__} has no report.")
        return getattr(report, self._REPORT)(
            self._result,
            title=self._title,
            note=self._note,
            language=report.Language(self._numbers),
        )


class AssignmentResult(Result):
    """One assignment. Flows are travellers in the period, and shares are of the assigned trips."""

    _REPORT = "assignment_report"

    links: GeoDataFrame = _output("Flow and time (s) on each street direction and transit segment.")
    switches: GeoDataFrame = _output("Where travellers park, fetch a car, board and alight.")
    lot_use: GeoDataFrame = _output("Each lot's flow, cars, revenue and shadow price.")
    area_use: GeoDataFrame = _output("Each price area's spaces, cars, occupancy and revenue.")
    trips: pd.DataFrame = _output("Costs (s) and modes by origin, destination, class and group.")
    catchments: GeoDataFrame = _output("A line from each origin zone to each lot that it uses.")
    problems: GeoDataFrame = _output("A point for each problem, with its cause and remedy.")
    convergence: pd.DataFrame = _output("The relative gap after each iteration.")

    relative_gap: float = _output("The share of the total cost that changing path could save.")
    iterations: int = _output("How many iterations were run.")
    converged: bool = _output("Whether `gap` was reached.")
    objective: float = _output("The Beckmann objective; NaN where the model has none.")
    total_cost: float = _output("The total generalised cost (traveller-seconds).")
    cost_error: float = _output("About how far `total_cost` may be from the exact equilibrium's.")
    time_cost: float = _output("The total cost less parking fees and fares (traveller-seconds).")
    drive_share: float = _output("The share by car, with no ride.")
    park_and_ride_share: float = _output("The share by car and transit.")
    transit_share: float = _output("The share by transit, with no car.")
    walk_share: float = _output("The share that walk all the way.")
    lot_share: float = _output("The share that use a lot.")
    street_share: float = _output("The share that park on the street or in a zone's own parking.")
    no_car_share: float = _output("The share that use no car.")
    car_only_share: float = _output("The share that drive and never park.")
    assigned_trips: float = _output("Trips that were loaded on the network.")
    unassigned_trips: float = _output("Trips with no path.")
    intrazonal_trips: float = _output("Trips within one zone, which are not loaded.")
    revenue: float = _output("Parking revenue (money).")
    street_revenue: float = _output("Revenue of street parking and zones' own parking (money).")
    lot_revenue: float = _output("Revenue of lots (money).")
    fare_revenue: float = _output("Revenue of fares (money), which `revenue` leaves out.")
    toll_revenue: float = _output("Revenue of tolls (money), which `revenue` leaves out.")
    vehicle_km: float = _output("Distance driven on streets (vehicle-km).")

    def paths(self, pairs: Sequence[tuple[Any, Any]]) -> GeoDataFrame:
        """The paths between pairs of zone ids, leg by leg."""
        ids = [zone for origin, destination in pairs for zone in (origin, destination)]
        rows = match_ids(ids, objects(self._result.inputs.zones["zone_id"])).tolist()
        unknown = dict.fromkeys(zone for zone, row in zip(ids, rows) if row < 0)
        if unknown:
            raise InputError(*(f"The zone {zone!r} is not in ZONES." for zone in unknown))
        return to_frame(self._result.paths(list(zip(rows[::2], rows[1::2]))), self._projection)


class SweepResult(Result):
    """Assignments at several street parking prices, with and without the lots."""

    _REPORT = "sweep_report"

    sweep: pd.DataFrame = _output("Shares, costs, gain and revenue at each price and scenario.")
    lot_sweep: GeoDataFrame = _output("Each lot's use at each price and scenario.")
    convergence: pd.DataFrame = _output("The relative gap after each iteration of each scenario.")
    links: GeoDataFrame = _output("The link flows with all lots, at the highest price.")
    saturation_price: float | None = _output("The lowest price that nobody pays, if there is one.")
    saturation_price_95: float | None = _output("The most that 95% of trips would pay.")
    saturation_note: str = _output("What the saturation price means here, or why there is none.")


class LocationResult(Result):
    """The best sites that were found for new lots."""

    _REPORT = "location_report"

    sites: GeoDataFrame = _output("The chosen sites at each price, with their rank and gain.")
    candidates: GeoDataFrame = _output("Every site that was considered, with its screened gain.")
    summary: pd.DataFrame = _output("The gain, the shares and the costs at each price.")
    convergence: pd.DataFrame = _output("The relative gap after each iteration of each scenario.")
    links: GeoDataFrame = _output("The link flows with the chosen sites, at the first price.")
    lot_use: GeoDataFrame = _output("Each lot's use with the chosen sites, at the first price.")
    gain: float = _output("What the chosen sites save at the first price (traveller-seconds).")
    net_benefit: float = _output("That without dodged fees, less the sites' cost (money).")
    vehicle_km_change: float = _output("The change in traffic that they bring (vehicle-km).")
    finalists: pd.DataFrame = _output("The best sets of sites that were solved, side by side.")
    method_note: str = _output("How the sites were searched for.")


@dataclass(frozen=True, eq=False)
class OsmLayers:
    """Streets, park-and-ride lots and banned turns from OpenStreetMap, in EPSG:4326."""

    streets: GeoDataFrame
    lots: GeoDataFrame
    turns: GeoDataFrame


@dataclass(frozen=True, eq=False)
class ModelLayers:
    """A node-and-link model. Without coordinates, its streets and zones are plain DataFrames."""

    streets: GeoDataFrame
    zones: GeoDataFrame
    demand: pd.DataFrame
    turns: GeoDataFrame | None = None  # only GMNS has them
