"""The search for the best set of sites at one price.

This is facility location with a user equilibrium as its objective. Trying a set takes a whole
equilibrium, so a `Screen` at fixed costs picks the few that are tried: greedy addition, then swaps.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..assignment.scenario import Scenario
from ..errors import InputError
from ..monitor import Monitor
from ..wording import listed
from .goals import NET_BENEFIT, VEHICLE_KM, Aim
from .outcome import Answer, Outcome, feasible, gain_between, public_effects
from .refinement import close_outcomes
from .runner import Runner
from .screen import Screen, Sites

# Each of these trades the chance of a better set against time.
_SHORTLIST = 60  # proposed sites that go on to the swaps
_BATCH = 4  # trials between two screenings; those of one batch can run in parallel
_FEWEST_TRIALS, _MOST_TRIALS = 12, 240  # sets that are solved at equilibrium
_TRIAL_WORK = 3e7  # for all trials, in arcs times zones: many in a small town, few in a city
_PAIR_WORK = 50  # what an OD pair adds to the work of a trial, in the same unit
_RANKED_EXACTLY = 4  # sites that are ranked at equilibrium; more are ranked by the screen
_FINALISTS = 4  # the best trials, which are shown side by side


class SiteSearch:
    """Chooses `count` sites when it is made. `shortlist` first cuts a long list of candidates.

    `ranked` has the winners, each adding most to those before it. With a public goal there may be
    fewer, or none. `steps` has the answers with none of them and then with one more each; the last
    is `final`. `finalists` are the best sets that were solved, the best first. `gain_alone` has the
    screen's estimate for each of `sites`, in traveller-seconds.
    """

    def __init__(
        self, runner: Runner, price: float, count: int, aim: Aim, shortlist: bool, monitor: Monitor
    ) -> None:
        self._runner, self._count, self._aim = runner, count, aim
        self._monitor, self._closing = monitor, monitor
        if aim.is_fine:
            self._monitor, self._closing = monitor.part(0.0, 0.7), monitor.part(0.7, 1.0)
        network, self.base = runner.network, Scenario(price, runner.standing_lots)
        work = network.arc_count * network.zone_count + _PAIR_WORK * len(runner.compared)
        self._budget = int(np.clip(_TRIAL_WORK / (work + 1), _FEWEST_TRIALS, _MOST_TRIALS))
        self._solved: dict[Sites, Answer] = {}
        self.sites = tuple(range(len(self.base.lots), len(network.lots)))
        self.sizes = range(1 if aim.is_public else count, count + 1)

        self._solve([()])
        screen = self._screen(())
        self.unserved = screen.unserved
        self.gain_alone = dict(zip(self.sites, screen.gains([], self.sites).tolist()))
        if shortlist:  # Sites that go well together, and then the best on their own.
            alone = dict(zip(self.sites, screen.values([], list(self.sites)).tolist()))
            varied = screen.greedy(min(2 * count, len(self.sites)), self.sites)
            best = dict.fromkeys([*varied, *sorted(alone, key=alone.__getitem__, reverse=True)])
            self.sites = screen.sites = tuple(sorted(list(best)[: max(_SHORTLIST, len(varied))]))
        self.ways = sum(math.comb(len(self.sites), size) for size in self.sizes)
        self.is_exhaustive = self.ways <= self._budget
        favourite = screen.best(count) if aim.is_fine or not self.is_exhaustive else ()
        if self.is_exhaustive:
            self._solve(each for n in self.sizes for each in itertools.combinations(self.sites, n))
        else:
            self._try_neighbours(favourite, screen)
        self._choose(favourite, screen)
        self.steps = [self._solved[sites] for sites in _prefixes(self.ranked)]
        self.final = feasible(self.steps)[-1]

    def tried(self) -> list[Sites]:
        return [sites for sites in self._solved if len(sites) in self.sizes]

    def too_small(self) -> list[Sites]:
        """The sets that were tried and cannot hold the captive trips that reach them."""
        return [sites for sites in self.tried() if not isinstance(self._solved[sites], Outcome)]

    def names(self, sites: Iterable[int]) -> str:
        return listed(self._runner.network.lots["lot_id"].iloc[list(sites)])

    def effects(self, before: Iterable[int], after: Iterable[int]) -> dict[str, float]:
        """Of going from one solved set to another. They are NaN if either has no equilibrium."""
        sets = tuple(sorted(before)), tuple(sorted(after))
        old, new = (self._solved[sites] for sites in sets)
        if not (isinstance(old, Outcome) and isinstance(new, Outcome)):
            unknown = ("gain", "time_gain", "gain_error", *public_effects(self.final, self.final))
            return gain_between(self.final, self.final) | dict.fromkeys(unknown, math.nan)
        effects = gain_between(old, new) | public_effects(old, new)
        effects["net_benefit"] -= self._cost(sets[1]) - self._cost(sets[0])
        return effects

    def _cost(self, sites: Sites) -> float:
        return float(self._runner.network.lots["period_cost"].iloc[list(sites)].sum())

    def _scenario(self, sites: Sites) -> Scenario:
        return replace(self.base, lots=self.base.lots + sites)

    def _solve(self, sets: Iterable[Sites]) -> None:
        scenarios = {sites: self._scenario(sites) for sites in sets if sites not in self._solved}
        planned = self._budget + 2 * self._count
        start, end = (min(len({*self._solved, *new}) / planned, 1.0) for new in ((), scenarios))
        answers = self._runner.solve(list(scenarios.values()), self._monitor.part(start, end))
        self._solved.update(zip(scenarios, answers))

    def _screen(self, sites: Sites) -> Screen:
        """At the costs of the equilibrium with these sites, or at free flow if there is none."""
        answer = self._solved[sites]
        at = answer if isinstance(answer, Outcome) else None
        return Screen(self._runner, self.base, self.sites, at, self._aim, self._monitor)

    def _merit(self, sites: Sites) -> tuple[float, ...]:
        """Lower is better. Serving captive trips comes before any saving."""
        if not isinstance(answer := self._solved[sites], Outcome):
            return self.unserved(sites), math.inf
        totals = answer.totals
        by_goal = {
            NET_BENEFIT: totals["social_cost"] + self._cost(sites),
            VEHICLE_KM: totals["compared_km"],
        }.get(self._aim.goal, totals["logsum_cost"])
        return self.unserved(sites), by_goal, totals["total_cost"]

    def _try_neighbours(self, best: Sites, screen: Screen) -> None:
        """Solve the neighbours that the screen likes best, and screen again from the winner."""
        while (left := self._budget - len(self.tried())) > 0:
            near = [
                sites for _, sites in sorted(screen.neighbours(best, self._count), reverse=True)
            ]
            batch = [sites for sites in dict.fromkeys([best, *near]) if sites not in self._solved]
            if not batch:
                return
            is_first = not self.tried()
            self._solve(batch[: min(_BATCH, left)])
            last, best = best, min(self.tried(), key=self._merit)
            if (best != last or is_first) and left > _BATCH:
                screen = self._screen(best)

    def _choose(self, favourite: Sites, screen: Screen) -> None:
        """Set `finalists` and `ranked`. The screen's `favourite` stays in, as trials are rough."""
        too_small = set(self.too_small())
        order = sorted(self.tried(), key=lambda sites: (sites in too_small, self._merit(sites)))
        if order[0] in too_small:
            raise InputError(
                f"COUNT is {self._count}, and no choice of that many sites was found that has room "
                "for all the trips that must use a lot. Raise COUNT, or the capacity of "
                f"CANDIDATES. With {self.names(order[0])}, the closest: {self._solved[order[0]]}"
            )
        best = dict.fromkeys([*order[:_FINALISTS], *[favourite] * self._aim.is_fine])
        self.finalists = [sites for sites in best if sites not in too_small]
        self.ranked = self._rank(order[0], screen)
        if self._aim.is_fine and self._runner.network.settings.method == "equilibrium":
            self._solve_closely()
            self.finalists.sort(key=self._merit)
            if self.finalists[0] != order[0]:
                self.ranked = self._rank(self.finalists[0], screen)
                if len(self.ranked) > 1:
                    self._solve_closely()
        if self._aim.is_public:
            needs = (self._is_better(self.finalists[0], sites) for sites in _prefixes(self.ranked))
            self.ranked = self.ranked[: list(needs).index(False)]

    def _solve_closely(self) -> None:
        """The base, the steps and the finalists, on the same paths, for their differences."""
        wanted = dict.fromkeys([*_prefixes(self.ranked), *self.finalists])
        sets = [sites for sites in wanted if isinstance(self._solved[sites], Outcome)]
        outcomes = close_outcomes(self._runner, list(map(self._scenario, sets)), self._closing)
        self._solved.update(zip(sets, outcomes))

    def _is_better(self, sites: Sites, fewer: Sites) -> bool:
        """Whether `sites` serve the public goal better, beyond the solver's error."""
        if self.unserved(sites) < self.unserved(fewer) or not feasible([self._solved[fewer]]):
            return True
        effects = self.effects(fewer, sites)
        if self._aim.goal == NET_BENEFIT:
            return effects["net_benefit"] > effects["net_error"]
        return -effects["vehicle_km_change"] > effects["km_error"]

    def _rank(self, best: Sites, screen: Screen) -> list[int]:
        order = screen.greedy(len(best), best) if len(best) > _RANKED_EXACTLY else []
        while len(order) < len(best):
            grown = {tuple(sorted([*order, site])): site for site in best if site not in order}
            self._solve(grown)
            order.append(grown[min(grown, key=self._merit)])
        self._solve(_prefixes(order))
        return order


def _prefixes(ranked: list[int]) -> list[Sites]:
    """No site, the first, the first two, and so on."""
    return [tuple(sorted(ranked[:size])) for size in range(len(ranked) + 1)]
