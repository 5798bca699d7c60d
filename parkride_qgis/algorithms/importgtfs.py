"""GTFS feeds to a TRANSIT layer."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterExtent,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..translation import tr
from .common.base import LINES, Algorithm
from .common.call import Call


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

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.formats.gtfs import feed_files, read_gtfs
        from ..crs.qgis_crs import wgs84

        paths = self._paths(call)
        call.outputs.protect("INPUT", feed_files(paths))
        transit = read_gtfs(
            paths,
            date=self._moment(call, "DATE"),
            start=self._moment(call, "START"),
            end=self._moment(call, "END"),
            extent=call.extent(),
            metro_access_time=call.get("Double", "METRO_ACCESS_TIME"),
            rare_share=call.get("Double", "RARE_SHARE"),
            monitor=call.monitor.part(0, 0.9),
        )
        call.outputs.write("TRANSIT", transit, wgs84())
        return {}

    def _paths(self, call: Call) -> list[str]:
        texts = call.get("FileList", "INPUT")
        paths = [path for text in texts for path in _split_paths(text)]
        # Where GDAL can open a feed as a layer, QGIS may hand over that layer's source.
        paths = [path.strip().removeprefix("/vsizip/").partition("|layer")[0] for path in paths]
        return [path for path in paths if path]

    def _moment(self, call: Call, name: str) -> str:
        """A model's date and time inputs arrive as Qt's own types."""
        value = call.parameters.get(name)
        if isinstance(value, QDateTime):
            value = value.date() if name == "DATE" else value.time()
        if isinstance(value, (QDate, QTime)):
            return value.toString(Qt.DateFormat.ISODate)
        return call.text(name)


def _split_paths(text: str) -> list[str]:
    """Semicolons separate paths, and so do commas where that gives files which exist."""
    if os.path.exists(text):
        return [text]
    by_commas = [part.strip() for part in text.split(",")]
    return by_commas if all(map(os.path.exists, by_commas)) else text.split(";")
