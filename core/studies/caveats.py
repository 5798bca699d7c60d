"""Warnings that keep a study's figures from being read as more than they are."""

from __future__ import annotations

import math

import pandas as pd

from ..wording import counted, listed, sentence
from .outcome import Outcome, feasible
from .prices import Prices
from .runner import Runner

_NOWHERE = sentence(
    "The street parking price applies nowhere, so it changes nothing. It is charged only on "
    "streets that allow parking and have no parking_price of their own, and with PRICE_AREAS only "
    "inside an area whose price is empty. Empty the price where it should apply."
)
_UNPAID = sentence(
    "The street parking price changes nothing, as nobody pays it at any of the PRICES. Check that "
    "it applies where the trips end and that their class may park, or give lower prices."
)


def warn_of_prices(runner: Runner, prices: Prices) -> str:
    """Warn of prices that nobody pays. If that holds for them all, return the reason."""
    kerbs, highest = runner.network.kerbs, prices[-1]
    floor = kerbs.own_price[kerbs.follows_price].min(initial=math.inf)
    runner.warn(prices.warnings)
    if highest > 0 and floor > prices[0]:
        outbid = sentence(
            "A street parking price of {below} applies nowhere: each street that could charge it "
            "lies in one of the PRICE_AREAS whose own price is {floor} or more, and the higher "
            "price counts. Give higher prices, or empty that area's price.",
            below=[float(price) for price in prices if price < floor],
            floor=float(floor),
        )
        runner.warn([reason := _NOWHERE if math.isinf(floor) else outbid])
        if highest <= floor:
            return reason
    outcomes = feasible(runner.answers.values())
    if len(prices) == 1 or any(outcome.price_floor < highest for outcome in outcomes):
        return ""
    runner.warn([_UNPAID])
    return _UNPAID


def warn_of_gains(runner: Runner, gains: pd.DataFrame, outcomes: list[Outcome]) -> None:
    """`gains` has a row for each gain that is reported, and `outcomes` are those behind them."""
    if missed := sum(not outcome.totals["converged"] for outcome in outcomes):
        is_paper = runner.network.settings.method == "paper"
        fix = "Use METHOD=equilibrium." if is_paper else "Raise MAX_ITERATIONS."
        scenarios = counted(missed, "scenario(s)")
        runner.warn([f"{scenarios} missed GAP; see the field 'converged'. {fix}"])
    within_error = ~gains["gain_significant"].astype(bool) & (gains["gain"].abs() > 1e-6)
    if prices := listed(f"{price:g}" for price in gains["price"][within_error].unique()):
        runner.warn([f"At a price of {prices}, a gain is within solver error. Lower GAP to tell."])
    uncompared = runner.solver.demand.trips[~runner.compared].sum()
    served = uncompared - min(outcome.totals["unassigned_trips"] for outcome in outcomes)
    if served > 1e-9:
        only_way = f"The lots under study are the only way for {counted(served, 'trip(s)')}."
        runner.warn([f"{only_way} Those have no cost to compare with, so totals leave them out."])
