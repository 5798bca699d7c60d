"""From checked inputs to the flows and the trips of those who use the selection."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array, dot, lookup, ratio
from ..inputs.tables import Inputs
from ..inputs.values import frame
from ..monitor import SILENT, Monitor
from ..results.assignment import Assignment
from ..results.link_rows import STREET_MODES, StreetRows
from ..results.trips import arc_lengths
from ..run import Run
from ..settings import DEMAND_CLASSES, Settings
from ..wording import amount
from .selection import Selection, selected_arcs
from .users import Users


class SelectLink:
    """The tables are made when they are first read.

    Attributes:
        selected_trips: The travellers who use anything selected, each counted once.
    """

    def __init__(self, solved: Assignment, is_selected: Array) -> None:
        """`is_selected` is bool (arcs of `Arcs`,)."""
        self._solved, self._is_selected = solved, is_selected
        self.inputs, self.warnings = solved.inputs, solved.warnings
        self.relative_gap, self.converged = solved.relative_gap, solved.converged
        self._users = Users(solved, is_selected)
        self.selected_trips = dot(self._users.share, solved.demand.trips)
        self.selected_share = min(float(ratio(self.selected_trips, solved.assigned_trips)), 1.0)

    @cached_property
    def links(self) -> pd.DataFrame:
        """The assignment's, with the users' flows. Times and ratios stay those of all traffic."""
        network, table = self._solved.network, self._solved.links
        streets, ride = [StreetRows(network, mode) for mode in STREET_MODES], network.arcs.ride
        flows = [
            np.concatenate([*(rows.flow(period[rows.arcs]) for rows in streets), period[ride]])
            for period in network.copies(self._users.arc_flow()).sum(axis=0)
        ]
        flow, is_car = flows[0], np.arange(len(table)) < len(streets[0].link)
        arc = np.concatenate([*(rows.arcs[rows.sample] for rows in streets), ride])
        return table.assign(
            **dict(zip(("flow", "return_flow"), flows)),
            vehicles=np.where(is_car, flow / network.settings.occupancy, table["vehicles"]),
            total_flow=table["flow"],
            share=np.minimum(ratio(flow, table["flow"].to_numpy(), np.nan), 1.0),
            selected=self._is_selected[arc],
        )

    @cached_property
    def trips(self) -> pd.DataFrame:
        """A row for each pair that has users. It can serve as DEMAND."""
        solved, users, pair = self._solved, self._users, np.flatnonzero(self._users.share)
        network, demand, zone_id = solved.network, solved.demand, self.inputs.zones["zone_id"]
        values = [solved.arc_parts.sum(axis=0), solved.arc_time, arc_lengths(network)]
        return frame(
            {
                "origin": zone_id.to_numpy()[demand.origin[pair]],
                "destination": zone_id.to_numpy()[demand.destination[pair]],
                "demand_class": lookup(DEMAND_CLASSES, demand.demand_class[pair]),
                "group": network.groups.name[demand.group[pair]],
                "trips": demand.trips[pair] * users.share[pair],
                "share": users.share[pair],
                **dict(zip(("total_cost", "travel_time", "distance"), users.means(values, pair))),
            }
        )


def run_select_link(
    inputs: Inputs, selection: Selection, settings: Settings, monitor: Monitor = SILENT
) -> SelectLink:
    run = Run(inputs, settings, monitor.part(0.0, 0.1))
    network = run.solver.network
    is_selected, summary = selected_arcs(network, selection)
    monitor.info(f"{selection.layer.title}: {summary}.")
    on_streets = network.arcs.car[network.car.link >= 0]
    if len(on_streets) and is_selected[on_streets].all():
        run.warn(["SELECTED has every car link. If you meant only some, select them on the map."])
    result = SelectLink(run.assign(monitor.part(0.1, 1.0)), is_selected)
    if result.selected_trips:
        monitor.info(
            f"{amount(result.selected_trips)} travellers use the selection, which is"
            f" {result.selected_share:.1%} of the assigned trips."
        )
    else:
        run.warn([f"Nobody uses the selection ({summary}). Check its direction and its mode."])
    return result
