"""Where the public may park: at the kerb, and in park-and-ride lots."""

from __future__ import annotations

from .access import CAR_KEYS, CLOSED, access
from .values import NO, YES, Tags, several

_PLACE_KEYS = ("parking:{}", "parking:lane:{}")
_RESTRICTION_KEY, _CONDITION_KEY = "parking:{}:restriction", "parking:condition:{}"
_ACCESS_KEYS = tuple(f"parking:{{}}:{key}" for key in CAR_KEYS)
_SIDE_KEYS = (*_PLACE_KEYS, _RESTRICTION_KEY, _CONDITION_KEY, *_ACCESS_KEYS)
KERB_KEYS = frozenset(key.format(side) for key in _SIDE_KEYS for side in ("left", "right", "both"))
_NOTHING = NO | {"none"}  # as a place, no parking; as a restriction, no restriction
_BANS = (CLOSED - NO) | {
    *("no_parking", "no_stopping", "no_standing", "no_waiting", "fire_lane"),
    *("loading", "loading_only", "charging_only", "disabled"),
}

_CAR_PARKS = ("parking", "parking_entrance")
_OTHER_THINGS = ("amenity", "highway", "railway", "public_transport")
_STAGES = (  # the lifecycle prefixes, as in disused:amenity=parking
    *("proposed", "planned", "construction", "disused", "abandoned", "closed", "ruins"),
    *("demolished", "destroyed", "dismantled", "razed", "removed", "former", "was", "historic"),
)


def may_park_at_kerb(tags: Tags, *, by_default: bool) -> bool:
    """Parking on one side is enough."""

    def allows(side: str) -> bool:
        said = {
            key: tags.get(key.format(side)) or tags.get(key.format("both"), "")
            for key in _SIDE_KEYS
        }
        place = said[_PLACE_KEYS[0]] or said[_PLACE_KEYS[1]]
        # The older `condition` counts only where the tags that replaced it are silent.
        restriction, right = said[_RESTRICTION_KEY], access(said, _ACCESS_KEYS)
        condition = "" if restriction or right else said[_CONDITION_KEY]
        if right == "closed" or _BANS.intersection(several(restriction)):
            return False
        if any(text and set(several(text)) <= _BANS | _NOTHING for text in (place, condition)):
            return False
        return bool(place) or restriction in _NOTHING or by_default

    return by_default if KERB_KEYS.isdisjoint(tags) else allows("left") or allows("right")


def is_park_ride(tags: Tags) -> bool:
    """Is it a park-and-ride lot, open or not, rather than a station that has one?"""
    if tags.get("park_ride", "no").strip().lower() in _NOTHING:
        return False
    is_other = any(key in tags and tags[key] not in _STAGES for key in _OTHER_THINGS)
    return _is_car_park(tags) or not is_other


def why_lot_is_shut(tags: Tags) -> str | None:
    """Why the public cannot park a car here today, if that is so."""
    tags = {key: value.strip().lower() for key, value in tags.items()}
    flags = set(_STAGES) - {"historic", "ruins"}  # these describe the place, not its use
    is_flagged = any(tags.get(stage) in YES for stage in flags)
    is_other_stage = not _is_car_park(tags) and (
        any(f"{stage}:{key}" in tags for stage in _STAGES for key in ("amenity", "parking", "site"))
        or any(tags.get(stage) in _CAR_PARKS for stage in _STAGES)
        or any(tags.get(key) in _STAGES for key in (*_OTHER_THINGS, "landuse", "building"))
    )
    is_closed = {tags.get("opening_hours"), tags.get("operational_status")} & {"closed", "off"}
    if is_flagged or is_other_stage or is_closed:
        return "disused, closed or not yet built"
    if tags.get("capacity") == "0" or (access(tags) == "closed" and not needs_permit(tags)):
        return "not open to the public's cars"
    return None


def needs_permit(tags: Tags) -> bool:
    """Commuters can usually get the permit for a lot, unlike that for a street."""
    deciding = next((tags[key].lower() for key in CAR_KEYS if key in tags), "")
    return "permit" in several(deciding) and access({"access": deciding}) == "closed"


def _is_car_park(tags: Tags) -> bool:
    return any(value in _CAR_PARKS for value in several(tags.get("amenity", "")))
