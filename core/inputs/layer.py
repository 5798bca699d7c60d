"""A layer as the user gave it, and what reading it has brought to light."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..monitor import Monitor
from ..wording import EXAMPLES, listed
from .schema import SCHEME_LAYERS
from .shapes import Shapes
from .totals import starts_with_total, totals_rows

TOTALS_ERROR = "this is a row of totals. Remove it."
_TOTALS_CHECKED = 1000  # rows


@dataclass(frozen=True)
class Layer:
    role: str  # the parameter, such as STREETS
    table: pd.DataFrame  # every field, indexed by what the user knows each row as
    shapes: Shapes | None = None
    crs: Any = None  # a `Crs` of the package `crs`, which the engine never looks into
    source: str = ""  # the user's name for it
    row_word: str = "feature"
    fids: np.ndarray | None = None  # if they are not the index
    parameter: str = ""  # if it is not the role, as SCHEME_LOTS is read as LOTS

    @property
    def title(self) -> str:
        name = self.parameter or self.role
        return f"{name} ({self.source})" if self.source and self.source.upper() != name else name

    @property
    def source_fids(self) -> np.ndarray:
        if self.fids is not None:
            return self.fids
        index = self.table.index
        is_fit = index.dtype.kind in "iu" and index.is_unique
        return np.array(index) if is_fit else np.arange(len(index))

    @property
    def located(self) -> np.ndarray:
        """Which rows have a geometry."""
        return self.shapes.has() if self.shapes else np.zeros(len(self.table), dtype=bool)

    @cached_property
    def totals(self) -> np.ndarray:
        """Which rows sum up the others."""
        return totals_rows(self.table, self.located)

    def are_totals(self, rows: np.ndarray) -> bool:
        """Are the rows of a mask all totals? Beside an error, the label is proof enough."""
        return all(
            starts_with_total(self.table.iloc[row]) or self.totals[row]
            for row in np.flatnonzero(rows)[:_TOTALS_CHECKED]
        )

    @property
    def vertices(self) -> np.ndarray:
        return self.shapes.xy if self.shapes else np.zeros((0, 2))

    def points(self) -> np.ndarray:
        """One point or None for each row."""
        return self.shapes.points() if self.shapes else np.full(len(self.table), None)

    def whole_lines(self) -> tuple[np.ndarray, np.ndarray]:
        """One line or None for each row, and its drawn length or NaN."""
        if self.shapes is None:
            return np.full(len(self.table), None), np.full(len(self.table), np.nan)
        return self.shapes.whole_lines()

    def take(self, kept: np.ndarray) -> Layer:
        """Only the rows of a mask."""
        if kept.all():
            return self
        shapes = self.shapes and self.shapes.take(kept)
        return replace(self, table=self.table[kept], shapes=shapes, fids=self.source_fids[kept])

    def where(self, rows: np.ndarray) -> str:
        """The layer and the rows of a mask, to begin a message with."""
        positions = np.flatnonzero(rows)
        labels = listed(self.table.index[positions[:EXAMPLES]].tolist(), len(positions))
        return f"{self.title}, {self.row_word}{'s' * (len(positions) > 1)} {labels}"


def read_parameter(name: str, read: Callable[[str], Layer]) -> Layer:
    """`read` takes a role. A layer of a scheme is read in the role of the one that it replaces."""
    if (role := SCHEME_LAYERS.get(name)) is None:
        return read(name)
    try:
        return replace(read(role), parameter=name)
    except InputError as error:
        raise InputError(*(text.replace(role, name, 1) for text in error.faults)) from None


@dataclass
class Findings:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the errors of a step that fails, so that the user hears of all at once."""
        try:
            yield
        except InputError as error:
            self.errors += error.faults

    def tell(self, monitor: Monitor) -> None:
        for note in self.notes:
            monitor.info(note)
        for warning in dict.fromkeys(self.warnings):
            monitor.warn(warning)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*dict.fromkeys(self.errors))
