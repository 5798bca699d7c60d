"""The cost, time, distance and money of every pair of zones."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
)

from ..core.settings import MAIN_MODES
from ..translation import tr
from .common.base import TABLE
from .common.scenario import Job, ScenarioAlgorithm


class Skim(ScenarioAlgorithm):
    def displayName(self) -> str:
        return tr("Skim costs between all zones")

    def tags(self) -> list[str]:
        return tr("skim,matrix,omx,travel time,impedance,level of service,od").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Assigns the demand, and then finds the best path of every pair of zones by each main "
            "mode, whether the pair has trips or not. It gives that path's generalised cost, time, "
            "distance, money and lot.\n"
            "There is a row for each pair and mode, so 1,000 zones give four million. For many "
            "zones, choose fewer modes or write OMX. For an empty network, set the method to "
            "all_or_nothing."
        )

    def add_own_parameters(self) -> None:
        modes = QgsProcessingParameterEnum(
            "MODES",
            tr("Main modes"),
            list(MAIN_MODES),
            allowMultiple=True,
            optional=True,
            usesStaticStrings=True,
        )
        self.add(modes, tr("The modes to skim; all if none is chosen. All are assigned anyway."))
        self.add_sink(
            "SKIMS",
            tr("Skims"),
            TABLE,
            tr(
                "A row for each origin, destination and mode that has a path: cost (generalised, "
                "s), time (s on the clock), distance (m), money (for one traveller), lot_id, "
                "demand_class and group."
            ),
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "OMX",
                tr("Skims as Open Matrix"),
                tr("OMX files (*.omx)"),
                optional=True,
                createByDefault=False,
            ),
            tr("The same values as matrices, such as drive_time. It needs the library h5py."),
        )
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Whether GAP was reached")))
        self.add_numbers({"RELATIVE_GAP": tr("Relative gap reached")})

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.formats.matrices.omx_writer import require_h5py
        from ..core.skims.matrices import ROW_IN_FILE, ROW_IN_LAYER
        from ..core.skims.run import parse_modes, run_skim

        modes = job.check(lambda: parse_modes(job.text("MODES")))
        if job.wants("OMX"):
            job.check(require_h5py)
        row = ROW_IN_LAYER if job.outputs.is_in_memory("SKIMS") else ROW_IN_FILE
        row *= job.wants("SKIMS")
        result = run_skim(job.read(), job.settings, modes, job.monitor, bytes_a_row=row)
        job.monitor.step(1.0, tr("Writing the results"))
        job.outputs.write_file("OMX", lambda path: result.write_omx(path, job.monitor))
        if job.wants("SKIMS"):
            job.write("SKIMS", result.table(job.monitor))
        return job.deliver(result)
