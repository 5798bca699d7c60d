"""The box that tells every reader whether a run's settings were calibrated."""

from __future__ import annotations

from ..settings import PRESET, Settings, spelt
from ..settings_sources import changes_since_calibration
from .formatting import listing
from .markup import Html, finding, tag

_PRICES = ("parking_price", "fare", "car_cost_per_km")


def calibration_note(settings: Settings) -> Html:
    record = settings.calibration
    if record is None:
        has_preset = any(source.kind == PRESET for source in settings.sources.values())
        text = finding(
            "Not calibrated.",
            "These settings carry no record of having been fitted to local observations.",
            " A preset holds only starting values." * has_preset,
        )
        return tag("p", text, class_="calibration")
    evidence = "; and to ".join(record.evidence)
    if changes := changes_since_calibration(settings):
        text = finding(
            "Changed since calibration.",
            f"The settings were calibrated, but {'; '.join(changes)}.",
            f" So the errors found then do not hold for this run. They were fitted to {evidence}.",
        )
        return tag("p", text, class_="calibration changed")
    fitted = listing([name.upper() for name in record.fitted], len(record.fitted))
    prices = [
        f"{name.upper()} was {spelt(record.values[name])}"
        for name in _PRICES
        if record.values.get(name, getattr(settings, name)) != getattr(settings, name)
    ]
    text = finding(
        "Calibrated",
        f"to {evidence}.",
        f" The fit set {fitted}." if fitted else " The fit moved no setting.",
        f" This run is a forecast at other prices: {listing(prices)} then." if prices else "",
        " Those errors belong to the layers and the demand of that calibration.",
    )
    return tag("p", text, class_="calibration sound")
