"""A feed's files as tables whose errors are traced to their rows."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import InputError
from ...monitor import Monitor
from .columns import read_columns
from .files import Source

# Published feeds often have a few loose ends. More than this share means a damaged feed.
_TOLERATED_SHARE = 0.05


class Reader:
    """Reads tables, and gathers the errors of them all."""

    def __init__(self, source: Source, monitor: Monitor) -> None:
        self.source, self.monitor = source, monitor
        self.errors: list[str] = []
        self.lacks_a_table = False  # then every id that refers to it would seem wrong

    def table(
        self, file: str, required: str, optional: str = "", only: Collection[str] | None = None
    ) -> _Table:
        needed, others = required.split(), optional.split()
        try:
            rows = read_columns(self.source, file, needed, others, self.monitor, only)
        except InputError as error:
            self.errors += error.faults
            self.lacks_a_table = True
            rows = pd.DataFrame(columns=needed + others, dtype="category")
        return _Table(self, file, rows)

    def finish(self) -> None:
        if self.errors:
            raise InputError(*self.errors)


@dataclass
class _Table:
    reader: Reader
    file: str
    rows: pd.DataFrame
    unreadable: dict[str, np.ndarray] = field(default_factory=dict)  # each error, and its rows

    def text(self, column: str) -> np.ndarray:
        return self.rows[column].to_numpy(dtype=object)

    def parsed(
        self, column: str, parse: Callable[[str], float], blank: float | None = None
    ) -> np.ndarray:
        """The column as numbers; each distinct text is parsed once. `blank` permits blanks."""
        cells = self.rows[column].cat.remove_unused_categories().cat
        values = np.full(len(cells.categories), np.nan)
        remedies = {}
        for code, text in enumerate(cells.categories):
            try:
                values[code] = blank if text == "" and blank is not None else parse(text)
            except ValueError as error:
                remedies[code] = str(error)
        codes = cells.codes.to_numpy()
        if remedies:
            wrong = np.isin(codes, list(remedies))
            error_text = f"{self.cite(column, wrong)}. {remedies[codes[wrong][0]]}"
            self.reader.errors.append(error_text)
            self.unreadable[error_text] = wrong
        return values[codes]

    def excuse(self, dispensable: np.ndarray, outcome: str) -> np.ndarray:
        """Make a warning of each unreadable column that spoils only such rows, and give those."""
        excused = np.zeros(len(self.rows), dtype=bool)
        for error_text, wrong in self.unreadable.items():
            if dispensable[wrong].all():
                self.reader.errors.remove(error_text)
                self.reader.monitor.warn(f"{error_text} {outcome}")
                excused |= wrong
        return excused

    def refer(self, column: str, ids: pd.Index | pd.Series, target: str) -> np.ndarray:
        """The row of `ids` that each row names, or -1."""
        cells = self.rows[column].cat
        row = pd.Index(ids).get_indexer(cells.categories)[cells.codes.to_numpy()].astype(np.int32)
        self.leave_out(column, row < 0, f"which is not in {target}")
        return row

    def leave_out(self, column: str, wrong: np.ndarray, why: str) -> None:
        if not wrong.any() or self.reader.lacks_a_table:
            return
        problem = f"{self.cite(column, wrong)}, {why}."
        if wrong.mean() > _TOLERATED_SHARE:
            self.reader.errors.append(f"{problem} Fix the file, or download the feed again.")
        else:
            self.reader.monitor.warn(f"{problem} Such rows are left out.")

    def one_row_each(self, column: str) -> None:
        """Drop repeated rows. Of rows that share an id and differ, the first counts."""
        self.rows = self.rows.drop_duplicates()
        repeated = self.rows[column].duplicated().to_numpy()
        self.leave_out(column, repeated, "which an earlier row has too")
        self.rows = self.rows[~repeated]

    def cite(self, column: str, wrong: np.ndarray) -> str:
        first, *others = self.rows.index[wrong][:2]
        more = f" (and {wrong.sum() - 1:,} more)" if others else ""
        value = self.rows.at[first, column]
        shown = f"'{value[:40]}'" if value else "blank"
        feed = self.reader.source.name
        return f"Feed '{feed}', {self.file}, row {first}{more}: {column} is {shown}"
