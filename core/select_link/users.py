"""The travellers who use any selected arc. They are all, less those who keep clear of every one.

A trip that is split at its lot keeps clear if both of its legs do. The solution does not tie a
route to the lot to a route onward, so they are taken to be independent. The share of a leg that
keeps clear then multiplies the leg's weight in the logit over lots, and the same logit gives the
flows of those trips.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ratio, totals
from ..assignment.choices import Branch, ModeSplit
from ..assignment.lot_legs import LotLegs
from ..results.measures import Measures
from .sections import clearance

_ROUNDING = 1e-9  # a smaller share is what is left of subtracting two equal ones


class Users:
    """Those of one solution and selection.

    Attributes:
        share: Of each pair's trips; (pairs,).
    """

    def __init__(self, measures: Measures, is_selected: Array) -> None:
        """`is_selected` is bool (arcs of `Arcs`,). It holds for all groups and both legs."""
        self._measures, network, solution = measures, measures.network, measures.solution
        self._paths, self._size = solution.paths, solution.choices.size
        every_copy = np.tile(is_selected, network.arc_count // len(is_selected))
        self._clear = clearance(network, self._paths, every_copy)
        self._clear_flow = self._paths.flow * self._clear.share  # (paths,)
        self._clear_total = self._by_commodity(self._clear_flow)
        # (commodities,) the share that keeps clear on the commodity's own paths
        self._clear_share = ratio(self._clear_total, self._by_commodity(self._paths.flow), 1.0)
        self._others = ModeSplit(
            solution.split.logsum, [self._keeping_clear(each) for each in solution.split.branches]
        )
        self.share = np.zeros(len(measures.demand.trips))
        for (leaf, share, _), others in zip(solution.split.branches, self._others.branches):
            self.share[leaf.segment.pairs] += share - others.share
        self.share = _rounded(self.share * measures.is_assigned)

    def _by_commodity(self, value: Array) -> Array:
        return totals(self._paths.commodity, value, self._size)

    def _keeping_clear(self, branch: Branch) -> Branch:
        leaf, share, within = branch
        clear = self._clear_share[leaf.span]
        if not isinstance(leaf, LotLegs):
            return Branch(leaf, share * clear, within)
        with np.errstate(divide="ignore", invalid="ignore"):
            cost = self._measures.solution.perceived[leaf.span] - leaf.scale * np.log(clear)
            others = leaf.shares(cost)
            kept = np.nan_to_num(np.exp((within.logsum - others.logsum) / leaf.scale))
        return Branch(leaf, share * kept, others)

    def arc_flow(self) -> Array:
        """Travellers; (arcs,)."""
        paths, clear, trips = self._paths, self._clear, self._measures.demand.trips
        # Of those who keep clear on a leg, the share that do so on their other leg too.
        clear_here = self._measures.solution.split.flow(trips) * self._clear_share
        throughout = ratio(self._others.flow(trips), clear_here, 1.0)
        others = clear.share * throughout[paths.commodity]
        flow = paths.arc_flow(paths.flow * _rounded(1 - others))
        detoured = (paths.flow * others)[clear.path] @ clear.members @ clear.detour
        return np.where(flow - detoured > _ROUNDING * flow, flow - detoured, 0.0)

    def means(self, arc_values: list[Array], pair: Array) -> list[Array]:
        """For each value, (arcs,), the mean of its sum on the users' trips; (these pairs,)."""
        clear, means = self._clear, []
        for value in arc_values:
            path_value = self._paths.sum(value)
            of_all = self._measures.pair_means(path_value)
            path_value[clear.path] += clear.members @ (clear.detour @ value)
            of_others = ratio(self._by_commodity(self._clear_flow * path_value), self._clear_total)
            of_users = np.maximum(of_all - self._others.mean(of_others), 0.0)
            means.append(of_users[pair] / self.share[pair])
        return means


def _rounded(share: Array) -> Array:
    return np.where(share > _ROUNDING, np.minimum(share, 1.0), 0.0)
