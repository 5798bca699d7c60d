"""The equilibrium of a dense matrix, one part of its pairs at a time; see `minor_pairs.py`.

1. The leading pairs are solved roughly, with the trips of the minor ones on their stand-ins.
2. One minor part after another is taken off the stand-ins and loaded on its shortest paths. The
   leading pairs make way for it, and the next part takes the routes that it left.
3. The leading pairs are solved again, with the minor pairs' flows as a fixed background.
4. The gap of all pairs is measured. While it is too large, each minor part takes a step, and the
   leading pairs are solved again (block Gauss-Seidel).

So the gap is as true as that of any other run.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, drained, ratio
from ..routing.router import Router
from .choices import Choices
from .column_generation import ColumnGeneration, add_paths
from .costs import Costs
from .gap_check import check_gap
from .loading import Loading
from .master import solve_master
from .minor_pairs import with_stand_ins
from .new_paths import first_paths, promising_paths
from .paths import Paths
from .pricing import pricing_step
from .shared_parking import drives_like_stand_ins, places_of
from .solution import Solution, Start

# Goals for the leading pairs, in multiples of GAP. The first is rough, as the stand-ins are. The
# second leaves the rest to the minor pairs, whose gap is dear to measure again.
_ROUGH_GOAL, _LEADING_GOAL = 3.0, 0.3
_AIM = 0.1  # times GAP, for the master problems between two parts
_LEADING_CYCLES, _MINOR_CYCLES = 2, 1  # of those; more are wasted, as the next part moves the costs
_MOST_ITERATIONS = 3  # of the leading pairs in a row; they may be unable to make room in a lot


class InParts:
    """Solves one scenario. `stand_in` is that of `Division`."""

    def __init__(
        self, costs: Costs, router: Router, stand_in: Array, steps: ColumnGeneration
    ) -> None:
        self._costs, self._router, self._stand_in, self._steps = costs, router, stand_in, steps
        self._demand, self._gap = costs.scenario.demand or router.demand, costs.settings.gap
        self._parts = self._demand.parts()[1:]
        self._resting: list[Start] = []  # each of those, in a part of the memory of its `Loading`

    def solve(self, start: Solution | None) -> Solution:
        """Of a `start`, only the leading pairs' paths are used."""
        steps, most = self._steps, self._costs.settings.max_iterations
        leading = with_stand_ins(self._demand, self._stand_in)
        lead = Loading(self._costs, self._router, start, leading)
        steps.goal = _ROUGH_GOAL * self._gap
        if start:
            solve_master(lead, self._gap, steps.monitor)
        steps.run(lead, most - 1)
        del steps.gaps[most - 1 :]  # the last iteration must measure the gap of all pairs
        self._load_minor_parts(lead)

        steps.goal = _LEADING_GOAL * self._gap
        while True:
            steps.improve_partly(lead, steps.goal)
            pricing = steps.run(lead, min(len(steps.gaps) + _MOST_ITERATIONS, most))
            self._router.free_memory(results=False)
            gaps, logsums = zip(*(self._measure(part, lead) for part in range(len(self._parts))))
            steps.record(gap := steps.gaps.pop() + sum(gaps))
            is_solved = gap <= self._gap and steps.is_solved(lead, 0.0)
            if is_solved or len(steps.gaps) >= most:
                break
            for part in range(len(self._parts)):
                self._step(part, lead, gap)
        if start is None:
            check_gap(lead, pricing, len(steps.gaps))
        cheapest = np.concatenate([lead.choices.logsum(pricing.cost), *logsums])
        del pricing, logsums
        self._router.free_memory(results=True)
        return self._joined(lead.solution(cheapest, steps.gaps, is_solved))

    def _load_minor_parts(self, lead: Loading) -> None:
        self._router.free_memory(results=False)
        places, loaded = places_of(lead), 0
        for part in self._parts:
            self._steps.say(
                f"Loading the small pairs, {len(self._resting) + 1} of {len(self._parts)}"
            )
            minor = Loading(lead.costs, self._router, None, part)
            minor.follow(lead)
            pricing = pricing_step(minor, first_paths, partial=True)
            own = self._stand_in[loaded : (loaded := loaded + len(part.trips))]
            pricing.new_paths += drives_like_stand_ins(minor, pricing, places, own)
            lead.trips = with_stand_ins(self._demand, self._stand_in, loaded).trips
            lead.redistribute(lead.perceived)
            minor.background = lead.arc_flow
            add_paths(minor, pricing, first_paths)
            del pricing
            self._resting.append(self._equilibrate(minor, lead))
            del minor

    def _wake(self, part: int, lead: Loading) -> Loading:
        minor = Loading(lead.costs, self._router, self._resting[part], self._parts[part])
        minor.follow(lead)
        return minor

    def _measure(self, part: int, lead: Loading) -> tuple[float, Array]:
        """What a part adds to the relative gap, and its least logsums in seconds (its pairs,)."""
        minor = self._wake(part, lead)
        pricing = pricing_step(minor, promising_paths)
        lots = ratio(lead.capacity.excess(lead.resource_flow), lead.total_cost)
        return pricing.gap - float(lots), minor.choices.logsum(pricing.cost)

    def _step(self, part: int, lead: Loading, gap: float) -> None:
        minor = self._wake(part, lead)
        add_paths(minor, pricing_step(minor, promising_paths, gap, partial=True), promising_paths)
        self._resting[part] = self._equilibrate(minor, lead)

    def _equilibrate(self, minor: Loading, lead: Loading) -> Start:
        """Move a minor part on its known paths, and let the leading pairs answer."""
        aim, monitor = _AIM * self._gap, self._steps.monitor
        solve_master(minor, aim / len(self._parts), monitor, _MINOR_CYCLES)
        lead.follow(minor)
        solve_master(lead, aim, monitor, _LEADING_CYCLES)
        return Start(minor.paths.compact(), minor.perceived, minor.shadow_price)

    def _joined(self, lead: Solution) -> Solution:
        """The solution of all pairs, whose commodities are those of the parts end to end."""
        paths, perceived = [lead.paths], [lead.perceived]
        while self._resting:
            own, own_perceived, _ = self._resting.pop(0)
            paths.append(replace(own, commodity=own.commodity + np.int32(sum(map(len, perceived)))))
            perceived.append(own_perceived)
        del own, own_perceived
        whole = replace(lead, paths=Paths.drained(paths), perceived=drained(perceived))
        choices = Choices(lead.choices.tree, self._router, self._demand)
        return replace(whole, choices=choices, split=choices.split(whole.perceived))
