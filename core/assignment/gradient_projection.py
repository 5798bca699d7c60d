"""Gradient projection, at the heart of the equilibrium: how much flow takes each alternative path.

The steps are scaled by the slopes of the delays, and accelerated by momentum that restarts when it
stops helping. A. Beck and M. Teboulle (2009), "A Fast Iterative Shrinkage-Thresholding Algorithm
for Linear Inverse Problems", SIAM Journal on Imaging Sciences 2(1).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix

from ..arrays import Array, dot, offsets, ratio
from ..monitor import Monitor
from .delay import Delays

# Steps between new step sizes, and between looks at the gap. Each costs about as much as a step.
_RESCALE_EVERY, _CHECK_EVERY = 20, 5
_IDLE_WEIGHT = 0.05  # of an alternative that rests against a bound, in the sizes of others' steps
# All step sizes are divided by an estimate of the Lipschitz constant. It decays, so that steps grow
# while they can, and a step that was too long is tried again with the curvature that it met.
_FIRST_LIPSCHITZ, _LEAST_LIPSCHITZ, _MOST_LIPSCHITZ = 0.5, 1e-6, 1e30
_DECAY, _MARGIN, _LEAST_RISE, _MOST_RISE = 0.92, 1.2, 1.5, 4.0
_RUN_UP = 3  # steps to half momentum. Fewer overshoot, and empty paths that are needed again
# Momentum leaves the steepest delays swinging, so it is wound down before the last step, this many
# times as fast as it was built up.
_BRAKING = 2
# Where no delay differs, a step is this many times what moves the whole demand; where one hardly
# does, at most this many times that. Longer steps would lose the flows in rounding.
_OVERSHOOT, _MOST_OVERSHOOT = 1e3, 1e6
_LEAST_EXTRA_COST = 1e-12  # s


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


class GradientProjection:
    """An alternative takes flow from the base path of its family.

    `difference` is (alternatives, resources), and the extra cost of each alternative is
    `offset + difference @ delay`, in seconds. `family` is (alternatives,), and `demand` is
    travellers (families,). The steps allow for the slope of each delay at its `expected_flow`,
    travellers (resources,), where it has less.
    """

    def __init__(
        self,
        difference: Product,
        offset: Array,
        family: Array,
        demand: Array,
        delays: Delays,
        expected_flow: Array | float = 0.0,
    ) -> None:
        self._expected_flow = expected_flow
        self._difference, self._offset, self._delays = difference, offset, delays
        self._demand, self._limit = demand, demand[family]
        size = np.bincount(family)
        self._by_family, self._first = np.argsort(family, kind="stable"), offsets(size)[:-1]
        # Alternatives that share their family's demand with others.
        self._rival = np.flatnonzero(size[family] > 1)
        self._rival_family = (np.cumsum(size > 1) - 1)[family[self._rival]]
        self._rival_demand = demand[size > 1]

    def solve(
        self, flow: Array, resource_flow: Array, tolerance: float, steps: int, monitor: Monitor
    ) -> tuple[Array, int]:
        """From travellers (alternatives,) and (resources,) to better flows (alternatives,).

        It stops at an absolute gap of `tolerance`, or after `steps`, and gives the steps taken too.
        """
        delay = self._delays.at(resource_flow)
        ahead, resource_ahead, delay_ahead = flow, resource_flow, delay
        extra_cost = self._extra_cost(delay)
        lipschitz, run = _FIRST_LIPSCHITZ, 0
        for count in range(steps):
            monitor.check()
            if count % _CHECK_EVERY == 0 and count and self._excess(flow, delay) < tolerance:
                return flow, count
            if count % _RESCALE_EVERY == 0:
                size = self._step_sizes(flow, extra_cost, resource_flow)
            while True:
                step = size / lipschitz
                new_flow = self._project(ahead - step * extra_cost, step)
                move = new_flow - ahead
                resource_change = self._difference.transposed_times(move)
                new_resource_flow = resource_ahead + resource_change
                delay = self._delays.at(new_resource_flow)
                scaled_move = move / size
                curvature = dot(delay - delay_ahead, resource_change)
                assumed = lipschitz * dot(scaled_move, move)
                if curvature <= assumed or assumed == 0 or not lipschitz < _MOST_LIPSCHITZ:
                    break
                lipschitz *= min(max(_MARGIN * curvature / assumed, _LEAST_RISE), _MOST_RISE)
            lipschitz = max(lipschitz * _DECAY, _LEAST_LIPSCHITZ)

            progress = new_flow - flow
            run = 0 if dot(scaled_move, progress) < 0 else run + 1
            pace = min(run, _BRAKING * max(steps - count - 2, 0))
            momentum = pace / (pace + _RUN_UP)
            ahead = new_flow + momentum * progress
            resource_ahead = new_resource_flow + momentum * (new_resource_flow - resource_flow)
            flow, resource_flow = new_flow, new_resource_flow
            delay_ahead = self._delays.at(resource_ahead)
            extra_cost = self._extra_cost(delay_ahead)
        return flow, steps

    def _extra_cost(self, delay: Array) -> Array:
        return self._offset + self._difference.times(delay)

    def _excess(self, flow: Array, delay: Array) -> float:
        """The absolute gap, in traveller-seconds."""
        extra_cost = self._extra_cost(delay)
        least = np.minimum(np.minimum.reduceat(extra_cost[self._by_family], self._first), 0.0)
        return dot(flow, extra_cost) - dot(self._demand, least)

    def _step_sizes(self, flow: Array, extra_cost: Array, resource_flow: Array) -> Array:
        """Diagonal inverse-Hessian estimate, in travellers per second of cost; (alternatives,).

        It allows for all alternatives that can move doing so at once.
        """
        rests = np.where(extra_cost >= 0, flow <= 0, flow >= self._limit)
        magnitude = self._difference.magnitude
        # Large families take larger steps, but not in proportion, or small ones would lag behind.
        weight = np.sqrt(self._limit)
        movers = magnitude.transposed_times(weight * np.where(rests, _IDLE_WEIGHT, 1.0))
        slope = self._delays.slope(np.maximum(resource_flow, self._expected_flow))
        rise = magnitude.times(slope * movers)
        longest = _OVERSHOOT * self._limit / np.maximum(np.abs(extra_cost), _LEAST_EXTRA_COST)
        return np.where(
            rise > 0, np.minimum(ratio(weight, rise), _MOST_OVERSHOOT * longest), longest
        )

    def _project(self, target: Array, step: Array) -> Array:
        """The flows nearest to `target` that are not negative and fit the demand; (alternatives,).

        C. Michelot (1986), "A Finite Algorithm for Finding the Projection of a Point onto the
        Canonical Simplex of R^n", Journal of Optimization Theory and Applications 50(1).
        """
        flow = np.maximum(target, 0.0)
        wanted = np.bincount(self._rival_family, flow[self._rival])
        np.minimum(flow, self._limit, out=flow)
        is_over = wanted > self._rival_demand
        if not is_over.any():
            return flow
        index = np.flatnonzero(is_over[self._rival_family])
        family = (np.cumsum(is_over) - 1)[self._rival_family[index]]
        index, demand = self._rival[index], self._rival_demand[is_over]
        target, step = target[index], step[index]
        is_used = target > 0
        while True:
            total_step = np.maximum(np.bincount(family, step * is_used), 1e-300)
            surplus = np.bincount(family, target * is_used) - demand
            fitted = target - step * (surplus / total_step)[family]
            if not (is_used & (fitted < 0)).any():
                break
            is_used &= fitted >= 0
        fitted *= is_used
        # Rounding in a long step must not make or lose trips.
        flow[index] = fitted * (demand / np.maximum(np.bincount(family, fitted), 1e-300))[family]
        return flow
