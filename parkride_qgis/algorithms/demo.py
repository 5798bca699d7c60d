"""A small city to try ParkRide on."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ..core.settings import Definition
from ..translation import tr
from .common.base import LINES, POINTS, POLYGONS, TABLE, Algorithm
from .common.call import Call
from .common.settings import DIALOG_PRESET, choice_with_default

_CITY = Definition(
    "paper",
    "City",
    "commute: six lots with spaces, priced districts, groups, counts and local settings, for the"
    " preset commute. paper: two free lots with no limit, and none of the rest. Dialogs open on"
    " commute.",
    choices=("paper", "commute"),
)


class Demo(Algorithm):
    GROUP = "import"

    def displayName(self) -> str:
        return tr("Create the demo city")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a schematic central Rome: streets, two metro lines, six bus lines, 20 zones, a "
            "morning's trips, lots and priced districts. Then run 'Assign trips', whose dialog "
            "opens on these layers.\n\n"
            "The landmarks are roughly in place. All else is made up, the counts too, so the "
            "results say nothing about the real Rome."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(choice_with_default("CITY", _CITY, DIALOG_PRESET), tr(_CITY.help))
        self.add_sink("STREETS", tr("Streets"), LINES, tr("Streets with speeds and capacities."))
        self.add_sink("TRANSIT", tr("Transit"), LINES, tr("The metro and bus lines."))
        self.add_sink("LOTS", tr("Park-and-ride lots"), POINTS, tr("The lots."))
        self.add_sink("ZONES", tr("Zones"), POINTS, tr("Where trips start and end."))
        self.add_sink("DEMAND", tr("Demand (made up)"), TABLE, tr("Trips between the zones."))
        self.add_sink(
            "BACKDROP",
            tr("Backdrop (river and parks)"),
            POLYGONS,
            tr("The Tiber, the parks and the station. They are only for the map."),
        )
        for name, label, kind, help in (
            ("PRICE_AREAS", tr("Price areas"), POLYGONS, tr("Three priced districts.")),
            ("GROUPS", tr("Groups"), TABLE, tr("Three groups of travellers.")),
            ("SETTINGS", tr("Settings"), TABLE, tr("The value of time, the fare and the like.")),
            ("COUNTS", tr("Traffic counts"), POINTS, tr("Cars on main roads, to validate with.")),
            ("SHARES", tr("Mode shares"), TABLE, tr("Those of each district, to validate with.")),
            ("BOARDINGS", tr("Boardings"), TABLE, tr("Those of each route, to validate with.")),
            ("PROFILE", tr("Departure profile"), TABLE, tr("When trips set out, for a day.")),
            ("SCHEME_LOTS", tr("Lots of a scheme"), POINTS, tr("One more lot, to appraise.")),
        ):
            self.add_sink(
                name,
                tr("{layer} (made up)").format(layer=label),
                kind,
                help + tr(" Only the city commute has it."),
            )

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.demo.commute import commute_layers
        from ..core.demo.layers import paper_layers
        from ..core.demo.streets import EPSG, street_plan

        city = self.parameterDefinition("CITY").meaning(call.value("CITY"))
        layers = (commute_layers if city == "commute" else paper_layers)(street_plan())
        for name, table in layers.items():
            call.outputs.write(name, table, QgsCoordinateReferenceSystem(f"EPSG:{EPSG}"))
        outputs = (output.name() for output in self.destinationParameterDefinitions())
        if lacking := [name for name in outputs if call.outputs.wants(name) and name not in layers]:
            text = tr("The city paper has no {names}. Set CITY to commute to have them written.")
            call.monitor.warn(text.format(names=", ".join(lacking)))
        call.monitor.info(tr("This Rome is schematic, and its demand is made up."))
        return {}
