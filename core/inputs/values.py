"""Numbers and booleans as people type them, read a whole column at a time."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping
from typing import Any, Callable, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import object_array
from ..monitor import SILENT, Monitor

_BLANK_WORDS = frozenset(("", "null", "none", "nan", "na", "n/a", "<na>", "<null>", "\\n"))
BOOLEAN_WORDS = {
    **dict.fromkeys(("1", "true", "t", "yes", "y", "on"), 1.0),
    **dict.fromkeys(("0", "false", "f", "no", "n", "off", "none"), 0.0),
    # Spreadsheets save booleans in their own language.
    **dict.fromkeys(("wahr", "vrai", "vero", "verdadero", "verdadeiro", "waar"), 1.0),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar"), 0.0),
}

_CURRENCY = r"(?:R\$|US\$|[$€£¥₹]|EUR|USD|GBP|CHF)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)\s*{_CURRENCY}?\s*(?P<digits>[.,]?\d(?:[\d.,'\s]*\d)?[.,]?)"
    rf"(?P<exponent>[eE][-+]?\d{{1,3}})?\s*{_CURRENCY}?\s*(?P<unit>%|[A-Za-z/]*)"
)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d)")
_FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789+-.,"}
_TYPOGRAPHY = {**_FULL_WIDTH, 0x2212: "-", 0x2019: "'"}
_LONGEST_NUMBER = 400  # characters
_BLOCK = 5000  # cells
# What shows that a mark is no thousands separator.
_PROOFS = {mark: re.compile(rf"[{mark}](?!\d{{3}}\b)|\b0[{mark}]|\d{{4}}[{mark}]") for mark in ".,"}
# The digits of a number, by decimal mark: ungrouped, in thousands, or in lakhs.
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}'\s]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, group in (".,", ",.")
}


class Numbers(NamedTuple):
    values: np.ndarray  # NaN where blank, unreadable or ambiguous
    unreadable: np.ndarray
    ambiguous: np.ndarray  # 1,250 with nothing to say whether it is above a thousand
    assumed: np.ndarray  # as ambiguous, but read by the custom of the file's delimiter


def objects(cells: Any) -> np.ndarray:
    """A flat array of objects, even if the cells are lists or arrays of one length."""
    if isinstance(cells, (pd.Series, pd.Index)):
        return cells.to_numpy(dtype=object)
    if isinstance(cells, np.ndarray) and cells.ndim == 1:
        return cells.astype(object, copy=False)
    return object_array(cells)


def frame(columns: Mapping[Any, Any], index: Any = None) -> pd.DataFrame:
    """A DataFrame in which arrays of objects stay so; pandas 3 would turn None into NaN."""
    table = pd.DataFrame(
        {name: pd.Series(cells, dtype=cells.dtype) for name, cells in columns.items()},
        index=None if columns or index is None else range(len(index)),
        copy=False,
    )
    if index is not None:
        table.index = index
    return table


def distinct(cells: Any) -> tuple[np.ndarray, list[Any]]:
    """The different values of a column, None last, and each cell's position among them."""
    if getattr(cells, "dtype", np.dtype(object)) == np.dtype(object):
        cells = objects(cells)
    try:
        codes, uniques = pd.factorize(cells)
    except TypeError:  # lists and the like
        codes, uniques = pd.factorize(objects([_hashable(cell) for cell in cells]))
    return np.where(codes < 0, len(uniques), codes), [*uniques.tolist(), None]


def for_each(cells: Any, function: Callable[[Any], Any], dtype: type = bool) -> np.ndarray:
    """`function` of each cell, worked out once for each different value. A missing cell is None."""
    codes, uniques = distinct(cells)
    return np.array([function(cell) for cell in uniques], dtype=dtype)[codes]


def is_repeated(cells: np.ndarray) -> np.ndarray:
    """Which cells share their value with another. Missing ones never do."""
    return pd.Series(cells, dtype=object).duplicated(keep=False).to_numpy() & ~pd.isna(cells)


def filled(values: np.ndarray, default: Any) -> np.ndarray:
    """The numbers, with `default` in place of NaN."""
    return np.where(np.isnan(values), default, values)


