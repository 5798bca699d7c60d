"""The cells of an XLSX workbook, read with the standard library: QGIS may lack openpyxl."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from xml.parsers import expat

from ..errors import InputError
from ..inputs.limits import MAX_COLUMNS, check_file_size
from ..monitor import Monitor

_MAX_ROWS = 1_048_576  # of the format
_BLOCK_BYTES = 1 << 16
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,  # locked, or packed in an unknown way
    ValueError,
)

# An element that has ended: its name, attributes and text.
_Element = tuple[str, dict[str, str], str]


class Workbook:
    def __init__(self, data: bytes, name: str, monitor: Monitor) -> None:
        self._name = name
        self._monitor = monitor
        self.sheets: dict[str, str] = {}  # title -> member of the archive
        self.visible_sheets: list[str] = []
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            check_file_size(name, sum(member.file_size for member in self._archive.infolist()))
            members = self._related_members()
            self._find_sheets(members)
            self._strings = self._shared_strings(members)
            self._padding = self._zero_padding(members)

    def rows(self, title: str, limit: int = _MAX_ROWS) -> list[list[Any]]:
        """The first rows of a sheet, empty ones too. Cells are numbers or trimmed text."""
        with self._reading():
            return self._rows(self.sheets[title], limit)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _DAMAGE:
            message = f"{self._name} is damaged or is no XLSX workbook. Save it as XLSX or CSV."
            raise InputError(message) from None

    def _related_members(self) -> dict[str, str]:
        """The members of the workbook, by relationship id and by type."""
        members = {}
        for _, attributes, _ in self._elements("xl/_rels/workbook.xml.rels"):
            if "Target" in attributes:
                member = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))[1:]
                members[attributes["Id"]] = members[attributes["Type"].split("/")[-1]] = member
        return members

    def _find_sheets(self, members: dict[str, str]) -> None:
        for tag, attributes, _ in self._elements("xl/workbook.xml"):
            if tag == "sheet":
                link = {_local(key): value for key, value in attributes.items()}["id"]
                self.sheets[attributes["name"]] = members[link]
                if attributes.get("state", "visible") == "visible":
                    self.visible_sheets.append(attributes["name"])

    def _shared_strings(self, members: dict[str, str]) -> list[str]:
        strings: list[str] = []
        runs: list[str] = []
        for tag, _, text in self._elements(members.get("sharedStrings")):
            if tag == "t":
                runs.append(text)
            elif tag == "rPh":  # a reading aid, not part of the text
                runs.pop()
            elif tag == "si":
                strings.append(_unescaped("".join(runs)))
                runs = []
        return strings

    def _zero_padding(self, members: dict[str, str]) -> dict[str, int]:
        """The number of digits of each cell style that shows 7 as 007."""
        formats: dict[str, str] = {}
        styles: list[str] = []
        for tag, attributes, _ in self._elements(members.get("styles")):
            if tag == "numFmt":
                formats[attributes["numFmtId"]] = attributes["formatCode"]
            elif tag == "xf":
                styles.append(formats.get(attributes.get("numFmtId", ""), ""))
            elif tag == "cellStyleXfs":
                styles = []
        return {str(at): len(code) for at, code in enumerate(styles) if re.fullmatch("00+", code)}

    def _rows(self, member: str, limit: int) -> list[list[Any]]:
        rows: list[list[Any]] = []
        cells: list[Any] = []
        value, column = "", -1
        for tag, attributes, text in self._elements(member):
            if tag in ("v", "t"):
                value += text
            elif tag == "f":
                value = "="
            elif tag == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = _column_number(letters) if letters else column + 1
                if value:
                    cells += [""] * (column - len(cells))
                    cells.append(self._cell(value, attributes))
                value = ""
            elif tag == "row":
                number = int(attributes.get("r", len(rows) + 1))
                if number > limit:
                    break
                if cells or "r" not in attributes:
                    rows += [[]] * (number - 1 - len(rows))
                    rows.append(cells)
                cells, column = [], -1
        return rows

    def _cell(self, value: str, attributes: dict[str, str]) -> Any:
        kind = attributes.get("t", "n")
        if value == "=" and kind == "n":
            return "a formula that was never calculated"
        value = value.removeprefix("=")
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "true" if value == "1" else "false"
        if kind != "n":
            return _unescaped(value)
        number = float(value)
        if not number.is_integer():
            return number
        whole = int(value) if value.isdigit() else int(number)
        digits = self._padding.get(attributes.get("s", ""))
        return str(whole).zfill(digits) if digits else whole

    def _elements(self, member: str | None) -> Iterator[_Element]:
        """The elements of an XML member, in the order in which they end."""
        if member is None:
            return
        ended: list[_Element] = []
        open_attributes: list[dict[str, str]] = []
        text: list[str] = []

        def start(_: str, attributes: dict[str, str]) -> None:
            open_attributes.append(attributes)
            text.clear()

        def end(tag: str) -> None:
            ended.append((_local(tag), open_attributes.pop(), "".join(text)))

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text.append
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self._archive.open(member) as stream:
            while True:
                self._monitor.check()
                block = stream.read(_BLOCK_BYTES)
                parser.Parse(block, not block)
                yield from ended
                ended.clear()
                if not block:
                    return


def _refuse_doctype(*_: object) -> None:
    raise ValueError("workbooks declare no entities")


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@cache
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    if not 0 < number <= MAX_COLUMNS:
        raise ValueError(letters)
    return number - 1


def _unescaped(text: str) -> str:
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text).strip()
