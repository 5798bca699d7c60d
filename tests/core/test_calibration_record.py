"""A SETTINGS table carries its calibration, and no run claims one that no longer holds."""

from pathlib import Path

import pytest

from parkride_qgis.core.errors import InputError
from parkride_qgis.core.files.tables import read_layer_file
from parkride_qgis.core.inputs.layer import Findings, Layer
from parkride_qgis.core.inputs.options import ReadOptions
from parkride_qgis.core.monitor import Monitor
from parkride_qgis.core.settings import DEFINITIONS
from parkride_qgis.core.settings_sources import changes_since_calibration, resolve_settings
from parkride_qgis.core.settings_table import (
    read_settings_table,
    settings_as_table,
    with_calibration,
    with_settings_header,
)

STORED = Path(__file__).parents[1] / "stored"
EVIDENCE = ("12 lots, with an error of 8.5 cars", "4 mode shares, with an error of 1.2 points")
CALIBRATED = with_calibration(
    resolve_settings({"lot_penalty": 1234.56789, "fare": 2.125}, preset="commute"),
    ["lot_penalty", "mode_spread"],
    EVIDENCE,
)


def run_with(table, warnings=None, **parameters):
    options, findings = ReadOptions(), Findings()
    if isinstance(table, Path):
        layer = read_layer_file("SETTINGS", table, with_settings_header(options))
    else:
        layer = Layer("SETTINGS", table)
    rows = read_settings_table(layer, options, findings)
    assert not findings.errors + findings.warnings
    monitor = Monitor(warn=([] if warnings is None else warnings).append)
    return resolve_settings(parameters, rows, monitor=monitor)


def edited(name, value):
    table = settings_as_table(CALIBRATED)
    table.loc[table["setting"] == name, "value"] = value
    return table


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_the_table_gives_back_every_setting_and_the_record(tmp_path, delimiter):
    table = settings_as_table(CALIBRATED)
    assert set(table["setting"]) > {name.upper() for name in DEFINITIONS}
    table.iloc[::-1].to_csv(tmp_path / "city.csv", index=False, sep=delimiter)
    settings = run_with(tmp_path / "city.csv")
    assert settings == CALIBRATED
    assert settings.calibration == CALIBRATED.calibration._replace(evidence=EVIDENCE[::-1])
    assert not changes_since_calibration(settings)


def test_a_forecast_at_other_prices_still_rests_on_the_calibration():
    warnings = []
    table = edited("FARE", "3")
    settings = run_with(table, warnings, parking_price=9, gap=1e-3, mode_spread=1500)
    assert settings.calibration and not changes_since_calibration(settings) + warnings


@pytest.mark.parametrize(
    ("table", "parameters", "change"),
    [
        (
            settings_as_table(CALIBRATED),
            {"lot_penalty": 0},
            "the fitted LOT_PENALTY was overruled by the parameter, from 1234.56789 to 0",
        ),
        (edited("MODE_SPREAD", 2000), {}, "the fitted MODE_SPREAD was edited, from 1500 to 2000"),
        (edited("COMMON_LINES", "no"), {}, "COMMON_LINES was edited, from true to false"),
        (
            settings_as_table(CALIBRATED).query("setting != 'LOT_PENALTY'"),
            {},
            "the table has lost its record of the value of LOT_PENALTY",
        ),
        (
            settings_as_table(CALIBRATED)[["setting", "value"]],
            {},
            "the table has lost its record of its values",
        ),
    ],
)
def test_a_change_to_how_people_behave_is_told(table, parameters, change):
    warnings = []
    assert changes_since_calibration(run_with(table, warnings, **parameters)) == [change]
    assert len(warnings) == 1 and change in warnings[0]


def test_a_table_without_a_record_claims_nothing():
    assert run_with(STORED / "settings-format-1.csv").calibration is None
    plain = settings_as_table(resolve_settings({}, preset="commute"))
    assert list(plain) == ["setting", "value"]
    assert run_with(plain.assign(calibrated="yes")).calibration is None


def test_a_stored_record_keeps_its_meaning():
    settings = run_with(STORED / "settings-format-1-calibrated.csv")
    assert settings.calibration[:2] == (EVIDENCE, ("lot_penalty", "mode_spread"))
    assert settings.lot_penalty == 1234.56789 and not changes_since_calibration(settings)


def test_a_setting_of_a_later_release_is_no_change_until_it_is_turned_on():
    older = edited("calibrated_rows", len(DEFINITIONS) - 2).query("setting != 'BUS_IN_TRAFFIC'")
    assert not changes_since_calibration(run_with(older))
    assert changes_since_calibration(run_with(older, bus_in_traffic=True)) == [
        "BUS_IN_TRAFFIC was overruled by the parameter, from false to true"
    ]


@pytest.mark.parametrize("currency", ["R$", "Kč", "CHF"])
def test_the_currency_keeps_its_letters_and_is_no_change(currency):
    warnings = []
    in_table = run_with(edited("CURRENCY", f" {currency} "), warnings)
    without_row = settings_as_table(CALIBRATED).query("setting != 'CURRENCY'")
    as_parameter = run_with(without_row, warnings, currency=currency)
    assert in_table.currency == as_parameter.currency == currency
    assert in_table.calibration == as_parameter.calibration == CALIBRATED.calibration
    assert not warnings


@pytest.mark.parametrize("currency", [1.5, "1.5", "a\nb", "Brazilian reais"])
def test_a_currency_is_a_short_name(currency):
    with pytest.raises(InputError, match=r"CURRENCY is .* Give a sign or name of at most 12"):
        resolve_settings({"currency": currency})
