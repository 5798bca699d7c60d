"""Moves the trips of each pair towards the logit's shares at the present costs.

The flows are always the logit's at some perceived costs, and a step moves those towards the true
costs (mirror descent). So no flow by pair and lot is ever stored. There are two kinds of step:

- A damped step lets each commodity go as far as the congestion on its own paths allows. It copes
  with a region where a few buses or small lots are a thousand times as stiff as the rest.
- A conjugate step has one length for all, and does not undo the step before. It is the quicker near
  the solution, and at small scales.

One kind is used for as long as it lowers the gap, and then the other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, chunks, dot
from .choices import ModeSplit
from .loading import Loading
from .paths import FIRST_LOT

# A kind of step is given up if so many steps leave more than this share of the gap.
_PATIENCE, _LEAST_PROGRESS = 6, 0.85
# A trial is taken if the best step is within this factor of it. Closer steps keep the directions
# conjugate, but each trial loads all paths once more.
_NEAR_ENOUGH = 1.25
_MOST_TRIALS = 12
_MOST_GROWTH = 4.0  # from one trial to the next; the estimate is not to be trusted farther
# Of a damped step: its multiple of the safe one, which at 2 starts to swing; and how much of a
# commodity's last move is repeated while its direction holds.
_BOLDNESS, _MOMENTUM = 1.5, 0.8
# A flow grows at most e-fold in a damped step, lest it swamp a small lot. But it may leap to this
# share of the mean flow, since from next to nothing that would take hundreds of steps.
_HARMLESS = 1e-3
_CHUNK = 1 << 15  # commodities at once, so that the work stays in the cache


class _Trial(NamedTuple):
    perceived: Array  # (commodities,) s
    split: ModeSplit
    path_flow: Array  # (paths,) travellers
    arc_flow: Array  # (arcs,)
    change: Array  # (served,) travellers
    best: float  # the multiple of the move at which the objective is least; 0 if it does not fall


class _Conjugate(NamedTuple):
    """What the next conjugate step needs of the last. Arrays are (served,)."""

    residual: Array  # s
    direction: Array  # s
    response: Array  # travellers: the change in flow for a whole step in that direction


class LogitSteps:
    """The paths of a commodity keep their proportions. Moves are seconds (served,)."""

    def __init__(self, loading: Loading) -> None:
        self._loading, self._scale = loading, loading.choices.scales(loading.served)
        self._is_damped = True
        self._excesses: list[float] = []  # after each step of the present kind
        self._last_move = np.zeros(len(loading.served))
        self._length = 1.0  # of the next conjugate trial, as a multiple of its direction
        self._last: _Conjugate | None = None

    @property
    def fits_lots(self) -> bool:
        """Whether the steps move the lots' multipliers. Nothing else should then, or both swing."""
        loading = self._loading
        return (
            self._is_damped and len(loading.capacity) > 0 and loading.costs.settings.lot_spread > 0
        )

    def review(self, excess: float) -> None:
        """Hear of the absolute gap after a step, and change the kind of step if it has stalled."""
        self._excesses.append(excess)
        recent = self._excesses[-_PATIENCE - 1 :]
        if len(recent) > _PATIENCE and min(recent[1:]) > _LEAST_PROGRESS * recent[0]:
            self._change_kind()

    def _change_kind(self) -> None:
        self._is_damped, self._last, self._excesses = not self._is_damped, None, []
        self._last_move[:] = 0.0

    def restart(self) -> None:
        """Forget the past steps, as the objective has changed."""
        self._last, self._excesses = None, []

    def step(self) -> None:
        loading = self._loading
        self._path_share, self._flow = loading.path_shares(), loading.served_flow()
        # The true cost less the perceived one.
        self._residual = self._mean(loading.path_cost) - loading.perceived[loading.served]
        if self._is_damped and not self._step_damped():
            self._change_kind()
        if not self._is_damped:
            self._step_conjugate()
        elif self.fits_lots:
            self._fit_lots()

    def _mean(self, path_value: Array) -> Array:
        """(served,) from (paths,)."""
        return self._loading.sets.sum(self._path_share * path_value)

    def _step_damped(self) -> bool:
        """False if the objective does not fall that way."""
        loading, residual, flow = self._loading, self._residual, self._flow
        # The seconds by which a commodity's cost would rise, were all flows to grow e-fold.
        rise = loading.delays.slope(loading.resource_flow) * loading.resource_flow
        stiffness = self._mean(loading.paths.sum(loading.resources.exposure @ rise))
        move = np.empty(len(flow))
        harmless = max(_HARMLESS * flow.mean(), 1e-290)
        for part in chunks(len(flow), _CHUNK):
            terms = residual[part], stiffness[part], self._scale[part], self._last_move[part]
            move[part] = _damped_move(*terms, flow[part] / harmless)

        trial = self._try(move)
        if trial.best > _MOST_GROWTH / 2:
            trial = self._try(move := move * trial.best / _NEAR_ENOUGH)
        for _ in range(_MOST_TRIALS):
            if trial.best == 0 or trial.best >= 1 / _NEAR_ENOUGH**2:
                break
            trial = self._try(move := move * max(trial.best, 1 / _MOST_GROWTH))
        self._last_move = move
        return self._take(trial)

    def _step_conjugate(self) -> None:
        residual, direction = self._residual, self._conjugate_direction()
        self._last = None
        for _ in range(_MOST_TRIALS):
            length = self._length
            trial = self._try(length * direction)
            if trial.best == 0 and direction is residual:  # the flows hardly feel the move
                trial = trial._replace(best=1.0)
                break
            if trial.best == 0:
                direction = residual
                continue
            self._length = length * trial.best
            if 1 / _NEAR_ENOUGH <= trial.best <= _NEAR_ENOUGH:
                self._last = _Conjugate(residual, direction, trial.change / length)
                break
        self._take(trial)

    def _conjugate_direction(self) -> Array:
        """By the rule of Hestenes and Stiefel."""
        residual, last = self._residual, self._last
        if last is None:
            return residual
        response = (self._moved(self._length * residual)[2] - self._flow) / self._length
        turn = residual - last.residual
        new, old = dot(response, turn), dot(last.response, turn)
        if not new < 0 < old or dot(response - new / old * last.response, residual) >= 0:
            return residual
        return residual - new / old * last.direction

    def _fit_lots(self) -> None:
        """Move each lot's multiplier so as just to fill it, and let travellers see it at once."""
        loading = self._loading
        rise = np.zeros(FIRST_LOT + len(loading.costs.network.lots))
        scale, flow = loading.costs.settings.lot_spread, loading.resource_flow
        rise[FIRST_LOT + loading.resources.limited_lots] = loading.capacity.balance(flow, scale)
        if rise.any():
            loading.redistribute(
                loading.perceived
                + loading.per_commodity(self._mean(rise[loading.paths.parking]), 0)
            )

    def _moved(self, move: Array) -> tuple[Array, ModeSplit, Array]:
        """The perceived costs after this move, the split at those, and the flows (served,)."""
        loading = self._loading
        perceived = loading.perceived.copy()
        perceived[loading.served] += move
        split = loading.choices.split(perceived)
        return perceived, split, split.flow(loading.trips)[loading.served]

    def _try(self, move: Array) -> _Trial:
        """Its `best` is found as though the flows were linear in the move."""
        from scipy.optimize import brentq  # slow to import, and only a logit needs it

        loading = self._loading
        perceived, split, flow = self._moved(move)
        path_flow = self._path_share * loading.sets.of_paths(flow)
        arc_flow, change = loading.arc_flow_at(path_flow), flow - self._flow
        added = loading.resources.incidence.T @ arc_flow - loading.resource_flow
        at_start, entropy_rise = dot(change, self._residual), -dot(change, move)

        def slope(multiple: float) -> float:
            delay = loading.delays.at(loading.resource_flow + multiple * added)
            return at_start + multiple * entropy_rise + dot(delay - loading.delay, added)

        best = _MOST_GROWTH if at_start < 0 else 0.0
        if best and slope(best) > 0:
            best = brentq(slope, 0.0, best, xtol=1e-300, rtol=(_NEAR_ENOUGH - 1) / 10, disp=False)
        return _Trial(perceived, split, path_flow, arc_flow, change, best)

    def _take(self, trial: _Trial) -> bool:
        """Unless the move is more than twice the best, which would raise the objective."""
        if trial.best >= 0.5:
            self._loading.perceived, self._loading.split = trial.perceived, trial.split
            self._loading.set_flow(trial.path_flow, trial.arc_flow)
        return trial.best >= 0.5


def _damped_move(
    residual: Array, stiffness: Array, scale: Array, last_move: Array, size: Array
) -> Array:
    """All are seconds for some commodities, but `size` is the flow over a harmless one."""
    move = residual * np.minimum(_BOLDNESS / (1 + stiffness / scale), 1.0)
    move = np.where(last_move * residual < 0, move / _BOLDNESS, move + _MOMENTUM * last_move)
    move = np.where(np.abs(move) > np.abs(residual), residual, move)
    return np.maximum(move, -scale * (1 - np.log(np.clip(size, 1e-290, 1.0))))
