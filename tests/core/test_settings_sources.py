"""Which of a parameter, SETTINGS and a preset gives each value, and who is told."""

import logging
import re
from dataclasses import replace

import pandas as pd
import pytest

from parkride_qgis import core
from parkride_qgis.core.monitor import Monitor
from parkride_qgis.core.presets import PRESETS
from parkride_qgis.core.settings import TABLE, Settings, Source
from parkride_qgis.core.settings_sources import MONEY, resolve_settings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
COMMUTE = PRESETS["commute"]


def resolved(table=None, preset="commute", **parameters):
    rows = {name: Source(value, TABLE, "SETTINGS, row 7") for name, value in (table or {}).items()}
    log = []
    return resolve_settings(parameters, rows, preset, Monitor(info=log.append)), "\n".join(log)


def test_a_preset_alone():
    assert resolved(preset=None)[0] == Settings()
    assert resolved(preset=" Commute", walk_weight=None)[0] == Settings(**COMMUTE)
    assert not [name for preset in PRESETS.values() for name in MONEY if name in preset]


def test_each_source_wins_over_the_next_even_with_the_default():
    table = {"walk_weight": 5.0, "wait_weight": 1.0}
    settings, log = resolved(table, walk_weight=1.0, common_lines=False)
    changes = {"walk_weight": 1, "wait_weight": 1, "common_lines": False}
    assert settings == Settings(**{**COMMUTE, **changes})
    assert "Settings from parameters: WALK_WEIGHT=1, COMMON_LINES=false.\n" in log
    assert "Settings from SETTINGS: WAIT_WEIGHT=1.\n" in log
    assert re.search(f"the preset commute: .*MODE_SPREAD={COMMUTE['mode_spread']:g}", log)
    assert re.search("their defaults: .*VALUE_OF_TIME=36,", log)
    assert "The parameter WALK_WEIGHT overrules the 5 of SETTINGS, row 7." in log


def test_money_that_is_not_given_is_asked_for():
    assert "Give your city's VALUE_OF_TIME, CAR_COST_PER_KM." in resolved(fare=0)[1]
    assert "Money" not in resolved(preset="paper")[1]


def test_the_no_car_nest_follows_its_parent_under_commute_only():
    wide = 2 * COMMUTE["mode_spread"]
    for settings, log in (resolved(mode_spread=wide), resolved({"mode_spread": wide})):
        assert (settings.no_car_spread, settings.lot_spread) == (wide, COMMUTE["lot_spread"])
        assert "follows MODE_SPREAD" in log
    assert resolved({"no_car_spread": 0.0}, mode_spread=wide)[0].no_car_spread == 0
    assert resolved(preset="paper", mode_spread=wide)[0].no_car_spread == 0


@pytest.mark.parametrize("narrow", [0, COMMUTE["lot_spread"] / 2])
def test_the_presets_nests_shrink_to_a_narrow_parent(narrow):
    settings, log = resolved(mode_spread=narrow)
    assert settings.lot_spread == settings.no_car_spread == narrow
    assert "LOT_SPREAD is lowered" in log


def test_a_given_nest_that_is_too_wide_names_both_sources():
    both = (
        r"LOT_SPREAD \(9 s, from SETTINGS, row 7\) is above MODE_SPREAD \(8 s, from the parameter\)"
    )
    with pytest.raises(core.InputError, match=both):
        resolved({"lot_spread": 9.0}, mode_spread=8)
    with pytest.raises(core.InputError, match=r"NO_CAR_SPREAD .*parameter.* the preset commute\)"):
        resolved(no_car_spread=COMMUTE["mode_spread"] + 1)
    with pytest.raises(core.InputError, match=r"MODE_SPREAD \(0 s, from the default\)"):
        resolved(preset="paper", lot_spread=1)


def test_with_the_return_leg_the_whole_fee_counts():
    assert resolved(return_trips=True)[0].parking_fee_share == 1


def test_errors_come_together():
    with pytest.raises(core.InputError) as caught:
        resolved(preset="comute", mode_spread="wide")
    assert caught.value.faults == (
        "PRESET is 'comute'. Give one of paper, commute.",
        "MODE_SPREAD is 'wide'. Give a number.",
    )


def test_a_changed_copy_does_not_credit_the_old_source():
    settings = replace(resolved({"fare": 2.0, "gap": 0.1})[0], fare=3.0)
    assert [settings.source_of(name).kind for name in ("fare", "gap")] == ["parameter", "SETTINGS"]


def test_a_preset_on_a_road_benchmark(tmp_path):
    (tmp_path / "net").write_text(
        "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 1\n"
        "<END OF METADATA>\n1 2 100 1 10 0.15 4 0 0 1 ;\n"
    )
    (tmp_path / "trips").write_text("<END OF METADATA>\nOrigin 1\n2 : 100;\n")
    inputs = core.read_tntp(tmp_path / "net", tmp_path / "trips")
    result = core.assign(inputs, preset="commute", occupancy=1)
    assert result.settings == Settings(**{**COMMUTE, "occupancy": 1})


@pytest.mark.parametrize("name", ["assign", "price_sweep", "locate_lots"])
def test_the_log_and_the_report_of_a_python_call(paper_case, caplog, name):
    pytest.importorskip("geopandas")
    from parkride_qgis import frames

    names = ("streets", "transit", "lots", "zones", "demand")
    city = {layer: next(paper_case.glob(f"{layer}.*")) for layer in names}
    own = {
        "price_sweep": {"prices": [3]},
        "locate_lots": {"candidates": city["lots"], "lots": None},
    }
    table = pd.DataFrame({"setting": ["fare", "GAP"], "value": ["4,4", 0.01]})
    with caplog.at_level(logging.INFO, "parkride"):
        result = getattr(frames, name)(
            **{**city, **own.get(name, {})}, preset="commute", settings=table, walk_weight=1
        )
    assert "Settings from SETTINGS: FARE=4.4, GAP=0.01." in caplog.messages
    text = " ".join(re.sub("<[^>]*>", " ", result.report).split())
    assert "WALK_WEIGHT 1 parameter" in text
    assert "FARE 4.40 per trip SETTINGS" in text
    assert f"MODE_SPREAD {COMMUTE['mode_spread']:,g} s (25 min) preset commute" in text
    assert "VALUE_OF_TIME 36 per hour default" in text