def _hashable(cell: Any) -> Any:
    return str(cell) if type(cell).__hash__ is None else cell


def is_blank(cells: np.ndarray) -> np.ndarray:
    """Which cells are missing or hold no text."""
    kind = pd.api.types.infer_dtype(cells, skipna=False)
    if kind == "string":
        return cells == ""
    blank = pd.isna(cells)
    if cells.dtype != object or kind in ("integer", "floating"):
        return blank
    return blank | np.array([isinstance(cell, str) and not cell for cell in cells], dtype=bool)


def word(cell: Any) -> str:
    """A cell as trimmed lower-case text, in which 1, 1.0 and True agree. Empty if it is blank."""
    if isinstance(cell, (bool, np.bool_)):
        cell = int(cell)
    text = re.sub(r"^([-+]?\d+)[.,]0*$", r"\1", str(cell).strip().casefold())
    # Python writes None for a blank, and people write none for no.
    return "" if text in _BLANK_WORDS and cell != "none" else text


def parse_words(cells: Any, meanings: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """The meaning of each cell (NaN if blank), and which cells are none of the known words."""
    codes, uniques = distinct(cells)
    words = [word(cell) for cell in uniques]
    known = [meanings.get(text, meanings.get(re.sub(r"[\s-]+", "_", text))) for text in words]
    values = np.array(known, dtype=float)  # None becomes NaN
    unreadable = np.isnan(values) & np.array([bool(text) for text in words])
    return values[codes], unreadable[codes]


def parse_booleans(cells: Any) -> tuple[np.ndarray, np.ndarray]:
    """1, 0 or NaN for each cell, and which cells are unreadable."""
    return parse_words(cells, BOOLEAN_WORDS)


def parse_numbers(
    cells: Any,
    *,
    delimiter: str = "",
    decimal_mark: str = "",
    units: Mapping[str, float] | None = None,
    scale: float = 1.0,
    monitor: Monitor = SILENT,
) -> Numbers:
    """Read a column of numbers.

    The decimal mark is the one that the column's cells prove, else `decimal_mark`, else the one
    that goes with the `delimiter`. A cell may end in one of `units`; others are times `scale`.
    """
    plain = _plain_numbers(cells, doubt_points=decimal_mark == "," or delimiter == ";")
    if plain is not None:
        infinite = np.isinf(plain)
        nowhere = np.zeros(len(plain), dtype=bool)
        return Numbers(np.where(infinite, np.nan, plain * scale), infinite, nowhere, nowhere)

    codes, uniques = distinct(cells)
    as_point, as_comma = _all_readings(uniques, units or {}, scale, monitor)
    unreadable = np.isinf(as_point) & np.isinf(as_comma)
    either = np.isfinite(as_point) & np.isfinite(as_comma) & (as_point != as_comma)
    proven = _proven_marks(as_point, as_comma)
    mark = proven if len(proven) == 1 else decimal_mark
    assumed = np.zeros_like(either)
    if not mark and not proven and either.any():
        mark, is_doubtful = _customary_mark(as_point, as_comma, either, delimiter)
        assumed = either & is_doubtful
    preferred, other = (as_comma, as_point) if mark == "," else (as_point, as_comma)
    values = np.where(np.isinf(preferred), other, preferred)
    ambiguous = either & (not mark)
    values[unreadable | ambiguous] = np.nan
    return Numbers(values[codes], unreadable[codes], ambiguous[codes], assumed[codes])


def proven_marks(cells: Any) -> str:
    """The decimal marks that some of these cells cannot be read without."""
    return _proven_marks(*_all_readings(distinct(cells)[1], {}, 1.0, SILENT))


def _proven_marks(as_point: np.ndarray, as_comma: np.ndarray) -> str:
    point = np.any(np.isfinite(as_point) & np.isinf(as_comma))
    comma = np.any(np.isfinite(as_comma) & np.isinf(as_point))
    return "." * bool(point) + "," * bool(comma)


def _customary_mark(
    as_point: np.ndarray, as_comma: np.ndarray, either: np.ndarray, delimiter: str
) -> tuple[str, bool]:
    """The mark of a column in which no cell proves one, if any, and whether to tell the user."""
    has_commas = np.any(np.abs(as_point[either]) > np.abs(as_comma[either]))
    if delimiter == ";":
        # Beside whole numbers, 1,250 and 1.250 may both be thousands.
        has_whole = np.any(np.isfinite(as_point) & ~either & (as_point != 0))
        return ("," if has_commas and not has_whole else ""), True
    if has_commas:
        return ("." if delimiter == "," else ""), True
    return ".", False


def _plain_numbers(cells: Any, doubt_points: bool) -> np.ndarray | None:
    """The whole column at once, if it holds numbers only, spelt as programs spell them."""
    if getattr(getattr(cells, "dtype", None), "kind", "O") in "biuf":
        return pd.Series(cells).to_numpy(dtype=float, na_value=np.nan)
    cells = objects(cells)
    kind = pd.api.types.infer_dtype(cells, skipna=True)
    try:
        if kind in ("floating", "integer", "mixed-integer-float", "empty"):
            return cells.astype(float)
        values = np.where(is_blank(cells), np.nan, cells).astype(float)
    except (TypeError, ValueError, OverflowError):
        return None
    text = "\n".join([cell for cell in cells.tolist() if isinstance(cell, str)])
    is_doubtful = doubt_points and "." in text and not _PROOFS["."].search(text)
    return None if is_doubtful or "_" in text else values  # Python reads 1_000


def _all_readings(
    cells: list[Any], units: Mapping[str, float], scale: float, monitor: Monitor
) -> np.ndarray:
    """The two `_readings` of each cell, of shape (2, cells)."""
    blocks = []
    for start in range(0, len(cells), _BLOCK):
        monitor.check()
        block = cells[start : start + _BLOCK]
        plain = _plain_readings(block)
        slow = (_readings(cell, units, scale) for cell in block)
        blocks.append(np.array(list(slow)).T if plain is None else plain * scale)
    return np.concatenate(blocks, axis=1)


def _plain_readings(cells: list[Any]) -> np.ndarray | None:
    """A short cut for text that proves one decimal mark and has no thousands."""
    try:
        text = "\n".join(cells)
        mark = "," if "," in text else "."
        if re.search(rf"[^-+\deE{mark}\n]", text) or not _PROOFS[mark].search(text):
            return None
        values = np.array([piece or "nan" for piece in text.replace(",", ".").split("\n")], float)
    except (TypeError, ValueError):
        return None
    readings = np.array([values, np.full(len(values), np.inf)])
    return readings[:: 1 if mark == "." else -1] if len(values) == len(cells) else None


def _readings(cell: Any, units: Mapping[str, float], scale: float) -> tuple[float, float]:
    """A cell's value with a decimal point and with a decimal comma: NaN if blank, inf if none."""
    if isinstance(cell, int) and abs(cell) > 1e300:  # too large for a float
        return np.inf, np.inf
    if isinstance(cell, (numbers.Real, np.bool_)):
        return (float(cell) * scale,) * 2
    text = str(cell).strip().translate(_TYPOGRAPHY)
    if text.casefold() in _BLANK_WORDS:
        return np.nan, np.nan
    clock = _CLOCK.fullmatch(text) if "min" in units else None
    if clock:
        hours, minutes, seconds = map(float, clock.groups())
        return (3600 * hours + 60 * minutes + seconds,) * 2
    found = _NUMBER.fullmatch(" ".join(text.split())) if len(text) < _LONGEST_NUMBER else None
    if not found or (found["unit"] and found["unit"].lower() not in units):
        return np.inf, np.inf
    factor = units[found["unit"].lower()] if found["unit"] else scale

    def reading(mark: str) -> float:
        if not _DIGITS[mark].fullmatch(found["digits"]):
            return np.inf
        whole, _, decimals = found["digits"].partition(mark)
        whole = re.sub(r"\D", "", whole)
        return factor * float(f"{found['sign']}0{whole}.{decimals}0{found['exponent'] or ''}")

    return reading("."), reading(",")
