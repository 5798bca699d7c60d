"""Markdown tables of figures and of targets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

MB_PER_GB = 1024


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def cell(value: object) -> str:
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.1e}" if 0 < abs(value) < 0.01 else f"{value:.3g}"


class Targets:
    """A figure counts only if the runs behind it are `sound`: they solved what they were given."""

    def __init__(self) -> None:
        self._rows: list[list[object]] = []

    def at_most(self, what: str, value: float, limit: float, sound: bool = True) -> None:
        self._add(what, f"at most {limit:.4g}", value, value <= limit, sound)

    def at_least(self, what: str, value: float, limit: float, sound: bool = True) -> None:
        self._add(what, f"at least {limit:g}", value, value >= limit, sound)

    def holds(self, what: str, is_true: bool) -> None:
        self._add(what, "yes", "yes" if is_true else "no", is_true, True)

    def skipped(self, what: str) -> None:
        self._rows.append([what, "", "", "not measured"])

    def _add(self, what: str, wanted: str, value: object, is_met: bool, sound: bool) -> None:
        verdict = "met" if is_met else "**missed**"
        self._rows.append([what, wanted, value, verdict if sound else "**missed**: not solved"])

    def __str__(self) -> str:
        return table(["target", "wanted", "measured", "verdict"], self._rows)
