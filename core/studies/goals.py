"""What a siting aims at, and the terms of a site that has none of its own. Needs no pandas."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..settings import Definition
from .parameters import checked

TRAVELLER_GAIN, NET_BENEFIT, VEHICLE_KM = "traveller_gain", "net_benefit", "vehicle_km"
AIMS = {
    "goal": Definition(
        TRAVELLER_GAIN,
        "Goal",
        "With traveller_gain, the sites save travellers most, and dodged fees count as a gain. With"
        " net_benefit those are nobody's gain, and each site's period_cost is deducted. With"
        " vehicle_km, the sites take most traffic off the streets. The last two choose fewer sites"
        " than COUNT, or none, if more would not help.",
        choices=(TRAVELLER_GAIN, NET_BENEFIT, VEHICLE_KM),
    ),
    "site_capacity": Definition(
        0.0,
        "New lots: spaces of each (cars)",
        "For proposed sites, and candidates without a capacity. If it is not set, they take every"
        " car that comes.",
        positive=True,
    ),
    "site_cost": Definition(
        0.0,
        "New lots: cost of each (money in the period)",
        "For proposed sites, and candidates without a period_cost: a year's cost of land, building"
        " and upkeep, over the modelled periods in a year.",
    ),
}


@dataclass(frozen=True)
class Aim:
    """Each is the parameter of its name in capitals, as `AIMS` defines it."""

    goal: str = TRAVELLER_GAIN
    site_capacity: float | None = None
    site_cost: float = 0.0

    @classmethod
    def of(cls, **given: Any) -> Aim:
        """What is None has its default. Raises `InputError`."""
        return cls(**checked(AIMS, given))

    @property
    def is_public(self) -> bool:
        """Whether it counts more than the travellers, so that a site may do harm."""
        return self.goal != TRAVELLER_GAIN

    @property
    def is_fine(self) -> bool:
        """Whether the sites' effects may be small, so that they are screened and solved closely."""
        return self.is_public or self.site_capacity is not None
