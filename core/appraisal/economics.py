"""From the benefit of one period to a net present value. Needs no pandas."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..settings import Definition

TERMS = {
    "capital_cost": Definition(
        0.0,
        "Scheme: cost of building it (money)",
        "Spent at once, a year before the first benefits count.",
        advanced=False,
    ),
    "yearly_cost": Definition(
        0.0,
        "Appraisal: cost of running the scheme (money a year)",
        "What it adds to the base's costs, such as upkeep or more buses. A saving is negative.",
        low=-math.inf,
    ),
    "periods_per_year": Definition(
        250.0,
        "Appraisal: modelled periods in a year",
        "250 is the modelled period on each working day. Without RETURN_TRIPS, 500 counts the way"
        " home as a mirror of the way out.",
        positive=True,
    ),
    "years": Definition(
        30, "Appraisal: years", "How long the scheme lasts. All years are alike.", low=1, high=200
    ),
    "discount_rate": Definition(
        0.035,
        "Appraisal: discount rate (share a year)",
        "In real terms. For 3.5%, give 0.035.",
        high=0.5,
    ),
    "co2_per_km": Definition(
        0.17,
        "Appraisal: CO2 of a car (kg a km)",
        "The same at any speed. For 170 g, give 0.17.",
        high=5.0,
    ),
    "co2_price": Definition(
        0.0,
        "Appraisal: cost of CO2 (money a tonne)",
        "At 0, the change in CO2 is reported, but is not in the net benefit.",
    ),
}
_KG_A_TONNE = 1000.0


@dataclass(frozen=True)
class Terms:
    """Each is the parameter of its name in capitals, as `TERMS` defines it."""

    capital_cost: float
    yearly_cost: float
    periods_per_year: float
    years: int
    discount_rate: float
    co2_per_km: float
    co2_price: float

    @classmethod
    def of(cls, **given: Any) -> Terms:
        """What is None or not given has its default. Raises `InputError`."""
        values, errors = {}, []
        for name, definition in TERMS.items():
            value = given.pop(name, None)
            values[name] = definition.default if value is None else definition.normalised(value)
            if wanted := definition.wanted_instead(values[name]):
                errors.append(f"{name.upper()} is {value!r}. Give {wanted}. {definition.help}")
        if errors:
            raise InputError(*errors)
        return cls(**values, **given)

    @property
    def annuity(self) -> float:
        """The present value of 1 at the end of each year."""
        return sum((1 + self.discount_rate) ** -year for year in range(1, self.years + 1))

    @property
    def present_cost(self) -> float:
        return self.capital_cost + self.annuity * self.yearly_cost

    def co2_cost(self, vehicle_km: float) -> float:
        """Money."""
        return vehicle_km * self.co2_per_km / _KG_A_TONNE * self.co2_price

    def present_value(self, per_period: float) -> float:
        """Of so much money in each period of each year."""
        return per_period * self.periods_per_year * self.annuity

    def npv(self, net_benefit: float) -> float:
        return self.present_value(net_benefit) - self.present_cost

    def bcr(self, net_benefit: float) -> float:
        """NaN for a scheme that costs nothing."""
        cost = self.present_cost
        return self.present_value(net_benefit) / cost if cost > 0 else math.nan
