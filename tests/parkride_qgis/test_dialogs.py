"""What the dialogs show, and the table of settings that one of them writes."""

import itertools
import threading
from pathlib import Path

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QRunnable, QThreadPool, QUrl

from parkride_qgis.algorithms.common.base import ADVANCED
from parkride_qgis.core.settings import DEFINITIONS
from scripts.package import ROOT

ALWAYS_IN_VIEW = {"STREETS", "TRANSIT", "LOTS", "ZONES", "DEMAND", "PRESET", "SETTINGS"}
LOCAL_VALUES = {"PARKING_PRICE", "VALUE_OF_TIME", "FARE", "CAR_COST_PER_KM"}
# A sweep and a search for prices find the price themselves, and money spoils no network.
NEED_NO = {"pricesweep": {"PARKING_PRICE"}, "setprices": {"PARKING_PRICE"}}
NEED_NO["checknetwork"] = LOCAL_VALUES


@pytest.fixture
def scenarios(provider):
    found = [one for one in provider.algorithms() if one.parameterDefinition("STREETS")]
    found = [one for one in found if one.parameterDefinition("PRESET")]
    assert len(found) >= 13
    return found


@pytest.fixture
def dialog(provider, monkeypatch):
    """`dialog("assign")` opens it as the toolbox does."""
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    monkeypatch.setattr("processing.gui.ParametersPanel.iface", None)  # the mock has no browser
    opened = []

    def dialog(name):
        algorithm = provider.algorithm(name).create()
        algorithm.createCustomParametersWidget(None)
        opened.append(AlgorithmDialog(algorithm))
        return opened[-1]

    yield dialog
    for each in opened:
        each.close()
    QgsProject.instance().clear()


def inputs(algorithm, *, advanced):
    return [
        one
        for one in algorithm.parameterDefinitions()
        if not one.isDestination() and bool(one.flags() & ADVANCED) == advanced
    ]


def text_in(dialog, name):
    widget = dialog.mainWidget().wrappers[name].wrappedWidget()
    return widget.currentText() if hasattr(widget, "currentText") else widget.specialValueText()


def add_table(path, text, name):
    path.write_text(text)
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), name))


def test_at_most_14_inputs_are_in_view_and_the_local_values_are_among_them(scenarios):
    for algorithm in scenarios:
        in_view = {one.name() for one in inputs(algorithm, advanced=False)}
        assert len(in_view) <= 14, algorithm.name()
        assert in_view >= ALWAYS_IN_VIEW | LOCAL_VALUES - NEED_NO.get(algorithm.name(), set())


def test_a_model_shows_at_most_14_inputs_too(provider):
    for name in ("citysweep", "newlot"):
        assert len(inputs(provider.algorithm(name), advanced=False)) <= 14


def test_closing_a_list_of_choices_harms_no_other_object(provider):
    """New objects take the memory that PyQGIS frees while it opens the list."""
    from parkride_qgis.algorithms.common.choice_widget import ChoiceWidget

    wrapper = ChoiceWidget(provider.algorithm("assign").parameterDefinition("PRESET"), None)
    box = wrapper.createWrappedWidget(QgsProcessingContext())
    others = [QObject() for _ in range(1000)]
    sip.delete(box)
    assert not any(map(sip.isdeleted, others))


def test_a_worker_thread_keeps_its_python_state_from_run_to_run(run):
    """pybind11 holds on to it. Thread-local values last just as long."""
    local, seen = threading.local(), []

    class Task(QRunnable):
        def run(self):
            seen.append(hasattr(local, "mark"))
            local.mark = True
            run("writesettings", FARE=1)

    pool = QThreadPool()
    pool.setMaxThreadCount(1)
    for _ in range(2):
        pool.start(Task())
    pool.waitForDone()
    assert seen == [False, True]


def test_nothing_that_must_be_given_is_folded_away(provider):
    for algorithm in provider.algorithms():
        for one in inputs(algorithm, advanced=True):
            assert one.defaultValue() is not None or one.flags() & one.Flag.FlagOptional


def test_each_advanced_value_names_its_topic_and_stands_with_its_kind(scenarios):
    for algorithm in scenarios:
        values = [one for one in inputs(algorithm, advanced=True) if one.type() != "source"]
        labels = [one.description() for one in values]
        assert not [label for label in labels if ": " not in label]
        runs = [topic for topic, _ in itertools.groupby(one.split(": ")[0] for one in labels)]
        assert len(runs) == len(set(runs)), (algorithm.name(), runs)


