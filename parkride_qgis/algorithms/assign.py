"""One assignment, with its flows, costs and report."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingParameterString

from ..translation import tr
from .common.base import LINES, POINTS, POLYGONS, TABLE
from .common.scenario import Job, ScenarioAlgorithm

if TYPE_CHECKING:
    from ..core.network.network import Network


class Assign(ScenarioAlgorithm):
    FOLDED = ()

    def displayName(self) -> str:
        return tr("Assign trips")

    def tags(self) -> list[str]:
        return tr("traffic,assignment,equilibrium,flow,parking,transit").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Finds who drives, where they park, and who walks and rides at user equilibrium: every "
            "traveller takes the cheapest way, and roads and buses get slower as they fill.\n"
            "Flows are travellers in the period, and costs are generalised costs in seconds per "
            "traveller. Fields are found by their usual names, and the log says which were used. "
            "Trips with no path are counted and explained.\n"
            "To try it, first run 'Create the demo city'."
        )

    def add_own_parameters(self) -> None:
        self.add_sink(
            "LINKS",
            tr("Link flows"),
            LINES,
            tr(
                "Each direction of a street per mode, and each transit segment: link_id, mode, "
                "from_node, to_node, line_id, flow, time, free_time, capacity, vc_ratio, "
                "source_fid, length (m), name, vehicles (cars or transit vehicles in the period), "
                "speed (km/h), and with the return leg return_flow and return_time."
            ),
        )
        self.add_sink(
            "SWITCHES",
            tr("Mode switches"),
            POINTS,
            tr(
                "Where travellers park, fetch a car, board and alight: kind, lot_id, stop_id, "
                "line_id, flow, price, node_id, and zone_id where they use a zone's own parking."
            ),
        )
        self.add_sink(
            "LOT_USE",
            tr("Use of lots"),
            POINTS,
            tr(
                "Each lot: lot_id, name, flow, share, capacity, revenue, shadow_price (the extra "
                "fee at which its demand would just fit), cars, riders, full."
            ),
        )
        self.add_sink(
            "AREA_USE",
            tr("Use of price areas"),
            POLYGONS,
            tr(
                "The street parking in each price area: area_id, name, price (without "
                "hourly_price), spaces, cars, occupancy (cars / spaces; empty where the spaces "
                "have no limit), revenue."
            ),
            by_default=False,
        )
        self.add_sink(
            "TRIPS",
            tr("Trip costs"),
            TABLE,
            tr(
                "Each origin, destination, demand_class and group: trips, total_cost = car_cost + "
                "walk_cost + transit_cost + parking_cost (generalised costs, s), lot_share, the "
                "most used lot_id, the cause if the trips are not loaded, drive_share, "
                "park_and_ride_share, transit_share, walk_share, and the mean travel_time (s on "
                "the clock) and distance (m)."
            ),
            by_default=False,
        )
        self.add_sink(
            "CATCHMENTS",
            tr("Catchments of lots"),
            LINES,
            tr("A line from each origin zone to each lot it uses: lot_id, origin, trips, share."),
            by_default=False,
        )
        self.add_sink(
            "PATHS",
            tr("Paths of chosen trips"),
            LINES,
            tr(
                "The paths between the chosen zones, leg by leg: origin, destination, "
                "demand_class, path, flow, direction, leg, mode, line_id, lot_id, cost, "
                "total_cost, group."
            ),
            by_default=False,
        )
        self.add(
            QgsProcessingParameterString(
                "OD_PAIRS", tr("Paths: zone pairs, as in 1>7; 3>12"), optional=True
            ),
            tr("The origins and destinations whose paths are drawn. If empty, the ten busiest."),
            advanced=True,
        )
        self.add_problems(by_default=False)
        self.add_report()
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Whether GAP was reached")))
        self.add_numbers(
            {
                "RELATIVE_GAP": tr("Relative gap reached"),
                "ITERATIONS": tr("Iterations"),
                "OBJECTIVE": tr("Beckmann objective"),
                "TOTAL_COST": tr("Total generalised cost (traveller-seconds)"),
                "TIME_COST": tr("Total cost less parking fees and fares (traveller-seconds)"),
                "DRIVE_SHARE": tr("Share of assigned trips by car, with no ride"),
                "PARK_AND_RIDE_SHARE": tr("Share by car and transit"),
                "TRANSIT_SHARE": tr("Share by transit, with no car"),
                "WALK_SHARE": tr("Share that walk all the way"),
                "LOT_SHARE": tr("Share that use a lot"),
                "STREET_SHARE": tr("Share that park on the street or in a zone's own parking"),
                "NO_CAR_SHARE": tr("Share that use no car"),
                "CAR_ONLY_SHARE": tr("Share that drive and never park"),
                "ASSIGNED_TRIPS": tr("Trips assigned"),
                "UNASSIGNED_TRIPS": tr("Trips with no path"),
                "INTRAZONAL_TRIPS": tr("Trips within one zone, not loaded"),
                "REVENUE": tr("Parking revenue (money)"),
                "STREET_REVENUE": tr("Revenue of street parking and zones' own parking (money)"),
                "LOT_REVENUE": tr("Revenue of lots (money)"),
                "FARE_REVENUE": tr("Revenue of fares (money)"),
                "TOLL_REVENUE": tr("Revenue of tolls (money)"),
                "VEHICLE_KM": tr("Distance driven (vehicle-km)"),
            }
        )

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.run import run_assignment
        from ..layers.features import with_id_types
        from .common.pairs import choose_pairs

        inputs = job.read()
        pairs = choose_pairs(job.text("OD_PAIRS"), inputs) if job.wants("PATHS") else []
        result = run_assignment(inputs, job.settings, job.monitor)
        job.monitor.info(
            tr(
                "{0.assigned_trips:,.0f} trips assigned, to a relative gap of {0.relative_gap:.1e}."
                " Drive {0.drive_share:.1%}, park-and-ride {0.park_and_ride_share:.1%}, transit"
                " {0.transit_share:.1%}, walk {0.walk_share:.1%}."
            ).format(result)
        )
        ids = _ids(result.network)
        for name in filter(job.wants, ("SWITCHES", "TRIPS", "CATCHMENTS", "PATHS")):
            table = result.paths(pairs) if name == "PATHS" else getattr(result, name.lower())
            job.write(name, with_id_types(table, ids))
        return job.deliver(result, "assignment_report")


def _ids(network: Network) -> dict[str, Any]:
    """For each field that may be empty throughout an output, all the ids that it could hold."""
    inputs = network.inputs
    return {
        **dict.fromkeys(("zone_id", "origin", "destination"), inputs.zones["zone_id"]),
        "lot_id": inputs.lots["lot_id"],
        "line_id": inputs.transit["line_id"],
        "stop_id": network.transit.stop_id,
        "node_id": network.links.junction_id,
        "group": network.groups.name,
    }
