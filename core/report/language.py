"""The language of one report: its translator, its way to write numbers, and its currency.

They hold for one call of a report's function, in a context variable. So runs on different threads
never see each other's, and the many small functions that choose words need not pass them on.

Every text goes through `tr` or `plural` as a whole sentence or label, with named placeholders.
`scripts/translations.py` collects the literal texts of the functions here.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import wraps
from typing import Any, NamedTuple

from ..locales import ENGLISH_NUMBERS, NumberFormat

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_MILLION = 1_000_000


class Language(NamedTuple):
    """`translate` takes an English text and, for a plural, the count. It returns "" for none."""

    numbers: NumberFormat = ENGLISH_NUMBERS
    translate: Callable[[str, int | None], str] | None = None
    code: str = "en"  # of the translation, as HTML names it


ENGLISH = Language()
_CURRENT: ContextVar[tuple[Language, str]] = ContextVar("report", default=(ENGLISH, ""))


def in_its_language(write: Callable[..., str]) -> Callable[..., str]:
    """Gives a report's function the keyword `language`, and the currency of its result."""

    @wraps(write)
    def report(result: Any, *, language: Language = ENGLISH, **heading: str) -> str:
        before = _CURRENT.set((language, result.settings.currency))
        try:
            return write(result, **heading)
        finally:
            _CURRENT.reset(before)

    return report


def language() -> Language:
    return _CURRENT.get()[0]


def currency() -> str:
    return _CURRENT.get()[1]


def tr(text: str, /, **values: object) -> str:
    """The text in the report's language, with its placeholders filled in."""
    return _filled(_translation(text, None, values) or text, values)


def plural(one: str, many: str, n: float, /, **values: object) -> str:
    """The form of a text that suits the count `n`. A translation knows it by `many`."""
    # A fraction takes a plural. Qt counts in 32 bits, and only the last digits choose a form.
    size = int(abs(n)) if float(n).is_integer() else 2
    size = min(size, _MILLION + size % _MILLION)
    return _filled(_translation(many, size, values) or (one if size == 1 else many), values)


def phrase(text: str) -> str:
    """Marks a constant for translation. It goes through `tr` where it is used."""
    return text


def forms(one: str, many: str) -> tuple[str, str]:
    """The same for the two texts of a `plural`."""
    return one, many


def _translation(text: str, n: int | None, values: Mapping[str, object]) -> str:
    """One with a misspelt placeholder counts as none, or it would cost the reader a figure."""
    translate = language().translate
    found = translate(text, n) if translate and text else ""
    return found if set(_PLACEHOLDER.findall(found)) <= set(values) else ""


def _filled(text: str, values: Mapping[str, object]) -> str:
    return _PLACEHOLDER.sub(lambda name: str(values[name[1]]), text)
