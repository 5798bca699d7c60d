"""The price sweep: the paper's Tables 7 to 9 for any city."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor

import pandas as pd

from ..assignment.scenario import Scenario
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..settings import Settings
from .caveats import warn_of_gains, warn_of_prices
from .outcome import MODE_SHARES, Outcome, feasible, gain_between, is_unchanged, money_gain, stacked
from .prices import Prices, parse_prices
from .runner import Runner, Study
from .saturation import saturation, without_priced_parking

Layout = tuple[str, tuple[int, ...]]  # its name in the field `scenario`, and the lots that are open
_COLUMNS = (
    *("price", "scenario", "lot_share", "street_share", "no_car_share", "cost_without_lots"),
    *("cost_with_lots", "gain", "revenue", "vehicle_km", "relative_gap", "converged", "gain_error"),
    *("gain_significant", "time_gain", "revenue_without_lots", "vehicle_km_without_lots"),
    "unassigned_trips",
    *MODE_SHARES,
)


def run_sweep(
    inputs: Inputs,
    settings: Settings,
    prices: str | Iterable[float],
    *,
    each_lot: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    monitor: Monitor = SILENT,
) -> Sweep:
    """Solve each street parking price without lots, with all, and with `each_lot` alone."""
    steps = parse_prices(prices)
    base = Scenario(steps[0], ())
    runner = Runner(inputs, settings, base, executor, workers, monitor.part(0.0, 0.15))
    layouts: list[Layout] = [("all_lots", runner.standing_lots)]
    if each_lot:
        layouts += [(str(lot_id), (lot,)) for lot, lot_id in enumerate(inputs.lots["lot_id"])]
    # The two ends come first, so that each other price can start between two solutions. Each
    # layout finishes beside the end that the next begins with; the last keeps the one on the map.
    down, up = [steps[0], *steps[:0:-1]], [steps[0], steps[-1], *steps[1:-1]]
    series = [((), down), *((lots, down) for _, lots in layouts[1:]), (runner.standing_lots, up)]
    scenarios = [Scenario(price, lots) for lots, order in series for price in order]
    after_dearest = scenarios.index(Scenario(steps[-1], runner.standing_lots)) + 1
    scenarios[after_dearest:after_dearest] = without_priced_parking(runner)
    runner.solve(scenarios, monitor.part(0.15, 1.0))
    return Sweep(runner, steps, layouts)


class Sweep(Study):
    """The tables of a sweep whose scenarios `runner` has solved."""

    def __init__(self, runner: Runner, prices: Prices, layouts: list[Layout]) -> None:
        super().__init__(runner, Scenario(prices[-1], runner.standing_lots))
        if not runner.standing_lots:
            runner.warn(["There are no LOTS, so every gain is 0."])
        named = [
            (name, runner.answers[Scenario(price, lots)])
            for name, lots in [("no_lots", ()), *layouts]
            for price in prices
        ]
        rows = [self._row(price, *layout) for layout in layouts for price in prices]
        self.sweep = pd.DataFrame(rows, columns=_COLUMNS)
        self.money_gain = [row.get("money_gain") for row in rows]  # for the report
        self.lot_sweep, self.convergence = stacked("lot_use", named), stacked("convergence", named)
        self.saturation_note, self.saturation_price, self.saturation_price_95 = saturation(runner)
        self.price_note = warn_of_prices(runner, prices)
        warn_of_gains(runner, self.sweep, feasible(answer for _, answer in named))

    def _row(self, price: float, name: str, lots: tuple[int, ...]) -> dict[str, object]:
        answers = self._runner.solve([Scenario(price, ()), Scenario(price, lots)])
        if not isinstance(answers[1], Outcome):
            if lots == self._runner.standing_lots:
                raise answers[1]
            self._runner.warn([f"Lot {name} alone cannot be solved. {answers[1]}"])
            return {"price": price, "scenario": name, "converged": False, "gain_significant": False}
        without, outcome = feasible(answers)
        costed = without if is_unchanged(without, outcome) else outcome
        return {
            "price": price,
            "scenario": name,
            **outcome.totals,
            **gain_between(without, outcome),
            "money_gain": money_gain(without, outcome),
            **{f"{key}_without_lots": total for key, total in without.totals.items()},
            "cost_with_lots": costed.totals["cost"],
        }
