"""What a run assumes of its travellers, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..inputs.tables import Inputs
from ..network.groups import Groups
from ..settings import Settings
from .formatting import count, percent, price, typed
from .language import tr
from .markup import sentences
from .shares import has_own_parking


def values_of_time(inputs: Inputs, settings: Settings) -> np.ndarray:
    """Money an hour; (groups,)."""
    return np.nan_to_num(Groups.of(inputs.groups).value_of_time, nan=settings.value_of_time)


def weights_note(settings: Settings) -> str:
    """Why a cost is more than the time on the clock, if that is so."""
    if settings.walk_weight == settings.wait_weight == 1:
        return ""
    return tr(
        "A minute of walking counts as {walk}, and a minute of waiting as {wait}.",
        walk=typed(settings.walk_weight),
        wait=typed(settings.wait_weight),
    )


def fee_note(settings: Settings) -> str:
    """Why costs hold less of the parking fees than revenue does, if that is so."""
    if settings.return_trips or settings.parking_fee_share == 1:
        return ""
    share = percent(settings.parking_fee_share)
    return tr(
        "Costs and gains count {share} of each parking fee, and revenue counts all of it.",
        share=share,
    )


def shadow_price_note(inputs: Inputs, settings: Settings) -> str:
    """A full lot costs every group the same time, which is no single fee."""
    if (values_of_time(inputs, settings) == settings.value_of_time).all():
        return ""
    return tr(
        "That holds for a value of time of {price} an hour. The groups have their own, so it is"
        " only a guide.",
        price=price(settings.value_of_time),
    )


def assumptions(inputs: Inputs, settings: Settings) -> Iterator[str]:
    """A sentence or two on each topic, or nothing where it does not apply."""
    yield sentences(*_generalised_cost(inputs, settings))
    yield tr(
        "The trips are fixed. A price changes how people travel, not whether or where they go."
    )
    if settings.mode_spread:
        yield tr("People differ: a choice that costs a little more still draws some of them.")
    else:
        yield tr(
            "Everyone takes the cheapest choice, so shares can jump where real ones would slide."
        )
    if has_constants(settings):
        yield tr("Constants for the modes or the lots sway the choices, but are in no trip's cost.")
    if not settings.street_park_and_ride:
        yield tr("Those who park on the street walk on from there, and do not ride.")
    if has_own_parking(inputs):
        yield (
            tr(
                "Own parking is off the street at the destination: a zone's own spaces, or those"
                " of a group that parks free. Shares and revenue count it with street parking, but"
                " it takes no kerb space, and the street parking price does not apply to it."
            )
        )
    if inputs.lots["capacity"].notna().any():
        ignored = tr(
            "Lots take every car that comes, so their use shows demand and may pass capacity."
        )
        yield (
            ignored
            if settings.ignore_capacity
            else tr("A lot holds no more cars than it has spaces.")
        )
    yield (
        tr("The return leg counts too.")
        if settings.return_trips
        else tr("The return leg is not counted.")
    )


def has_constants(settings: Settings) -> bool:
    by_size = settings.lot_spread * settings.lot_size_weight
    return any((settings.lot_penalty, settings.no_car_penalty, settings.walk_penalty, by_size))


def _generalised_cost(inputs: Inputs, settings: Settings) -> Iterator[str]:
    values = values_of_time(inputs, settings)
    low, high = values.min(), values.max()
    if low == high:
        yield (
            tr(
                "An hour of a traveller's time is worth {price}, so paying {one} weighs as much as"
                " {minutes} of travel.",
                price=price(low),
                one=price(1),
                minutes=count(60 / low, "minute"),
            )
        )
    else:
        yield (
            tr(
                "An hour of a traveller's time is worth from {low} to {high}, by group.",
                low=price(low),
                high=price(high),
            )
        )
    yield tr("A trip's cost is its generalised cost: time, plus money counted as time.")
    yield weights_note(settings)
    if settings.occupancy != 1:
        yield tr(
            "A car's fees are shared among its {number} travellers.",
            number=typed(settings.occupancy),
        )
    yield fee_note(settings)
    if not settings.currency:
        yield tr("Money is in the inputs' currency.")
