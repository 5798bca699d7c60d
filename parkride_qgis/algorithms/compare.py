"""The difference between two assignments."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSource

from ..styles.loading import project_layers
from ..translation import tr
from .common.base import LINES, TABLE, Algorithm
from .common.call import Call


class Compare(Algorithm):
    GROUP = "appraise"

    def displayName(self) -> str:
        return tr("Compare two runs")

    def tags(self) -> list[str]:
        return tr("difference,before,after,scenario,change").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Maps where flow grows and where it falls between two assignments, for example "
            "before and after a new lot, line or price.\n"
            "Links are matched by link_id, or by where they run if an edit has renumbered the "
            "streets. A link that only one run has counts as empty in the other."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        for name, label, help in (
            ("BEFORE", tr("Link flows before"), tr("The LINKS of the run to compare with.")),
            ("AFTER", tr("Link flows after"), tr("The LINKS of the run with the change.")),
        ):
            self.add(QgsProcessingParameterFeatureSource(name, label, [TABLE]), help)
        self.add_sink(
            "DIFFERENCE",
            tr("Difference in flow"),
            LINES,
            tr(
                "Each link of either run: link_id, mode, from_node, to_node, line_id, status "
                "(both, added or removed), flow_before, flow_after, flow_change (after less "
                "before), and the same three for time and for the return leg, and old_id (the "
                "link_id before)."
            ),
        )

    def createCustomParametersWidget(self, parent: object = None) -> None:
        """Suggest the last two runs. The flows of a selection or of a day's slices are none."""
        runs = (
            layer
            for layer in project_layers("LINKS")
            if not {"selected", "slice"} & set(layer.fields().names())
        )
        for name, layer in zip(("AFTER", "BEFORE"), runs):
            self.parameterDefinition(name).setGuiDefaultValueOverride(layer.id())

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.studies.compare import compare_links, read_links

        names = ("BEFORE", "AFTER")
        layers, projection = call.layers(names, 0.6)
        difference = compare_links(*read_links(*(layers[name] for name in names)), call.monitor)
        call.outputs.write("DIFFERENCE", difference, projection.crs, projection.to_crs)
        return {}
