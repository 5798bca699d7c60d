"""The flows and the pairs of those who use some links, lines or lots."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingParameterFeatureSource,
    QgsVectorLayer,
)

from ..layers.snapshots import Snapshot
from ..styles.loading import project_layers, suggest, vector_layers
from ..translation import tr
from .common.base import LINES, TABLE
from .common.scenario import Job, ScenarioAlgorithm


class SelectLink(ScenarioAlgorithm):
    def displayName(self) -> str:
        return tr("Select link analysis")

    def tags(self) -> list[str]:
        return tr("select link,flow bundle,spider,critical link,who uses,line,lot").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Assigns the demand, and shows where those who use the selected links, lines or lots "
            "come from and go. First select them on the map: in the link flows of an earlier run "
            "for one direction and mode, or in the streets, the transit segments or the lots.\n"
            "An equilibrium fixes the flow on each link, but not who makes it up. So trust the "
            "corridors and districts that this shows, and not single pairs of zones."
        )

    def add_own_parameters(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSource(
                "SELECTED", tr("Selected links, lines or lots"), [TABLE]
            ),
            tr(
                "Features of LINKS, STREETS, TRANSIT or LOTS, or a table with link_id, line_id, "
                "lot_id, or from_node and to_node. If the layer has a selection on the map, only "
                "that counts."
            ),
        )
        self.add_sink(
            "LINKS",
            tr("Flows through the selection"),
            LINES,
            tr(
                "As the link flows of an assignment, but flow, return_flow and the cars in "
                "vehicles are of those who use anything selected. It adds total_flow, share and "
                "selected."
            ),
        )
        self.add_sink(
            "TRIPS",
            tr("Trips through the selection"),
            TABLE,
            tr(
                "Each origin, destination, demand_class and group that has such travellers: trips, "
                "share (of the pair's trips), and their mean total_cost (s), travel_time (s) and "
                "distance (m)."
            ),
        )
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Whether GAP was reached")))
        self.add_numbers(
            {
                "SELECTED_TRIPS": tr("Trips that use the selection"),
                "SELECTED_SHARE": tr("Their share of the assigned trips"),
                "RELATIVE_GAP": tr("Relative gap reached"),
            }
        )

    def createCustomParametersWidget(self, parent: object = None) -> None:
        """The dialog opens on the topmost layer that has a selection, or else on the lots."""
        super().createCustomParametersWidget(parent)
        with_selection = filter(_has_selection, vector_layers())
        suggest(self, "SELECTED", [*with_selection, *project_layers("LOTS")])

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        """A selection counts without "Selected features only", as it is what the user means."""
        super().prepareAlgorithm(parameters, context, feedback)
        if not isinstance(parameters.get("SELECTED"), QgsProcessingFeatureSourceDefinition):
            layer = self.parameterAsVectorLayer(parameters, "SELECTED", context)
            if self.snapshots and _has_selection(layer):
                part = QgsFeatureRequest().setFilterFids(layer.selectedFeatureIds())
                self.snapshots.sources["SELECTED"] = Snapshot(layer, part)
        return True

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.select_link.run import run_select_link
        from ..core.select_link.selection import check_selected

        inputs, selection = job.read(check_selected)
        return job.deliver(run_select_link(inputs, selection, job.settings, job.monitor))


def _has_selection(layer: object) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.selectedFeatureCount() > 0
