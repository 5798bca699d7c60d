"""Chooses the sites where new lots gain most (the paper's section 5)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral

import numpy as np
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
from ..wording import counted, listed, sentence
from .caveats import warn_of_gains, warn_of_prices
from .goals import NET_BENEFIT, Aim
from .outcome import Outcome, feasible, stacked
from .prices import Prices, parse_prices
from .proposals import PROPOSAL_NOTE, with_proposals
from .runner import Runner, Study
from .site_search import SiteSearch

# With these, a site that is given back as a lot gains what was reported.
_OWN_TERMS = [
    *("price", "hourly_price", "walk_time", "capacity", "transit_only"),
    *("node_id", "stop_id", "period_cost"),
]
_PUBLIC = ["net_benefit", "net_error", "vehicle_km_change", "km_error"]


def run_location(
    inputs: Inputs,
    settings: Settings,
    count: int,
    *,
    aim: Aim | None = None,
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
    aim = aim or Aim()
    inputs = _with_terms(inputs, aim)
    base = Scenario(steps[0], tuple(range(len(inputs.lots))))
    runner = Runner(inputs, settings, base, executor, workers, monitor.part(0.05, 0.15))
    searches, rest = [], monitor.part(0.15, 1.0)
    for n, price in enumerate(steps):
        part = rest.part(n / len(steps), (n + 1) / len(steps), f"Price {price:g}. ")
        searches.append(SiteSearch(runner, price, int(count), aim, proposed, part))
    location = Location(runner, steps, searches, aim, proposed)
    monitor.info(location.method_note)
    return location


def _with_terms(inputs: Inputs, aim: Aim) -> Inputs:
    """Candidates with the capacity and the cost of a usual site, where they lack their own."""
    usual = {"period_cost": aim.site_cost, "capacity": aim.site_capacity or math.nan}
    terms = {name: inputs.candidates[name].fillna(value) for name, value in usual.items()}
    return replace(inputs, candidates=inputs.candidates.assign(**terms))


class Location(Study):
    """The tables of a siting, from one search at each price. The first gives the single figures.

    `finalists` has a row for each of the best sets that were solved, with its `lot_ids`.
    """

    def __init__(
        self, runner: Runner, prices: Prices, searches: list[SiteSearch], aim: Aim, proposed: bool
    ) -> None:
        first, network = searches[0], runner.network
        super().__init__(runner, first.final.scenario)
        tables = [_site_table(one, network.lots) for one in searches]
        self.sites = pd.concat(tables, ignore_index=True)
        self.summary = pd.DataFrame(map(_summary, searches))
        self.aim, self.count, self.lot_use = aim, first.sizes[-1], first.final.lot_use
        self.gain, self.net_benefit, self.vehicle_km_change = (
            float(self.summary[name].iloc[0])
            for name in ("gain", "net_benefit", "vehicle_km_change")
        )
        self.finalists = pd.DataFrame(
            row for one in searches for row in _finalists(one, network.lots)
        )
        sites = list(first.sites)
        self.candidates = network.lots.iloc[sites][["lot_id", "name"]].reset_index(drop=True)
        self.candidates["screened_gain"] = [first.gain_alone[site] for site in sites]
        self.candidates["geometry"] = as_geometries(network.place_xy(network.lot_places[sites]))
        self.candidates["proposed"] = proposed
        ends = [end for one in searches for end in (("before", one.steps[0]), ("after", one.final))]
        self.convergence = stacked("convergence", ends)
        self.method_notes = [PROPOSAL_NOTE] * proposed + [_method_note(first)]
        self.method_note = " ".join(self.method_notes)

        if not isinstance(first.steps[0], Outcome):  # so the runner had no base to check
            runner.warn(solution_warnings(runner.measures(first.final.scenario)))
        self.price_note = warn_of_prices(runner, prices)
        runner.warn(_capacity_warnings(first))
        if in_vain := listed(f"{one.base.parking_price:g}" for one in searches if not one.ranked):
            lack = "is worth building" if aim.goal == NET_BENEFIT else "cuts traffic"
            runner.warn(
                [f"No site {lack} at a street parking price of {in_vain}, so none is chosen."]
            )
        warn_of_gains(runner, self.sites, feasible(step for one in searches for step in one.steps))
        runner.warn(
            f"At the price {price:g} nobody uses {listed(rows['lot_id'])}: it is no recommendation."
            for price, rows in self.sites[self.sites["flow"] < 1e-6].groupby("price")
        )


def _site_table(search: SiteSearch, lots: pd.DataFrame) -> pd.DataFrame:
    final, ranked, ranks = search.final, search.ranked, np.arange(1, len(search.steps))
    use = final.lot_use.iloc[[final.scenario.lots.index(site) for site in ranked]]
    use = use.reset_index(drop=True).assign(price=float(search.base.parking_price), rank=ranks)
    # Each is set against the last step that has an equilibrium. The first row only sets the types.
    solved = [size for size, step in enumerate(search.steps) if isinstance(step, Outcome)]
    rows = [
        search.effects(
            ranked[: max((size for size in solved if size < rank), default=0)], ranked[:rank]
        )
        for rank in range(len(search.steps))
    ]
    effects = pd.DataFrame(rows).iloc[1:].reset_index(drop=True)
    first = use[["price", "lot_id", "name", "rank", "flow", "riders"]]
    terms = lots.iloc[list(ranked)][_OWN_TERMS].rename(columns={"price": "lot_price"})
    for name in ("node_id", "stop_id"):  # as text, since some formats write an empty number as 0
        terms[name] = object_array([id_key(value) or None for value in terms[name]])
    parts = [first, effects.drop(columns=_PUBLIC), terms.reset_index(drop=True), effects[_PUBLIC]]
    return pd.concat([*parts, use[["geometry"]]], axis=1)


def _summary(search: SiteSearch) -> dict[str, float]:
    before, after, effects = search.steps[0], search.final, search.effects((), search.ranked)
    return {
        "price": search.base.parking_price,
        **{name: value for name, value in effects.items() if name not in _PUBLIC},
        **{name: after.totals[name] for name in ("lot_share", "street_share", "no_car_share")},
        "cost_before": before.totals["cost"] if isinstance(before, Outcome) else math.nan,
        "cost_after": after.totals["cost"],
        "trips_served": search.unserved(()) - search.unserved(search.ranked),
        **{name: effects[name] for name in _PUBLIC},
    }


def _finalists(search: SiteSearch, lots: pd.DataFrame) -> Iterator[dict[str, object]]:
    chosen = tuple(sorted(search.ranked))
    for sites in filter(None, dict.fromkeys([chosen, *search.finalists])):
        yield {
            "price": search.base.parking_price,
            "lot_ids": tuple(lots["lot_id"].iloc[list(sites)]),
            "chosen": sites == chosen,
            "period_cost": lots["period_cost"].iloc[list(sites)].sum(),
            **search.effects((), sites),
        }


def _method_note(search: SiteSearch) -> str:
    size = int(search.sizes[-1])
    sets = {
        "ways": (search.ways, "way"),
        "size": sentence("up to {size}", size=size) if len(search.sizes) > 1 else size,
        "sites": (len(search.sites), "site"),
    }
    if search.is_exhaustive:
        return sentence(
            "Each of the {ways} to choose {size} of {sites} was solved at equilibrium, and the"
            " best is shown.",
            **sets,
        )
    return sentence(
        "The choice is a heuristic's, and a better one may exist. Of the {ways} to choose {size}"
        " of {sites}, screening on cheapest paths and swaps picked {tried} to solve at"
        " equilibrium. The best of those is shown, with its flows and gains.",
        tried=len(search.tried()),
        **sets,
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
