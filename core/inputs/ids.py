"""Ids: when two are the same, and how they are kept and ordered."""

from __future__ import annotations

import difflib
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..wording import EXAMPLES, listed, quoted
from .values import distinct, objects

_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]0{1,2}|(-?\d+)\.0{4,}")  # 7.000 may be seven thousand
_GUARD = re.compile(r"^'(?=[-=+@])")  # what keeps a spreadsheet from taking text for a formula
_SAME_PLACE = 1.0  # m
# Windows code pages besides the Western one, which is assumed when a file does not say.
_CODE_PAGES = tuple(f"cp{page}" for page in (1250, 1251, *range(1253, 1258), 850, 932, 936, 949))


def clean_id(value: Any) -> Any:
    """An id as it is given back: trimmed text or a Python number, and None if it is blank."""
    if isinstance(value, str):
        text = _GUARD.sub("", value.strip())
        whole = _WHOLE_NUMBER.fullmatch(text)
        return (whole[1] or whole[2]) if whole else (text or None)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        number = float(value)
        return int(number) if number.is_integer() else (None if np.isnan(number) else number)
    return None if value is None or value is pd.NA else str(value)


def id_key(value: Any) -> str:
    """Text that is the same for 7, 7.0 and " 7 ". It is empty for a blank."""
    cleaned = clean_id(value)
    return "" if cleaned is None else unicodedata.normalize("NFC", str(cleaned))


def clean_ids(cells: Any) -> np.ndarray:
    """A column of ids, in which those that are the same are spelt as the first of them."""
    codes, uniques = distinct(cells)
    first: dict[str, Any] = {}
    return objects([first.setdefault(id_key(cell), clean_id(cell)) for cell in uniques])[codes]


def clean_placed_ids(cells: Any, xy: np.ndarray, same: np.ndarray | None = None) -> np.ndarray:
    """As `clean_ids`, but texts such as 12 and 12.0 stay apart if they name different places.

    `xy` (cells, 2) is each cell's place in metres, or NaN. `same` (pairs, 2) lists cells that are
    known to be one place, however they are drawn.
    """
    ids = clean_ids(cells)
    codes, uniques = distinct(cells)
    texts = objects([cell.strip() if isinstance(cell, str) else id_key(cell) for cell in uniques])
    id_code, text_code = distinct(ids)[0], distinct(texts)[0][codes]
    each_text = np.unique(text_code, return_index=True)[1]
    spellings = np.bincount(id_code[each_text], minlength=len(ids) + 1)  # of each id
    doubtful = spellings > 1
    if same is not None:
        one, other = same.T
        is_respelt = (id_code[one] == id_code[other]) & (text_code[one] != text_code[other])
        doubtful[id_code[one[is_respelt]]] = False
    placed = np.flatnonzero(doubtful[id_code] & ~pd.isna(ids) & ~np.isnan(xy[:, 0]))
    for _, group in pd.Series(placed).groupby(id_code[placed]):
        rows = group.to_numpy()
        gaps = np.linalg.norm(xy[rows, None] - xy[rows], axis=2)
        gaps = gaps[text_code[rows, None] != text_code[rows]]
        if len(gaps) and gaps.min() > _SAME_PLACE:
            apart = np.isin(text_code, text_code[rows])
            ids[apart] = texts[codes[apart]]
    return ids


def match_ids(wanted: Any, known: Sequence[Any] | np.ndarray) -> np.ndarray:
    """The position in `known` of each id in `wanted`, or -1.

    Spreadsheets drop leading zeros, so 7 finds 007 when no other id fits. Letter case likewise.
    """
    codes, uniques = distinct(wanted)
    keys = [id_key(cell) for cell in uniques]
    known_keys = [id_key(cell) for cell in known]
    exact = {key: row for row, key in reversed(list(enumerate(known_keys))) if key}
    rows = [exact.get(key, -1) for key in keys]
    if any(row < 0 and key for row, key in zip(rows, keys)):
        loose: dict[str, int] = {}
        for key, row in exact.items():
            loose[_loose(key)] = -1 if _loose(key) in loose else row
        rows = [loose.get(_loose(key), -1) if row < 0 else row for row, key in zip(rows, keys)]
        _match_in_other_code_page(keys, rows, exact)
    return np.array(rows, dtype=np.int64)[codes]


def suggestion(unknown: Iterable[Any], known: Iterable[Any]) -> str:
    """A question that names the ids which were probably meant, if there are any."""
    spellings = {id_key(name).casefold(): name for name in known}
    meant = dict.fromkeys(
        quoted(spellings[match])
        for key in list(dict.fromkeys(map(id_key, unknown)))[:EXAMPLES]
        for match in difflib.get_close_matches(key.casefold(), spellings, n=1)
    )
    return f"Did you mean {listed(meant)}? " if meant else ""


def _loose(key: str) -> str:
    key = " ".join(unicodedata.normalize("NFKC", key).casefold().split())
    if re.fullmatch(r"\d(\.\d{1,9})?e\+\d\d", key):  # R writes 100000 as 1e+05
        key = f"{float(key):f}"
    number = re.fullmatch(r"(\d+)(?:\.0+)?", key)
    return number[1].lstrip("0") or "0" if number else key


def _match_in_other_code_page(keys: list[str], rows: list[int], exact: dict[str, int]) -> None:
    """Fill in `rows` if one code page turns all the unknown accented ids into known ones."""
    unknown = [at for at, key in enumerate(keys) if rows[at] < 0 and not key.isascii()]
    for code_page in _CODE_PAGES if unknown else ():
        found = [exact.get(_recoded(keys[at], code_page), -1) for at in unknown]
        if min(found) >= 0:
            for at, row in zip(unknown, found):
                rows[at] = row
            return


def _recoded(key: str, code_page: str) -> str:
    data = b"".join(
        letter.encode("latin-1" if ord(letter) < 256 else "cp1252", "replace") for letter in key
    )
    return data.decode(code_page, "replace")


def id_order(ids: Sequence[Any] | np.ndarray) -> np.ndarray:
    """The positions that sort ids as people would: 2 before 10, whether they are text or not."""
    keys = [_natural(id_key(value)) for value in ids]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)


def _natural(key: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(24), key), key
