"""The functions that make a scenario's layers from other formats."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from ..core.errors import InputError
from ..core.formats.gmns import network as gmns
from ..core.formats.gtfs import read_gtfs
from ..core.formats.osm import network as osm
from ..core.formats.road_model import UNKNOWN_PLANE, RoadModel
from ..core.formats.tntp.files import read_tntp
from ..core.formats.tntp.layers import tntp_layers
from ..core.monitor import Monitor
from ..crs.projection import Projection
from .arguments import (
    DEGREES,
    checked_choice,
    checked_extent,
    checked_number,
    crs_text,
    read_options,
)
from .feedback import Progress, monitoring
from .results import ModelLayers, OsmLayers, to_frame
from .sources import FilePath, named_crs


def import_osm(
    path: FilePath,
    *,
    extent: Sequence[float] | GeoDataFrame | None = None,
    progress: Progress | None = None,
) -> OsmLayers:
    """Make `streets`, `lots` and `turns` from OpenStreetMap, as `parkride:importosm` does.

    Parameters
    ----------
    path : path
        An extract of the city, as .osm.pbf or .osm.
    extent : (west, south, east, north) in degrees, or a GeoDataFrame, optional
        Keeps only what lies in this box. Leave a margin, so that routes can go round the edge.
    progress : callable, optional
        Takes the fraction done and a short text.
    """
    with monitoring(progress) as monitor:
        layers = osm.import_osm(str(path), checked_extent(extent), monitor)
        monitor.info("Data © OpenStreetMap contributors (ODbL).")
        return OsmLayers(*(imported_frame(layer, DEGREES) for layer in layers))


def import_gtfs(
    feeds: FilePath | Sequence[FilePath],
    *,
    date: str | datetime.date | None = None,
    start: str = "07:00",
    end: str = "09:00",
    extent: Sequence[float] | GeoDataFrame | None = None,
    metro_access_time: float = 90.0,
    rare_share: float = 0.25,
    progress: Progress | None = None,
) -> GeoDataFrame:
    """Make `transit`, in EPSG:4326, from GTFS timetables, as `parkride:importgtfs` does.

    Parameters
    ----------
    feeds : path, or several
        Zips or folders.
    date : str or date, optional
        The day whose timetable is used, such as "2019-05-14". Without it, a typical weekday.
    start, end : str, default "07:00" and "09:00"
        The window (hh:mm) whose departures give the frequencies. Write 25:00 for 01:00 next day.
    extent : (west, south, east, north) in degrees, or a GeoDataFrame, optional
        Keeps only the stops in this box. Pass the streets if the feed covers more than they do.
    metro_access_time : float, default 90.0
        Time to reach a metro platform (s), added to each boarding.
    rare_share : float, default 0.25
        A variant of a route joins the main line that it resembles if it has less than this
        share of the departures of the two. From 0, where every variant is a line, to 0.5.
    progress : callable, optional
        Takes the fraction done and a short text.
    """
    with monitoring(progress) as monitor:
        transit = read_gtfs(
            feeds,
            date=date,
            start=start,
            end=end,
            extent=checked_extent(extent),
            metro_access_time=checked_number("METRO_ACCESS_TIME", metro_access_time),
            rare_share=checked_number("RARE_SHARE", rare_share, high=0.5),
            monitor=monitor,
        )
        return imported_frame(transit, DEGREES)


def import_gmns(
    folder: FilePath,
    *,
    trips: FilePath | None = None,
    crs: Any = None,
    length_unit: str = "auto",
    speed_unit: str = "auto",
    through: bool | str = "auto",
    decimal_mark: str = "auto",
    encoding: str | None = None,
    progress: Progress | None = None,
) -> ModelLayers:
    """Make `streets`, `zones`, `demand` and `turns` from GMNS, as `parkride:importgmns` does.

    Parameters
    ----------
    folder : path
        The folder that holds link.csv and node.csv.
    trips : path, optional
        A table of origin, destination and trips, if it is not demand.csv in the folder.
    crs : anything that pyproj takes, optional
        The CRS of the coordinates. It overrules config.csv.
    length_unit : {'auto', 'm', 'km', 'ft', 'mi'}, default 'auto'
        With auto, it is the one in config.csv, unless that proves to be wrong.
    speed_unit : {'auto', 'km/h', 'mph', 'm/s'}, default 'auto'
        With auto, it is the one in config.csv.
    through : bool or 'auto', default 'auto'
        Whether routes may pass through zones. With auto, they may unless the zone's node is a
        centroid apart from the roads.
    decimal_mark, encoding, progress
        As in `assign`.
    """

    def to_degrees(name: str, vertices: np.ndarray) -> np.ndarray | None:
        system = named_crs(name)
        return system.to_lonlat(vertices) if system and not system.local_unit else None

    through = ("yes" if through else "no") if isinstance(through, bool) else through
    with monitoring(progress) as monitor:
        model = gmns.import_gmns(
            str(folder),
            to_degrees,
            demand_path=str(trips or ""),
            crs=crs_text(crs),
            length_unit=checked_choice("LENGTH_UNIT", length_unit, "auto"),
            speed_unit=checked_choice("SPEED_UNIT", speed_unit, "auto"),
            through={"yes": True, "no": False}.get(checked_choice("THROUGH", through, "auto")),
            options=read_options(decimal_mark=decimal_mark, encoding=encoding),
            monitor=monitor,
        )
        return _model_layers(model, model.crs, monitor)


def import_tntp(
    network: FilePath,
    trips: FilePath,
    *,
    nodes: FilePath | None = None,
    crs: Any = None,
    time_unit: str = "unknown",
    length_unit: str = "unknown",
    toll_factor: float = 0.0,
    distance_factor: float = 0.0,
    progress: Progress | None = None,
) -> ModelLayers:
    """Make `streets`, `zones` and `demand` from TNTP files, as `parkride:importtntp` does.

    Parameters
    ----------
    network, trips : path
        The links and the demand, often named _net.tntp and _trips.tntp.
    nodes : path, optional
        Coordinates: a _node.tntp file, or GeoJSON points. Without them there is no geometry.
    crs : anything that pyproj takes, optional
        The CRS of a TNTP node file, which does not state it.
    time_unit : {'unknown', 's', 'min', 'h'}, default 'unknown'
        While it is unknown, times keep the file's numbers, to compare with published costs.
    length_unit : {'unknown', 'm', 'km', 'ft', 'mi'}, default 'unknown'
        While it is unknown, lengths are measured on the map, if there is one.
    toll_factor, distance_factor : float, default 0.0
        Units of time for each unit of toll, and of length.
    progress : callable, optional
        Takes the fraction done and a short text.
    """
    with monitoring(progress) as monitor:
        factors = (
            checked_number("TOLL_FACTOR", toll_factor),
            checked_number("DISTANCE_FACTOR", distance_factor),
        )
        model = tntp_layers(
            read_tntp(network, trips, *factors),
            str(nodes or ""),
            time_unit=checked_choice("TIME_UNIT", time_unit, "unknown"),
            length_unit=checked_choice("LENGTH_UNIT", length_unit, "unknown"),
            monitor=monitor,
        )
        return _model_layers(model, crs_text(crs) or model.crs, monitor)


def imported_frame(table: pd.DataFrame, crs: Any = None) -> pd.DataFrame:
    """An importer's table, whose vertices are in `crs` already."""
    return to_frame(table.reset_index(drop=True).infer_objects(), Projection(crs))


def _model_layers(model: RoadModel, crs: str, monitor: Monitor) -> ModelLayers:
    if "geometry" in model.streets and named_crs(crs) is None:
        monitor.warn(
            "The CRS of the coordinates is unknown, so they are taken as plain metres, and lengths"
            " that are measured on the map may be wrong. Set CRS (EPSG:4326 for degrees)."
        )
        crs = UNKNOWN_PLANE
    try:
        turns = imported_frame(model.read_turns(), crs) if model.read_turns else None
    except InputError as error:  # the other layers are sound, and may be all that is wanted
        turns = None
        monitor.warn(f"The turns were not read, so `turns` is None. {error}")
    streets, zones = imported_frame(model.streets, crs), imported_frame(model.zones, crs)
    return ModelLayers(streets, zones, imported_frame(model.demand), turns)
