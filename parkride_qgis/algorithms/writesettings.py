"""A SETTINGS table from the values of a dialog."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterBoolean

from ..core.errors import InputError
from ..core.inputs.options import FILE_OPTIONS
from ..translation import tr
from .common.base import TABLE, Algorithm
from .common.call import Call
from .common.parameters import add_reading_options
from .common.settings import add_local_settings, add_other_settings, read_settings, suggest_table


class WriteSettings(Algorithm):
    def displayName(self) -> str:
        return tr("Write a settings table")

    def tags(self) -> list[str]:
        return tr("settings,save,edit,preset,parameters,value of time,fare").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Keeps your city's values in a table, so that you type them once. While the table is "
            "in the project, every ParkRide dialog opens on it.\n"
            "Set the values that you know, and leave the rest to the preset. Save the table to a "
            "file to keep it.\n"
            "To change a value later, edit it in the attribute table. Or run this again on the "
            "table: the new one has its values and its record of a calibration, but not your notes."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        add_local_settings(self, more=("period_hours", "currency"))
        self.add(
            QgsProcessingParameterBoolean("LIST_ALL", tr("List every setting"), False),
            tr(
                "Adds the values of the preset and the defaults, to be edited in the table. A run "
                "with that table then takes nothing from its own preset."
            ),
        )
        add_other_settings(self)
        add_reading_options(self, FILE_OPTIONS)
        help = tr("A SETTINGS table: setting, value and meaning.")
        self.add_sink("NEW_SETTINGS", tr("Settings"), TABLE, help)

    def createCustomParametersWidget(self, parent: object = None) -> None:
        suggest_table(self)

    def execute(self, call: Call) -> dict[str, Any]:
        from ..core.settings_table import settings_to_edit

        is_whole = call.value("LIST_ALL")
        if not isinstance(is_whole, bool):
            raise InputError(f"LIST_ALL is {is_whole!r}. Give true or false.")
        table = settings_to_edit(read_settings(call), is_whole=is_whole)
        if list(table["setting"]) == ["format"]:
            call.monitor.warn(
                tr("No setting is set, so the table sets none. Give some, or list every setting.")
            )
        call.outputs.write("NEW_SETTINGS", table)
        return {}
