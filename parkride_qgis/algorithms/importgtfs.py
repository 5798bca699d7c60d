"""GTFS feeds to a TRANSIT layer."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterExtent,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..core.monitor import Monitor
from ..translation import tr
from .common.base import LINES, Algorithm
from .common.parameters import read_extent

if TYPE_CHECKING:
    from ..layers.writing import Outputs


class ImportGtfs(Algorithm):
    GROUP = "import"

    def displayName(self) -> str:
        return tr("Import GTFS timetables")

    def shortHelpString(self) -> str:
        return tr(
            "Turns one or more GTFS feeds into a transit layer. Each order of stops on a route "
            "becomes a line, with the frequency that it has in the time window. Rare variants of a "
            "route count towards its main line.\n"
            "Give the streets as the extent when a feed covers more than the study area."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterMultipleLayers(
                "INPUT", tr("GTFS feeds (zips or folders)"), QgsProcessing.SourceType.TypeFile
            ),
            tr(
                "One or more zips or folders. Any .txt file of an unzipped feed stands for its "
                "folder. In a script, give a list, or separate the paths with semicolons."
            ),
        )
        self.add(
            QgsProcessingParameterString("DATE", tr("Date (such as 2019-05-14)"), optional=True),
            tr("The day whose timetable is used. Leave it empty for a typical weekday."),
        )
        self.add(
            QgsProcessingParameterString("START", tr("Start of the window (hh:mm)"), "07:00"),
            tr("Departures from this time on count towards the frequencies."),
        )
        self.add(
            QgsProcessingParameterString("END", tr("End of the window (hh:mm)"), "09:00"),
            tr("Departures before this time count. Past midnight, write 25:00 for 01:00."),
        )
        self.add(
            QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
            tr("Only stops inside it are kept. Leave it empty for the whole feed."),
        )
        number = QgsProcessingParameterNumber.Type.Double
        self.add(
            QgsProcessingParameterNumber(
                "METRO_ACCESS_TIME", tr("Time to reach a metro platform (s)"), number, 90, False, 0
            ),
            tr("Written as the access_time of metro lines, and added to each boarding."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterNumber(
                "RARE_SHARE", tr("Share below which a variant is rare"), number, 0.25, False, 0, 0.5
            ),
            tr(
                "A variant joins the main line that it resembles if it has less than this share of "
                "the departures of the two. With 0, every variant is a line."
            ),
            advanced=True,
        )
        self.add_sink(
            "TRANSIT", tr("Transit"), LINES, tr("One feature for each stop-to-stop segment.")
        )

    def execute(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        monitor: Monitor,
        outputs: Outputs,
    ) -> dict[str, Any]:
        from ..core.formats.gtfs import feed_files, read_gtfs
        from ..crs.qgis_crs import wgs84

        paths = self._paths(parameters, context)
        outputs.protect("INPUT", feed_files(paths))
        transit = read_gtfs(
            paths,
            date=self._moment(parameters, "DATE", context),
            start=self._moment(parameters, "START", context),
            end=self._moment(parameters, "END", context),
            extent=read_extent(self, parameters, context),
            metro_access_time=self.parameterAsDouble(parameters, "METRO_ACCESS_TIME", context),
            rare_share=self.parameterAsDouble(parameters, "RARE_SHARE", context),
            monitor=monitor.part(0, 0.9),
        )
        outputs.write("TRANSIT", transit, wgs84())
        return {}

    def _paths(self, parameters: dict[str, Any], context: QgsProcessingContext) -> list[str]:
        texts = self.parameterAsFileList(parameters, "INPUT", context)
        paths = [path for text in texts for path in _split_paths(text)]
        # Where GDAL can open a feed as a layer, QGIS may hand over that layer's source.
        paths = [path.strip().removeprefix("/vsizip/").partition("|layer")[0] for path in paths]
        return [path for path in paths if path]

    def _moment(self, parameters: dict[str, Any], name: str, context: QgsProcessingContext) -> str:
        """A model's date and time inputs arrive as Qt's own types."""
        value = parameters.get(name)
        if isinstance(value, QDateTime):
            value = value.date() if name == "DATE" else value.time()
        if isinstance(value, (QDate, QTime)):
            return value.toString(Qt.DateFormat.ISODate)
        return self.parameterAsString(parameters, name, context)


def _split_paths(text: str) -> list[str]:
    """Semicolons separate paths, and so do commas where that gives files which exist."""
    if os.path.exists(text):
        return [text]
    by_commas = [part.strip() for part in text.split(",")]
    return by_commas if all(map(os.path.exists, by_commas)) else text.split(";")
