"""CSV, TSV and XLSX files, read as people save them."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs.layer import Layer
from ..inputs.limits import MAX_COLUMNS, check_file_size, check_rows
from ..inputs.options import ReadOptions
from ..inputs.schema import plain_name
from ..inputs.values import frame, objects, parse_numbers
from ..monitor import SILENT, Monitor
from ..wording import some
from .xlsx import Workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm")
# With these, pandas leaves each cell as it is written, and each row at its number.
AS_TEXT = {"dtype": object, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows-1252, but its five unused bytes stay, so that text in another code page is not lost.
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_DELIMITERS = "\t;,|"
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 1_000_000
_BLOCK_CHARACTERS = 4_000_000
_FEWEST_MATRIX_CELLS = 4
_EMPTY = "is empty. It needs a header row and rows of values."


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    name: str = "",
    expected: Iterable[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    monitor: Monitor = SILENT,
) -> pd.DataFrame:
    """The cells below the header, without empty rows, indexed by their row numbers in the file.

    Cells are trimmed text, empty if blank; a workbook's numbers stay numbers. Names in `expected`
    help to find the header and the sheet. `attrs` has the `delimiter` and any `warnings`.
    """
    if not isinstance(source, bytes):
        name = name or Path(source).name
        source = _read_bytes(Path(source), name)
    name = name or "The table"
    wanted = {plain_name(header) for header in expected}
    if _is_workbook(source, name):
        return _read_workbook(Workbook(source, name, monitor), name, wanted, sheet)
    text, warnings = _text_of(source, name, encoding)
    columns, delimiter, sample = _text_columns(text, name, wanted, _DELIMITERS, monitor)
    header_row = _find_header(sample, wanted)[0]
    table = _below_header(columns, header_row, len(sample[header_row]), name)
    table.attrs.update(delimiter=delimiter, warnings=warnings)
    return table


def read_grid(
    path: Path,
    fits: Callable[[np.ndarray], bool],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    monitor: Monitor = SILENT,
) -> tuple[np.ndarray, str]:
    """Every cell of a file that need not have a header, such as a matrix, and the delimiter.

    The cells, (rows, columns), are as in `read_table`. A workbook's delimiter is empty.
    Without a `sheet`, it reads a workbook's first sheet whose top rows `fits` accepts.
    """
    name = path.name
    data = _read_bytes(path, name)
    if not _is_workbook(data, name):
        text, warnings = _text_of(data, name, encoding)
        for warning in warnings:
            monitor.warn(warning)
        # R and NumPy separate cells by spaces unless told otherwise.
        delimiters = _DELIMITERS if any(sign in text for sign in _DELIMITERS) else " "
        columns, delimiter, _ = _text_columns(text, name, set(), delimiters, monitor)
        return np.column_stack(columns), delimiter
    book = Workbook(data, name, monitor)
    samples = {
        title: np.column_stack(_columns(rows, name))
        for title, rows in _sheet_samples(book, name, sheet).items()
    }
    chosen = next((title for title in samples if fits(samples[title])), next(iter(samples)))
    others = [title for title in samples if title != chosen]
    if others:
        # A sheet of notes has a number or two. One with more may be the one that was meant.
        numbers = max(np.isfinite(parse_numbers(samples[t].ravel()).values).sum() for t in others)
        tell = monitor.warn if numbers >= _FEWEST_MATRIX_CELLS else monitor.info
        tell(f"{name}: the sheet '{chosen}' was read, not {some(others)}. MATRIX names another.")
    return np.column_stack(_columns(book.rows(chosen), name)), ""


def read_layer_file(
    role: str, path: Path, options: ReadOptions, sheet: str | None = None, monitor: Monitor = SILENT
) -> Layer:
    """A table file as a layer, with its features counted from 1 as GDAL counts them."""
    table = read_table(
        path,
        name=f"{role} ({path.name})",
        expected=options.expected(role),
        sheet=sheet,
        encoding=options.encoding,
        monitor=monitor,
    )
    check_rows(role, len(table))
    return Layer(role, table, source=path.name, row_word="row", fids=np.arange(len(table)) + 1)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its code page was guessed. `encoding` serves if it is not Unicode."""
    for mark, marked in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(marked), False
    start = data[:400]
    for zeros, unmarked in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3:
            return data.decode(unmarked), False
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            return data.decode(encoding), False
    # A UTF-8 file may have had a few letters pasted in from a code page.
    text = data.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall("[^\0-\x7f]", text)) <= 2 * stray:
        text = data.decode("ascii", "surrogateescape")
    return text.translate(_WESTERN), True


