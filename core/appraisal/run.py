"""An appraisal from start to end, and its tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import lookup
from ..errors import InputError
from ..geometry import as_geometries
from ..inputs.schema import SCHEME_LAYERS
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..network.groups import Groups
from ..settings import MAIN_MODES, Settings
from ..studies.compare import compare_links
from ..studies.receipts import RECEIPTS
from ..wording import EXAMPLES, counted, listed
from .change import Comparison, outcomes
from .differences import differences
from .economics import Terms
from .scheme import Case
from .sides import solve_sides


def run_appraisal(
    inputs: Inputs,
    settings: Settings,
    scheme: Inputs | None = None,
    prices: Mapping[str, float] | None = None,
    terms: Terms | None = None,
    *,
    executor: Executor | None = None,
    monitor: Monitor = SILENT,
) -> Appraisal:
    """The scheme is the base with the layers of `scheme` and the `prices` of `scheme_prices`."""
    changed = Case(scheme or inputs, replace(settings, **(prices or {})))  # type: ignore[arg-type]
    return Appraisal(Case(inputs, settings), changed, terms or Terms.of(), executor, monitor)


class Appraisal:
    """Money, kilometres and trips are those of one period, and changes are scheme less base.

    Attributes:
        before, after: The `Side` of the base, and that of the scheme.
        change, error: The `Change` over the trips that have a path in both, and its solver error.
        base_sums, base_modes: The base's totals of SUMS and of MAIN_MODES over those trips.
        borne_benefit: The part of the user benefit that is time and money saved.
        size_benefit: The part of the user benefit that LOT_SIZE_WEIGHT gives to resized lots.
        shadow_benefit: The fall in the shadow prices that the users of full lots face. It is not
            in the user benefit, since nobody pays them.
        lost_trips, new_trips: Those with a path only in the base, and only in the scheme.
    """

    def __init__(
        self, base: Case, scheme: Case, terms: Terms, executor: Executor | None, monitor: Monitor
    ) -> None:
        self.inputs, self.settings = base.inputs, base.settings
        self.scheme, self.terms = scheme, terms
        self.differences = differences(base, scheme)
        sides = solve_sides(base, scheme, self.differences, executor, monitor)
        self.before, self.after, self.shares_paths = sides
        old, new, trips = self.before.ledger, self.after.ledger, self.before.demand.trips
        if not (old.is_assigned & new.is_assigned).any():
            raise InputError(
                "No trip between two zones has a path in both the base and the scheme, so there is"
                " nothing to compare. Run checknetwork on each to see why."
            )
        self._comparison = Comparison(*sides)
        self.compared = self._comparison.compared
        self.change, self.error = self._comparison.change, self._comparison.error
        self.lost_trips = float(trips[old.is_assigned & ~new.is_assigned].sum())
        self.new_trips = float(trips[new.is_assigned & ~old.is_assigned].sum())

        self.base_sums, self.base_modes = (
            values[:, self.compared].sum(axis=1) for values in (old.sums, old.modes)
        )
        self.user_benefit = self.change.user_benefit
        self.revenue_change = float(self.change.sums[: len(RECEIPTS)].sum())
        self.vehicle_km_change = float(self.change.sums[-1])
        self.co2_change = self.vehicle_km_change * terms.co2_per_km
        self.net_benefit = self.change.net_benefit - terms.co2_cost(self.vehicle_km_change)
        self.net_benefit_error = self.error.net_benefit + terms.co2_cost(self.error.sums[-1])
        self.significant = bool(abs(self.net_benefit) > self.net_benefit_error)
        self.npv, self.bcr = terms.npv(self.net_benefit), terms.bcr(self.net_benefit)
        self.converged = bool(self.before.converged and self.after.converged)
        self.borne_benefit = float((old.borne - new.borne)[self.compared].sum())
        self.size_benefit = self._size_benefit()
        self.shadow_benefit = old.shadow_cost - new.shadow_cost

        self.warnings = list(base.inputs.warnings)
        for text in self._warnings():
            if text not in self.warnings:
                self.warnings.append(text)
                monitor.warn(text)

    def _size_benefit(self) -> float:
        """By the rule of half, as it is only the change in a lot's appeal that means anything."""
        old, new, row = self.before.ledger, self.after.ledger, self.differences.base_lot
        stays, row = row >= 0, row[row >= 0]
        users = (old.lot_worth[row] + new.lot_worth[stays]) / 2
        is_open = (old.lot_worth[row] > 0) & (new.lot_worth[stays] > 0)
        return float((users * (new.size_appeal[stays] - old.size_appeal[row]))[is_open].sum())

    def _warnings(self) -> Iterator[str]:
        yield from self.before.warnings
        for text in self.after.warnings:
            if text not in self.before.warnings:
                yield f"With the scheme: {text}"
        for parameter, role in SCHEME_LAYERS.items():
            if parameter in self.inputs.sources and parameter not in self.differences.changed:
                yield f"{parameter} has the same content as {role}, so it changes nothing."
        if self.lost_trips:
            demand, zone_id = self.before.demand, self.inputs.zones["zone_id"].to_numpy()
            pairs = np.flatnonzero(self.before.ledger.is_assigned & ~self.compared)
            named = listed((demand.name(pair, zone_id) for pair in pairs[:EXAMPLES]), len(pairs))
            yield (
                f"The scheme leaves no path for {counted(self.lost_trips, 'trip(s)')} ({named})."
                " Their loss has no price, so all totals leave them out, and flatter the scheme."
            )
        if self.new_trips:
            yield (
                f"The scheme is the only way for {counted(self.new_trips, 'trip(s)')}. Those have"
                " no cost to compare with, so all totals leave them out."
            )
        if not self.significant:
            yield (
                f"The net benefit is within solver error, which is {self.net_benefit_error:.3g} a"
                " period, so it cannot be told from 0. A lower GAP narrows the error."
            )

    @cached_property
    def benefits(self) -> pd.DataFrame:
        rows, benefit, error = self._comparison, self.change.benefit, self.error.benefit
        zones = self.inputs.zones
        return pd.DataFrame(
            {
                "zone_id": zones["zone_id"].to_numpy()[rows.origin],
                "district": lookup(zones["district"], rows.origin),
                "group": Groups.of(self.inputs.groups).name[rows.group],
                "trips": rows.trips,
                "benefit": benefit,
                "per_trip": benefit / rows.trips,
                "error": error,
                "outcome": outcomes(benefit, error),
                "geometry": as_geometries(self.before.zone_xy[rows.origin]),
            }
        )

    @cached_property
    def shifts(self) -> pd.DataFrame:
        old, new = np.nonzero(1 - np.eye(len(MAIN_MODES)))
        return pd.DataFrame(
            {
                "from_mode": lookup(MAIN_MODES, old),
                "to_mode": lookup(MAIN_MODES, new),
                "trips": self.change.shifts[old, new],
                "error": self.error.shifts[old, new],
            }
        )

    @cached_property
    def difference(self) -> pd.DataFrame:
        # Links that were renumbered or redrawn are the scheme itself, and no cause for a warning.
        return compare_links(self.before.links, self.after.links)

    @cached_property
    def convergence(self) -> pd.DataFrame:
        sides = {"base": self.before, "scheme": self.after}
        parts = [pd.DataFrame({"scenario": name, **sides[name].convergence}) for name in sides]
        return pd.concat(parts, ignore_index=True)
