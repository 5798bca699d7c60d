"""Finding feeds in zips and folders."""

from __future__ import annotations

import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from ...errors import InputError
from ...inputs.limits import MAX_FILE_BYTES

_REQUIRED_FILES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_CALENDAR_FILES = ("calendar.txt", "calendar_dates.txt")
_OPTIONAL_FILES = ("frequencies.txt", "shapes.txt", "feed_info.txt")
_USED_FILES = (*_REQUIRED_FILES, *_CALENDAR_FILES, *_OPTIONAL_FILES)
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
        member = self.members[file]
        try:
            if self.path.is_dir():
                with open(self.path / member, "rb") as plain:
                    yield plain
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(member) as part:
                    yield part
        except _UNREADABLE as error:
            raise InputError(
                f"Feed '{self.name}', {file} cannot be read ({error})."
                " Download the feed again, or unzip it and give the folder."
            ) from error


def find_feeds(paths: Sequence[str | os.PathLike[str]]) -> list[Source]:
    """The feeds at these paths, each once. A file of an unzipped feed stands for its folder."""
    sources: dict[tuple[Path, str], Source] = {}
    errors: list[str] = [] if paths else ["INPUT is empty. Give a GTFS zip or folder."]
    for path in paths:
        try:
            for source in _feeds_at(Path(path).expanduser().resolve()):
                sources[source.path, source.members["stops.txt"]] = source
        except InputError as error:
            errors += error.faults
        except (*_UNREADABLE, ValueError) as error:
            errors.append(
                f"INPUT '{path}' cannot be read as a zip or a folder ({error})."
                " Give a GTFS feed, or download it again if it is damaged."
            )
    if errors:
        raise InputError(*dict.fromkeys(errors))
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
            sizes = {item.filename: item.file_size for item in archive.infolist()}
        return _feeds_among(path, sizes)
    files = [file for file in sorted(path.iterdir()) if file.is_file()]
    if not any(file.name.lower() in _REQUIRED_FILES for file in files):
        files += [file for file in sorted(path.glob("*/*")) if file.is_file()]
    if not any(file.name.lower() in _REQUIRED_FILES for file in files):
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
    errors = [text for source in sources for text in _errors_of(source, sizes)]
    if errors:
        raise InputError(*errors)
    return sources


def _errors_of(source: Source, sizes: dict[str, int]) -> Iterator[str]:
    missing = [file for file in _REQUIRED_FILES if file not in source.members]
    if not any(file in source.members for file in _CALENDAR_FILES):
        missing.append(" or ".join(_CALENDAR_FILES))
    for file in missing:
        yield f"Feed '{source.name}' has no {file}, which GTFS requires. Get the whole feed."
    # A zip cannot deliver more than it declares: zipfile stops there.
    size = sum(sizes[member] for member in source.members.values())
    if size > MAX_FILE_BYTES:
        yield (
            f"Feed '{source.name}' is too large: {size / 1024**3:.1f} GB unzipped, and the limit is"
            f" {MAX_FILE_BYTES / 1024**3:g} GB. Use your region's feed, or cut this one down first."
        )
