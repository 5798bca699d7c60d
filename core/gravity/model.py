"""How trips spread over their destinations: less, the farther or dearer those are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import InputError
from ..monitor import SILENT, Monitor
from ..settings import MAIN_MODES

_BALANCING_ROUNDS = 1000
_BALANCING_TOLERANCE = 1e-6  # of all trips


@dataclass(frozen=True)
class Gravity:
    """Each field is the Processing parameter of the same name in capitals."""

    total_trips: float
    decay_distance: float = 5.0  # km over which a destination's pull falls to 1/e
    balance_destinations: bool = False
    intrazonal: bool = False
    decay_cost: float = 900.0  # the same with skims, in the unit of `skim_field`
    skim_field: str = "cost"
    skim_mode: str | None = None  # without one, each pair's cheapest
    gateway_decay_factor: float = 3.0  # multiplies either decay for a gateway's trips

    def __post_init__(self) -> None:
        errors = list(self._errors())
        if errors:
            raise InputError(*errors)

    def _errors(self) -> Iterator[str]:
        for name in ("total_trips", "decay_distance", "decay_cost", "gateway_decay_factor"):
            value = getattr(self, name)
            if not (isinstance(value, (int, float)) and 0 < value < math.inf):
                yield f"{name.upper()} is {value!r}. Give a number above 0."
        for name in ("balance_destinations", "intrazonal"):
            if getattr(self, name) not in (True, False):
                yield f"{name.upper()} is {getattr(self, name)!r}. Give true or false."
        if self.skim_mode and self.skim_mode not in MAIN_MODES:
            yield f"SKIM_MODE is {self.skim_mode!r}. Give one of {', '.join(MAIN_MODES)}."
        if not (isinstance(self.skim_field, str) and self.skim_field):
            yield f"SKIM_FIELD is {self.skim_field!r}. Name a field, such as cost or time."


@dataclass(frozen=True)
class Impedance:
    """What keeps zones apart: the straight line in km, or a skim's cost."""

    cost: np.ndarray  # (zones, zones); infinite without a path, and 0 within a zone if not known
    decay: float  # in the same unit
    parameter: str  # that sets the decay

    @classmethod
    def straight(cls, positions: np.ndarray, model: Gravity) -> Impedance:
        """`positions` are metres; (zones, 2)."""
        return cls(cdist(positions, positions) / 1000, model.decay_distance, "DECAY_DISTANCE")

    def within_zones(self, is_neighbour: np.ndarray) -> np.ndarray:
        """The cost of a trip within each zone; (zones,), as `is_neighbour` is.

        Where it is not known, it is by the usual rule half the way to the nearest neighbour.
        """
        is_other = is_neighbour & ~np.eye(len(self.cost), dtype=bool)
        nearest = self.cost.min(axis=1, where=is_other, initial=np.inf)
        given = self.cost.diagonal()
        return np.where(given > 0, given, np.where(np.isfinite(nearest), nearest / 2, 0.0))


def spread(cost: np.ndarray, pull: np.ndarray, decay: float) -> np.ndarray:
    """The share of each row's trips that go to each column, which has this `pull`, (columns,).

    A row that reaches no column with a pull has only zeros.
    """
    share = np.where(pull > 0, cost, np.inf)
    nearest = share.min(axis=1, initial=np.inf)
    # Counting from the nearest destination changes no share, and keeps remote zones from underflow.
    share -= np.where(np.isfinite(nearest), nearest, 0)[:, None]
    share /= -decay
    np.exp(share, out=share)
    share *= pull / (pull.max(initial=0) or 1)
    share *= _ratio(np.ones(len(share)), share.sum(axis=1))[:, None]
    return share


def gravity_trips(
    impedance: Impedance,
    origin_weight: np.ndarray,
    destination_weight: np.ndarray,
    model: Gravity,
    monitor: Monitor = SILENT,
) -> np.ndarray:
    """Trips of shape (origins, destinations), from weights of 0 or more, (zones,).

    A zone that reaches no destination sends none.
    """
    cost, is_used = impedance.cost.copy(), origin_weight + destination_weight > 0
    np.fill_diagonal(cost, impedance.within_zones(is_used) if model.intrazonal else np.inf)
    trips = spread(cost, destination_weight, impedance.decay)
    sent = np.where(trips.any(axis=1), origin_weight, 0.0)
    if not sent.any():
        raise InputError(
            "No trip is possible: ZONES needs a zone with an ORIGIN_WEIGHT above 0, and another"
            " with a DESTINATION_WEIGHT above 0. Check the two fields, and any SKIMS."
        )
    sent *= model.total_trips / sent.sum()
    trips *= sent[:, None]
    if model.balance_destinations:
        received = destination_weight * (model.total_trips / destination_weight.sum())
        if misplaced := _balance(trips, sent, received, monitor):
            monitor.warn(
                f"The destinations could not be balanced: {misplaced:.2%} of the trips end in other"
                f" zones than the weights ask for. Allow INTRAZONAL trips, or raise"
                f" {impedance.parameter}."
            )
    return trips


def _ratio(wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Unlike `arrays.ratio`, it gives 0 for a sum so small that the factor would overflow."""
    return np.divide(wanted, present, out=np.zeros(len(wanted)), where=present > 1e-200)


def _balance(trips: np.ndarray, sent: np.ndarray, received: np.ndarray, monitor: Monitor) -> float:
    """Furness's method, in place. Gives the share of the trips that it leaves misplaced.

    It ends on the rows, so that the total holds in any case.
    """
    for _ in range(_BALANCING_ROUNDS):
        monitor.check()
        arriving = trips.sum(axis=0)
        misplaced = np.abs(arriving - received).sum() / (2 * sent.sum())
        if misplaced <= _BALANCING_TOLERANCE:
            return 0.0
        trips *= _ratio(received, arriving)
        trips *= _ratio(sent, trips.sum(axis=1))[:, None]
    return float(misplaced)
