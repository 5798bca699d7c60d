"""How long work talks to whoever started it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

from .errors import Cancelled


def _ignore(*_: object) -> None:
    return None


@dataclass(frozen=True)
class Monitor:
    """Callbacks of a run. Only `cancelled` is called from worker threads."""

    progress: Callable[[float, str], None] = _ignore  # fraction done, and what is going on
    info: Callable[[str], None] = _ignore
    warn: Callable[[str], None] = _ignore
    cancelled: Callable[[], object] = _ignore

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.cancelled():
            raise Cancelled

    def step(self, fraction: float, text: str) -> None:
        self.check()
        self.progress(fraction, text)

    def part(self, start: float, end: float, prefix: str = "") -> Monitor:
        """A monitor whose whole range is the stretch from `start` to `end` of this one."""

        def progress(fraction: float, text: str) -> None:
            self.progress(start + (end - start) * fraction, prefix + text)

        return replace(self, progress=progress)


SILENT = Monitor()
