"""Reading the columns of a feed's files, which can be very large."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Collection, Iterator, Sequence

import pandas as pd
from pandas.api.types import union_categoricals

from ...errors import InputError
from ...files.tables import AS_TEXT, decode
from ...inputs.schema import plain_name
from ...monitor import Monitor
from .files import Source

_HEAD_BYTES = 1 << 16
_CHUNK_ROWS = 250_000


def read_columns(
    source: Source,
    file: str,
    required: Sequence[str],
    optional: Sequence[str],
    monitor: Monitor,
    only: Collection[str] | None = None,
) -> pd.DataFrame:
    """Columns of trimmed text as categoricals, indexed by row number in the file.

    What the feed lacks of `optional` is blank. `only` keeps the rows with these values in the first
    required column.
    """
    chunks: list[pd.DataFrame] = []
    if file in source.members:
        with source.open(file) as stream:
            head = stream.read(_HEAD_BYTES)
        texts = _Texts(head)
        try:
            for chunk in _chunks(source, file, head, texts.encoding, required, optional):
                monitor.check()
                if only is not None:
                    chunk = chunk[texts.column(chunk[required[0]]).isin(list(only))]
                decoded = {name: texts.column(chunk[name]) for name in chunk}
                chunk = pd.DataFrame(decoded, chunk.index)
                chunks.append(chunk[(chunk != "").any(axis=1)])
        except (pd.errors.ParserError, csv.Error, UnicodeError) as error:
            raise InputError(
                f"Feed '{source.name}', {file} is not valid CSV ({str(error).strip()})."
                " Look for a stray quote, or download the feed again."
            ) from error
        if texts.guessed:
            monitor.warn(
                f"Feed '{source.name}', {file} is not UTF-8, and was read as Western European"
                " (cp1252). If names look wrong, save it as UTF-8."
            )
    names = [*required, *optional]
    if not chunks:
        return pd.DataFrame({name: pd.Categorical([]) for name in names})
    index = chunks[0].index.append([chunk.index for chunk in chunks[1:]])
    blank = pd.Categorical([""]).repeat(len(index))
    columns = {
        name: union_categoricals([chunk[name] for chunk in chunks]) if name in chunks[0] else blank
        for name in names
    }
    return pd.DataFrame(columns, index=index)


class _Texts:
    """Unless a file is UTF-16, its bytes pass through the parser, and each value is decoded here.

    So the file is read once, and a stray byte spoils only its own value.
    """

    def __init__(self, head: bytes) -> None:
        self.guessed = False
        self.encoding = "latin-1"
        if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            self.encoding = "utf-16"
        elif 0 in head[:2]:
            self.encoding = "utf-16-le" if head[0] else "utf-16-be"

    def column(self, cells: pd.Series) -> pd.Categorical:
        codes, values = pd.factorize(cells.fillna(""))
        texts = [(value if value.isascii() else self._decoded(value)).strip() for value in values]
        merged, distinct = pd.factorize(pd.Index(texts, dtype=object))
        return pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object))

    def _decoded(self, value: str) -> str:
        if self.encoding == "latin-1":
            value, guessed = decode(value.encode("latin-1"))
            self.guessed |= guessed
        return value


def _chunks(
    source: Source,
    file: str,
    head: bytes,
    encoding: str,
    required: Sequence[str],
    optional: Sequence[str],
) -> Iterator[pd.DataFrame]:
    lines = io.StringIO(head.decode(encoding, "replace"), newline=None).read().split("\n")
    if not "".join(lines).strip() and len(head) < _HEAD_BYTES:
        return
    header_row, separator, header = _find_header(lines, [*required, *optional])
    missing = [name for name in required if name not in header]
    if missing:
        raise InputError(
            f"Feed '{source.name}', {file} has no column {', '.join(missing)}, which GTFS requires."
            " The first row must name the columns."
        )
    names = {header.index(name): name for name in (*required, *optional) if name in header}
    with source.open(file) as stream:
        text = io.TextIOWrapper(stream, encoding)
        for _ in range(header_row):
            text.readline()
        layout = {"sep": separator, "usecols": list(names), "index_col": False}
        for chunk in pd.read_csv(text, chunksize=_CHUNK_ROWS, **layout, **AS_TEXT):
            chunk.columns = [names[position] for position in sorted(names)]
            chunk.index += header_row + 2
            yield chunk


def _find_header(lines: list[str], wanted: Sequence[str]) -> tuple[int, str, list[str]]:
    """The row, separator and names of whichever of the first rows looks most like the header."""

    spelling = {plain_name(name): name for name in wanted}

    def names(line: str, separator: str) -> list[str]:
        line = line.replace("\0", "").removeprefix(codecs.BOM_UTF8.decode("latin-1"))
        cells = next(csv.reader([line], delimiter=separator), [])
        plain = (plain_name(cell.encode("ascii", "ignore").decode()) for cell in cells)
        return [spelling.get(name, "") for name in plain]

    readings = [
        (row, separator, names(line, separator))
        for row, line in enumerate(lines[:10])
        for separator in ",;\t|"
    ]
    return max(readings, key=lambda reading: len(set(reading[2]) - {""}))
