"""The choice of mode and lot at other settings, while roads, lines and kerbs keep their costs.

Only the lots respond: their search times and shadow prices are solved for in every trial.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Callable, NamedTuple

import numpy as np
from scipy.special import wrightomega

from ..arrays import Array, ratio, totals
from ..assignment.choice_tree import logit
from ..results.measures import Measures
from .option_costs import DRIVE, FIRST_LOT, TRANSIT, WALK, option_costs

Values = Mapping[str, float]  # by the name of the setting

_TOLERANCE = 1e-7  # of LOT_SPREAD; the lots' delays must be exact enough to be differenced
_MOST_STEPS, _MEMORY = 200, 8  # of their fixed point, and the past steps that speed it up
_DEAREST = 300.0  # LOT_SPREADs; the weight of a lot with a longer delay would underflow
_TINY = 1e-300
_TRACE = 1.0  # travellers; so few say nothing of the factor by which a sample is off


class Flows(NamedTuple):
    """Travellers in the period."""

    lots: Array  # (lots,)
    turned_away: Array  # (lots,) a measure of how many more a full lot would draw
    modes: Array  # (districts, MAIN_MODES)


def mode_trips(measures: Measures, district: Array) -> Array:
    """Travellers (districts, MAIN_MODES). `district` numbers each zone's from 0; (zones,)."""
    ends, districts = district[measures.demand.destination], district.max() + 1
    return np.stack([totals(ends, each, districts) for each in measures.mode_trips()], axis=1)


class FixedCostModel:
    """It is scaled so that it gives the equilibrium's flows at the equilibrium's settings.

    Attributes:
        solved: Those flows.
        sampled_pairs: How many pairs stand for the demand; 0 if it has them all.
    """

    def __init__(self, measures: Measures, district: Array) -> None:
        """`district` numbers the district of each zone from 0; (zones,)."""
        settings, spaces = measures.settings, measures.costs.spaces
        options = self._options = option_costs(measures)
        self.sampled_pairs = len(options.trips) * options.is_sample
        self._district, self._districts = district[options.destination], district.max() + 1
        self._power, self._is_limited = settings.search_power, not settings.ignore_capacity
        self._room = np.where(spaces > 0, spaces * settings.occupancy, np.inf)
        by_lot = options.cost[:, FIRST_LOT:]
        self._nearest = by_lot.min(axis=1, initial=np.inf)
        self._beyond = by_lot - np.where(np.isfinite(self._nearest), self._nearest, 0.0)[:, None]
        self._spread = np.nan

        values, parked = vars(settings), measures.lot_use["flow"].to_numpy(float)
        searching = settings.lot_search_time * (parked / self._room) ** self._power
        # Seconds (lots,). Each trial sets out from the last one's.
        self._delay = searching + measures.solution.shadow_price
        self._lot_scale = (parked + _TRACE) / (self._choice(values)(self._delay).lots + _TRACE)
        unscaled = self._unscaled(values)
        self.solved = Flows(parked, unscaled.turned_away, mode_trips(measures, district))
        self._mode_scale = (self.solved.modes + _TRACE) / (unscaled.modes + _TRACE)

    def flows(self, values: Values) -> Flows:
        flows = self._unscaled(values)
        modes = np.maximum((flows.modes + _TRACE) * self._mode_scale - _TRACE, 0.0)
        fitting = ratio(self.solved.modes.sum(axis=1), modes.sum(axis=1))
        return flows._replace(modes=modes * fitting[:, None])

    def _unscaled(self, values: Values) -> Flows:
        choose, spread = self._choice(values), values["lot_spread"] or 1.0
        search = values["lot_search_time"] / spread

        def respond(delay: Array) -> Array:
            """The delay at which each lot would settle, if only it changed. Both in spreads."""
            delay = np.clip(delay, 0.0, _DEAREST)
            use = self._lot_scale * choose(spread * delay).lots / self._room
            free = np.log(np.maximum(use, _TINY)) + delay  # the log of its use without a delay
            # The root of `delay = search * exp(power * (free - delay))`.
            root = wrightomega(np.log(max(self._power * search, _TINY)) + self._power * free)
            return np.clip(root.real / self._power, free * self._is_limited, _DEAREST)

        self._delay = spread * _fixed_point(respond, self._delay / spread)
        chosen = choose(self._delay)
        lots = self._lot_scale * chosen.lots
        shadow_price = np.maximum(self._delay - values["lot_search_time"], 0.0) * self._is_limited
        turned_away = lots * np.log1p(shadow_price / values["mode_spread"])
        return Flows(lots, turned_away, self._modes(chosen))

    def _choice(self, values: Values) -> Callable[[Array], _Chosen]:
        """The nested logit at these settings, as a function of the lots' delays in s (lots,)."""
        options, spread = self._options, values["lot_spread"] or 1.0
        if spread != self._spread:
            self._spread, self._weight = spread, np.exp(self._beyond / -spread)
            self._riding_weight = self._weight * options.rides[:, FIRST_LOT:]
        on_foot = np.stack(
            [options.cost[:, TRANSIT], options.cost[:, WALK] + values["walk_penalty"]]
        )
        within, no_car = logit(on_foot, values["no_car_spread"] or 1.0)
        no_car += values["no_car_penalty"] * options.has_car
        appeal = values["lot_size_weight"] * options.log_size

        def choose(delay: Array) -> _Chosen:
            pull = np.exp(appeal - delay / spread)
            total = np.maximum(self._weight @ pull, _TINY)
            by_lot = self._nearest + values["lot_penalty"] - spread * np.log(total)
            branches = np.stack([options.cost[:, DRIVE], no_car, by_lot])
            trips = options.trips * logit(branches, values["mode_spread"])[0]
            lots = pull * ((trips[2] / total) @ self._weight)
            return _Chosen(lots, trips, within[0], pull, total)

        return choose

    def _modes(self, chosen: _Chosen) -> Array:
        rides, (drivers, without_car, by_lot) = self._options.rides, chosen.trips
        ride_on = (
            drivers * rides[:, DRIVE] + by_lot * (self._riding_weight @ chosen.pull) / chosen.total
        )
        transit = without_car * chosen.by_transit * rides[:, TRANSIT]
        modes = drivers + by_lot - ride_on, ride_on, transit, without_car - transit
        return np.stack([totals(self._district, each, self._districts) for each in modes], axis=1)


class _Chosen(NamedTuple):
    lots: Array  # travellers (lots,)
    trips: Array  # travellers who park at the end, use no car, and use a lot; (3, rows)
    by_transit: Array  # the share of those without a car; (rows,)
    pull: Array  # the part of a lot's logit weight that is the same for all pairs; (lots,)
    total: Array  # of the lots' weights; (rows,)


def _fixed_point(step: Callable[[Array], Array], value: Array) -> Array:
    """Of a contraction, with Anderson's acceleration, which a lot that fills may throw off."""
    images: list[Array] = []
    moves: list[Array] = []
    least, best = np.inf, value
    for _ in range(_MOST_STEPS):
        image = step(value)
        size = np.abs(image - value).max(initial=0.0)
        if size <= _TOLERANCE:
            return image
        if size > 2 * least and len(images) > 1:  # go on with plain steps from the best so far
            value, images, moves = best, [], []
            continue
        if size < least:
            least, best = size, image
        images, moves = [*images[-_MEMORY:], image], [*moves[-_MEMORY:], image - value]
        value = image
        if len(images) > 1:
            mix = np.linalg.lstsq(np.diff(moves, axis=0).T, moves[-1], rcond=1e-10)[0]
            value = image - mix @ np.diff(images, axis=0)
    return best
