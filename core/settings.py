"""The settings of a run, with their defaults and the values that make sense."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

from .errors import InputError

DEMAND_CLASSES = ("car_available", "car_first", "car_last", "no_car", "car_only")
METHODS = ("equilibrium", "paper", "all_or_nothing")
TRANSFER_RULES = ("rising", "flat")


def _number(default: float, low: float = 0.0, high: float = math.inf) -> Any:
    return field(default=default, metadata={"low": low, "high": high})


def _positive(default: float, high: float = math.inf) -> Any:
    return field(default=default, metadata={"low": 0.0, "high": high, "positive": True})


def _choice(choices: tuple[str, ...]) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


@dataclass(frozen=True)
class Settings:
    """Each field is the Processing parameter of the same name in capitals."""

    parking_price: float = _number(0.0)
    value_of_time: float = _positive(36.0)  # money an hour
    demand_class: str = _choice(DEMAND_CLASSES)
    period_hours: float = _positive(1.0)
    occupancy: float = _positive(1.0)  # travellers a car

    method: str = _choice(METHODS)
    gap: float = _positive(1e-5, 1.0)
    max_iterations: int = _number(200, 1)
    epsilon: float = _number(1.0)  # s; the paper's test, on the sum of the costs of used arcs
    threads: int = _number(0, 0, 256)  # 0 takes every core

    vdf_b: float = _number(1.0)
    vdf_power: float = _number(4.0, 0.0, 20.0)
    car_speed: float = _positive(30.0)  # km/h
    lane_capacity: float = _positive(900.0)  # vehicles an hour
    car_cost_per_km: float = _number(0.0)
    parking_time: float = _number(0.0)  # s

    walk_speed: float = _positive(4.0)  # km/h
    wait_factor: float = _number(0.5)
    max_wait: float = _number(900.0)  # s
    transfer_rule: str = _choice(TRANSFER_RULES)
    transfer_penalty: float = _number(0.0)  # s
    max_boardings: int = _number(4, 0, 10)
    bus_capacity: float = _positive(80.0)  # passengers a bus
    fare: float = _number(0.0)

    connector_speed: float = _positive(20.0)  # km/h
    snap_tolerance: float = _number(0.5)  # m
    max_connector: float = _number(1000.0)  # m

    ignore_capacity: bool = False  # of lots
    mode_spread: float = _number(0.0)  # s
    lot_spread: float = _number(0.0)  # s
    lot_penalty: float = _number(0.0, -math.inf)  # s
    no_car_penalty: float = _number(0.0, -math.inf)  # s
    common_lines: bool = False
    return_trips: bool = False
    bus_in_traffic: bool = False
    search_time: float = _number(300.0)  # s to find a space when all `spaces` are taken
    search_power: float = _number(4.0, 1.0, 20.0)

    def __post_init__(self) -> None:
        faults = list(self._faults())
        if not faults and self.lot_spread > self.mode_spread:
            faults.append(
                f"LOT_SPREAD ({self.lot_spread:g} s) is above MODE_SPREAD ({self.mode_spread:g} s)."
                " Lots are more alike than modes: lower LOT_SPREAD or raise MODE_SPREAD."
            )
        if faults:
            raise InputError(*faults)

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> Settings:
        """Like the constructor, but it takes `4.0` and `"Paper"`, and hints at a misspelt name."""
        known = [setting.name for setting in fields(cls)]
        for name in keywords:
            if name not in known:
                nearest = difflib.get_close_matches(name.lower(), known, n=1)
                hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
                raise TypeError(f"There is no setting '{name}'.{hint}")
        defaults = {setting.name: setting.default for setting in fields(cls)}
        return cls(**{name: _as_meant(value, defaults[name]) for name, value in keywords.items()})

    @property
    def seconds_per_money(self) -> float:
        return 3600.0 / self.value_of_time

    @property
    def seconds_per_car_fee(self) -> float:
        """What each traveller in a car bears of one unit of money that the car pays."""
        return self.seconds_per_money / self.occupancy

    def _faults(self) -> Iterator[str]:
        for setting in fields(self):
            wanted = _unmet_demand(getattr(self, setting.name), setting.default, setting.metadata)
            if wanted:
                yield f"{setting.name.upper()} is {getattr(self, setting.name)!r}. Give {wanted}."


def _as_meant(value: Any, default: Any) -> Any:
    if isinstance(value, str):
        return value.strip().lower()
    is_whole = isinstance(value, float) and value.is_integer()
    return int(value) if is_whole and type(default) is int else value


def _unmet_demand(value: Any, default: Any, rule: Any) -> str:
    """What `value` should have been, or nothing if it is fine."""
    if "choices" in rule:
        return "" if value in rule["choices"] else "one of " + ", ".join(rule["choices"])
    if isinstance(default, bool):
        return "" if value in (True, False) else "true or false"
    whole = isinstance(default, int)
    kind = "a whole number" if whole else "a number"
    if not isinstance(value, numbers.Integral if whole else numbers.Real):
        return kind
    number = float(value)
    if not math.isfinite(number):
        return kind
    if rule.get("positive") and number <= 0:
        return f"{kind} above 0"
    if number < rule["low"]:
        return f"{kind} of at least {rule['low']:g}"
    if number > rule["high"]:
        return f"{kind} of at most {rule['high']:g}"
    return ""
