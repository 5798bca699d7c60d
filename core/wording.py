"""Numbers, lists and cells in the sentences that users read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

EXAMPLES = 5  # rows or values named in one message


def amount(value: float) -> str:
    """Whole from 100 up, and to three digits below."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def counted(value: float, noun: str) -> str:
    """`noun` has (s) where its plural differs: "1 lot", "2 lots"."""
    text = amount(value)
    return f"{text} {noun.replace('(s)', '' if text == '1' else 's')}"


def listed(examples: Iterable[object], count: int = 0) -> str:
    """Words for a list, of which `examples` may be only the start: 1, 2 and 7 more."""
    words = [str(example) for example in examples]
    if count > len(words):
        words.append(f"{count - len(words):,} more")
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def some(cells: Sequence[object], most: int = EXAMPLES) -> str:
    """The first few cells, as a message shows them."""
    return listed(map(quoted, cells[:most]), len(cells))


def quoted(cell: object) -> str:
    """A cell as a message shows it."""
    if isinstance(cell, float):
        return f"{cell:.12g}"
    text = str(cell)
    text = text if len(text) <= 40 else text[:37] + "..."
    return repr(text) if isinstance(cell, str) else text


class Sentence(str):
    """An English message that remembers its parts, so that a report can translate it."""

    template: str
    values: dict[str, Any]


def sentence(template: str, /, **values: Any) -> Sentence:
    """A value is text, a number, a list of those, or an amount with its noun: `(3, "lot")`."""

    def told(value: Any) -> str:
        if isinstance(value, tuple):
            return counted(value[0], f"{value[1]}(s)")
        if isinstance(value, list):
            return listed(map(told, value))
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    text = Sentence(template.format(**{name: told(value) for name, value in values.items()}))
    text.template, text.values = template, values
    return text
