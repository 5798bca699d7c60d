"""The settings of a run, from its three sources: parameters, the SETTINGS table and a preset."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator, Mapping
from typing import Any

from .errors import InputError
from .monitor import SILENT, Monitor
from .presets import PRESETS
from .settings import (
    DEFAULT,
    DEFINITIONS,
    PARAMETER,
    PRESET,
    TABLE,
    CalibrationRecord,
    Definition,
    Settings,
    Source,
    spelt,
)
from .wording import sentence

PRESET_DEFINITION = Definition(
    "paper",
    "Preset",
    "The values of the settings that neither a parameter nor SETTINGS gives. paper: the model of"
    " Caramia and Storchi, in which everyone takes the cheapest way. commute: travellers who"
    " differ, dislike walking and waiting, and compete for parking. No preset holds money.",
    choices=tuple(PRESETS),
    advanced=False,
)
MONEY = ("value_of_time", "fare", "car_cost_per_km")  # local, so in no preset
# What a forecast may change and still rest on the calibration: prices, and the solver's effort.
_FREE_AFTER_CALIBRATION = (
    *("parking_price", "fare", "car_cost_per_km", "currency"),
    *("gap", "max_iterations", "epsilon", "threads"),
)
_SAME_VALUE = 1e-6  # relative; a spreadsheet or a field of single precision may lose this much


class SettingsTable(dict[str, Source]):
    """The settings that a SETTINGS table gives, and its record of a calibration, if it has one."""

    calibration: CalibrationRecord | None = None


def resolve_settings(
    parameters: Mapping[str, Any],
    table: Mapping[str, Source] | None = None,
    preset: str | None = None,
    monitor: Monitor = SILENT,
) -> Settings:
    """A parameter wins over the table, and that over the preset. The log says which gave what.

    A parameter that is None is not given. Any other is, even if it equals the default.
    """
    record = table.calibration if isinstance(table, SettingsTable) else None
    table = table or {}
    given = {**table, **_given(parameters)}
    preset = PRESET_DEFINITION.normalised(PRESET_DEFINITION.default if preset is None else preset)
    wanted = PRESET_DEFINITION.wanted_instead(preset)
    errors = [f"PRESET is {preset!r}. Give {wanted}."] if wanted else []
    for name, source in given.items():
        if wanted := DEFINITIONS[name].wanted_instead(source.value):
            errors.append(f"{name.upper()} is {source.value!r}. Give {wanted}.")
    if errors:
        raise InputError(*errors)

    values, adjustments = _preset_beside(preset, given)
    sources = {**{name: Source(value, PRESET, preset) for name, value in values.items()}, **given}
    chosen = {name: one.value for name, one in sources.items()}
    settings = Settings(**chosen, sources=sources, calibration=record)
    for line in (*_account(settings, preset, table), *adjustments):
        monitor.info(line)
    if changes := changes_since_calibration(settings):
        monitor.warn(
            f"SETTINGS was calibrated, but {'; '.join(changes)}. The errors that the calibration"
            " found do not hold for this run. Run validate to measure them again."
        )
    elif record:
        monitor.info(f"SETTINGS was calibrated to {'; '.join(record.evidence)}.")
    return settings


def changes_since_calibration(settings: Settings) -> list[str]:
    """A clause for each way in which the settings are no longer those that were calibrated."""
    record = settings.calibration
    if record is None:
        return []
    names = [name for name in DEFINITIONS if name not in _FREE_AFTER_CALIBRATION]
    changes = []
    for name in sorted(names, key=lambda name: name not in record.fitted):
        now, then = settings.source_of(name), record.values.get(name)
        are_numbers = isinstance(now.value, float) and isinstance(then, float)
        if are_numbers and math.isclose(now.value, record.values[name], rel_tol=_SAME_VALUE):
            continue
        if then is not None and now.value != then:
            changes.append(_change(name, then, now, is_fitted=name in record.fitted))
    if lost := [name.upper() for name in names if name not in record.values]:
        changes.append(
            sentence("the table has lost its record of its values")
            if len(lost) == len(names)
            else sentence(
                "the table has lost its record of the value of {settings}", settings=", ".join(lost)
            )
        )
    return changes


def _change(name: str, then: Any, now: Source, *, is_fitted: bool) -> str:
    old, new = (value if isinstance(value, float) else spelt(value) for value in (then, now.value))
    setting = sentence("the fitted {setting}", setting=name.upper()) if is_fitted else name.upper()
    parts = {"setting": setting, "old": old, "new": new}
    if now.kind == TABLE:
        return sentence("{setting} was edited, from {old} to {new}", **parts)
    source = sentence(now.kind)
    return sentence(
        "{setting} was overruled by the {source}, from {old} to {new}", source=source, **parts
    )


def preset_values(preset: str) -> dict[str, Any]:
    """What a preset sets when nothing else is given."""
    return _preset_beside(preset, {})[0]


def _given(parameters: Mapping[str, Any]) -> dict[str, Source]:
    given = {name: value for name, value in parameters.items() if value is not None}
    for name in given:
        if name not in DEFINITIONS:
            nearest = difflib.get_close_matches(name.lower(), [*DEFINITIONS, "preset"], n=1)
            hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
            raise TypeError(f"There is no setting '{name}'.{hint}")
    return {name: Source(DEFINITIONS[name].normalised(given[name]), PARAMETER) for name in given}


def _preset_beside(preset: str, given: Mapping[str, Source]) -> tuple[dict[str, Any], list[str]]:
    """The preset's values for what is not given, fitted to what is, and a note of each change."""
    own = PRESETS[preset]
    values = {name: value for name, value in own.items() if name not in given}
    notes = []
    if "mode_spread" in own:
        parent = given["mode_spread"].value if "mode_spread" in given else own["mode_spread"]
        if "no_car_spread" not in given:
            values["no_car_spread"] = parent
            if parent != own["mode_spread"]:
                notes.append(
                    f"NO_CAR_SPREAD is not given, so it follows MODE_SPREAD: {parent:g} s."
                )
        if values.get("lot_spread", 0.0) > parent:
            values["lot_spread"] = parent
            notes.append(
                f"LOT_SPREAD is lowered from the preset's {own['lot_spread']:g} s to MODE_SPREAD,"
                f" {parent:g} s, since a nest cannot be wider than its parent."
            )
    returns = "return_trips" in given and given["return_trips"].value
    if returns and values.pop("parking_fee_share", None):
        notes.append("With RETURN_TRIPS the whole fee counts, not the preset's PARKING_FEE_SHARE.")
    return values, notes


def _account(settings: Settings, preset: str, table: Mapping[str, Source]) -> Iterator[str]:
    """A line of the log for each source."""
    sources = {name: settings.source_of(name) for name in DEFINITIONS}
    headings = {
        PARAMETER: "Settings from parameters",
        TABLE: "Settings from SETTINGS",
        PRESET: f"Settings from the preset {preset}",
        DEFAULT: "Settings at their defaults" + ("" if PRESETS[preset] else f" (preset {preset})"),
    }
    for kind, heading in headings.items():
        pairs = [
            f"{name.upper()}={spelt(source.value)}"
            for name, source in sources.items()
            if source.kind == kind and source.value != ""
        ]
        if pairs:
            yield f"{heading}: {', '.join(pairs)}."
    for name, row in table.items():
        if row.value != sources[name].value:
            yield f"The parameter {name.upper()} overrules the {spelt(row.value)} of {row.place}."
    unset = [name.upper() for name in MONEY if sources[name].kind == DEFAULT]
    if unset and PRESETS[preset]:
        yield f"Money is local, so no preset holds it. Give your city's {', '.join(unset)}."
