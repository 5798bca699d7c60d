"""Numbers in the sentences that users read."""

from __future__ import annotations


def amount(value: float) -> str:
    """Whole from 100 up, and to three digits below."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def counted(value: float, noun: str) -> str:
    """`noun` has (s) where its plural differs: "1 lot", "2 lots"."""
    text = amount(value)
    return f"{text} {noun.replace('(s)', '' if text == '1' else 's')}"