def test_a_field_that_is_not_set_shows_what_the_run_would_use(dialog, tmp_path):
    table = add_table(tmp_path / "city.csv", "setting,value\nFARE,2.5\nMODE_SPREAD,400\n", "Mine")
    opened = dialog("assign")
    assert opened.mainWidget().wrappers["SETTINGS"].parameterValue() == table.id()
    assert text_in(opened, "FARE") == "Not set: 2.5, from the settings table"
    assert text_in(opened, "LOT_SPREAD") == "Not set: 400, from the preset"  # lowered from 600
    assert text_in(opened, "COMMON_LINES") == "Not set: Yes, from the preset"
    assert text_in(opened, "VALUE_OF_TIME") == "Not set: 36 by default"

    table.startEditing()
    table.changeAttributeValue(next(table.getFeatures()).id(), 1, "3")
    assert text_in(opened, "FARE") == "Not set: 3, from the settings table"
    table.changeAttributeValue(next(table.getFeatures()).id(), 1, "-1")
    assert text_in(opened, "FARE") == "Not set"
    table.rollBack()

    opened.setParameters({"PRESET": "paper", "RETURN_TRIPS": 1})
    assert text_in(opened, "COMMON_LINES") == "Not set: No by default"
    assert text_in(opened, "RETURN_TRIPS") == "Yes"
    wrappers = opened.mainWidget().wrappers
    given = {name: wrappers[name.upper()].parameterValue() for name in DEFINITIONS}
    assert {name: value for name, value in given.items() if value} == {"return_trips": "true"}


def test_a_dialog_tells_of_a_layer_that_it_chose_out_of_sight(dialog, tmp_path):
    add_table(tmp_path / "groups.csv", "group,share\nall,1\n", "groups")
    assert dialog("assign").messageBar().currentItem() is None
    assert "Groups of travellers" in dialog("validate").messageBar().currentItem().text()


def test_a_needed_layer_stays_empty_unless_the_project_has_a_likely_one(dialog, tmp_path):
    lots = add_table(tmp_path / "lots.csv", "lon,lat\n12,41\n", "lots")
    assert not dialog("adjustdemand").mainWidget().wrappers["COUNTS"].parameterValue()
    counts = add_table(tmp_path / "counts.csv", "link_id,observed\na,1\n", "counts")
    assert dialog("adjustdemand").mainWidget().wrappers["COUNTS"].parameterValue() == counts.id()
    assert dialog("selectlink").mainWidget().wrappers["SELECTED"].parameterValue() == lots.id()


def test_a_written_table_holds_what_was_set_and_serves_a_run(run, rows, paper_layers, tmp_path):
    first, second = tmp_path / "first.csv", tmp_path / "second.gpkg"
    run("writesettings", PRESET="commute", FARE=2.25, COMMON_LINES="no", NEW_SETTINGS=first)
    run("writesettings", SETTINGS=first, FARE=3, VALUE_OF_TIME=14, NEW_SETTINGS=second)
    table = rows(second).set_index("setting")
    expected = {"format": "1", "VALUE_OF_TIME": "14", "FARE": "3", "COMMON_LINES": "false"}
    assert table["value"].to_dict() == expected
    assert table["meaning"]["FARE"] == "Transit: fare (money per trip)"
    run("checknetwork", **paper_layers, SETTINGS=second, PRESET="commute")
    assert "Settings from SETTINGS: VALUE_OF_TIME=14, FARE=3, COMMON_LINES=false." in run.log


def test_a_table_of_every_setting_has_the_presets_values_and_reads_back(run, rows, tmp_path):
    path = tmp_path / "all.csv"
    run("writesettings", PRESET="commute", LIST_ALL=True, NEW_SETTINGS=path)
    values = rows(path).set_index("setting")["value"]
    assert len(values) == 1 + len(DEFINITIONS) and values["WALK_WEIGHT"] == "1.7"
    again = run("writesettings", SETTINGS=path, NEW_SETTINGS="memory:")["NEW_SETTINGS"]
    assert rows(again)["value"].tolist() == values.tolist()


def test_a_rewritten_table_keeps_its_calibration_and_notices_a_change(run, paper_layers, tmp_path):
    stored = ROOT / "tests" / "stored" / "settings-format-1-calibrated.csv"
    for change, warnings in (({"FARE": 9}, 0), ({"WALK_WEIGHT": 3}, 1)):
        run("writesettings", SETTINGS=stored, **change, NEW_SETTINGS=tmp_path / "new.csv")
        run("checknetwork", **paper_layers, SETTINGS=tmp_path / "new.csv")
        assert any("SETTINGS was calibrated" in line for line in run.log)
        assert sum("WALK_WEIGHT was edited" in line for line in run.warnings) == warnings


def test_an_empty_or_wrong_table_is_pointed_out(run):
    run("writesettings", NEW_SETTINGS="memory:")
    assert any("the table sets none" in text for text in run.warnings)
    with pytest.raises(QgsProcessingException, match="OCCUPANCY is 0"):
        run("writesettings", OCCUPANCY=0, NEW_SETTINGS="memory:")


def test_help_opens_the_algorithms_part_of_the_installed_manual(provider, profile, monkeypatch):
    folder = profile.plugins / "parkride_qgis" / "manual"
    monkeypatch.setattr("parkride_qgis.algorithms.common.base.MANUAL", folder)
    reference = (folder / "algorithms.html").read_text(encoding="utf-8")
    for algorithm in provider.algorithms():
        page = Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text(encoding="utf-8")
        assert f'url=../algorithms.html#{algorithm.name()}"' in page
        assert f'<h2 id="{algorithm.name()}">' in reference
