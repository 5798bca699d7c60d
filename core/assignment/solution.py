"""What the solver hands on: to the results, and to the next scenario as a warm start."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Array
from .choices import Choices, ModeSplit
from .costs import Costs
from .paths import Paths
from .scenario import Scenario


class Start(NamedTuple):
    """The part of a `Solution` that a warm start needs."""

    paths: Paths
    perceived: Array
    shadow_price: Array


@dataclass(frozen=True)
class Solution:
    """Flows are travellers in the period, and costs are seconds for one traveller."""

    costs: Costs
    choices: Choices
    paths: Paths
    perceived: Array  # (commodities,) the costs at which the logit gives the flows
    split: ModeSplit  # at those costs
    arc_flow: Array  # (arcs,)
    arc_cost: Array  # (arcs,) as travellers weigh it: with constants and shadow prices
    delay: Array  # (resources,)
    shadow_price: Array  # (lots,)
    cheapest: Array  # (pairs,) the shortest-path cost at `arc_cost`; with a logit, the logsum
    gaps: list[float]  # the relative gap after each iteration
    converged: bool

    @property
    def scenario(self) -> Scenario:
        return self.costs.scenario
