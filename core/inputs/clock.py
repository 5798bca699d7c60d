"""Times of day, as people type them and spreadsheets save them. All are seconds after midnight."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from typing import Any

import numpy as np

from .fields import Fields
from .values import distinct, objects, parse_numbers, word

HOUR, DAY = 3600.0, 86400.0
_LATEST = 2 * DAY  # as in timetables, 25:00 is one in the morning of the next day
_FIRST_SERIAL = 20_000  # a spreadsheet counts days from 1900; a lower number is no date
_LATEST_FRACTION = 1.5  # days; a column of numbers that go higher holds no spreadsheet times
_TIME = re.compile(
    r"(?:(?P<date>\d{1,4}[-./]\d\d?[-./]\d{1,4})[ t,]+|(?P<days>[01]) days?,? |pt)?"
    r"(?P<hour>\d\d?)"
    r"(?:(?: ?[:h] ?|\.(?=\d\d ?[ahpu]))(?P<minute>[0-5]\d)"
    r"(?:[:m](?P<second>[0-5]\d)(?:[.,]\d+)?s?)?|(?= ?[ahpu]))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|hs|hrs|uhr|min|z|(?(date)[-+]\d\d(?::?\d\d)?))?"
)
_REMEDY = "Give hours and minutes, such as 07:30 or 7:30 PM"


def clock(seconds: float) -> str:
    """As hh:mm, to the nearest minute."""
    return "{:02d}:{:02d}".format(*divmod(int(seconds / 60 + 0.5), 60))


def clock_times(fields: Fields, name: str) -> np.ndarray:
    """The time in each row; NaN where the cell is blank, or is unreadable and so an error."""
    codes, cells = distinct(fields.cells(name))
    fields.was_read(name)
    is_given = np.array([bool(word(cell)) and cell is not False for cell in cells])
    found = [_TIME.fullmatch(_text(cell)) for cell in cells]
    seconds = np.array([_seconds(match) if match else np.nan for match in found])
    number = parse_numbers(objects([str(c).replace(",", ".") for c in cells]), decimal_mark=".")[0]
    if (is_number := ~np.isnan(number)).any():
        seconds[is_number] = _from_numbers(fields, name, number[is_number])
    seconds[seconds >= _LATEST] = np.nan
    fields.error((is_given & np.isnan(seconds))[codes], name, "is not a time of day", _REMEDY)

    dates = [match["date"] if match else None for match in found]
    dates = [int(day) if day >= _FIRST_SERIAL else date for day, date in zip(number, dates)]
    first = next(filter(None, dates), None)
    is_other_day = np.array([date not in (None, first) for date in dates])
    remedy = "Give the times of one day without dates, and write 25:00 for 01:00 on the next"
    fields.error(is_other_day[codes], name, "is on another date than the first row", remedy)
    return seconds[codes]


def _text(cell: Any) -> str:
    if isinstance(cell, dt.timedelta):
        cell = dt.timedelta(seconds=round(cell.total_seconds()))  # pandas spells its own otherwise
    return " ".join(unicodedata.normalize("NFKC", str(cell)).lower().lstrip("'").split())


def _seconds(match: re.Match[str]) -> float:
    hour, minute, second, days = (
        int(match[part] or 0) for part in ("hour", "minute", "second", "days")
    )
    if match["half"]:
        if not 1 <= hour <= 12:
            return np.nan
        hour = hour % 12 + 12 * (match["half"] == "p")
    return days * DAY + hour * HOUR + minute * 60 + second


def _from_numbers(fields: Fields, name: str, number: np.ndarray) -> np.ndarray:
    """Whole hours, or a spreadsheet's fractions of a day. Others, such as 7.3 or 730, are NaN."""
    if (number % 1 == 0).all():
        how, seconds = "hours", np.where((number >= 0) & (number <= 24), number * HOUR, np.nan)
    else:
        days = np.where(number >= _FIRST_SERIAL, number % 1, number)
        # A cell that shows few decimals is saved with few, so only its minute can be trusted.
        how, seconds = "fractions of a day", np.round(days * DAY / 60) * 60
        if ((days < 0) | (days > _LATEST_FRACTION)).any():
            return np.full(len(number), np.nan)
    if not np.isnan(seconds).any():
        fields.findings.notes.append(
            f"{fields.layer.title}: the numbers in {name} were read as {how}, so {number[0]:g} is"
            f" {clock(seconds[0])}."
        )
    return seconds
