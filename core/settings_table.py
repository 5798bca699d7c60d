"""SETTINGS: a table of `setting` and `value`, which users keep from one release to the next."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .inputs.fields import Fields
from .inputs.layer import Findings, Layer
from .inputs.options import OPTION_HELP, ReadOptions
from .inputs.schema import plain_name
from .inputs.values import BOOLEAN_WORDS, frame, objects, parse_numbers, word
from .settings import (
    DEFINITIONS,
    PARAMETER,
    TABLE,
    CalibrationRecord,
    Definition,
    Settings,
    Source,
    spelt,
)
from .settings_sources import SettingsTable
from .wording import quoted

FORMAT = 1  # the latest that this release reads. A table that names none is always of format 1.
_FIELDS = ("setting", "value")
_EITHER = "which may have a decimal mark or a thousands separator"
# The record of a calibration: three kinds of row, and a field with each value as it was then.
_EVIDENCE, _FITTED, _SIZE = _RECORD = ("calibrated_to", "fitted", "calibrated_rows")
_AS_CALIBRATED = "calibrated"
# The currency only labels reports, so its row may come and go without a trace in the record.
_RECORDED = {name: one for name, one in DEFINITIONS.items() if not one.is_text}
_NAMES = {plain_name(name): name for name in ("format", *_RECORD, *DEFINITIONS)}
# What users may take for a setting, since it stands beside them in the dialog.
_PARAMETERS_ONLY = {plain_name(name): name for name in ("PRESET", *OPTION_HELP)}


def with_settings_header(options: ReadOptions) -> ReadOptions:
    """The options with which a file's reader finds this table's header below a title."""
    return replace(options, fields={(TABLE, name): name for name in _FIELDS})


def read_settings_table(layer: Layer, options: ReadOptions, findings: Findings) -> SettingsTable:
    """The settings of the sound rows. The errors of the others go to `findings`."""
    findings.warnings += layer.table.attrs.get("warnings", [])
    fields = Fields(layer, options, findings)
    hint = "The table needs a header row of setting and value, and then a row for each setting."
    if not all(fields.require(name, hint) for name in _FIELDS):
        return SettingsTable()
    if not fields.rows:
        findings.warnings.append(f"{layer.title} has no rows, so it sets nothing.")
        return SettingsTable()
    rows = _Rows(fields)
    if not rows.is_of_known_format():
        return SettingsTable()
    table = SettingsTable(rows.settings())
    table.calibration = _Rows(fields, _AS_CALIBRATED).record(rows)
    return table


def with_calibration(
    settings: Settings, fitted: Iterable[str], evidence: Iterable[str]
) -> Settings:
    """The same settings, on record as calibrated. Each of `evidence` follows "calibrated to".

    Keep a phrase under 250 characters, which is all that some formats hold in a cell.
    """
    values = {name: one.normalised(getattr(settings, name)) for name, one in _RECORDED.items()}
    return replace(settings, calibration=CalibrationRecord(tuple(evidence), tuple(fitted), values))


def settings_to_edit(settings: Settings, *, is_whole: bool) -> pd.DataFrame:
    """A SETTINGS table that says what each row means.

    Unless `is_whole`, it leaves out what the preset and the defaults gave, so that they still
    apply. A calibrated table stays whole, since its errors hold for all of its values together.
    """
    table = settings_as_table(settings)
    names = [label.lower() for label in table["setting"]]
    table["meaning"] = objects(
        [DEFINITIONS[name].label if name in DEFINITIONS else None for name in names]
    )
    if is_whole or settings.calibration:
        return table
    kept = [
        name not in DEFINITIONS or settings.source_of(name).kind in (PARAMETER, TABLE)
        for name in names
    ]
    return table[kept].reset_index(drop=True)


def settings_as_table(settings: Settings) -> pd.DataFrame:
    """A SETTINGS table with every setting, and with the record of their calibration."""
    record = settings.calibration
    rows: list[tuple[str, Any, Any]] = [("format", FORMAT, None)]
    if record:
        rows += [(_EVIDENCE, phrase, None) for phrase in record.evidence]
        rows.append((_FITTED, " ".join(record.fitted).upper() or None, None))
        rows.append((_SIZE, len(_RECORDED), None))
    for name in DEFINITIONS:
        then = record.values.get(name) if record else None
        rows.append(
            (name.upper(), spelt(getattr(settings, name)), None if then is None else spelt(then))
        )
    columns = zip((*_FIELDS, _AS_CALIBRATED) if record else _FIELDS, zip(*rows))
    return frame({name: objects([cell and str(cell) for cell in cells]) for name, cells in columns})


class _Rows:
    def __init__(self, fields: Fields, values: str = "value") -> None:
        self._layer, self._findings = fields.layer, fields.findings
        self._labels = fields.texts("setting")
        self._cells = objects(fields.cells(values))
        self._names = [_NAMES.get(plain_name(label)) for label in self._labels]
        is_number = [name in DEFINITIONS and _is_number(DEFINITIONS[name]) for name in self._names]
        # Read as one column, so that one cell's decimal mark settles another's.
        self._numbers = parse_numbers(
            objects([cell if kept else None for cell, kept in zip(self._cells, is_number)]),
            delimiter=self._layer.table.attrs.get("delimiter", ""),
            decimal_mark=fields.options.decimal_mark,
        )

    def is_of_known_format(self) -> bool:
        """If not, the other rows may mean something else, and their errors would mislead."""
        for row in self._rows_of("format"):
            version = word(self._cells[row])
            if version.isdecimal() and float(version) > FORMAT:
                self._error(
                    [row],
                    f"the table is of format {version}, and this ParkRide reads format {FORMAT}."
                    " Update ParkRide.",
                )
            elif version != str(FORMAT):
                self._error([row], f"format is {self._shown(row)}. Give {FORMAT}.")
            else:
                continue
            return False
        return True

    def settings(self) -> dict[str, Source]:
        for row, label in enumerate(self._labels):
            if self._names[row] is None and word(label):
                self._error([row], _unknown(label))
            elif self._names[row] is None and word(self._cells[row]):
                self._error(
                    [row], f"{self._shown(row)} has no setting. Name it, or remove the row."
                )
        found = {}
        for name in dict.fromkeys(filter(None, self._names)):
            rows = self._rows_of(name)
            if name in _RECORD:
                continue
            if len(rows) > 1:
                self._error(rows, f"{name.upper()} is given {len(rows)} times. Keep one row.")
            elif name != "format" and (value := self._value(rows[0], name)) is not None:
                found[name] = Source(value, TABLE, self._where(rows))
        return found

    def record(self, current: _Rows) -> CalibrationRecord | None:
        """These are the values as calibrated. One that is unreadable is lost, and is no error."""
        evidence = current._texts(_EVIDENCE)
        if not evidence:
            return None
        named = re.findall(r"\w+", " ".join(current._texts(_FITTED)).lower())
        values = {
            name: value
            for row, name in enumerate(self._names)
            if name in _RECORDED
            and not DEFINITIONS[name].wanted_instead(value := self._parsed(row, name))
        }
        if list(map(word, current._texts(_SIZE))) == [str(len(values))]:
            # No row was deleted, so a setting that has none is newer, and was off by default.
            values = {**{name: one.default for name, one in _RECORDED.items()}, **values}
        return CalibrationRecord(evidence, tuple(filter(DEFINITIONS.__contains__, named)), values)

    def _texts(self, name: str) -> tuple[str, ...]:
        cells = self._cells[self._rows_of(name)]
        return tuple(str(cell).strip() for cell in cells if word(cell))

    def _parsed(self, row: int, name: str) -> Any:
        """The cell as a value of this setting's type, or else as text or NaN."""
        definition, text = DEFINITIONS[name], word(self._cells[row])
        if definition.is_text:
            return str(self._cells[row]).strip() if text else ""
        if definition.choices:
            return {plain_name(one): one for one in definition.choices}.get(plain_name(text), text)
        if not _is_number(definition):
            return bool(BOOLEAN_WORDS[text]) if text in BOOLEAN_WORDS else text
        return definition.normalised(float(self._numbers.values[row]))

    def _value(self, row: int, name: str) -> Any:
        """None if the cell is in error."""
        definition, text, value = DEFINITIONS[name], word(self._cells[row]), self._parsed(row, name)
        said = f"{name.upper()} is {self._shown(row)}"
        if self._numbers.ambiguous[row]:
            self._error([row], f"{said}, {_EITHER}. Set DECIMAL_MARK to point or comma.")
            return None
        if wanted := definition.wanted_instead(value):
            self._error([row], f"{said}. Give {wanted}{'' if text else ', or remove the row'}.")
            return None
        if self._numbers.assumed[row]:
            self._findings.warnings.append(
                f"{self._where([row])}: {said}, {_EITHER}. It was read as {value:g}; if that is"
                " wrong, set DECIMAL_MARK."
            )
        return value

    def _rows_of(self, name: str) -> list[int]:
        return [row for row, other in enumerate(self._names) if other == name]

    def _shown(self, row: int) -> str:
        return quoted(self._cells[row]) if word(self._cells[row]) else "empty"

    def _where(self, rows: list[int]) -> str:
        mask = np.zeros(len(self._names), dtype=bool)
        mask[rows] = True
        return self._layer.where(mask)

    def _error(self, rows: list[int], text: str) -> None:
        self._findings.errors.append(f"{self._where(rows)}: {text}")


def _is_number(definition: Definition) -> bool:
    return definition.type_name in ("int", "float")


def _unknown(label: str) -> str:
    plain = plain_name(label)
    if plain in _PARAMETERS_ONLY:
        return (
            f"{_PARAMETERS_ONLY[plain]} is no setting. Remove the row, and give it as a parameter."
        )
    nearest = difflib.get_close_matches(plain, _NAMES, n=1)
    remedy = f"Did you mean {_NAMES[nearest[0]].upper()}?" if nearest else "Correct or remove it."
    return f"there is no setting {quoted(label)}. {remedy}"
