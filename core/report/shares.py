"""The two ways to divide the trips: by main mode, and by where the car is left."""

from __future__ import annotations

from ..inputs.tables import Inputs
from .formatting import listing, percent
from .language import phrase, tr
from .style import CAR, LOT, NO_CAR, OTHER, TRANSIT

Looks = dict[str, tuple[str, str]]  # the label and the colour, by the name of the share

_SHARES = (
    phrase("{share} drive"),
    phrase("{share} park and ride"),
    phrase("{share} ride transit"),
    phrase("{share} walk"),
)


def has_own_parking(inputs: Inputs) -> bool:
    """Whether `street_share` also counts cars that park off the street at their destination."""
    return bool(
        inputs.zones["own_parking_price"].notna().any() or inputs.groups["free_parking"].any()
    )


def on_the_street(inputs: Inputs) -> str:
    """Where the trips of `street_share` park."""
    return tr("on the street or in own parking") if has_own_parking(inputs) else tr("on the street")


def parking_choices(inputs: Inputs) -> Looks:
    own = has_own_parking(inputs)
    return {
        "street_share": (
            tr("Park on the street or in own parking") if own else tr("Park on the street"),
            CAR,
        ),
        "lot_share": (tr("Park at a lot"), LOT),
        "no_car_share": (tr("Use no car"), NO_CAR),
        "car_only_share": (tr("Drive and never park"), OTHER),
    }


def main_modes() -> Looks:
    return {
        "drive_share": (tr("Drive"), CAR),
        "park_and_ride_share": (tr("Park and ride"), LOT),
        "transit_share": (tr("Ride transit"), TRANSIT),
        "walk_share": (tr("Walk"), NO_CAR),
    }


def main_mode_note() -> str:
    return tr(
        "To drive is to use a car and no transit, and to park and ride is to use both, wherever"
        " the car is left. The others use no car."
    )


def mode_shares(result: object) -> str:
    """The main modes that somebody uses, the largest first: "60% drive and 40% walk"."""
    shares = {text: getattr(result, name) for name, text in zip(main_modes(), _SHARES)}
    ranked = sorted(shares, key=lambda text: -shares[text])
    return listing([tr(text, share=percent(shares[text])) for text in ranked if shares[text]])
