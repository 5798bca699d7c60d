"""What the tags of a turn restriction say to cars."""

from __future__ import annotations

from typing import NamedTuple

from .access import CAR_KEYS
from .values import Tags, several

_CAR_MODES = tuple(key for key in CAR_KEYS if key != "access")
# From the most specific, which wins, to the most general.
RESTRICTION_KEYS = (*(f"restriction:{mode}" for mode in _CAR_MODES), "restriction")
_TIME_KEYS = ("day_on", "day_off", "hour_on", "hour_off", "date_on", "date_off", "time")


class Restriction(NamedTuple):
    value: str  # such as no_left_turn; empty if none holds for cars at all times
    is_conditional: bool  # does the relation say something else for some times or cases?


def is_restriction(tags: Tags) -> bool:
    kind = tags.get("type", "restriction" * any(key in tags for key in RESTRICTION_KEYS))
    return kind.strip().lower().partition(":")[0] == "restriction"


def restriction_for_cars(tags: Tags) -> Restriction | None:
    """None if it is for other vehicles."""
    tags = {key: value.strip().lower() for key, value in tags.items()}
    mode = tags.get("type", "").partition(":")[2]  # an older form, as in type=restriction:hgv
    excepted = several(tags.get("except", "").replace(",", ";"))
    if mode not in ("", "conditional", *_CAR_MODES) or {"car", *_CAR_MODES}.intersection(excepted):
        return None
    value = next((tags[key] for key in RESTRICTION_KEYS if key in tags), "")
    if "@" in value or any(key in tags for key in _TIME_KEYS):
        return Restriction("", True)
    is_conditional = any(f"{key}:conditional" in tags for key in RESTRICTION_KEYS)
    is_for_others = value == "none" or (
        not value and any(key.startswith("restriction:") for key in tags)
    )
    if is_for_others and not is_conditional:
        return None
    return Restriction("" if is_for_others else value, is_conditional)
