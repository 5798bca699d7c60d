"""The box that tells every reader whether a run's settings were calibrated."""

from __future__ import annotations

import re

from ..settings import PRESET, Settings
from ..settings_sources import changes_since_calibration
from .formatting import listing, local, price, retold
from .language import tr
from .markup import Html, finding, join, sentences, tag

_PRICES = ("parking_price", "fare", "car_cost_per_km")


def calibration_note(settings: Settings) -> Html:
    record = settings.calibration
    if record is None:
        has_preset = any(source.kind == PRESET for source in settings.sources.values())
        text = finding(
            tr("Not calibrated."),
            tr("These settings carry no record of having been fitted to local observations."),
            tr("A preset holds only starting values.") * has_preset,
        )
        return tag("p", text, class_="calibration")
    # The table keeps its record in English, whatever the language of the run that wrote it.
    quoted = re.sub(r"\d[\d,.]*\d", lambda digits: local(digits[0]), "; ".join(record.evidence))
    evidence = join(tr("The settings were fitted to:"), " ", tag("q", quoted, lang="en"), ".")
    if changes := "; ".join(map(retold, changes_since_calibration(settings))):
        text = finding(
            tr("Changed since calibration."),
            tr("The settings were calibrated, but {changes}.", changes=changes),
            tr("So the errors found then do not hold for this run."),
        )
        return tag("p", text, " ", evidence, class_="calibration changed")
    fitted = listing([name.upper() for name in record.fitted], len(record.fitted))
    prices = [
        tr("{setting} was {price}", setting=name.upper(), price=price(record.values[name]))
        for name in _PRICES
        if record.values.get(name, getattr(settings, name)) != getattr(settings, name)
    ]
    details = sentences(
        tr("The fit set {settings}.", settings=fitted)
        if fitted
        else tr("The fit moved no setting."),
        tr("This run is a forecast at other prices: {prices} then.", prices=listing(prices))
        if prices
        else "",
        tr("Its errors belong to the layers and the demand of that calibration."),
    )
    return tag("p", finding(tr("Calibrated.")), evidence, " ", details, class_="calibration sound")
