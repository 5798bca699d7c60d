"""A square trip matrix to a DEMAND table."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..core.inputs.options import FILE_OPTIONS
from ..translation import tr
from .common.base import Algorithm
from .common.call import Call
from .common.demand_output import add_demand_output, write_demand
from .common.parameters import add_reading_options


class ImportMatrix(Algorithm):
    GROUP = "import"

    def displayName(self) -> str:
        return tr("Import a trip matrix")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a square matrix into a demand table. It reads OMX, and CSV or XLSX with the "
            "origins down the first column and the destinations along the first row.\n"
            "A table that already has origin, destination and trips needs no import."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        kinds = tr("Matrices (*.omx *.csv *.tsv *.txt *.xlsx);;All files (*.*)")
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Matrix file"), fileFilter=kinds),
            tr("OMX, CSV, TSV or XLSX. Rows are origins, and columns are destinations."),
        )
        self.add(
            QgsProcessingParameterString("MATRIX", tr("Matrix or sheet"), optional=True),
            tr("Which matrix of an OMX file, or sheet of a workbook, if it has several."),
        )
        number = QgsProcessingParameterNumber.Type.Double
        self.add(
            QgsProcessingParameterNumber("FACTOR", tr("Multiply by"), number, 1),
            tr("Turns the cells into travellers in the period: 0.1 for a tenth of a day's trips."),
            decimals=6,
        )
        self.add(
            QgsProcessingParameterString(
                "LOOKUP", tr("OMX lookup with the zone ids"), optional=True
            ),
            tr("Needed if the file has several. In a file with none, zones are numbered from 1."),
            advanced=True,
        )
        add_reading_options(self, FILE_OPTIONS)
        add_demand_output(self)

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.formats.matrices.tables import read_matrix

        demand = read_matrix(
            call.get("File", "INPUT"),
            matrix=call.text("MATRIX"),
            lookup=call.text("LOOKUP"),
            factor=call.value("FACTOR"),
            options=call.options(),
            monitor=call.monitor,
        )
        write_demand(call, demand)
        return {}
