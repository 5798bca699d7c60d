"""Reading a layer's fields by name, with every error traced to its rows."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..monitor import SILENT, Monitor
from ..osm_tags.values import parse_speed, tag_text
from ..wording import listed, quoted, some
from .columns import Column, Headers, unit_of
from .ids import clean_ids
from .layer import TOTALS_ERROR, Findings, Layer
from .limits import MAX_NUMBER
from .options import CELL_UNITS, UNITS, ReadOptions, how_to_name
from .schema import EVIDENCE_LAYERS, LAYERS, OTHER_LAYER, SCHEMAS, Field
from .values import (
    BOOLEAN_WORDS,
    Numbers,
    distinct,
    objects,
    parse_numbers,
    parse_words,
    proven_marks,
    word,
)

_SHOWN_HEADERS = 20
_SAMPLE_ROWS = 1000


class Fields:
    """Each reader gives one value a row: NaN or None where the cell is blank or the field missing.

    A name that is not in the layer's schema is looked for as it is.
    """

    def __init__(
        self, layer: Layer, options: ReadOptions, findings: Findings, monitor: Monitor = SILENT
    ) -> None:
        self._monitor = monitor
        self.layer = layer
        self.options = options
        self.findings = findings
        self.rows = len(layer.table)
        self._schema = SCHEMAS.get(layer.role, OTHER_LAYER)
        self._headers = Headers(layer.table.columns)
        self._columns: dict[str, Column | None] = {}
        self._blanks: dict[str, int] = {}  # of the fields that were read
        self._marks: dict[str, str] | None = None

    def has(self, name: str) -> bool:
        return self.column(name) is not None

    def column(self, name: str) -> Column | None:
        if name not in self._columns:
            self._columns[name] = self._find(name)
        return self._columns[name]

    def ignore(self, name: str) -> None:
        self._columns[name] = None

    def adopt(self, name: str, *headers: str, unit: float | None = None) -> bool:
        """Read a field from the first of these columns that the layer has, if it has any."""
        for header in headers:
            known = self._headers
            found = known.named(header) or known.cut_short(header) or known.cut_and_numbered(header)
            if found:
                self._columns[name] = found[0]._replace(unit=unit)
                return True
        return False

    def unread_columns(self) -> list[Column]:
        """The columns that have served no field so far."""
        read = {column.position for column in self._columns.values() if column}
        headers = enumerate(self._headers.headers)
        return [Column(at, header) for at, header in headers if at not in read and header != "fid"]

    def is_named(self, name: str) -> bool:
        """Has the user said which column holds this field?"""
        return (self.layer.role, name) in self.options.fields

    def cells(self, name: str) -> pd.Series:
        column = self.column(name)
        if column is None:
            return pd.Series(np.full(self.rows, np.nan))
        return self.layer.table.iloc[:, column.position]

    def require(self, name: str, hint: str = "") -> bool:
        """Is the field there? If not, that is an error."""
        if not self.has(name) and not self.options.fields.get((self.layer.role, name)):
            named = how_to_name(self.layer.role, name)
            remedy = f", or name its field in {named}" if self._may_be_named(name) else ""
            self.findings.errors.append(
                f"{self.layer.title}: the field {name} is missing. {self._inventory()}"
                f" Add it{remedy}.{hint and ' '}{hint}"
            )
        return self.has(name)

    def numbers(
        self,
        name: str,
        *,
        required: bool = False,
        low: float = 0.0,
        high: float = MAX_NUMBER,
        positive: bool = False,
        used: np.ndarray | bool = True,
    ) -> np.ndarray:
        """Numbers in ParkRide's units. Rows that are not `used` may hold anything, and give NaN."""
        column = self.column(name)
        if column is None:
            if required:
                self.require(name)
            return np.full(self.rows, np.nan)
        if name in ("lon", "lat"):  # the sum of coordinates is no place
            used = used & ~self.layer.totals
        quantity = self._quantity(name)
        values, unreadable, ambiguous, assumed = self._parse(name, column)
        blank = np.isnan(values) & ~unreadable & ~ambiguous
        if not required and self._is_namesake(name, unreadable, blank):
            return values
        self._blanks[name] = int(np.sum(blank & used))
        self.error(unreadable & used, name, "is not a number", "Correct it")
        either = "may have a decimal mark or a thousands separator"
        self.error(ambiguous & used, name, either, "Set DECIMAL_MARK to point or comma")
        if np.any(assumed & used):
            example = quoted(float(values[assumed & used][0] / self._scale(name, column)))
            remedy = f"The first was read as {example}; if that is wrong, set DECIMAL_MARK"
            self.warn(assumed & used, name, either, remedy)
        if required:
            self.error(blank & used, name, "is empty", "Give a number, or remove the row")
        too_low = (values <= 0 if positive else values < low) & used
        too_high = (values > high) & used
        wanted = "above 0" if positive or quantity == "speed" else f"of at least {low:g}"
        problem = "is zero or negative" if positive else "is negative" if low == 0 else "is too low"
        self.error(too_low, name, problem, f"Give a number {wanted}")
        self.error(too_high, name, "is too high", f"Give a number of at most {high:g}")
        return np.where(used & ~too_low & ~too_high, values, np.nan)

    def shares(self, name: str) -> np.ndarray:
        """Numbers from 0 to 1, which may be written as 40%."""
        values = self.numbers(name)
        remedy = "Give a share from 0 to 1: for 40 percent, write 0.4 or 40%"
        self.error(values > 1, name, "is above 1", remedy)
        return np.where(values > 1, np.nan, values)

    def later_numbers(self, name: str) -> np.ndarray:
        """The numbers or shares of a field whose name may mean something else: `Field.is_later`.

        Unless the field is known to be meant, a bad value leaves all of it unread, with a warning.
        """
        errors = self.findings.errors
        before = len(errors)
        values = self.shares(name) if self._quantity(name) == "share" else self.numbers(name)
        if len(errors) == before or self.options.is_strict or self.is_named(name):
            return values
        self.findings.warnings += [
            f"{error} Until then, {name} is not read in any {self.layer.row_word}"
            f"{self._opt_out(name)}."
            for error in errors[before:]
        ]
        del errors[before:]
        self.ignore(name)
        return np.full(self.rows, np.nan)

    def peek(self, name: str) -> np.ndarray:
        """The numbers as `numbers` would read them, but unchecked and left out of the log."""
        column = self.column(name)
        return np.full(self.rows, np.nan) if column is None else self._parse(name, column).values

    def words(self, name: str, meanings: Mapping[str, float], choices: str) -> np.ndarray:
        """The meaning of each cell. `choices` tells the user what may stand there."""
        if not self.has(name):
            return np.full(self.rows, np.nan)
        values, unreadable = parse_words(self.cells(name), meanings)
        self._blanks[name] = int(np.sum(np.isnan(values)))
        self.error(unreadable, name, "is not understood", f"Give {choices}{self._opt_out(name)}")
        return values

    def booleans(self, name: str, default: np.ndarray | bool = False) -> np.ndarray:
        values = self.words(name, BOOLEAN_WORDS, "true or false (or yes, no, 1, 0)")
        return np.where(np.isnan(values), default, values == 1)

    def ids(self, name: str, *, required: bool = False) -> np.ndarray:
        if not self.has(name):
            if required:
                self.require(name)
            return np.full(self.rows, None, dtype=object)
        ids = clean_ids(self.cells(name))
        blank = pd.isna(ids)
        self._blanks[name] = int(blank.sum())
        if required:
            self.error(blank, name, "is empty", "Give an id, or remove the row")
        return ids

    def references(self, name: str) -> np.ndarray:
        """Optional ids of nodes or streets. NULL and NA, which may name a zone, are empty here."""
        return objects([value if word(value) else None for value in self.ids(name)])

    def texts(self, name: str) -> np.ndarray:
        codes, uniques = distinct(self.cells(name))
        texts = objects([None if cell is None else str(cell).strip() or None for cell in uniques])
        if self.has(name):
            self._blanks[name] = int(pd.isna(texts)[codes].sum())
        return texts[codes]

    def was_read(self, name: str) -> None:
        """Enter in the log a field whose cells were read in some other way."""
        self._blanks[name] = 0

    def error(self, rows: np.ndarray, name: str, problem: str, remedy: str) -> None:
        """Note an error in a field, if the mask has any rows."""
        if rows.any() and self.layer.are_totals(rows) and not self.layer.located[rows].any():
            self.findings.errors.append(f"{self.layer.where(rows)}: {TOTALS_ERROR}")
        elif rows.any():
            self.findings.errors.append(self._message(rows, name, problem, remedy))

    def warn(self, rows: np.ndarray, name: str, problem: str, remedy: str) -> None:
        if rows.any():
            self.findings.warnings.append(self._message(rows, name, problem, remedy))

    def log(self, defaults: Mapping[str, str]) -> None:
        """Note which column served which field, and what stands in for those of `defaults`."""
        served = []
        for name, blanks in self._blanks.items():
            column = self._columns[name]
            if column is not None:
                renamed = f" from '{column.header}'" * (column.header != name)
                served.append(name + renamed + f" ({blanks:,} empty)" * bool(blanks))
        count = f"{self.rows:,} {self.layer.row_word}{'s' * (self.rows != 1)}"
        note = f"{self.layer.title}: {count}. Fields read: {', '.join(served) or 'none'}."
        unread = [column.header for column in self.unread_columns()]
        if unread and defaults:
            note += f" Other fields: {listed(unread[:_SHOWN_HEADERS], len(unread))}."
        lacking = [
            f"{name}: {default}"
            for name, default in defaults.items()
            if self._blanks.get(name, self._blanks.get(f"{name}_ab", 1))
        ]
        if lacking:
            note += f" Defaults where not given: {'; '.join(lacking)}."
        self.findings.notes.append(note)

    def _quantity(self, name: str) -> str:
        return self._schema.get(name, Field()).quantity

    def _scale(self, name: str, column: Column) -> float:
        """The size of the unit of cells that name none."""
        return column.unit or self.options.units.get((self.layer.role, self._quantity(name)), 1.0)

    def _parse(self, name: str, column: Column) -> Numbers:
        is_osm_limit = column.header.lower().startswith("maxspeed")
        return parse_numbers(
            _osm_speeds(self.cells(name)) if is_osm_limit else self.cells(name),
            delimiter=self.layer.table.attrs.get("delimiter", ""),
            decimal_mark=self.options.decimal_mark or self._mark_of_other_fields(name),
            units=CELL_UNITS.get(self._quantity(name)),
            scale=self._scale(name, column),
            monitor=self._monitor,
        )

    def _message(self, rows: np.ndarray, name: str, problem: str, remedy: str) -> str:
        column = self.column(name)
        if column is None:
            return f"{self.layer.where(rows)}: {name} {problem}. {remedy}."
        cells = [cell for cell in distinct(self.cells(name)[rows])[1] if cell not in (None, "")]
        shown = f" ({some(cells)})" if cells else ""
        label = name if column.header == name else f"{name}, in the field '{column.header}',"
        return f"{self.layer.where(rows)}: {label} {problem}{shown}. {remedy}."

    def _may_be_named(self, name: str) -> bool:
        """Only the algorithms that take a scenario have parameters for that."""
        return name in self._schema and self.layer.role in (*LAYERS, *EVIDENCE_LAYERS)

    def _opt_out(self, name: str) -> str:
        if not self._may_be_named(name):
            return ""
        return f"; if the field means something else, set FIELDS to '{self.layer.role}.{name}='"

    def _inventory(self) -> str:
        return f"The layer has {some(self._headers.headers, _SHOWN_HEADERS) or 'no fields'}."

    def _find(self, name: str) -> Column | None:
        role = self.layer.role
        chosen = self.options.fields.get((role, name))
        if chosen == "":
            return None
        if chosen:
            quantity = self._quantity(name)
            found = [
                column._replace(unit=unit_of(column.header, quantity))
                for column in self._headers.named(chosen) or self._headers.cut_short(chosen.lower())
            ]
            if not found:
                self.findings.errors.append(
                    f"{self.layer.title} has no field '{chosen}', which {how_to_name(role, name)}"
                    f" names for {name}. {self._inventory()} Name one of those."
                )
        elif name in self._schema:
            taken = {header for (layer, _), header in self.options.fields.items() if layer == role}
            found = self._headers.holding(name, self._schema[name])
            found = [column for column in found if column.rank == 0 or column.header not in taken]
            if self._schema[name].is_later:
                found.sort(key=lambda column: column.header != name)
        else:
            found = self._headers.named(name) or self._headers.cut_short(name.lower())
        self._check_rivals(name, found)
        return found[0] if found else None

    def _check_rivals(self, name: str, found: list[Column]) -> None:
        """Speak up if several columns that differ have as good a claim to be the field."""
        if len(found) < 2:
            return
        is_tie = (found[0].rank, found[0].unit) == (found[1].rank, found[1].unit)
        if found[0].rank == 0 and not is_tie:
            return
        first, second = (self.layer.table.iloc[:, column.position] for column in found[:2])
        # OSMnx gives an undirected edge u and v in any order, and from and to as it is drawn.
        if first.equals(second) or found[1].header in ("u", "v"):
            return
        rivals = f"'{found[0].header}' and '{found[1].header}'"
        both = f"{self.layer.title}: both {rivals} may be {name}."
        is_harmless = name == "name" or self._schema.get(name, Field()).is_later
        if is_tie and not is_harmless:
            self.findings.errors.append(f"{both} Remove or rename one of them.")
        else:
            self.findings.warnings.append(
                f"{both} The first was read; name the other in"
                f" {how_to_name(self.layer.role, name)} if you mean that."
            )

    def _is_namesake(self, name: str, unreadable: np.ndarray, blank: np.ndarray) -> bool:
        """Drop a column that has an alias's name but not one number, such as OSM's fee=yes."""
        column = self.column(name)
        if column is None or column.rank == 0 or blank.all() or not np.all(unreadable | blank):
            return False
        self.findings.warnings.append(
            f"{self.layer.title}: the field '{column.header}' holds no numbers,"
            f" so it was not read as {name}."
        )
        self.ignore(name)
        return True

    def _mark_of_other_fields(self, name: str) -> str:
        """The decimal mark that the layer's other numbers prove, if they agree."""
        if self.cells(name).dtype.kind != "O":
            return ""
        if self._marks is None:
            sample = self.layer.table.iloc[:_SAMPLE_ROWS]
            self._marks = {
                other: proven_marks(sample.iloc[:, column.position])
                for other, field in self._schema.items()
                if not (field.is_text or field.is_later)
                for column in self._headers.holding(other, field)[:1]
            }
        marks = {mark for other, mark in self._marks.items() if mark and other != name}
        return marks.pop() if marks in ({"."}, {","}) else ""


def _osm_speeds(cells: pd.Series) -> np.ndarray:
    """Cells with OpenStreetMap's own spellings, such as 50;30 and DE:urban, put into km/h."""
    codes, values = distinct(cells)
    for at in np.flatnonzero(parse_numbers(objects(values), units=UNITS["speed"]).unreadable):
        text = tag_text(values[at]).lower()
        speed = parse_speed(text)
        if speed or text in ("signals", "variable"):
            values[at] = speed and f"{speed:.6f} km/h"
    return objects(values)[codes]
