"""Common lines: rides between two stops on whichever attractive line comes first."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import (
    Array,
    best_of_each,
    first_minimum,
    offsets,
    owners,
    ranges,
    run_offsets,
    starts_run,
)
from ..network.network import Network
from ..network.transit import wait


def boarding_arcs(network: Network, left: Array, waits: Array) -> list[tuple[int, Array]]:
    """The arcs that a boarding uses whatever its line, each with the amount used.

    `left` counts the trip's boardings from this one on, and `waits` are seconds. They broadcast.
    """
    arcs, settings = network.arcs, network.settings
    return [
        (arcs.wait, waits),
        (arcs.extra_wait, waits * (left - 1) * (settings.transfer_rule == "rising")),
        (arcs.transfer, (left > 1) * 1.0),
    ]


class SharedRides:
    """A section is a pair of stops that several lines serve; a ride is one line's part in it.

    Attributes:
        on, off: The first and the last segment of each ride; (rides,), sorted by section.
        section: (rides,)
        first: The offsets of each section's rides; (sections + 1,).
        from_stop, to_stop: (sections,)
    """

    def __init__(self, network: Network) -> None:
        transit = network.transit
        stops = len(transit.stop_id)
        run = np.cumsum(~transit.continues)
        # Only a stop with two or more runs can begin or end a section.
        boards, alights = (
            np.flatnonzero(allowed & (np.bincount(stop, minlength=stops)[stop] > 1))
            for allowed, stop in (
                (transit.may_board, transit.from_stop),
                (transit.may_alight, transit.to_stop),
            )
        )
        begin = np.searchsorted(alights, boards)
        counts = np.searchsorted(run[alights], run[boards], side="right") - begin
        on, off = np.repeat(boards, counts), alights[ranges(begin, counts)]

        # A line that loops past the same two stops twice still comes only once in a headway.
        pair = transit.from_stop[on].astype(np.int64) * stops + transit.to_stop[off]
        elapsed = np.append(0.0, np.cumsum(transit.time))
        key = pair * (len(transit.line) + 1) + transit.line[on]
        ride = best_of_each(key, elapsed[off + 1] - elapsed[on])
        ride = ride[transit.from_stop[on[ride]] != transit.to_stop[off[ride]]]
        lines = np.diff(run_offsets(pair[ride]))
        ride = ride[np.repeat(lines > 1, lines)]

        self.on, self.off = on[ride], off[ride]
        self.first = run_offsets(pair[ride])
        self.section = np.cumsum(starts_run(pair[ride])) - 1
        self.from_stop = transit.from_stop[self.on[self.first[:-1]]]
        self.to_stop = transit.to_stop[self.off[self.first[:-1]]]


class Sections:
    """A `WeightBlock` with an index for each round of boarding and each section, in one period."""

    arcs_change = True

    def __init__(self, network: Network, rides: SharedRides, shift: int, left: Array) -> None:
        """`shift` is the period's first arc, and `left` the boardings left; (rounds,)."""
        self._network, self._rides, self._shift, self._left = network, rides, shift, left
        self.size = len(rides.from_stop) * len(left)

    def update(self, arc_cost: Array, least: float) -> Array:
        """The attractive lines are the quickest few, so try each number of them."""
        network, rides = self._network, self._rides
        arcs, cost = network.arcs, arc_cost[self._shift :]
        self._arc_count = len(arc_cost)
        elapsed = np.append(0.0, np.cumsum(cost[arcs.ride], dtype=np.longdouble))
        time = (elapsed[rides.off + 1] - elapsed[rides.on]).astype(float)
        time += cost[arcs.board[rides.on]] + cost[arcs.alight[rides.off]]
        self._order = np.lexsort((time, rides.section))
        frequency = network.transit.frequency[rides.on[self._order]]
        self._frequency = self._running_sum(frequency)
        mean_time = self._running_sum(frequency * time[self._order]) / self._frequency
        waits = wait(self._frequency, network.settings)

        slowest, costs = [], []
        for left in self._left:
            uses = boarding_arcs(network, left, waits)
            total = mean_time + sum(cost[arc] * amount for arc, amount in uses)
            slowest.append(first_minimum(total, rides.first))
            costs.append(total[slowest[-1]])
        self._slowest = np.concatenate(slowest)
        return np.concatenate(costs)

    def _running_sum(self, value: Array) -> Array:
        """Within each section; (rides,). A running sum over all sections would lose digits."""
        total, first = value.copy(), self._rides.first
        position, end = first[:-1] + 1, first[1:]
        while len(position):
            total[position] += total[position - 1]
            position, end = position[position + 1 < end] + 1, end[position + 1 < end]
        return total

    def arcs(self, index: Array) -> csr_matrix:
        """Each attractive line carries the share of the passengers that its frequency gives."""
        network, rides, arcs = self._network, self._rides, self._network.arcs
        round_, section = np.divmod(index, len(rides.from_stop))
        slowest = self._slowest[index]
        lines = slowest - rides.first[section] + 1
        ride, row = self._order[ranges(rides.first[section], lines)], owners(lines)
        on, off = rides.on[ride], rides.off[ride]
        share = network.transit.frequency[on] / self._frequency[slowest][row]
        waits = wait(self._frequency[slowest], network.settings)

        segments = off - on + 1
        entries = [
            (row, arcs.board[on], share),
            *(
                (np.arange(len(index)), np.full(len(index), arc), amount)
                for arc, amount in boarding_arcs(network, self._left[round_], waits)
            ),
            (np.repeat(row, segments), arcs.ride[ranges(on, segments)], np.repeat(share, segments)),
            (row, arcs.alight[off], share),
        ]
        row, arc, amount = (np.concatenate(column) for column in zip(*entries))
        order = np.argsort(row, kind="stable")
        order = order[amount[order] != 0]
        first = offsets(np.bincount(row[order], minlength=len(index)))
        shape = (len(index), self._arc_count)
        return csr_matrix((amount[order], arc[order] + self._shift, first), shape=shape)
