"""Chooses the sites where new lots gain most (the paper's section 5)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from numbers import Integral

import pandas as pd

from ..arrays import object_array
from ..assignment.scenario import Scenario
from ..errors import InputError
from ..geometry import as_geometries
from ..inputs.ids import id_key
from ..inputs.tables import Inputs
from ..monitor import SILENT, Monitor
from ..results.problems import solution_warnings
from ..settings import Settings
from ..wording import counted, listed
from .caveats import warn_of_gains, warn_of_prices
from .outcome import Answer, Outcome, feasible, gain_between, stacked
from .prices import Prices, parse_prices
from .proposals import PROPOSAL_NOTE, with_proposals
from .runner import Runner, Study
from .site_search import SiteSearch

# With these, a site that is given back as a lot gains what was reported.
_OWN_TERMS = ["price", "hourly_price", "walk_time", "capacity", "transit_only", "node_id"]


def run_location(
    inputs: Inputs,
    settings: Settings,
    count: int,
    *,
    prices: str | Iterable[float] | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    monitor: Monitor = SILENT,
) -> Location:
    """Choose `count` of the candidates at each price. Without candidates, propose some first."""
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"COUNT is {count!r}. Give a whole number of at least 1.")
    steps = parse_prices(settings.parking_price if prices is None else prices)
    if proposed := inputs.candidates.empty:
        part = monitor.part(0.0, 0.05, "Proposing sites. ")
        inputs = with_proposals(inputs, settings, steps[-1], part)
    if count > len(inputs.candidates):
        source = "ParkRide can propose" if proposed else "CANDIDATES has"
        raise InputError(
            f"COUNT is {count}, but {source} only {counted(len(inputs.candidates), 'site(s)')}. "
            "Lower COUNT, or give more CANDIDATES."
        )
    base = Scenario(steps[0], tuple(range(len(inputs.lots))))
    runner = Runner(inputs, settings, base, executor, workers, monitor.part(0.05, 0.15))
    searches, rest = [], monitor.part(0.15, 1.0)
    for n, price in enumerate(steps):
        part = rest.part(n / len(steps), (n + 1) / len(steps), f"Price {price:g}. ")
        searches.append(SiteSearch(runner, price, int(count), proposed, part))
    location = Location(runner, steps, searches, proposed)
    monitor.info(location.method_note)
    return location


class Location(Study):
    """The tables of a siting, from one search at each price. The first gives the single figures."""

    def __init__(self, runner: Runner, prices: Prices, searches: list[SiteSearch], proposed: bool):
        first, network = searches[0], runner.network
        super().__init__(runner, first.final.scenario)
        tables = [_site_table(one, network.lots) for one in searches]
        self.sites = pd.concat(tables, ignore_index=True)
        self.summary = pd.DataFrame(map(_summary, searches))
        self.gain, self.lot_use = float(self.summary["gain"].iloc[0]), first.final.lot_use
        sites = list(first.sites)
        self.candidates = network.lots.iloc[sites][["lot_id", "name"]].reset_index(drop=True)
        self.candidates["screened_gain"] = [first.gain_alone[site] for site in sites]
        self.candidates["geometry"] = as_geometries(network.place_xy(network.lot_places[sites]))
        self.candidates["proposed"] = proposed
        ends = [end for one in searches for end in (("before", one.steps[0]), ("after", one.final))]
        self.convergence = stacked("convergence", ends)
        self.method_note = PROPOSAL_NOTE * proposed + _method_note(first)

        if not isinstance(first.steps[0], Outcome):  # so the runner had no base to check
            runner.warn(solution_warnings(runner.measures(first.final.scenario)))
        self.price_note = warn_of_prices(runner, prices)
        runner.warn(_capacity_warnings(first))
        warn_of_gains(runner, self.sites, feasible(step for one in searches for step in one.steps))
        runner.warn(
            f"At the price {price:g} nobody uses {listed(rows['lot_id'])}: it is no recommendation."
            for price, rows in self.sites[self.sites["flow"] < 1e-6].groupby("price")
        )


def _gain(earlier: list[Answer], after: Answer, final: Outcome) -> dict[str, float]:
    """The gain over the last of `earlier` that has an equilibrium; NaN if either side has none."""
    if (before := feasible(earlier)) and isinstance(after, Outcome):
        return gain_between(before[-1], after)
    return gain_between(final, final) | dict.fromkeys(("gain", "time_gain", "gain_error"), math.nan)


def _site_table(search: SiteSearch, lots: pd.DataFrame) -> pd.DataFrame:
    final, steps, ranks = search.final, search.steps, range(1, len(search.steps))
    use = final.lot_use.iloc[[final.scenario.lots.index(site) for site in search.ranked]]
    use = use.reset_index(drop=True).assign(price=search.base.parking_price, rank=ranks)
    gains = pd.DataFrame([_gain(steps[:rank], steps[rank], final) for rank in ranks])
    first = use[["price", "lot_id", "name", "rank", "flow", "riders"]]
    terms = lots.iloc[list(search.ranked)][_OWN_TERMS].rename(columns={"price": "lot_price"})
    # As text, since some formats would write an empty number as node 0.
    terms["node_id"] = object_array([id_key(node) or None for node in terms["node_id"]])
    return pd.concat([first, gains, terms.reset_index(drop=True), use[["geometry"]]], axis=1)


def _summary(search: SiteSearch) -> dict[str, float]:
    before, after = search.steps[0], search.final
    return {
        "price": search.base.parking_price,
        **_gain([before], after, after),
        **{name: after.totals[name] for name in ("lot_share", "street_share", "no_car_share")},
        "cost_before": before.totals["cost"] if isinstance(before, Outcome) else math.nan,
        "cost_after": after.totals["cost"],
        "trips_served": search.unserved(()) - search.unserved(search.ranked),
    }


def _method_note(search: SiteSearch) -> str:
    count, sites = len(search.ranked), len(search.sites)
    ways = counted(math.comb(sites, count), "way(s)")
    sets = f"{ways} to choose {count} of {counted(sites, 'site(s)')}"
    if search.is_exhaustive:
        return f"Each of the {sets} was solved at equilibrium, and the best is shown."
    return (
        f"The choice is a heuristic's, and a better one may exist. Of the {sets}, screening on "
        f"cheapest paths and swaps picked {len(search.tried())} to solve at equilibrium. The best "
        "of those is shown, with its flows and gains."
    )


def _capacity_warnings(search: SiteSearch) -> Iterator[str]:
    """What a lack of spaces for captive trips means for the choice and for its gains."""
    if not isinstance(search.steps[0], Outcome):
        yield (
            "Without new sites there is no equilibrium to compare with, so the gain is empty. The "
            f"chosen sites make room for all, at the least cost found. {search.steps[0]}"
        )
    steps = zip(search.ranked, search.steps[1:])
    if short := search.names(site for site, step in steps if not isinstance(step, Outcome)):
        yield (
            f"The gain of {short} is empty, as the trips that must use a lot find room only "
            "together with a site of a later rank."
        )
    if small := search.too_small():
        yield (
            "Passed over, with too few spaces for the trips that must use a lot: "
            f"{counted(len(small), 'choice(s)')} of sites, such as {search.names(small[0])}."
        )
