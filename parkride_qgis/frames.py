"""ParkRide on GeoDataFrames, without QGIS.

The keywords are the Processing parameters in lower case, and a result's attributes are the outputs.
Layers may also be paths, and tables plain DataFrames. Bad input raises `InputError`.
"""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Callable, Union

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
from shapely.geometry import LineString, Point

from .core.errors import InputError
from .core.inputs.check import LAYERS, REQUIRED_LAYERS, check_inputs
from .core.inputs.files import TABLE_SUFFIXES, read_layer_file
from .core.inputs.ids import match_ids
from .core.inputs.layer import Findings, Layer
from .core.inputs.limits import check_rows
from .core.inputs.options import OPTION_HELP, ReadOptions
from .core.inputs.shapes import Shapes
from .core.inputs.tables import Inputs
from .core.inputs.values import objects
from .core.monitor import Monitor
from .core.run import run_assignment
from .core.settings import Settings
from .core.studies.location import run_location
from .core.studies.prices import parse_prices
from .core.studies.sweep import run_sweep
from .projection import Projection, project

__all__ = ["InputError", "ParkRideWarning", "assign", "locate_lots", "price_sweep"]

_Data = Union[pd.DataFrame, str, "os.PathLike[str]"]
_Progress = Callable[[float, str], object]
_LOG = logging.getLogger("parkride")


class ParkRideWarning(UserWarning):
    """What the plugin would show as a warning in its log."""


def assign(
    streets: _Data,
    zones: _Data,
    demand: _Data,
    *,
    transit: _Data | None = None,
    lots: _Data | None = None,
    price_areas: _Data | None = None,
    progress: _Progress | None = None,
    report: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> _Assignment:
    """Find who drives, parks, walks and rides, as `parkride:assign` does."""
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas}
    job = _Job(progress, keywords, streets=streets, zones=zones, demand=demand, **layers)
    result = run_assignment(job.read(), job.settings, job.monitor)
    return job.deliver(_Assignment, result, report)


def price_sweep(
    streets: _Data,
    zones: _Data,
    demand: _Data,
    *,
    prices: str | Iterable[float] = (0, 3, 6, 9),
    each_lot: bool = False,
    transit: _Data | None = None,
    lots: _Data | None = None,
    price_areas: _Data | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: _Progress | None = None,
    report: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> _Sweep:
    """Assign at each street parking price, with and without lots, as `parkride:pricesweep` does."""
    layers = {"transit": transit, "lots": lots, "price_areas": price_areas}
    job = _Job(progress, keywords, streets=streets, zones=zones, demand=demand, **layers)
    checked = job.prices(prices)
    spread: dict[str, Any] = {"executor": executor, "workers": workers, "monitor": job.monitor}
    result = run_sweep(job.read(), job.settings, checked, each_lot=each_lot, **spread)
    return job.deliver(_Sweep, result, report)


def locate_lots(
    streets: _Data,
    zones: _Data,
    demand: _Data,
    *,
    count: int = 1,
    candidates: _Data | None = None,
    prices: str | Iterable[float] | None = None,
    transit: _Data | None = None,
    lots: _Data | None = None,
    price_areas: _Data | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: _Progress | None = None,
    report: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> _Location:
    """Choose the `count` sites where new lots gain most, as `parkride:locatelots` does."""
    layers = {
        "transit": transit,
        "lots": lots,
        "price_areas": price_areas,
        "candidates": candidates,
    }
    job = _Job(progress, keywords, streets=streets, zones=zones, demand=demand, **layers)
    checked = None if prices is None else job.prices(prices)
    spread: dict[str, Any] = {"executor": executor, "workers": workers, "monitor": job.monitor}
    result = run_location(job.read(), job.settings, count, prices=checked, **spread)
    return job.deliver(_Location, result, report)


class _Result:
    """The engine's result, whose layers become GeoDataFrames when they are first asked for."""

    _REPORT = ""
    _OUTPUTS = ""

    def __init__(self, result: Any, projection: Projection, title: str, note: str) -> None:
        self._result = result
        self._projection = projection
        self._title, self._note = title, note
        self.notes: list[str] = result.inputs.notes
        self.warnings: list[str] = result.warnings

    def __getattr__(self, name: str) -> Any:
        if name not in self._OUTPUTS.split():
            raise AttributeError(f"There is no output '{name}'. There are: {self._OUTPUTS}.")
        value = getattr(self._result, name)
        if isinstance(value, pd.DataFrame):
            value = self._located(value)
        setattr(self, name, value)
        return value

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._OUTPUTS.split()})

    def __repr__(self) -> str:
        return f"<ParkRide result: {', '.join(self._OUTPUTS.split())}>"

    @property
    def report(self) -> str:
        """The HTML page."""
        from .core import report

        return getattr(report, self._REPORT)(self._result, title=self._title, note=self._note)

    def _located(self, table: pd.DataFrame) -> pd.DataFrame:
        if "geometry" not in table:
            return table.copy()
        shapes = [
            None if xy is None else Point(*xy[0]) if len(xy) == 1 else LineString(xy)
            for xy in self._projection.restore(table["geometry"].tolist())
        ]
        geometry = gpd.GeoSeries(objects(shapes), index=table.index, crs=self._projection.crs)
        return gpd.GeoDataFrame(table.drop(columns="geometry"), geometry=geometry)


