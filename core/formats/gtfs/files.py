"""Finding feeds in zips and folders, and reading their files, which can be very large."""

from __future__ import annotations

import codecs
import csv
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd
from pandas.api.types import union_categoricals

from ...errors import InputError
from ...inputs.files import decode
from ...inputs.limits import MAX_FILE_BYTES
from ...inputs.schema import plain_name
from ...monitor import Monitor

REQUIRED_FILES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
CALENDAR_FILES = ("calendar.txt", "calendar_dates.txt")
_USED_FILES = (*REQUIRED_FILES, *CALENDAR_FILES, "frequencies.txt", "shapes.txt")
_HEAD_BYTES = 1 << 16
_CHUNK_ROWS = 250_000
# zipfile raises RuntimeError for a password and for a compression that it does not know.
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class Source:
    """One feed's files."""

    name: str
    path: Path  # the zip or the folder
    members: dict[str, str]  # "stops.txt" -> its path within

    @contextmanager
    def open(self, file: str) -> Iterator[IO[bytes]]:
        try:
            if self.path.is_dir():
                with open(self.path / self.members[file], "rb") as plain:
                    yield plain
            else:
                with (
                    zipfile.ZipFile(self.path) as archive,
                    archive.open(self.members[file]) as part,
                ):
                    yield part
        except _UNREADABLE as error:
            raise InputError(
                f"Feed '{self.name}', {file} cannot be read ({error})."
                " Download the feed again, or unzip it and give the folder."
            ) from error


def find_feeds(paths: Sequence[str | os.PathLike[str]]) -> list[Source]:
    """The feeds at these paths, each once. A file of an unzipped feed stands for its folder."""
    sources: dict[tuple[Path, str], Source] = {}
    faults: list[str] = [] if paths else ["INPUT is empty. Give a GTFS zip or folder."]
    for path in paths:
        try:
            for source in _feeds_at(Path(path).expanduser().resolve()):
                sources[source.path, source.members["stops.txt"]] = source
        except InputError as error:
            faults += error.faults
        except (*_UNREADABLE, ValueError) as error:
            faults.append(
                f"INPUT '{path}' cannot be read as a zip or a folder ({error})."
                " Give a GTFS feed, or download it again if it is damaged."
            )
    if faults:
        raise InputError(*dict.fromkeys(faults))
    named: dict[str, Source] = {}
    for source in sources.values():
        name, copy = source.name, 1
        while name in named:
            copy += 1
            name = f"{source.name}-{copy}"
        named[name] = Source(name, source.path, source.members)
    return list(named.values())


def feed_files(paths: Sequence[str | os.PathLike[str]]) -> list[Path]:
    """Every file on disk that the feeds at these paths are read from."""
    return [
        source.path / member if source.path.is_dir() else source.path
        for source in find_feeds(paths)
        for member in source.members.values()
    ]


def _feeds_at(path: Path) -> list[Source]:
    if not path.exists():
        raise InputError(f"INPUT '{path}' does not exist. Give a GTFS zip or folder.")
    is_in_feed = path.suffix.lower() == ".txt" or (path.parent / "stop_times.txt").exists()
    if path.is_file() and is_in_feed and path.suffix.lower() != ".zip":
        path = path.parent  # QGIS's dialog turns a folder into all the files in it
    if path.is_file():
        with zipfile.ZipFile(path) as archive:
            return _feeds_among(
                path, {item.filename: item.file_size for item in archive.infolist()}
            )
    files = [file for file in sorted(path.iterdir()) if file.is_file()]
    if not any(file.name.lower() in REQUIRED_FILES for file in files):
        files += [file for file in sorted(path.glob("*/*")) if file.is_file()]
    if not any(file.name.lower() in REQUIRED_FILES for file in files):
        zips = [file for file in files if file.parent == path and file.suffix.lower() == ".zip"]
        if zips:
            return [source for file in zips for source in _feeds_at(file)]
    return _feeds_among(path, {str(file.relative_to(path)): file.stat().st_size for file in files})


def _feeds_among(path: Path, sizes: dict[str, int]) -> list[Source]:
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for member in sizes:
        inner = PurePosixPath(member.replace("\\", "/"))
        if inner.name.lower() in _USED_FILES and "__MACOSX" not in inner.parts:
            folders.setdefault(inner.parent, {})[inner.name.lower()] = member
    if not folders:
        nested = any(member.lower().endswith(".zip") for member in sizes)
        remedy = "Unzip it and give the zips inside." if nested else "Give a GTFS zip or folder."
        raise InputError(
            f"INPUT '{path}' holds no stops.txt, trips.txt or stop_times.txt. {remedy}"
        )
    whole = {folder: members for folder, members in folders.items() if "stop_times.txt" in members}
    folders = whole or folders
    name = path.stem if path.is_file() else path.name
    sources = [
        Source(folder.name or name if len(folders) > 1 else name, path, members)
        for folder, members in folders.items()
    ]
    faults = [fault for source in sources for fault in _faults_of(source, sizes)]
    if faults:
        raise InputError(*faults)
    return sources


def _faults_of(source: Source, sizes: dict[str, int]) -> Iterator[str]:
    missing = [file for file in REQUIRED_FILES if file not in source.members]
    if not any(file in source.members for file in CALENDAR_FILES):
        missing.append(" or ".join(CALENDAR_FILES))
    for file in missing:
        yield f"Feed '{source.name}' has no {file}, which GTFS requires. Get the whole feed."
    # A zip cannot deliver more than it declares: zipfile stops there.
    size = sum(sizes[member] for member in source.members.values())
    if size > MAX_FILE_BYTES:
        yield (
            f"Feed '{source.name}' is too large: {size / 1024**3:.1f} GB unzipped, and the limit is"
            f" {MAX_FILE_BYTES / 1024**3:g} GB. Use your region's feed, or cut this one down first."
        )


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
                chunk = pd.DataFrame(
                    {name: texts.column(chunk[name]) for name in chunk}, chunk.index
                )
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
        for chunk in pd.read_csv(
            text,
            sep=separator,
            usecols=list(names),
            index_col=False,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            chunksize=_CHUNK_ROWS,
        ):
            chunk.columns = [names[position] for position in sorted(names)]
            chunk.index += header_row + 2
            yield chunk


def _find_header(lines: list[str], wanted: Sequence[str]) -> tuple[int, str, list[str]]:
    """The row, separator and names of whichever of the first rows looks most like the header."""

    spelling = {plain_name(name): name for name in wanted}

    def names(line: str, separator: str) -> list[str]:
        line = line.replace("\0", "").removeprefix(codecs.BOM_UTF8.decode("latin-1"))
        cells = next(csv.reader([line], delimiter=separator), [])
        return [
            spelling.get(plain_name(cell.encode("ascii", "ignore").decode()), "") for cell in cells
        ]

    readings = [
        (row, separator, names(line, separator))
        for row, line in enumerate(lines[:10])
        for separator in ",;\t|"
    ]
    return max(readings, key=lambda reading: len(set(reading[2]) - {""}))
