"""The small problem at the heart of the equilibrium: how much flow takes each alternative.

It is solved by projected gradient steps, scaled by the slopes of the delays and accelerated by
momentum that restarts when it stops helping (FISTA).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix

from ..arrays import Array, dot, owners, ratio, run_offsets
from ..monitor import Monitor
from .delay import Delays

_RESCALE_EVERY = 20
_CHECK_EVERY = 5
_IDLE_WEIGHT = 0.05  # of an alternative that rests against a bound, in the scaling of the others


@dataclass(frozen=True)
class Product:
    """A sparse matrix that is kept as its factors."""

    factors: tuple[csr_matrix, ...]

    @cached_property
    def _transposed(self) -> tuple[csc_matrix, ...]:
        return tuple(factor.T for factor in self.factors)

    @cached_property
    def magnitude(self) -> Product:
        """No smaller than the absolute value, entry by entry."""
        return Product(
            tuple(csr_matrix((np.abs(f.data), f.indices, f.indptr), f.shape) for f in self.factors)
        )

    def times(self, vector: Array) -> Array:
        for factor in reversed(self.factors):
            vector = factor @ vector
        return vector

    def transposed_times(self, vector: Array) -> Array:
        for factor in self._transposed:
            vector = factor @ vector
        return vector


class Swaps:
    """An alternative takes flow from the base path of its group.

    `difference` is (alternatives, resources), and the extra cost of each alternative is
    `offset + difference @ delay`. The alternatives of a group follow one another.
    """

    def __init__(
        self, difference: Product, offset: Array, group: Array, demand: Array, delays: Delays
    ) -> None:
        self._difference, self._offset, self._delays = difference, offset, delays
        self._demand, self._limit = demand, demand[group]
        self._first = run_offsets(group)
        size = np.diff(self._first)
        # Alternatives that share their group's demand with others.
        self._rival = np.flatnonzero(np.repeat(size > 1, size))
        self._rival_group, self._rival_demand = owners(size[size > 1]), demand[size > 1]

    def solve(
        self, flow: Array, load: Array, tolerance: float, steps: int, monitor: Monitor
    ) -> tuple[Array, int]:
        """From the `flow` of each alternative and the `load` of each resource to better flows.

        Also gives the number of steps taken, which is at most `steps`.
        """
        delay = self._delays.at(load)
        ahead, load_ahead, delay_ahead = flow, load, delay
        extra_cost = self._extra_cost(delay)
        stiffness, run = 0.5, 0
        for count in range(steps):
            monitor.check()
            if count % _CHECK_EVERY == 0 and count and self._excess(flow, delay) < tolerance:
                return flow, count
            if count % _RESCALE_EVERY == 0:
                reach = self._reach(flow, extra_cost, load)
            while True:
                step = reach / stiffness
                new_flow = self._project(ahead - step * extra_cost, step)
                move = new_flow - ahead
                load_change = self._difference.transposed_times(move)
                new_load = load_ahead + load_change
                delay = self._delays.at(new_load)
                move /= reach
                curvature, assumed = (
                    dot(delay - delay_ahead, load_change),
                    dot(move, new_flow - ahead),
                )
                if curvature <= stiffness * assumed or assumed == 0 or not stiffness < 1e30:
                    break
                stiffness *= min(max(1.2 * curvature / assumed / stiffness, 1.5), 4.0)
            stiffness = max(stiffness * 0.92, 1e-6)

            progress = new_flow - flow
            run = 0 if dot(move, progress) < 0 else run + 1
            momentum = run / (run + 3)
            ahead, load_ahead = (
                new_flow + momentum * progress,
                new_load + momentum * (new_load - load),
            )
            flow, load = new_flow, new_load
            delay_ahead = self._delays.at(load_ahead)
            extra_cost = self._extra_cost(delay_ahead)
        return flow, steps

    def _extra_cost(self, delay: Array) -> Array:
        return self._offset + self._difference.times(delay)

    def _excess(self, flow: Array, delay: Array) -> float:
        extra_cost = self._extra_cost(delay)
        least = np.minimum(np.minimum.reduceat(extra_cost, self._first[:-1]), 0.0)
        return dot(flow, extra_cost) - dot(self._demand, least)

    def _reach(self, flow: Array, extra_cost: Array, load: Array) -> Array:
        """The flow to move for a second of extra cost, if all that can move do so at once."""
        rests = np.where(extra_cost >= 0, flow <= 0, flow >= self._limit)
        magnitude = self._difference.magnitude
        # Large groups take larger steps, but not in proportion, or small ones would lag behind.
        weight = np.sqrt(self._limit)
        movers = magnitude.transposed_times(weight * np.where(rests, _IDLE_WEIGHT, 1.0))
        rise = magnitude.times(self._delays.slope(load) * movers)
        # Where no delay differs, the whole demand goes to the cheaper path at once.
        longest = 1e3 * self._limit / np.maximum(np.abs(extra_cost), 1e-12)
        return np.where(rise > 0, np.minimum(ratio(weight, rise), 1e6 * longest), longest)

    def _project(self, wish: Array, step: Array) -> Array:
        """The nearest flows that are not negative and fit the demand (Michelot's method)."""
        flow = np.clip(wish, 0.0, self._limit)
        wanted = np.bincount(self._rival_group, np.maximum(wish[self._rival], 0.0))
        is_over = wanted > self._rival_demand
        if not is_over.any():
            return flow
        index = np.flatnonzero(is_over[self._rival_group])
        group, demand = (
            (np.cumsum(is_over) - 1)[self._rival_group[index]],
            self._rival_demand[is_over],
        )
        index = self._rival[index]
        wish, step = wish[index], step[index]
        is_used = wish > 0
        while True:
            give = np.maximum(np.bincount(group, step * is_used), 1e-300)
            fitted = wish - step * ((np.bincount(group, wish * is_used) - demand) / give)[group]
            if not (is_used & (fitted < 0)).any():
                break
            is_used &= fitted >= 0
        fitted *= is_used
        # Rounding in a long step must not make or lose trips.
        flow[index] = fitted * (demand / np.maximum(np.bincount(group, fitted), 1e-300))[group]
        return flow