class _Assignment(_Result):
    _REPORT = "assignment_report"
    _OUTPUTS = (
        "links switches lot_use trips catchments problems convergence relative_gap iterations"
        " converged objective total_cost time_cost lot_share street_share no_car_share"
        " car_only_share assigned_trips unassigned_trips intrazonal_trips revenue street_revenue"
        " lot_revenue fare_revenue vehicle_km"
    )

    def paths(self, pairs: Sequence[tuple[Any, Any]]) -> gpd.GeoDataFrame:
        """The paths between pairs of zone ids, leg by leg."""
        ids = [zone for origin, destination in pairs for zone in (origin, destination)]
        rows = match_ids(ids, objects(self._result.inputs.zones["zone_id"])).tolist()
        unknown = dict.fromkeys(zone for zone, row in zip(ids, rows) if row < 0)
        if unknown:
            raise InputError(*(f"The zone {zone!r} is not in ZONES." for zone in unknown))
        return self._located(self._result.paths(list(zip(rows[::2], rows[1::2]))))


class _Sweep(_Result):
    _REPORT = "sweep_report"
    _OUTPUTS = (
        "sweep lot_sweep saturation_price saturation_price_95 saturation_note convergence links"
    )


class _Location(_Result):
    _REPORT = "location_report"
    _OUTPUTS = "sites gain method_note candidates summary convergence links lot_use"


class _Job:
    """One call. Faults in its keywords are raised by `read`, with those of the layers."""

    def __init__(self, progress: _Progress | None, keywords: dict[str, Any], **data: Any) -> None:
        self._data = {name.upper(): value for name, value in data.items() if value is not None}
        self._findings = Findings()
        self._title = keywords.pop("report_title", "")
        self._note = keywords.pop("report_note", "")
        self._options = ReadOptions.from_parameters(
            {name: keywords.pop(name.lower(), None) for name in OPTION_HELP}
        )
        with self._findings.gathering():
            self.settings = Settings.from_keywords(keywords)
        self._progress = progress or (lambda fraction, text: None)
        self.monitor = Monitor(progress=self._tell, info=_LOG.info)

    def _tell(self, fraction: float, text: str) -> None:
        self._progress(fraction, text)

    def prices(self, prices: str | Iterable[float]) -> list[float]:
        with self._findings.gathering():
            return parse_prices(list(prices) if _is_collection(prices) else prices)
        return []

    def read(self) -> Inputs:
        self._tell(0.0, "Reading the layers")
        findings, layers = self._findings, {}
        for role in LAYERS:
            if role in self._data:
                with findings.gathering():
                    layers[role] = _layer(role, self._data[role], self._options)
            elif role in REQUIRED_LAYERS:
                findings.faults.append(f"{role} is not given. Pass a frame or a path.")
        layers, self._projection = project(layers, _Crs("EPSG:4326"), self._options, findings)
        inputs = check_inputs(layers, self._options, findings)
        for note in inputs.notes:
            _LOG.info(note)
        return inputs

    def deliver(self, kind: type[Any], result: Any, report: str | os.PathLike[str] | None) -> Any:
        wrapped = kind(result, self._projection, self._title, self._note)
        for warning in wrapped.warnings:
            warnings.warn(warning, ParkRideWarning, stacklevel=3)
        if report is not None:
            inputs = [data for data in self._data.values() if isinstance(data, (str, os.PathLike))]
            if Path(report).resolve() in [Path(path).resolve() for path in inputs]:
                raise InputError(f"The report would overwrite the input {report}. Name another.")
            Path(report).write_text(wrapped.report, encoding="utf-8")
        self._tell(1.0, "Done")
        return wrapped


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


class _Crs:
    """A `projection.Crs`."""

    def __init__(self, crs: Any) -> None:
        self.native = pyproj.CRS(crs)
        self.name = self.native.name
        self.is_geographic = self.native.is_geographic
        is_local = self.native.is_engineering
        self.local_unit = self.native.axis_info[0].unit_conversion_factor if is_local else None

    def to_lonlat(self, xy: np.ndarray) -> np.ndarray:
        return self._transformed(xy, "FORWARD")

    def from_lonlat(self, lonlat: np.ndarray) -> np.ndarray:
        return self._transformed(lonlat, "INVERSE")

    def _transformed(self, xy: np.ndarray, direction: str) -> np.ndarray:
        try:
            transformer = pyproj.Transformer.from_crs(self.native, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            return np.full(xy.shape, np.nan)
        return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1], direction=direction))


def _layer(role: str, data: Any, options: ReadOptions) -> Layer:
    source = ""
    if isinstance(data, (str, os.PathLike)):
        if Path(data).suffix.lower() in TABLE_SUFFIXES:
            return read_layer_file(role, Path(data), options)
        source, data = Path(data).name, _opened(role, Path(data))
    if isinstance(data, gpd.GeoSeries):
        data = gpd.GeoDataFrame(geometry=data)
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"{role} is a {type(data).__name__}. Pass a frame or a path.")
    check_rows(role, len(data))
    drawn = [name for name, dtype in data.dtypes.items() if dtype.name == "geometry"]
    table = pd.DataFrame(data.drop(columns=drawn)) if drawn else data.copy(deep=False)
    # A named index holds fields too, as u, v and key do in OSMnx's edges.
    for name in data.index.names:
        if name is not None and name not in table:
            table[name] = data.index.get_level_values(name)
    if not drawn or role == "DEMAND":
        return Layer(role, table, source=source, row_word="row")
    active = getattr(data, "_geometry_column_name", None)
    geometry = gpd.GeoSeries(data[active if active in drawn else drawn[0]])
    shapes = Shapes.from_wkb(geometry.to_wkb().tolist())
    is_defined = geometry.crs and not geometry.crs.name.lower().startswith("undefined")
    return Layer(role, table, shapes, _Crs(geometry.crs) if is_defined else None, source, "row")


def _opened(role: str, path: Path) -> pd.DataFrame:
    name = f"{role} ({path.name})"
    if not path.exists():
        raise InputError(f"{name} does not exist. Check the path.")
    try:
        return gpd.read_file(path)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} cannot be read as a layer: {error}") from None
