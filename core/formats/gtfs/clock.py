"""Dates and times of day, as feeds and people write them."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError

DAY = 86400
DAY_SHIFTS = (-2, -1, 0, 1)  # yesterday's 25:00 is today's 01:00, and the other way round
# Not the standard library's names, which follow the locale.
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIMETABLE_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d|60)(?:\.\d+)?)?")
_TYPED_TIME = re.compile(r"(\d{1,2})(?:[:.h]?([0-5]\d)(?::([0-5]\d))?)? ?(h|[ap]\.?m\.?)?")


def timetable_seconds(text: str) -> float:
    """Seconds after midnight of `H:MM:SS` or `H:MM`."""
    match = _TIMETABLE_TIME.fullmatch(text)
    if not match:
        raise ValueError("Write a time such as 07:30:00.")
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def _typed_seconds(text: str) -> int:
    match = _TYPED_TIME.fullmatch(text.strip().lower())
    half = match[4][0] if match and match[4] else "h"
    if not match or int(match[1]) > (48 if half == "h" else 12):
        raise ValueError("Write a time of day such as 07:30.")
    hours = int(match[1]) if half == "h" else int(match[1]) % 12 + 12 * (half == "p")
    return hours * 3600 + int(match[2] or 0) * 60 + int(match[3] or 0)


def time_text(seconds: float) -> str:
    return f"{int(seconds // 3600):02}:{int(seconds % 3600 // 60):02}"


def day_number(text: str) -> int:
    """The ordinal of a date in any usual spelling that can be read in just one way."""
    days = set()
    for year, month, day in _date_readings(text):
        with contextlib.suppress(ValueError, OverflowError):
            days.add(dt.date(year, month, day))
    if not days:
        raise ValueError("Write a date such as 2019-05-14.")
    if len(days) > 1:
        first, second = sorted(days)
        raise ValueError(f"That is ambiguous: write {first} or {second}.")
    return days.pop().toordinal()


def _date_readings(text: str) -> list[tuple[int, int, int]]:
    text = re.sub(r"[t ]\d\d?:\d\d[\d:.]*z?$", "", text.strip().lower())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text)
    if re.fullmatch(r"\d{8}(\.0)?", text):
        return [(int(text[:4]), int(text[4:6]), int(text[6:8]))]
    words = [
        word
        for word in re.findall(r"[^\W\d_]+", text)
        if not any(len(word) > 2 and name.startswith(word) for name in WEEKDAYS)
    ]
    digits = re.findall(r"\d+", text)
    if [len(part) for part in digits].count(4) != 1:
        return []
    year = next(int(part) for part in digits if len(part) == 4)
    rest = [int(part) for part in digits if len(part) != 4]
    if len(words) == 1 and words[0][:3] in _MONTHS and len(rest) == 1:
        return [(year, _MONTHS.index(words[0][:3]) + 1, rest[0])]
    if words or len(rest) != 2:
        return []
    month_first = (year, rest[0], rest[1])
    return [month_first] if len(digits[0]) == 4 else [month_first, (year, rest[1], rest[0])]


def weekday(day: Any) -> Any:
    """Of one ordinal or an array of them; Monday is 0."""
    return (day - 1) % 7


def day_text(day: int) -> str:
    return f"{WEEKDAYS[weekday(day)].title()} {dt.date.fromordinal(day)}"


@dataclass(frozen=True)
class Window:
    """From `start` up to but not including `end`, in seconds after midnight."""

    start: int
    end: int

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 3600

    def misses(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Which of these spans of a timetable surely lie outside the window. NaN is unknown."""
        outside = [(end + n * DAY < self.start) | (start + n * DAY >= self.end) for n in DAY_SHIFTS]
        return np.all(outside, axis=0)

    def __str__(self) -> str:
        return f"from {time_text(self.start)} to {time_text(self.end)}"


def parse_period(date: object, start: str, end: str) -> tuple[int | None, Window]:
    """The day, if one is given, and the window that the user asks for."""
    errors, values = [], {}
    given = [("START", start, _typed_seconds), ("END", end, _typed_seconds)]
    if date is not None and str(date).strip():
        given.insert(0, ("DATE", str(date), day_number))
    for name, text, parse in given:
        try:
            values[name] = parse(str(text))
        except ValueError as error:
            errors.append(f"{name} is '{text}'. {error}")
    if "START" in values and "END" in values and values["END"] <= values["START"]:
        errors.append(
            f"END ({end}) is not after START ({start})."
            " For a window that runs past midnight count on from 24:00: 01:00 is 25:00."
        )
    if errors:
        raise InputError(*errors)
    return values.get("DATE"), Window(values["START"], values["END"])