def _read_bytes(path: Path, name: str) -> bytes:
    try:
        check_file_size(name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}. Check the path.") from None


def _is_workbook(data: bytes, name: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file. Save it as plain XLSX or CSV.")
    return data.startswith(b"PK\x03\x04")


def _text_of(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a warning if its code page was guessed."""
    try:
        text, guessed = decode(data, encoding)
    except UnicodeError as error:
        raise InputError(f"{name} cannot be read as text ({error}). Save it as UTF-8.") from None
    warning = (
        f"{name} is not Unicode, and was read as Western European (cp1252)."
        " If names look wrong, set ENCODING or save it as UTF-8."
    )
    return text, [warning] if guessed else []


def _text_columns(
    text: str, name: str, wanted: set[str], delimiters: str, monitor: Monitor
) -> tuple[list[np.ndarray], str, list[list[str]]]:
    """The columns of trimmed cells, the delimiter, and the first rows at their own lengths."""
    # DOS's end-of-file character becomes a row of its own when a spreadsheet saves the file again.
    text = text.replace("\n\x1a", "\n").replace('\n"\x1a"', "\n").rstrip("\x1a\0").lstrip("\ufeff")
    if "\0" in text:  # fixed-width exports pad their cells with it
        text = re.sub(r'(?<!\0)\0{1,255}(?=[,;|\t"\r\n])', "", text)
    if "\0" in text:
        raise InputError(f"{name} is not a text table, or is damaged. Save it as CSV or XLSX.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    try:
        delimiter, sample = _find_delimiter(text, declared[1] if declared else delimiters, wanted)
        if _find_header(sample, wanted)[0] < 0:
            raise InputError(f"{name} {_EMPTY}")
        columns = _split(text, delimiter, max(map(len, sample)), name, monitor)
    except csv.Error as error:
        message = f"{name} is not a well-formed table ({error}). Check its quotes."
        raise InputError(message) from None
    if not text.isascii() or any(space in text for space in ' \t"'.replace(delimiter, "")):
        columns = [_trimmed(cells, monitor) for cells in columns]
    return columns, delimiter, sample


def _rows(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _find_delimiter(text: str, choices: str, wanted: set[str]) -> tuple[str, list[list[str]]]:
    """The delimiter that gives the best header and the most even rows, and the first rows."""
    readings = []
    # The csv module refuses very long cells, such as a polygon's WKT.
    start = re.sub(r'(?<=")[^"\n]{100000,}(?="|\Z)', "x", text[:_SAMPLE_CHARACTERS])
    for delimiter in choices:
        try:
            sample = list(islice(_rows(start, delimiter), _SAMPLE_ROWS))
        except csv.Error:
            continue
        row, matches = _find_header(sample, wanted)
        width = len(sample[row]) if row >= 0 else 0
        even_rows = sum(len(cells) == width for cells in sample)
        score = (matches, width > 1, even_rows, delimiter == "," and width <= 1)
        readings.append((score, delimiter, sample))
    if not readings:
        raise csv.Error("a cell has no end")
    return max(readings, key=lambda reading: reading[0])[1:]


def _find_header(sample: Sequence[Sequence[Any]], wanted: set[str]) -> tuple[int, int]:
    """The header's position among the first rows (-1 if all are empty), and its expected names."""
    filled = [sum(str(cell).strip() != "" for cell in cells) for cells in sample]
    if not any(filled):
        return -1, 0
    first_full = first_full_row(filled)
    matches = [len(wanted & {plain_name(cell) for cell in cells}) for cells in sample]
    # Ids such as A and B are aliases too, so a row of values must beat the first row clearly.
    row = int(np.argmax(matches))
    if not matches[row] or (matches[first_full] and matches[row] < 2):
        row = first_full
    return row, matches[row]


def first_full_row(filled: list[int]) -> int:
    """The position of the first row that is no title, from each row's number of filled cells."""
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    # A title has a cell or two. A header may lack the name of its first column.
    least = min(max(usual - 1, 2), max(filled))
    return next(row for row, count in enumerate(filled) if count >= least)


def _split(text: str, delimiter: str, width: int, name: str, monitor: Monitor) -> list[np.ndarray]:
    """Every row of the file, as columns of equal length."""
    _check_width(width, name)
    # Only below a full first row does pandas refuse a longer row, and not cut it short.
    full_row = delimiter.join("x" * width) + "\n"
    blocks = []
    start = 0
    while start < len(text):
        monitor.check()
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        data = io.BytesIO((full_row + text[start:end]).encode("utf-8", "replace"))
        try:
            block = pd.read_csv(data, sep=delimiter, header=None, low_memory=False, **AS_TEXT)
        except ValueError:
            return _split_ragged(text, delimiter, name, monitor)
        blocks.append(block.to_numpy().T[:, 1:])
        start = end
    return list(np.concatenate(blocks, axis=1))


def _split_ragged(text: str, delimiter: str, name: str, monitor: Monitor) -> list[np.ndarray]:
    rows = []
    for cells in _rows(text + "\n\n", delimiter):
        rows.append(cells)
        if len(rows) % 50_000 == 0:
            monitor.check()
    if rows[-1]:
        raise InputError(f"{name}, row {len(rows)}: a quote is never closed. Close or remove it.")
    return _columns(rows, name)


def _columns(rows: Sequence[Sequence[Any]], name: str) -> list[np.ndarray]:
    width = max(map(len, rows))
    _check_width(width, name)
    check_file_size(name, 8 * width * len(rows))
    return [objects([row[at] if at < len(row) else "" for row in rows]) for at in range(width)]


def _check_width(width: int, name: str) -> None:
    if width > MAX_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, and the limit is {MAX_COLUMNS:,}. Check its line ends."
        )


def _trimmed(cells: np.ndarray, monitor: Monitor) -> np.ndarray:
    monitor.check()
    return objects(list(map(str.strip, cells.tolist())))


def _below_header(
    columns: list[np.ndarray], header_row: int, width: int, name: str
) -> pd.DataFrame:
    headers = [cells[header_row] for cells in columns[:width]]
    columns = [cells[header_row + 1 :] for cells in columns]
    row_numbers = np.arange(len(columns[0])) + header_row + 2
    for cells in columns[width:]:
        beyond = np.flatnonzero(cells != "")
        if len(beyond):
            raise InputError(
                f"{name}, row {row_numbers[beyond[0]]}: there are more cells than the header's"
                f' {width}. Put quotes around a value that holds the delimiter, such as "1,5".'
            )
    empty = np.flatnonzero(columns[0] == "")
    for cells in columns[1:]:
        empty = empty[cells[empty] == ""]
    kept = np.delete(np.arange(len(row_numbers)), empty) if len(empty) else slice(None)
    used = [at for at in range(width) if headers[at] != "" or np.any(columns[at] != "")]
    table = frame({at: columns[at][kept] for at in used}, pd.Index(row_numbers[kept]))
    table.columns = pd.Index([str(headers[at]) for at in used], dtype=object)
    return table


def _sheet_samples(book: Workbook, name: str, sheet: str | None) -> dict[str, list[list[Any]]]:
    """The first rows of `sheet`, or else of each visible sheet that is not empty."""
    if sheet is not None and sheet not in book.sheets:
        raise InputError(f"{name} has no sheet '{sheet}'. It has {', '.join(book.sheets)}.")
    titles = book.visible_sheets if sheet is None else [sheet]
    samples = {title: book.rows(title, _SAMPLE_ROWS) for title in titles}
    samples = {title: rows for title, rows in samples.items() if _find_header(rows, set())[0] >= 0}
    if not samples:
        raise InputError(f"{name} {_EMPTY}")
    return samples


def _read_workbook(book: Workbook, name: str, wanted: set[str], sheet: str | None) -> pd.DataFrame:
    samples = _sheet_samples(book, name, sheet)
    headers = {title: _find_header(rows, wanted) for title, rows in samples.items()}
    most = max(matches for _, matches in headers.values())
    best = [title for title, (_, matches) in headers.items() if matches == most]
    columns = _columns(book.rows(best[0]), name)
    table = _below_header(columns, headers[best[0]][0], len(columns), name)
    table.attrs.update(delimiter="", warnings=[])
    if len(best) > 1:
        table.attrs["warnings"].append(
            f"{name} has several sheets that fit ({', '.join(best)}), and '{best[0]}' was read."
            " For another, load that sheet as a layer or save it alone."
        )
    return table
